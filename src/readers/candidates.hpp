#pragma once

/// Choosing among the matrices of a file.

#include <string>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

struct Candidate {
  std::string name;
  std::vector<Index> shape;  ///< Empty if it is not known.
  std::string flaw = {};     ///< Why it cannot be read, to follow its name in a sentence.
  bool is_main = false;      ///< The format makes it the data.
};

/// Whether an array is a true matrix. Its rank does not tell, since MATLAB stores even a single
/// number as a matrix, and NumPy may store a list as one.
bool has_two_long_axes(const std::vector<Index>& shape);

/// The name of the one that is `wanted`, in the file's spelling, or `wanted` itself if none is. If
/// nothing is wanted: the only true matrix, else the main one or X. Throws InputError with the list
/// if that leaves a choice, or if the one chosen has a flaw.
std::string choose_dataset(const std::string& file, const std::vector<Candidate>& candidates,
                           const std::string& wanted);
std::string describe(const std::vector<Candidate>& candidates);

/// A name as a path, so that MATLAB's data.X is /data/X.
std::string as_dataset_path(std::string name);

}  // namespace laplearn
