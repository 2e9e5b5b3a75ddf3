#include "io/hdf5_writer.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <optional>

#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "parallel/partition.hpp"
#include "system/descriptor.hpp"
#include "text/format.hpp"

namespace laplearn::h5 {
namespace {

Id text_type(std::size_t size) {
  Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, size);
  H5Tset_cset(type, H5T_CSET_UTF8);
  if (size != H5T_VARIABLE) H5Tset_strpad(type, H5T_STR_NULLPAD);
  return type;
}

Id file_access() {
  Id access(H5Pcreate(H5P_FILE_ACCESS));
  // The 1.8 format has checksums on its metadata, and every current reader knows it.
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  disable_locking(access);
  return access;
}

Id list_space(std::size_t count) {
  const hsize_t size = count;
  return Id(H5Screate_simple(1, &size, nullptr));
}

struct AttributeWriter {
  hid_t object;
  const char* name;

  herr_t put(hid_t type, const Id& space, const void* data) const {
    const Id attribute(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    return data == nullptr ? 0 : H5Awrite(attribute, type, data);
  }
  herr_t operator()(Index value) const {
    return put(H5T_NATIVE_INT64, Id(H5Screate(H5S_SCALAR)), &value);
  }
  herr_t operator()(double value) const {
    return put(H5T_NATIVE_DOUBLE, Id(H5Screate(H5S_SCALAR)), &value);
  }
  herr_t operator()(const std::string& value) const {
    const std::string valid = as_utf8(value);
    const char* text = valid.c_str();
    return put(text_type(H5T_VARIABLE), Id(H5Screate(H5S_SCALAR)), static_cast<const void*>(&text));
  }
  herr_t operator()(const std::vector<Index>& values) const {
    return put(H5T_NATIVE_INT64, list_space(values.size()), values.data());
  }
  herr_t operator()(const std::vector<std::string>& values) const {
    std::vector<const char*> texts;
    texts.reserve(values.size());
    for (const std::string& value : values) texts.push_back(value.c_str());
    return put(text_type(H5T_VARIABLE), list_space(values.size()),
               static_cast<const void*>(texts.data()));
  }
};

/// Open MPI copies a file's name into buffers of 256 bytes, and ROMIO takes a colon for a prefix.
/// Such a path is reached through a descriptor of its folder, with one number on all ranks.
class ShortPath {
 public:
  ShortPath(const Comm& comm, const std::string& path) : path_(path) {
    constexpr std::size_t kLongestPlain = 200;
    constexpr int kUnusedNumber = 900;
    if (comm.size() == 1 || (path.size() < kLongestPlain && path.find(':') == std::string::npos))
      return;
    const std::filesystem::path whole(path);
    const Descriptor folder(open(whole.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
    copy_ = Descriptor(fcntl(folder.get(), F_DUPFD_CLOEXEC, kUnusedNumber));
    suits_mpi_ = copy_.get() >= 0;
    if (suits_mpi_)
      path_ = fmt::format("/proc/self/fd/{}/{}", copy_.get(), whole.filename().string());
  }

  [[nodiscard]] const char* get() const { return path_.c_str(); }
  /// Not if a process may open only a few files.
  [[nodiscard]] bool suits_mpi() const { return suits_mpi_; }

 private:
  std::string path_;
  Descriptor copy_;
  bool suits_mpi_ = true;
};

/// Starts storing what is written, and frees the cache's pages of what is stored, for the next
/// piece to use. Only a hint: the flush at the end waits for the disk, and reports its errors.
void start_storing(const Descriptor& file) { posix_fadvise(file.get(), 0, 0, POSIX_FADV_DONTNEED); }

bool can_lock(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct flock first_byte {};
  first_byte.l_type = F_RDLCK;
  first_byte.l_len = 1;
  return fcntl(file.get(), F_SETLK, &first_byte) == 0;
}

}  // namespace

/// One writing of the file.
class Writer::Session {
 public:
  Session(const Writer& writer, std::string file) : writer_(writer), file_(std::move(file)) {}

  void lay_out(const Draft& draft) const {
    // HDF5 does not recover from a failed write, so the space is tried before it starts.
    Index bytes = 1 << 16;
    for (const Array& array : writer_.arrays_) {
      bytes += array.total_rows * array.stored_row_bytes() + 1024;
    }
    draft.reserve(bytes);
    Id file(require(H5Fcreate(draft.path().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, file_access())));
    {
      const Id links(H5Pcreate(H5P_LINK_CREATE));
      H5Pset_create_intermediate_group(links, 1);
      for (const Array& array : writer_.arrays_) create(file, links, array);
      for (const Label& label : writer_.labels_) {
        Id object(H5Oopen(file, label.object.c_str(), H5P_DEFAULT));
        if (object < 0) {
          object = Id(H5Gcreate2(file, label.object.c_str(), links, H5P_DEFAULT, H5P_DEFAULT));
        }
        require(std::visit(AttributeWriter{object, label.name.c_str()}, label.value));
      }
    }
    require(H5Fclose(file.release()));
    draft.reserve(static_cast<Index>(std::filesystem::file_size(draft.path())));
  }

  void fill(const std::string& path) {
    const Comm& comm = writer_.comm_;
    comm.agree([&] {
      if (access(path.c_str(), W_OK) != 0) {
        refuse("cannot write {}: rank {} does not see its folder, which all nodes must share",
               file_, comm.rank());
      }
    });
    descriptor_ = Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    const ShortPath short_path(comm, path);
    const bool parallel = comm.size() > 1 && !comm.any(!can_lock(path) || !short_path.suits_mpi());
    const bool writes = parallel || comm.is_root();
    const char* name = short_path.get();
    const Id access = file_access();
    if (parallel) H5Pset_fapl_mpio(access, comm.get(), MPI_INFO_NULL);
    Id file;
    comm.agree([&] {
      if (writes) file = Id(require(H5Fopen(name, H5F_ACC_RDWR, access)));
    });
    for (const Array& array : writer_.arrays_) {
      const Id dataset(writes ? H5Dopen2(file, array.path.c_str(), H5P_DEFAULT) : -1);
      const auto store = [&](Index first_column, Index columns, const void* data) {
        const Part mine{array.first_row, array.rows, first_column, columns};
        try {
          if (writes && !comm.will_fail()) put(dataset, array, mine, data);
        } catch (const Error& error) {
          comm.fail_later(error.what());
        }
        if (!parallel) put_through_root(dataset, array, mine, data);
      };
      if (array.produce) {
        array.produce(
            [&](Index first, const Matrix& panel) { store(first, panel.cols, panel.row(0)); });
      } else {
        store(0, array.columns, array.data);
      }
    }
    // Closing is collective, so it must not be skipped where flushing failed.
    const std::string flushing = writes && H5Fflush(file, H5F_SCOPE_GLOBAL) < 0 ? last_error() : "";
    comm.agree([&] {
      if (writes) require(H5Fclose(file.release()));
      descriptor_ = Descriptor();
      if (!flushing.empty()) fail(flushing);
    });
  }

 private:
  /// Some rows and columns of an array.
  struct Part {
    Index first_row;
    Index rows;
    Index first_column;
    Index columns;
  };

  [[noreturn]] void fail(const std::string& cause) const {
    throw Error(fmt::format("cannot write {}: {}", file_, cause));
  }

  hid_t require(hid_t outcome) const {
    if (outcome < 0) fail(last_error());
    return outcome;
  }

  static Id type_of(const Array& array) {
    if (array.kind == Kind::text) return text_type(array.item_size);
    if (array.kind != Kind::integer) return Id(H5Tcopy(H5T_NATIVE_DOUBLE));
    return Id(H5Tcopy(array.item_size == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32));
  }

  static int rank_of(const Array& array) { return array.columns > 0 ? 2 : 1; }

  static std::array<hsize_t, 2> sizes(Index rows, Index columns) {
    return {static_cast<hsize_t>(rows), static_cast<hsize_t>(columns)};
  }

  void create(hid_t file, hid_t links, const Array& array) const {
    const Id space(
        H5Screate_simple(rank_of(array), sizes(array.total_rows, array.columns).data(), nullptr));
    const Id creation(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    H5Pset_obj_track_times(creation, false);
    const Id type = array.kind == Kind::flag ? Id(H5Tcopy(H5T_NATIVE_UINT8)) : type_of(array);
    const Id dataset(
        require(H5Dcreate2(file, array.path.c_str(), type, space, links, creation, H5P_DEFAULT)));
  }

  static Index row_bytes(const Array& array, const Part& part) {
    return std::max<Index>(part.columns, 1) * array.item_size;
  }

  /// Rows go 8 MiB at a time, so that the disk stores one piece while the next is copied.
  void put(hid_t dataset, const Array& array, const Part& part, const void* data) const {
    const Index step = std::max<Index>(1, (Index{1} << 23U) / row_bytes(array, part));
    for (Index row = 0; row < part.rows; row += step) {
      const auto extent = sizes(std::min(step, part.rows - row), part.columns);
      const Id space(H5Dget_space(dataset));
      H5Sselect_hyperslab(space, H5S_SELECT_SET,
                          sizes(part.first_row + row, part.first_column).data(), nullptr,
                          extent.data(), nullptr);
      const Id memory(H5Screate_simple(rank_of(array), extent.data(), nullptr));
      require(H5Dwrite(dataset, type_of(array), memory, space, H5P_DEFAULT,
                       static_cast<const char*>(data) + row * row_bytes(array, part)));
      // The pages of a panel of columns would be stored again with the next.
      if (part.rows > step && part.columns == array.columns) start_storing(descriptor_);
    }
  }

  /// Collective. The root writes the other ranks' rows, holding one rank's at a time.
  void put_through_root(hid_t dataset, const Array& array, Part part, const void* data) const {
    const Index bytes = row_bytes(array, part);
    writer_.comm_.visit_on_root(
        {static_cast<const std::byte*>(data), static_cast<std::size_t>(part.rows * bytes)},
        [&](std::span<const std::byte> rows) {
          part.first_row += std::exchange(part.rows, std::ssize(rows) / bytes);
          put(dataset, array, part, rows.data());
        });
  }

  const Writer& writer_;
  std::string file_;
  Descriptor descriptor_;  // Of the draft, while it is filled.
};

void Writer::attribute(const std::string& object, const std::string& name, Attribute value) {
  labels_.push_back({object, name, std::move(value)});
}

void Writer::add_array(const std::string& path, Kind kind, Index item_size, const void* data,
                       Index rows, Index columns) {
  const Partition all = Partition::of_counts(comm_, rows);
  arrays_.push_back({path, kind, item_size, data, rows, columns, all.first(), all.total(), {}});
}

void Writer::add_texts(const std::string& path, const std::vector<std::string>& texts) {
  Index size = 1;
  for (const std::string& text : texts) size = std::max(size, std::ssize(text));
  size = comm_.max(size);
  const auto padded = std::make_shared<std::vector<char>>(texts.size() * size);
  for (std::size_t k = 0; k < texts.size(); ++k) texts[k].copy(padded->data() + k * size, size);
  kept_.push_back(padded);
  add_array(path, Kind::text, size, padded->data(), std::ssize(texts), 0);
}

void Writer::add_streamed(const std::string& path, Index local_rows, Index columns,
                          std::function<void(const PanelSink&)> produce) {
  add_array(path, Kind::real, sizeof(double), nullptr, local_rows, columns);
  arrays_.back().produce = std::move(produce);
}

void Writer::add_flags(const std::string& path, Index local_rows, Index columns,
                       std::function<void(const PanelSink&)> produce) {
  add_streamed(path, local_rows, columns, std::move(produce));
  arrays_.back().kind = Kind::flag;
}

void Writer::write(const std::string& file, const std::string& shown) const {
  const auto quiet = silence_errors();
  Session session(*this, shown.empty() ? file : shown);
  std::optional<Draft> draft;
  std::string path;
  comm_.on_root([&] {
    session.lay_out(draft.emplace(file, shown));
    path = draft->path();
  });
  comm_.broadcast(path, 0);
  session.fill(path);
  comm_.on_root([&] { draft->commit(); });
}

}  // namespace laplearn::h5
