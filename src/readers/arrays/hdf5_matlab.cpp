#include "readers/arrays/hdf5_readers.hpp"
#include "text/format.hpp"

namespace laplearn {

// A cell is a dataset of references. So is each field of an array of structs, but with no class.
std::vector<h5::Node> matlab_members(const std::vector<h5::Node>& nodes) {
  // References can form a circle.
  constexpr int kMostDepth = 16;
  constexpr std::size_t kMostMembers = 100'000;
  std::vector<h5::Node> members;
  std::vector<h5::Node> level = nodes;
  for (int depth = 0; depth < kMostDepth && !level.empty(); ++depth) {
    for (const h5::Node& node : std::exchange(level, {})) {
      const std::string& path = node.path();
      if (path.starts_with("/#") || members.size() + level.size() > kMostMembers) continue;
      const bool is_cell = node.text_attribute("MATLAB_class") == "cell";
      const auto path_of = [&](Index k) {
        return is_cell
                   ? fmt::format("{}{{{}}}", path, k + 1)
                   : fmt::format("{}({})/{}", path.substr(0, path.rfind('/')), k + 1, node.name());
      };
      for (const h5::Node& member : node.referents(path_of)) {
        level.push_back(member);
        for (const h5::Node& field : member.descendants()) level.push_back(field);
      }
    }
    members.insert(members.end(), level.begin(), level.end());
  }
  return members;
}

}  // namespace laplearn
