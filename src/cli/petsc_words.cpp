#include "cli/petsc_words.hpp"

#include <filesystem>

#include "text/numbers.hpp"

namespace laplearn::cli {
namespace {

bool is_petsc_option(const std::string& word) {
  return word.starts_with('-') && word.find('_') != std::string::npos && word.find('_') > 2 &&
         word.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_", 1) == std::string::npos;
}

}  // namespace

std::vector<std::string> take_petsc_words(const Comm& comm, std::vector<std::string>& arguments) {
  std::vector<std::string> ours;
  std::vector<std::string> theirs;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (!is_petsc_option(arguments[k])) {
      ours.push_back(arguments[k]);
      continue;
    }
    theirs.push_back(arguments[k]);
    if (k + 1 == arguments.size()) break;
    const std::string& next = arguments[k + 1];
    std::error_code error;
    const bool is_file =
        comm.any(std::filesystem::is_regular_file(next, error)) && !arguments[k].ends_with("_file");
    if (parse_number(next, '.') || (!next.starts_with('-') && !is_file))
      theirs.push_back(arguments[++k]);
  }
  arguments = ours;
  return theirs;
}

}  // namespace laplearn::cli
