#include "io/hdf5.hpp"

#include <hdf5.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <functional>
#include <type_traits>

#include "text/format.hpp"

namespace laplearn::h5 {
namespace {

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
  return sizeof(T) == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
}

/// Strings of either storage. `read` fills a buffer with `count` values of the given memory type.
std::vector<std::string> read_strings(hid_t stored_type, Index count,
                                      const std::function<bool(hid_t, void*)>& read) {
  std::vector<std::string> texts;
  const Id type(H5Tget_native_type(stored_type, H5T_DIR_DEFAULT));
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (!read(type, static_cast<void*>(pointers.data()))) return {};
    for (char* pointer : pointers) {
      texts.push_back(as_utf8(pointer != nullptr ? pointer : ""));
      H5free_memory(pointer);
    }
    return texts;
  }
  const std::size_t size = H5Tget_size(type);
  std::vector<char> buffer(count * size + 1);
  if (!read(type, buffer.data())) return {};
  for (Index k = 0; k < count; ++k) {
    std::string text(&buffer[k * size], strnlen(&buffer[k * size], size));
    if (H5Tget_strpad(type) == H5T_STR_SPACEPAD) text.erase(text.find_last_not_of(' ') + 1);
    texts.push_back(as_utf8(text));
  }
  return texts;
}

Index attribute_size(hid_t attribute) {
  return std::max<Index>(0, H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))));
}

Index volume(const Box& box) {
  Index count = 1;
  for (const Range range : box) count *= range.size();
  return count;
}

/// The host program may use the same HDF5, as conda's h5py and netCDF4 do. HDF5 merges two openings
/// of a file by the same driver, and refuses the second if their locking differs. The logging
/// driver, with nothing to log, reads as the default one does, and keeps the two apart.
Id access_for_reading() {
  Id access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_log(access, nullptr, 0, 0);
  disable_locking(access);
  return access;
}

/// The host program's handle on a file that it has open for writing, or -1. Only through that can
/// the changes be seen that have not reached the disk yet.
hid_t being_written_here(const std::string& file) {
  std::vector<hid_t> handles(std::max<ssize_t>(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE), 0));
  if (!handles.empty()) H5Fget_obj_ids(H5F_OBJ_ALL, H5F_OBJ_FILE, handles.size(), handles.data());
  for (const hid_t handle : handles) {
    unsigned intent = 0;
    void* descriptor = nullptr;
    std::error_code error;
    if (H5Fget_intent(handle, &intent) >= 0 && (intent & H5F_ACC_RDWR) != 0 &&
        H5Pget_driver(Id(H5Fget_access_plist(handle))) == H5FD_SEC2 &&
        H5Fget_vfd_handle(handle, H5P_DEFAULT, &descriptor) >= 0 &&
        std::filesystem::equivalent(
            file, fmt::format("/proc/self/fd/{}", *static_cast<int*>(descriptor)), error)) {
      return handle;
    }
  }
  return -1;
}

}  // namespace

Id::~Id() {
  if (id_ >= 0) H5Idec_ref(id_);
}

std::shared_ptr<void> silence_errors() {
  static std::weak_ptr<void> current;
  if (std::shared_ptr<void> token = current.lock()) return token;
  H5E_auto2_t printer = nullptr;
  void* data = nullptr;
  H5Eget_auto2(H5E_DEFAULT, &printer, &data);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  std::shared_ptr<void> token(&current, [=](void*) { H5Eset_auto2(H5E_DEFAULT, printer, data); });
  current = token;
  return token;
}

std::string last_error() {
  std::string cause = "unknown cause";
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* out) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(out) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  const bool locking = cause.starts_with("unable to lock");
  // A failed system call comes with a dump of HDF5's state, of which one field is of use.
  const std::string field = "error message = '";
  if (const std::size_t at = cause.find(field); at != std::string::npos) {
    cause = cause.substr(at + field.size());
    cause.erase(std::min(cause.size(), cause.find('\'')));
    if (!locking) return cause;
    return fmt::format("HDF5 cannot lock it ({}); set HDF5_USE_FILE_LOCKING=FALSE", cause);
  }
  return printable(cause.substr(0, cause.find_first_of(":\n")));
}

void disable_locking([[maybe_unused]] std::int64_t file_access) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(file_access, false, true);
#endif
}

Node::Node(std::shared_ptr<void> quiet, Id id, std::string file, std::string path)
    : quiet_(std::move(quiet)),
      id_(std::make_shared<Id>(std::move(id))),
      file_(std::move(file)),
      path_(std::move(path)) {}

bool Node::is_hdf5(const std::string& file) {
  const auto quiet = silence_errors();
#if H5_VERSION_GE(1, 12, 0)
  return H5Fis_accessible(file.c_str(), access_for_reading()) > 0;
#else
  return H5Fis_hdf5(file.c_str()) > 0;
#endif
}

Node Node::open(const std::string& file) {
  auto quiet = silence_errors();
  register_filters();
  const Id access = access_for_reading();
  // The index of a file with many chunks would otherwise fill a large cache.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  H5Pget_mdc_config(access, &cache);
  cache.min_size = cache.initial_size = cache.max_size = std::size_t{1} << 19U;
  H5Pset_mdc_config(access, &cache);
  const hid_t written = being_written_here(file);
  const Id handle(written >= 0 ? H5Freopen(written)
                               : H5Fopen(file.c_str(), H5F_ACC_RDONLY, access));
  Id root(handle < 0 ? -1 : H5Gopen2(handle, "/", H5P_DEFAULT));
  if (root < 0) refuse("cannot read {} as HDF5: {}", file, last_error());
  return {std::move(quiet), std::move(root), file, "/"};
}

void Node::fail(const std::string& problem) const {
  refuse("{} in {} {}", printable(path_), file_, problem);
}

std::optional<Node> Node::find(const std::string& path) const {
  if (path.empty() || (is_dataset() && path[0] != '/')) return std::nullopt;
  Id id(H5Oopen(*id_, path.c_str(), H5P_DEFAULT));
  if (id < 0) return std::nullopt;
  std::string full = (std::filesystem::path(path_) / path).lexically_normal().string();
  if (full.size() > 1 && full.back() == '/') full.pop_back();
  return Node(quiet_, std::move(id), file_, full);
}

Node Node::at(const std::string& path) const {
  std::optional<Node> node = find(path);
  if (!node) fail(fmt::format("has no readable member {}", in_quotes(path)));
  return *node;
}

Node Node::parent() const {
  return at(path_.substr(0, std::max<std::size_t>(1, path_.rfind('/'))));
}

bool Node::is_dataset() const { return H5Iget_type(*id_) == H5I_DATASET; }
int Node::type_class() const {
  return is_dataset() ? H5Tget_class(Id(H5Dget_type(*id_))) : H5T_NO_CLASS;
}
bool Node::is_numeric() const {
  const int kind = type_class();
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM || kind == H5T_BITFIELD;
}
bool Node::is_text() const { return type_class() == H5T_STRING; }
bool Node::is_record() const { return type_class() == H5T_COMPOUND; }
bool Node::is_float() const { return type_class() == H5T_FLOAT; }
bool Node::is_unsigned() const { return H5Tget_sign(Id(H5Dget_type(*id_))) == H5T_SGN_NONE; }
Index Node::bytes_per_value() const {
  return static_cast<Index>(H5Tget_size(Id(H5Dget_type(*id_))));
}

std::vector<Index> Node::shape() const {
  if (!is_dataset()) return {};
  std::vector<hsize_t> sizes(H5S_MAX_RANK);
  sizes.resize(
      std::max(0, H5Sget_simple_extent_dims(Id(H5Dget_space(*id_)), sizes.data(), nullptr)));
  double count = 1;
  for (const hsize_t size : sizes) count *= static_cast<double>(std::max<hsize_t>(size, 1));
  if (count > 1e18) fail("declares more values than can be addressed");
  return {sizes.begin(), sizes.end()};
}

Index Node::length() const {
  const std::vector<Index> sizes = shape();
  if (sizes.size() != 1) fail("is not a one-dimensional dataset");
  return sizes[0];
}

std::vector<Index> Node::chunk_shape() const {
  const Id creation(H5Dget_create_plist(*id_));
  if (H5Pget_layout(creation) != H5D_CHUNKED) return {};
  std::vector<hsize_t> sizes(H5S_MAX_RANK);
  sizes.resize(std::max(0, H5Pget_chunk(creation, H5S_MAX_RANK, sizes.data())));
  return {sizes.begin(), sizes.end()};
}

double Node::fill_value() const {
  double value = 0;
  H5Pget_fill_value(Id(H5Dget_create_plist(*id_)), H5T_NATIVE_DOUBLE, &value);
  return value;
}

std::optional<Node> Node::scale(int dimension) const {
  if (!has_attribute("DIMENSION_LIST")) return std::nullopt;
  const Id attribute(H5Aopen(*id_, "DIMENSION_LIST", H5P_DEFAULT));
  const Id type(H5Tvlen_create(H5T_STD_REF_OBJ));
  std::vector<hvl_t> lists(attribute_size(attribute));
  if (dimension >= std::ssize(lists) || H5Aread(attribute, type, lists.data()) < 0) {
    return std::nullopt;
  }
  std::string name(4096, '\0');
  if (lists[dimension].len > 0) {
    H5Rget_name(*id_, H5R_OBJECT, lists[dimension].p, name.data(), name.size());
  }
  for (const hvl_t& list : lists) H5free_memory(list.p);
  return find(name.substr(0, name.find('\0')));
}

bool Node::has_attribute(const std::string& name) const {
  return H5Aexists(*id_, name.c_str()) > 0;
}

bool Node::has_float_attribute(const std::string& name) const {
  return has_attribute(name) &&
         H5Tget_class(Id(H5Aget_type(Id(H5Aopen(*id_, name.c_str(), H5P_DEFAULT))))) == H5T_FLOAT;
}

std::vector<double> Node::numbers_attribute(const std::string& name) const {
  if (!has_attribute(name)) return {};
  const Id attribute(H5Aopen(*id_, name.c_str(), H5P_DEFAULT));
  std::vector<double> numbers(attribute_size(attribute));
  if (numbers.empty() || H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()) < 0) return {};
  return numbers;
}

std::vector<std::string> Node::texts_attribute(const std::string& name) const {
  if (!has_attribute(name)) return {};
  const Id attribute(H5Aopen(*id_, name.c_str(), H5P_DEFAULT));
  const Id stored(H5Aget_type(attribute));
  if (H5Tget_class(stored) != H5T_STRING || attribute_size(attribute) == 0) return {};
  return read_strings(stored, attribute_size(attribute),
                      [&](hid_t type, void* out) { return H5Aread(attribute, type, out) >= 0; });
}

std::string Node::text_attribute(const std::string& name) const {
  const std::vector<std::string> texts = texts_attribute(name);
  return texts.empty() ? "" : texts[0];
}

Id Node::select(const std::vector<Box>& boxes, Index count) const {
  const std::vector<Index> sizes = shape();
  Id space(H5Dget_space(*id_));
  H5S_seloper_t operation = H5S_SELECT_SET;
  for (const Box& box : boxes) {
    std::vector<hsize_t> start;
    std::vector<hsize_t> extent;
    for (std::size_t d = 0; d < box.size() && d < sizes.size(); ++d) {
      if (box[d].begin < 0 || box[d].size() < 0 || box[d].end > sizes[d]) break;
      start.push_back(box[d].begin);
      extent.push_back(box[d].size());
    }
    if (start.size() != sizes.size() || sizes.empty()) fail("does not have the expected shape");
    H5Sselect_hyperslab(space, operation, start.data(), nullptr, extent.data(), nullptr);
    operation = H5S_SELECT_OR;
  }
  if (H5Sget_select_npoints(space) != count) fail("does not have the expected shape");
  return space;
}

void Node::read_raw(std::int64_t type, const std::vector<Box>& boxes, Index count,
                    void* out) const {
  if (count == 0) return;
  const Id space = select(boxes, count);
  // HDF5 has a much faster path for a memory space of the same shape as the selection.
  std::vector<hsize_t> extent{static_cast<hsize_t>(count)};
  if (boxes.size() == 1) {
    extent.clear();
    for (const Range range : boxes[0]) extent.push_back(range.size());
  }
  const Id memory(H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr));
  if (H5Dread(*id_, type, memory, space, H5P_DEFAULT, out) >= 0) return;
  const std::string cause = last_error();
  const std::string filter = missing_filter(*id_);
  if (!filter.empty()) {
    fail(
        fmt::format("needs the filter {}, which this HDF5 lacks. Point HDF5_PLUGIN_PATH at its "
                    "plugin, or save the data with gzip",
                    filter));
  }
  fail("cannot be read, and may be damaged: " + cause);
}

template <class T>
void Node::read(const std::vector<Box>& boxes, std::span<T> out) const {
  if (type_class() != H5T_BITFIELD) {
    read_raw(native_type<T>(), boxes, std::ssize(out), out.data());
    return;
  }
  // PyTables' booleans, which HDF5 will not convert to numbers.
  std::vector<std::uint8_t> bits(out.size());
  read_raw(H5T_NATIVE_B8, boxes, std::ssize(out), bits.data());
  std::copy(bits.begin(), bits.end(), out.begin());
}

template <class T>
std::vector<T> Node::read(Range rows) const {
  Box box;
  for (const Index size : shape()) box.push_back({0, size});
  if (box.empty() || rows.begin < 0 || rows.size() < 0 || rows.end > box[0].end) {
    fail("does not have the expected shape");
  }
  box[0] = rows;
  std::vector<T> values(volume(box));
  read<T>({box}, values);
  return values;
}

std::vector<std::string> Node::read_texts(Range rows) const {
  if (is_text()) {
    return read_strings(Id(H5Dget_type(*id_)), rows.size(), [&](hid_t type, void* out) {
      read_raw(type, {{rows}}, rows.size(), out);
      return true;
    });
  }
  if (is_record()) {
    const Id record(H5Dget_type(*id_));
    const Id field(H5Tget_member_type(record, 0));
    const std::unique_ptr<char, herr_t (*)(void*)> name(H5Tget_member_name(record, 0),
                                                        H5free_memory);
    if (H5Tget_class(field) != H5T_STRING) fail("does not start with a field of names");
    return read_strings(field, rows.size(), [&](hid_t type, void* out) {
      const Id alone(H5Tcreate(H5T_COMPOUND, H5Tget_size(type)));
      H5Tinsert(alone, name.get(), 0, type);
      read_raw(alone, {{rows}}, rows.size(), out);
      return true;
    });
  }
  std::vector<std::string> texts;
  if (is_float()) {
    for (const double value : read<double>(rows)) texts.push_back(fmt::format("{}", value));
  } else {
    for (const Index value : read<Index>(rows)) texts.push_back(std::to_string(value));
  }
  return texts;
}

double Node::read_single() const {
  double value = 0;
  if (!shape().empty() ||
      H5Dread(*id_, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &value) < 0) {
    fail("is not a single number");
  }
  return value;
}

std::string Node::read_characters(Range rows) const {
  const Index width = shape().at(1);
  std::string characters(rows.size() * width * bytes_per_value(), '\0');
  read_raw(Id(H5Dget_type(*id_)), {{rows, {0, width}}}, rows.size() * width, characters.data());
  return characters;
}

template std::vector<std::uint8_t> Node::read<std::uint8_t>(Range) const;
template void Node::read<double>(const std::vector<Box>&, std::span<double>) const;
template std::vector<double> Node::read<double>(Range) const;
template std::vector<Index> Node::read<Index>(Range) const;
template std::vector<std::int32_t> Node::read<std::int32_t>(Range) const;

}  // namespace laplearn::h5
