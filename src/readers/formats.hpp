#pragma once

/// One reader a format. Each shows a matrix as the format's own tools do, one vertex a row.

#include <string>
#include <vector>

#include "io/hdf5.hpp"
#include "readers/reader.hpp"

namespace laplearn {

struct Candidate {
  std::string name;
  std::vector<Index> shape;
};

/// `wanted` if it is given, else the only true matrix, else X. Throws InputError with the list.
std::string choose_dataset(const std::string& file, const std::vector<Candidate>& candidates,
                           const std::string& wanted);
std::string describe(const std::vector<Candidate>& candidates);

/// HDF5, and what is built on it: NetCDF-4, AnnData, 10x Genomics, pandas and MATLAB v7.3.
std::vector<Candidate> hdf5_candidates(const h5::Node& root);
Reader open_hdf5(const std::string& path, const ReadOptions& options);

/// MATLAB v5 to v7.
std::vector<Candidate> matlab_candidates(const std::string& path);
Reader open_matlab(const std::string& path, const ReadOptions& options);

Reader open_npy(const std::string& path, const ReadOptions& options);

/// CSV, TSV and the like. It applies ReadOptions::columns itself, to the file's own columns.
Reader open_table(const std::string& path, const ReadOptions& options);

}  // namespace laplearn
