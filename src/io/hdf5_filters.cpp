#include <hdf5.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <map>

#ifdef LAPLEARN_HAVE_LZF
extern "C" {
#include <lzf.h>
}
#endif

#include "io/hdf5.hpp"
#include "text/format.hpp"

namespace laplearn::h5 {
namespace {

constexpr H5Z_filter_t kLzf = 32000;

#ifdef LAPLEARN_HAVE_LZF
/// The third parameter, where there is one, is the size of a chunk. Returns 0 on failure.
std::size_t expand_lzf(unsigned flags, std::size_t parameter_count, const unsigned* parameters,
                       std::size_t bytes, std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  std::size_t size = std::max<std::size_t>(parameter_count >= 3 ? parameters[2] : 0, bytes + 1);
  for (; size <= 0xFFFFFFFFU; size *= 2) {
    void* out = H5allocate_memory(size, false);
    if (out == nullptr) return 0;
    const unsigned got =
        lzf_decompress(*buffer, static_cast<unsigned>(bytes), out, static_cast<unsigned>(size));
    if (got > 0) {
      H5free_memory(std::exchange(*buffer, out));
      *capacity = size;
      return got;
    }
    const bool too_small = errno == E2BIG;
    H5free_memory(out);
    if (!too_small) break;
  }
  return 0;
}
#endif

}  // namespace

void register_filters() {
#ifdef LAPLEARN_HAVE_LZF
  static const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, kLzf, 0, 1, "lzf", nullptr, nullptr, expand_lzf};
  unsigned abilities = 0;
  if (H5Zget_filter_info(kLzf, &abilities) < 0) H5Zregister(&lzf);
#endif
}

std::string missing_filter(std::int64_t dataset) {
  const std::map<H5Z_filter_t, std::string> known{
      {4, "szip"},    {305, "lzo"},          {307, "bzip2"}, {kLzf, "lzf"},   {32001, "blosc"},
      {32004, "lz4"}, {32008, "bitshuffle"}, {32013, "zfp"}, {32015, "zstd"}, {32026, "blosc2"}};
  const Id creation(H5Dget_create_plist(dataset));
  for (int k = 0; k < H5Pget_nfilters(creation); ++k) {
    std::array<char, 64> stored{};
    std::size_t parameter_count = 0;
    const H5Z_filter_t id = H5Pget_filter2(creation, k, nullptr, &parameter_count, nullptr,
                                           stored.size() - 1, stored.data(), nullptr);
    if (H5Zfilter_avail(id) > 0) continue;
    return fmt::format("{} ({})", in_quotes(known.contains(id) ? known.at(id) : stored.data()), id);
  }
  return {};
}

}  // namespace laplearn::h5
