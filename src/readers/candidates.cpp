#include "readers/candidates.hpp"

#include <algorithm>

#include "text/format.hpp"

namespace laplearn {
namespace {

const Candidate& usual_candidate(const std::string& file,
                                 const std::vector<Candidate>& candidates) {
  if (candidates.empty()) refuse("{} has no numeric matrix", file);
  const auto is_true = [](const Candidate& one) {
    return one.shape.empty() || has_two_long_axes(one.shape);
  };
  if (candidates.size() == 1) return candidates[0];
  if (std::ranges::count_if(candidates, is_true) == 1)
    return *std::ranges::find_if(candidates, is_true);
  for (const Candidate& candidate : candidates) {
    if (candidate.is_main || as_dataset_path(candidate.name) == "/X") return candidate;
  }
  refuse("choose a matrix in {} with --dataset; {}", file, describe(candidates));
}

}  // namespace

bool has_two_long_axes(const std::vector<Index>& shape) {
  return std::ranges::count_if(shape, [](Index size) { return size > 1; }) >= 2;
}

std::string as_dataset_path(std::string name) {
  std::ranges::replace(name, '.', '/');
  return name.starts_with('/') ? name : '/' + name;
}

std::string describe(const std::vector<Candidate>& candidates) {
  std::vector<std::string> items;
  for (const Candidate& candidate : candidates) {
    std::string about;
    for (const Index size : candidate.shape)
      about += (about.empty() ? "" : " × ") + with_commas(size);
    if (!candidate.flaw.empty()) about = "which " + candidate.flaw;
    items.push_back(printable(candidate.name) + (about.empty() ? "" : " (" + about + ")"));
  }
  return items.empty() ? "it has no numeric matrix" : "its matrices are " + listed(items);
}

std::string choose_dataset(const std::string& file, const std::vector<Candidate>& candidates,
                           const std::string& wanted) {
  auto named = std::ranges::find(candidates, wanted, &Candidate::name);
  if (named == candidates.end()) {
    named = std::ranges::find(candidates, as_dataset_path(wanted),
                              [](const Candidate& one) { return as_dataset_path(one.name); });
  }
  if (!wanted.empty() && named == candidates.end()) return wanted;
  const Candidate& chosen = wanted.empty() ? usual_candidate(file, candidates) : *named;
  if (!chosen.flaw.empty()) refuse("{} in {} {}", printable(chosen.name), file, chosen.flaw);
  return chosen.name;
}

}  // namespace laplearn
