#include "prepare/panels/raw_panels.hpp"

#include <algorithm>

#include "readers/together.hpp"
#include "text/format.hpp"

namespace laplearn {

RawPanels::RawPanels(const Comm& comm, const SignalSource& source,
                     std::vector<double> missing_value, const Footprint& footprint,
                     Monitor& monitor)
    : source_(source),
      missing_value_(std::move(missing_value)),
      monitor_(monitor),
      partition_(reading_partition(comm, source.info())),
      width_(std::max<Index>(1, footprint.panel_bytes() / 8 / partition_.largest())) {
  // Panels end where the file's chunks do, and widen up to threefold to hold one, so that a chunk
  // is decompressed only once. That limit was set by hand, and trades memory against reading.
  const Index block = source.info().signal_block;
  if (block > 0 && block <= width_) width_ = width_ / block * block;
  keeps_ = !footprint.streamed() || width_ >= source.info().signals;
  if (block > width_ && (keeps_ || block <= 3 * width_)) width_ = block;
  if (block == 0 && keeps_) width_ = source.info().signals;
}

void RawPanels::read(Range columns, Matrix& panel) const {
  const Monitor::Phase phase(monitor_, "read");
  read_together(partition_, source_, columns, panel);
  for (const double exact : missing_value_) {
    const double single = as_single(exact);
    const auto is_missing = [=](double value) { return value == exact || value == single; };
    std::replace_if(panel.values.begin(), panel.values.end(), is_missing, kNaN);
  }
}

Matrix RawPanels::read_all() {
  const Index signals = source_.info().signals;
  Matrix panel;
  monitor_.progress("reading", 0);
  if (width_ >= signals) {
    read({0, signals}, panel);
    return panel;
  }
  Matrix all(partition_.count(), signals);
  for (Index first = 0; first < signals; first += width_) {
    read({first, std::min(first + width_, signals)}, panel);
    for (Index i = 0; i < all.rows; ++i) std::copy_n(panel.row(i), panel.cols, all.row(i) + first);
    monitor_.progress("reading",
                      static_cast<double>(first + panel.cols) / static_cast<double>(signals));
  }
  return all;
}

void RawPanels::for_each(const std::string& task,
                         const std::function<void(Index, const Matrix&)>& visit) {
  if (keeps_) {
    if (!kept_) {
      kept_ = read_all();
      if (transform_) transform_(0, *kept_);
    }
    monitor_.poll();
    visit(0, *kept_);
    return;
  }
  const Index signals = source_.info().signals;
  Matrix panel;
  for (Index first = 0; first < signals; first += width_) {
    monitor_.progress(task, static_cast<double>(first) / static_cast<double>(signals));
    read({first, std::min(first + width_, signals)}, panel);
    if (transform_) transform_(first, panel);
    visit(first, panel);
  }
  monitor_.progress(task, 1);
}

void RawPanels::transform_with(std::function<void(Index, Matrix&)> transform) {
  transform_ = std::move(transform);
  if (kept_) transform_(0, *kept_);
}

void RawPanels::for_each_untransformed(const std::string& task,
                                       const std::function<void(Index, const Matrix&)>& visit) {
  kept_.reset();
  RawPanels untransformed = *this;
  untransformed.transform_ = {};
  untransformed.for_each(task, visit);
}

}  // namespace laplearn
