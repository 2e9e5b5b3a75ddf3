#pragma once

/// One reader a format. Each shows a matrix as the format's own tools do, one vertex a row.

#include <optional>
#include <string>
#include <vector>

#include "readers/candidates.hpp"
#include "readers/reader.hpp"

namespace laplearn {

/// Any of the formats below, told from the content, with all of the request applied.
Reader open_reader(const std::string& path, Request request);
/// join_signals() for a request. Of `ranks`, each compares only its share of the files' vertices.
std::unique_ptr<SignalSource> join_readers(const std::vector<std::string>& paths,
                                           const Request& request, const Comm* ranks = nullptr);
/// The same for any sources, of which open(k) gives one. `names` are for messages.
Reader joined_readers(const std::vector<std::string>& names,
                      const std::function<Reader(std::size_t)>& open, const Comm* ranks = nullptr);
/// Nothing for a format that holds one matrix with no name.
std::optional<std::vector<Candidate>> candidates_in(const std::string& path);
bool is_text_file(const std::string& path);

/// HDF5, and what is built on it: NetCDF-4, AnnData, Loom, 10x Genomics, pandas and MATLAB v7.3.
std::vector<Candidate> hdf5_candidates(const std::string& path);
Reader open_hdf5(const std::string& path, const Request& request);

/// CDF-1, 2 and 5.
std::vector<Candidate> classic_netcdf_candidates(const std::string& path);
Reader open_classic_netcdf(const std::string& path, const Request& request);

/// MATLAB v5 to v7.
std::vector<Candidate> matlab_candidates(const std::string& path);
Reader open_matlab(const std::string& path, const Request& request);

Reader open_npy(const std::string& path, const Request& request);

/// NumPy's archives, and SciPy's sparse matrices in them.
std::vector<Candidate> npz_candidates(const std::string& path);
Reader open_npz(const std::string& path, const Request& request);

/// CSV, TSV and the like. It applies ReadOptions::columns itself, to the file's own columns.
Reader open_table(const std::string& path, const Request& request);

}  // namespace laplearn
