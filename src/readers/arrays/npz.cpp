#include <algorithm>
#include <map>
#include <numeric>

#include "readers/arrays/npy.hpp"
#include "readers/arrays/sparse.hpp"
#include "readers/formats.hpp"
#include "text/format.hpp"

#ifdef LAPLEARN_HAVE_ZIP
#include <zip.h>
#endif

namespace laplearn {

#ifdef LAPLEARN_HAVE_ZIP
namespace {

/// A member of an archive. One that is compressed can only be read forwards, from its start.
class ZipMember {
 public:
  ZipMember(std::shared_ptr<zip_t> archive, const zip_stat_t& about, std::string name)
      : archive_(std::move(archive)), about_(about), name_(std::move(name)) {}

  void read(Index offset, std::span<char> out) {
    constexpr Index kAtOnce = 1 << 16;
    const bool stored = about_.comp_method == ZIP_CM_STORE;
    if (!file_ || (offset < at_ && !stored)) {
      file_.reset(zip_fopen_index(archive_.get(), about_.index, 0));
      at_ = 0;
      if (!file_) refuse("cannot read {}: {}", name_, zip_strerror(archive_.get()));
    }
    if (stored && offset != at_) {
      require(zip_fseek(file_.get(), offset, SEEK_SET) == 0);
      at_ = offset;
    }
    for (std::vector<char> unwanted; at_ < offset; take(unwanted)) {
      unwanted.resize(std::min(kAtOnce, offset - at_));
    }
    take(out);
    // Reading on from the end makes libzip compare the checksum.
    char beyond = 0;
    if (!stored && at_ == static_cast<Index>(about_.size))
      require(zip_fread(file_.get(), &beyond, 1) == 0);
  }

 private:
  void take(std::span<char> out) {
    require(zip_fread(file_.get(), out.data(), out.size()) == std::ssize(out));
    at_ += std::ssize(out);
  }
  void require(bool sound) const {
    if (!sound) refuse("{} is damaged: {}", name_, zip_file_strerror(file_.get()));
  }

  std::shared_ptr<zip_t> archive_;
  zip_stat_t about_;
  std::string name_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_{nullptr, zip_fclose};
  Index at_ = 0;
};

ByteSource in_memory(ByteSource source) {
  const auto bytes = std::make_shared<std::vector<char>>(source.size);
  source.read(0, *bytes);
  source.read = [bytes](Index offset, std::span<char> out) {
    std::copy_n(bytes->begin() + offset, out.size(), out.begin());
  };
  return source;
}

class Archive {
 public:
  explicit Archive(const std::string& path) : path_(path) {
    zip_t* opened = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
    if (opened == nullptr) refuse("{} is a truncated or damaged zip archive", path);
    const std::shared_ptr<zip_t> archive(opened, zip_discard);
    zip_stat_t about;
    for (zip_uint64_t k = 0; zip_stat_index(opened, k, 0, &about) == 0; ++k) {
      const std::string name = as_utf8(about.name);
      if (!name.ends_with(".npy")) continue;
      const std::string shown = fmt::format("{} in {}", in_quotes(name), path);
      const auto member = std::make_shared<ZipMember>(archive, about, shown);
      members_[name.substr(0, name.size() - 4)] = {
          shown, static_cast<Index>(about.size),
          [member](Index offset, std::span<char> out) { member->read(offset, out); }};
    }
    if (members_.empty()) {
      refuse("{} is a zip archive with no NumPy array; unpack it", path);
    }
  }

  [[nodiscard]] std::vector<Candidate> candidates() const {
    if (is_sparse()) return {{"", sparse_sizes()}};
    std::vector<Candidate> found;
    for (const auto& [name, member] : members_) {
      const NpyArray array(member);
      if (array.shape().size() < 2 || array.is_text()) continue;
      found.push_back(
          {name, array.shape(), array.is_real() ? "" : "is not a matrix of real numbers"});
    }
    return found;
  }

  [[nodiscard]] Reader open(const Request& request) const {
    if (is_sparse()) {
      if (!(request.dataset + request.signal_axis).empty()) {
        refuse("{} holds one sparse matrix, which takes neither --dataset nor --signal-axis",
               path_);
      }
      Reader reader = sparse_matrix();
      reader.details.format = "SciPy sparse";
      return reader;
    }
    const std::string name = choose_dataset(path_, candidates(), request.dataset);
    NpyArray array = at(name);
    // A grid in Fortran order is read out of sequence, which is slow in an archive, so it is loaded
    // whole.
    if (array.is_first_fastest() && array.shape().size() > 2)
      array = NpyArray(in_memory(members_.at(name)));
    Reader reader = array.reader(request);
    reader.details.dataset = name;
    reader.vertex_block = 0;
    return reader;
  }

 private:
  [[nodiscard]] NpyArray at(const std::string& name) const {
    if (!members_.contains(name)) {
      refuse("{} has no array {}; {}", path_, in_quotes(name), describe(candidates()));
    }
    return NpyArray(members_.at(name));
  }
  [[nodiscard]] bool is_sparse() const {
    return members_.contains("format") && members_.contains("shape") && members_.contains("data");
  }
  void require_sparse(bool sound) const {
    if (!sound) refuse("{} is not a valid sparse matrix: its arrays do not match its shape", path_);
  }
  [[nodiscard]] Index length_of(const std::string& name) const {
    const std::vector<Index> shape = at(name).shape();
    require_sparse(shape.size() == 1);
    return shape[0];
  }
  template <class T>
  [[nodiscard]] std::function<std::vector<T>(Range)> parts_of(const std::string& name) const {
    return [array = at(name)](Range range) {
      std::vector<double> values(range.size());
      array.fetch(range.begin, values);
      return std::vector<T>(values.begin(), values.end());
    };
  }
  [[nodiscard]] std::vector<Index> sparse_sizes() const {
    require_sparse(length_of("shape") == 2);
    std::vector<Index> sizes = parts_of<Index>("shape")({0, 2});
    require_sparse(std::ranges::min(sizes) >= 0 && std::ranges::max(sizes) < Index{1} << 40U);
    return sizes;
  }

  [[nodiscard]] Reader sparse_matrix() const {
    const std::string format = at("format").word();
    std::vector<Index> sizes = sparse_sizes();
    if (format == "coo") return sparse_reader(sorted_by_row(sizes));
    if (format != "csr" && format != "csc") {
      refuse("{} is in SciPy's format {}; save it after tocsr()", path_, in_quotes(format));
    }
    if (format == "csc") std::swap(sizes[0], sizes[1]);
    require_sparse(length_of("indptr") == sizes[0] + 1 &&
                   length_of("indices") == length_of("data"));
    const Reader reader =
        sparse_reader({path_, sizes[0], sizes[1], length_of("data"), parts_of<Index>("indptr"),
                       parts_of<Index>("indices"), parts_of<double>("data")});
    return format == "csc" ? transposed(reader) : reader;
  }

  [[nodiscard]] SparseArrays sorted_by_row(const std::vector<Index>& sizes) const {
    const Range all{0, length_of("data")};
    require_sparse(length_of("row") == all.end && length_of("col") == all.end);
    const std::vector<Index> rows = parts_of<Index>("row")(all);
    std::vector<Index> order(all.end);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index k) { return rows[k]; });
    const auto sorted = [&]<class T>(const std::vector<T>& values) {
      auto held = std::make_shared<std::vector<T>>();
      for (const Index k : order) held->push_back(values[k]);
      return held;
    };
    const auto parts = [](const auto& held) {
      return [held](Range range) {
        return std::vector(held->begin() + range.begin, held->begin() + range.end);
      };
    };
    require_sparse(
        std::ranges::all_of(rows, [&](Index row) { return row >= 0 && row < sizes[0]; }));
    const auto pointers = [held = sorted(rows)](Range range) {
      std::vector<Index> starts;
      for (Index row = range.begin; row < range.end; ++row) {
        starts.push_back(std::ranges::lower_bound(*held, row) - held->begin());
      }
      return starts;
    };
    return {path_,
            sizes[0],
            sizes[1],
            all.end,
            pointers,
            parts(sorted(parts_of<Index>("col")(all))),
            parts(sorted(parts_of<double>("data")(all)))};
  }

  std::string path_;
  std::map<std::string, ByteSource> members_;
};

}  // namespace

std::vector<Candidate> npz_candidates(const std::string& path) {
  return Archive(path).candidates();
}
Reader open_npz(const std::string& path, const Request& request) {
  return Archive(path).open(request);
}
#else
std::vector<Candidate> npz_candidates(const std::string& path) {
  refuse("{} is a zip archive, and this laplearn was built without libzip; unpack it", path);
}
Reader open_npz(const std::string& path, const Request& /*request*/) {
  npz_candidates(path);
  return {};
}
#endif

}  // namespace laplearn
