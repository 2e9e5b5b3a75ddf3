// The ways in which one object of an HDF5 file leads to others.

#include <hdf5.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "io/hdf5.hpp"
#include "text/format.hpp"

namespace laplearn::h5 {
namespace {

/// Files can lead to one another in a circle.
constexpr int kMostFilesDeep = 4;

struct Link {
  std::string name;
  H5L_type_t type;
  std::size_t size;
};

/// Call it straight after the failure.
std::string why_closed(hid_t group, const Link& link) {
  const std::string cause = last_error();
  if (link.type == H5L_TYPE_HARD) {
    return fmt::format(
        "cannot be opened ({}). It is damaged, or this HDF5, {}.{}.{}, is too old for it; h5py's "
        "libver=\"earliest\" writes a format that all can read",
        cause, H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
  }
  std::vector<char> value(link.size + 1);
  H5Lget_val(group, link.name.c_str(), value.data(), link.size, H5P_DEFAULT);
  const char* file = nullptr;
  const char* object = nullptr;
  if (link.type != H5L_TYPE_EXTERNAL ||
      H5Lunpack_elink_val(value.data(), link.size, nullptr, &file, &object) < 0) {
    return fmt::format("is a link to {}, which cannot be opened", in_quotes(value.data()));
  }
  return fmt::format("is a link to {} in {}, which is absent or cannot be opened",
                     in_quotes(object), printable(file));
}

/// get(buffer, size) is one of HDF5's calls that copy a name and return its length.
template <class Get>
std::string name_from(Get get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

std::string replaced(std::string text, const std::string& part, const std::string& by) {
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + by.size())) {
    text.replace(at, part.size(), by);
  }
  return text;
}

/// The file in which HDF5 finds a source, by its order of search.
std::optional<std::string> find_source(std::filesystem::path name, const std::string& beside) {
  if (name == ".") return beside;
  const std::filesystem::path folder = std::filesystem::absolute(beside).parent_path();
  std::vector<std::filesystem::path> places;
  if (name.is_absolute()) places.push_back(std::exchange(name, name.filename()));
  if (const char* prefixes = std::getenv("HDF5_VDS_PREFIX")) {
    for (const std::string& prefix : split(prefixes, ':')) {
      places.push_back(replaced(prefix, "${ORIGIN}", folder) / name);
    }
  }
  std::error_code error;
  places.insert(places.end(), {folder / name, name,
                               std::filesystem::canonical(beside, error).parent_path() / name});
  for (const std::filesystem::path& place : places) {
    if (Node::is_hdf5(place)) return place;
  }
  return std::nullopt;
}

}  // namespace

void Node::add_descendants(int depth, std::vector<Node>& nodes,
                           std::vector<Obstacle>& obstacles) const {
  std::vector<Link> links;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* info, void* out) -> herr_t {
    static_cast<std::vector<Link>*>(out)->push_back(
        {name, info->type, info->type == H5L_TYPE_HARD ? 0 : info->u.val_size});
    return 0;
  };
  if (H5Iget_type(*id_) == H5I_GROUP &&
      H5Lvisit(*id_, H5_INDEX_NAME, H5_ITER_INC, collect, &links) < 0) {
    fail("is damaged, or too new for this HDF5: " + last_error());
  }
  for (const Link& link : links) {
    const std::optional<Node> node = find(link.name);
    if (!node) {
      obstacles.push_back({std::filesystem::path(path_) / link.name, why_closed(*id_, link)});
      continue;
    }
    nodes.push_back(*node);
    if (link.type == H5L_TYPE_EXTERNAL && depth < kMostFilesDeep) {
      node->add_descendants(depth + 1, nodes, obstacles);
    }
  }
}

std::vector<Node> Node::descendants(std::vector<Obstacle>* obstacles) const {
  std::vector<Node> nodes;
  std::vector<Obstacle> unwanted;
  add_descendants(0, nodes, obstacles != nullptr ? *obstacles : unwanted);
  return nodes;
}

std::vector<Node> Node::referents(const std::function<std::string(Index)>& path_of) const {
  if (type_class() != H5T_REFERENCE) return {};
  std::vector<hobj_ref_t> references(H5Sget_simple_extent_npoints(Id(H5Dget_space(*id_))));
  if (references.empty() ||
      H5Dread(*id_, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()) < 0) {
    return {};
  }
  std::vector<Node> nodes;
  for (Index k = 0; k < std::ssize(references); ++k) {
    Id id(H5Rdereference2(*id_, H5P_DEFAULT, H5R_OBJECT, &references[k]));
    if (id < 0) fail("has a part that cannot be opened: " + last_error());
    nodes.push_back({quiet_, std::move(id), file_, path_of(k)});
  }
  return nodes;
}

Index Node::check_sources(int depth) const {
  const Id creation(H5Dget_create_plist(*id_));
  std::size_t count = 0;
  if (H5Pget_layout(creation) != H5D_VIRTUAL || H5Pget_virtual_count(creation, &count) < 0)
    return 0;
  const std::string own_file =
      name_from([&](char* out, std::size_t size) { return H5Fget_name(*id_, out, size); });
  Index unmapped = H5Sget_simple_extent_npoints(Id(H5Dget_space(*id_)));
  for (std::size_t k = 0; k < count; ++k) {
    const auto name_of_source = [&](auto get) {
      return name_from([&](char* out, std::size_t size) { return get(creation, k, out, size); });
    };
    const std::string file = name_of_source(H5Pget_virtual_filename);
    const std::string dataset = name_of_source(H5Pget_virtual_dsetname);
    const Index mapped = H5Sget_select_npoints(Id(H5Pget_virtual_vspace(creation, k)));
    unmapped = mapped < 0 ? 0 : unmapped - mapped;
    // A numbered series of sources ends the dataset at the first that is absent.
    if ((file + dataset).find("%b") != std::string::npos) continue;
    const std::optional<std::string> found = find_source(replaced(file, "%%", "%"), own_file);
    const auto source = found ? open(*found).find(replaced(dataset, "%%", "%")) : std::nullopt;
    if (!source) {
      fail(
          fmt::format("is a virtual dataset, and its source {} in {} is absent or cannot be opened",
                      in_quotes(dataset), printable(file == "." ? own_file : file)));
    }
    if (depth < kMostFilesDeep) source->check_sources(depth + 1);
  }
  return std::max<Index>(unmapped, 0);
}

}  // namespace laplearn::h5
