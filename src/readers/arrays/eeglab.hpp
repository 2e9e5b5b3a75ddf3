#pragma once

/// An EEGLAB dataset is a MATLAB file of either version. Its fields are variables of their own, or
/// those of a struct called EEG.

#include <string>
#include <vector>

#include "readers/grid.hpp"

namespace laplearn {

/// Whether a variable or field, as a path, is where EEGLAB keeps its values.
inline bool is_eeglab_data(const std::string& path) {
  return path == "/data" || path == "/EEG/data";
}

/// Epochs are channels by times by trials, and follow one another as the signals.
inline Request eeglab_request(Request request, const std::vector<Index>& shape) {
  if (shape.size() == 3 && request.signal_axis.empty() && request.transpose != true)
    request.signal_axis = "2,1";
  return request;
}

inline void name_channels(const std::vector<std::string>& names, Reader& reader) {
  for (Axis& axis : reader.axes) {
    if (axis.number != 0 || axis.size != std::ssize(names)) continue;
    axis.name = "channel";
    axis.keys = [names] {
      return std::vector<AxisKey>{{"channel", labels_from(names), {}, {}, true}};
    };
    if (reader.axes.size() == 2 && axis.signal_place < 0) reader.vertex_labels = labels_from(names);
  }
}

}  // namespace laplearn
