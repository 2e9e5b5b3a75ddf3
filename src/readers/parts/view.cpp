#include <memory>

#include "readers/parts/array_part.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Scattered positions are read in spans of about this many values, or of as many as are wanted.
constexpr Index kSpanValues = Index{1} << 22U;

/// Calls visit(some of the ascending `positions`, the span that holds them).
void for_each_span(const std::vector<Index>& positions, Index longest, const auto& visit) {
  for (Index k = 0, end = 1; k < std::ssize(positions); k = end++) {
    while (end < std::ssize(positions) && positions[end] < positions[k] + longest) ++end;
    visit(Range{k, end}, Range{positions[k], positions[end - 1] + 1});
  }
}

/// Some rows of a table of `width`, of which read(range) gives any part or nothing.
template <class T>
std::vector<T> rows_from(const std::function<std::vector<T>(Range)>& read,
                         const std::vector<Index>& rows, Index width) {
  std::vector<T> picked;
  for_each_span(rows, std::max(std::ssize(rows), kSpanValues / 8), [&](Range some, Range span) {
    const std::vector<T> all = read(span);
    for (Index k = some.begin; k < some.end && !all.empty(); ++k) {
      const auto row = all.begin() + (rows[k] - span.begin) * width;
      picked.insert(picked.end(), row, row + width);
    }
  });
  return picked;
}

/// Fills some columns of `out`, which has `width` of them.
void read_scattered(const Values& values, const std::vector<Index>& rows,
                    const std::vector<Index>& columns, double* out, Index width) {
  const Index room = std::max(std::ssize(rows) * std::ssize(columns), kSpanValues);
  std::vector<double> stored;
  for_each_span(columns, room / std::ssize(rows), [&](Range wanted, Range across) {
    for_each_span(rows, room / across.size(), [&](Range some, Range down) {
      stored.resize(down.size() * across.size());
      values(down, across, stored);
      for (Index i = some.begin; i < some.end; ++i) {
        const double* row = &stored[(rows[i] - down.begin) * across.size()];
        for (Index c = wanted.begin; c < wanted.end; ++c)
          out[i * width + c] = row[columns[c] - across.begin];
      }
    });
  });
}

/// Maps the part's vertices and signals to those of the format's reader.
class View {
 public:
  View(Reader reader, ArrayPart part) : base_(std::move(reader)), part_(std::move(part)) {
    for (const AxisPart& axis : part_.axes) {
      whole_.push_back({0, axis.size});
      extent_.push_back(axis.picks.extent());
      if (!axis.is_of_signals()) continue;
      signal_axes_.resize(std::max<std::size_t>(signal_axes_.size(), axis.signal_place + 1));
      signal_axes_[axis.signal_place] = std::ssize(whole_) - 1;
    }
  }

  [[nodiscard]] const Reader& base() const { return base_; }

  /// The base's vertices, at the first of any slower axes of the signals.
  [[nodiscard]] std::vector<Index> base_rows(Range vertices) const {
    return rows_in(whole_, vertices);
  }

  /// Along an axis of the signals, by its place among them.
  [[nodiscard]] std::vector<Index> positions(std::size_t place, Range signals) const {
    Index faster = 1;
    for (std::size_t k = 0; k < place; ++k) faster *= signal_axis(k).picks.size();
    const Picks& picks = signal_axis(place).picks;
    std::vector<Index> found;
    for (Index s = signals.begin; s < signals.end; ++s)
      found.push_back(picks[s / faster % picks.size()]);
    return found;
  }
  [[nodiscard]] const AxisPart& signal_axis(std::size_t place) const {
    return part_.axes[signal_axes_[place]];
  }
  [[nodiscard]] std::size_t signal_axes() const { return signal_axes_.size(); }

  /// Each position of the slower axes of the signals is a box of its own.
  void read(Range vertices, Range signals, std::span<double> out) const {
    const Index run = signal_axis(0).picks.size();
    ArrayBox box = extent_;
    std::vector<Index> rows;
    for (Range some{signals.begin, signals.begin}; some.end < signals.end; some.begin = some.end) {
      some.end = std::min((some.begin / run + 1) * run, signals.end);
      for (std::size_t place = 1; place < signal_axes(); ++place) {
        const Index at = positions(place, {some.begin, some.begin + 1})[0];
        box[signal_axes_[place]] = {at, at + 1};
      }
      if (rows.empty()) rows = rows_in(box, vertices);
      std::vector<Index> columns = positions(0, some);
      for (Index& column : columns) column -= box[signal_axes_[0]].begin;
      const Range down{rows.front(), rows.back() + 1};
      const Range across{columns.front(), columns.back() + 1};
      if (down.size() == vertices.size() && across.size() == signals.size() &&
          some.size() == signals.size()) {
        crop(box)(down, across, out);
      } else {
        read_scattered(crop(box), rows, columns, &out[some.begin - signals.begin], signals.size());
      }
    }
    if (!part_.bounds.empty()) blank_outside(vertices, out);
  }

 private:
  /// The vertices' numbers within a box. Of a slower axis of the signals they take the first pick,
  /// or the box's only position.
  [[nodiscard]] std::vector<Index> rows_in(const ArrayBox& box, Range vertices) const {
    std::vector<Index> rows(vertices.size());
    Index stride = 1;
    Index faster = 1;
    for (Index a = std::ssize(box) - 1; a >= 0; --a) {
      const AxisPart& axis = part_.axes[a];
      if (axis.signal_place == 0 || box[a].size() == 1) continue;
      const Index count = axis.is_of_signals() ? 1 : axis.picks.size();
      for (Index k = 0; k < vertices.size(); ++k)
        rows[k] += (axis.picks[(vertices.begin + k) / faster % count] - box[a].begin) * stride;
      stride *= box[a].size();
      faster *= count;
    }
    return rows;
  }

  [[nodiscard]] Values crop(const ArrayBox& box) const {
    if (base_.crop) return base_.crop(box);
    const Index first_signal = box[signal_axes_[0]].begin;
    const Index first = box[1 - signal_axes_[0]].begin;
    return [=, this](Range vertices, Range signals, std::span<double> out) {
      base_.values({first + vertices.begin, first + vertices.end},
                   {first_signal + signals.begin, first_signal + signals.end}, out);
    };
  }

  void blank_outside(Range vertices, std::span<double> out) const {
    const Index width = std::ssize(base_.details.geometry.coordinate_names);
    const Index signals = std::ssize(out) / vertices.size();
    const std::vector<double> places = rows_from(base_.positions, base_rows(vertices), width);
    for (Index k = 0; k < vertices.size(); ++k) {
      for (const auto& [c, interval] : part_.bounds) {
        if (!interval.has(places[k * width + c])) std::fill_n(&out[k * signals], signals, kNaN);
      }
    }
  }

  Reader base_;
  ArrayPart part_;
  ArrayBox whole_;
  ArrayBox extent_;
  std::vector<Index> signal_axes_;  // The fastest first.
};

/// With several axes of signals, each has its labels or positions, as in "3 / 0.25".
Labels signal_labels_of(const std::shared_ptr<const View>& view) {
  if (view->signal_axes() == 1) {
    if (!view->base().signal_labels) return {};
    return [view](Range signals) {
      return rows_from(view->base().signal_labels, view->positions(0, signals), 1);
    };
  }
  return [view](Range signals) {
    std::vector<std::string> labels(signals.size());
    for (std::size_t place = view->signal_axes(); place-- > 0;) {
      const KeyValues values(view->signal_axis(place).own_key(), view->signal_axis(place).size);
      auto label = labels.begin();
      for (const Index at : view->positions(place, signals))
        *label++ += values.text(at) + (place > 0 ? " / " : "");
    }
    return labels;
  };
}

/// Those of the one axis of the signals that has times. Failing those, positions serve as times
/// along an axis called time, or where the selection has left gaps.
Times times_in_view(const View& view, Index signals) {
  std::vector<Times> found;
  for (std::size_t place = 0; place < view.signal_axes(); ++place) {
    const AxisPart& axis = view.signal_axis(place);
    const AxisKey key = axis.own_key();
    const Times all = place == 0 ? view.base().times() : key.times ? key.times() : Times{};
    const bool is_known = std::ssize(all.days) == axis.size;
    const bool has_gaps = view.signal_axes() == 1 && axis.picks.runs().size() > 1;
    if (!is_known && !has_gaps && lower_case(axis.name) != "time") continue;
    found.push_back({{}, is_known ? all.calendar : Calendar::none});
    for (const Index at : view.positions(place, {0, signals}))
      found.back().days.push_back(is_known ? all.days[at] : static_cast<double>(at));
  }
  return found.size() == 1 ? found[0] : Times{};
}

/// The reader's own, or else those of the only long axis of the vertices.
Labels vertex_labels_of(const std::shared_ptr<const View>& view, const ArrayPart& part,
                        Index vertices) {
  if (view->base().vertex_labels) {
    return [view](Range rows) {
      return rows_from(view->base().vertex_labels, view->base_rows(rows), 1);
    };
  }
  for (const AxisPart& axis : part.axes) {
    if (axis.is_of_signals() || axis.picks.size() != vertices) continue;
    const Labels labels = axis.own_key().labels;
    if (!labels) break;
    return [labels, picks = axis.picks](Range rows) {
      std::vector<Index> positions;
      for (Index k = rows.begin; k < rows.end; ++k) positions.push_back(picks[k]);
      return rows_from(labels, positions, 1);
    };
  }
  return {};
}

/// Without those along an axis that is no longer one of the vertices.
void keep_coordinates(const std::shared_ptr<const View>& view, const ArrayPart& part,
                      Reader& reader) {
  std::vector<std::string>& names = reader.details.geometry.coordinate_names;
  const std::vector<std::string> all = names;
  for (const AxisPart& axis : part.axes) {
    if (!axis.is_dropped && axis.signal_place < 1) continue;
    for (const AxisKey& key : axis.keys()) std::erase(names, key.name);
  }
  reader.positions = {};
  if (names.empty()) return;
  reader.positions = [view, all, names](Range vertices) {
    const std::vector<double> places =
        rows_from(view->base().positions, view->base_rows(vertices), std::ssize(all));
    std::vector<double> kept;
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (std::ranges::count(names, all[k % all.size()]) > 0) kept.push_back(places[k]);
    }
    return kept;
  };
}

}  // namespace

Reader view_of(const Reader& reader, const ArrayPart& part) {
  const auto is_whole = [](const AxisPart& axis) {
    return axis.picks.size() == axis.size && axis.signal_place < 1 && !axis.is_dropped;
  };
  if (std::ranges::all_of(part.axes, is_whole) && part.bounds.empty()) return reader;
  const auto view = std::make_shared<const View>(reader, part);
  Reader seen = reader;
  SourceInfo& info = seen.details;
  info.vertices = info.signals = 1;
  for (const AxisPart& axis : part.axes)
    (axis.is_of_signals() ? info.signals : info.vertices) *= axis.picks.size();
  if (view->signal_axes() > 1 && info.signal_block == 0)
    info.signal_block = view->signal_axis(0).picks.size();
  info.signal_block = std::min(info.signal_block, info.signals);
  seen.entries = {};
  seen.values = [view](Range vertices, Range signals, std::span<double> out) {
    view->read(vertices, signals, out);
  };
  seen.vertex_labels = vertex_labels_of(view, part, info.vertices);
  seen.signal_labels = signal_labels_of(view);
  seen.signal_times = [view, signals = info.signals] { return times_in_view(*view, signals); };
  keep_coordinates(view, part, seen);
  return seen;
}

}  // namespace laplearn
