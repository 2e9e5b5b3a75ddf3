#pragma once

#include <cstdint>
#include <string>

namespace laplearn::h5 {

/// Teaches HDF5 to read h5py's LZF compression, if liblzf was found at build time.
void register_filters();

/// The name and number of a filter that a dataset uses and HDF5 lacks, or nothing.
std::string missing_filter(std::int64_t dataset);

}  // namespace laplearn::h5
