// The integer screen against a plain double loop. It needs no MPI, so tests/emulated runs it for
// other processors too.

#include "sweep/strip_filter.hpp"

#include <gtest/gtest.h>
#include <algorithm>
#include <cmath>

#include <random>
#include <set>

#include "dense/kernels.hpp"

namespace laplearn::test {
namespace {

enum class Kind {
  cloud,
  outliers,
  ties,
  negative_levels,
  cutoffs,
  near_overflow,
  neighbours,
  twins
};

/// The search for the seed has no levels.
bool is_for_seed(Kind kind) { return kind == Kind::neighbours || kind == Kind::twins; }

/// A tile, which may be short, followed by a strip. Each of the strip's lanes has a row whose score
/// with it is just at the cutoff.
class TileAndStrip {
 public:
  TileAndStrip(Kind kind, Index width, unsigned seed)
      : engine_(seed),
        rows_(seed % 3 == 0 ? 1 + seed * 37 % kTileRows : kTileRows),
        y_(kTileRows + kStripRows, width),
        members_(y_.rows, Member::padding()) {
    for (Index i = 0; i < rows_; ++i) draw_row(kind, i);
    for (Index j = kTileRows; j < y_.rows; ++j) draw_lane(kind, j);
    const double offset = seed % 2 == 0 ? 0 : 10;
    for (double& value : y_.values) value += offset;
    double longest = 0;
    for (Index i = 0; i < y_.rows; ++i)
      longest = std::max(longest, dot(y_.row(i), y_.row(i), width));
    screen_.emplace(nullptr, 0, width, longest);
    images_ = screen_->images(members_, y_);
  }

  [[nodiscard]] const Screen& screen() const { return *screen_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] double distance(Index i, Index j) const {
    double sum = 0;
    for (Index c = 0; c < y_.cols; ++c) sum += square(y_.row(i)[c] - y_.row(j)[c]);
    return sum;
  }

  /// As a row times kStripRows, plus a lane.
  [[nodiscard]] std::set<Index> wanted() const {
    std::set<Index> pairs;
    for (Index pair = 0; pair < rows_ * kStripRows; ++pair) {
      const Member& a = members_[pair / kStripRows];
      const Member& b = members_[kTileRows + pair % kStripRows];
      if (distance(a.row, b.row) - (a.level + b.level) <= std::max(a.cutoff, b.cutoff))
        pairs.insert(pair);
    }
    return pairs;
  }

  /// Calls work(input), unless the tile does not admit the strip.
  void with_input(Rounding rounding, const std::function<void(const FilterInput&)>& work) const {
    const TileImages tile{screen(), images_.data(), rows_};
    SharedFrame frame = frame_for(tile, rounding, nullptr);
    if (!frame) return;
    // The tile may take another's frame, so find the finest that it would.
    for (Frame finer = *frame;;) {
      finer.step /= 1.01F;
      finer.level_factor *= 1.01F * 1.01F;
      const auto offered = std::make_shared<const Frame>(finer);
      if (frame_for(tile, rounding, offered) != offered) break;
      frame = offered;
    }
    const RoundedTile rounded(tile, frame, present_kernel().packing);
    const float* strip = &images_[kStripsPerTile * screen().strip_size()];
    const auto column = [&](Index c) { return std::span(strip + c * kStripRows, kStripRows); };
    const StripBox box{{},
                       {},
                       std::ranges::max(column(Screen::kLevelColumn)),
                       std::ranges::min(column(Screen::kThresholdColumn))};
    RoundedStrip rounded_strip;
    if (rounded.admits(box.level, box.threshold))
      work({tile.images, static_cast<int>(rows_), strip, &box, &rounded, &rounded_strip});
  }

 private:
  double uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }

  /// The rows have a norm of about 1.
  void draw_row(Kind kind, Index i) {
    const double scale = kind == Kind::outliers ? std::exp(uniform(-6, 0)) : 1;
    const double step = std::exp2(-std::round(std::log2(y_.cols) / 2));
    for (double& value : std::span(y_.row(i), y_.cols)) {
      value = kind == Kind::ties ? step * std::round(uniform(-1.5, 1.5))
                                 : scale * step * uniform(-1.7, 1.7);
    }
    double level = kind == Kind::ties ? 0.25 : uniform(0.1, 0.3);
    if (kind == Kind::negative_levels) level = -std::exp(uniform(-4, 3));
    if (kind == Kind::near_overflow) {
      // All rows are as long, and their levels about as high, as a frame allows.
      const double norm = std::sqrt(dot(y_.row(i), y_.row(i), y_.cols));
      for (double& value : std::span(y_.row(i), y_.cols)) value /= norm;
      level = uniform(0.3, 0.45);
    }
    double cutoff = kind == Kind::cutoffs ? uniform(-0.3, 0.9) : 0;
    if (is_for_seed(kind)) {
      level = 0;
      cutoff = 0.8;
    }
    members_[i] = {level, cutoff, 0, 1, static_cast<std::int32_t>(i), Member::open};
  }

  void draw_lane(Kind kind, Index j) {
    draw_row(kind, j);
    auto i = static_cast<Index>(engine_() % rows_);
    while (kind == Kind::negative_levels && i + 1 < rows_ && members_[i].level < -0.5) ++i;
    // Far beyond the row on the same line, the lane has the largest product with it.
    const double stretch = kind == Kind::near_overflow ? stretch_ * uniform(0.9, 1) : 1;
    const bool is_near = kind == Kind::near_overflow || kind == Kind::twins;
    const double noise = is_near ? 0.01 : kind == Kind::ties ? 1 : 0.7;
    for (Index c = 0; c < y_.cols; ++c)
      y_.row(j)[c] = stretch * y_.row(i)[c] + noise * y_.row(j)[c];
    if (is_for_seed(kind)) return;
    const double cutoff = std::max(members_[i].cutoff, members_[j].cutoff);
    members_[j].level =
        distance(i, j) - members_[i].level - cutoff + (kind == Kind::ties ? 0 : 1e-11);
    if (kind == Kind::outliers && j % 4 == 0) y_.row(j)[j % y_.cols] += std::exp(uniform(0, 4));
  }

  std::mt19937 engine_;
  double stretch_ = uniform(1.5, 4.5);
  Index rows_;
  Matrix y_;
  std::vector<Member> members_;
  std::optional<Screen> screen_;
  std::vector<float> images_;
};

/// Expects each plan to keep all wanted pairs.
void check_plans(const TileAndStrip& scene, const FilterInput& input, FilterCounts& counts) {
  const Screen& screen = scene.screen();
  const int count = rounded_stages(screen.stages());
  const std::set<Index> wanted = scene.wanted();
  EXPECT_GE(std::ssize(wanted), kStripRows * 3 / 4);
  FilterPlan plan;
  plan.floats = Stages().with(static_cast<int>(screen.stages().size()) - 1);
  std::vector<Survivor> found(kTileRows * kStripRows);
  for (const Stages stages : {Stages().with(count / 2), Stages().with(count - 1),
                              Stages().with(count / 3).with(count - 1), Stages::first(count)}) {
    plan.integers = stages;
    std::set<Index> lost = wanted;
    for (const Survivor pair :
         std::span(found).first(filter_strip(screen, plan, input, counts, found.data()))) {
      EXPECT_LT(pair.row, scene.rows());
      lost.erase(pair.row * kStripRows + pair.lane);
    }
    EXPECT_EQ(lost, std::set<Index>());
  }
}

class IntegerScreen : public testing::TestWithParam<Kind> {};

TEST_P(IntegerScreen, LosesNoPair) {
  for_each_vector_path([&](const std::string& path) {
    int admitted = 0;
    unsigned seed = 0;
    for (const Index width : {1, 2, 3, 7, 32, 50, 100, 256, 300}) {
      for (int repeat = 0;
           repeat < (GetParam() == Kind::near_overflow ? 3 : 1) * (width < 100 ? 8 : 2); ++repeat) {
        SCOPED_TRACE(path + ", seed " + std::to_string(++seed));
        const TileAndStrip scene(GetParam(), width, seed);
        scene.with_input(Rounding::safe, [&](const FilterInput& input) {
          FilterCounts counts;
          check_plans(scene, input, counts);
          admitted += counts.integers.groups > 0 ? 1 : 0;
        });
      }
    }
    EXPECT_GT(admitted, 15) << path;
  });
}

INSTANTIATE_TEST_SUITE_P(Scenes, IntegerScreen,
                         testing::Values(Kind::cloud, Kind::outliers, Kind::ties,
                                         Kind::negative_levels, Kind::cutoffs,
                                         Kind::near_overflow));

TEST(IntegerScreenCounts, LeavesLittleToTheFloats) {
  for_each_vector_path([&](const std::string& path) {
    const TileAndStrip scene(Kind::cloud, 100, 1);
    FilterCounts counts;
    scene.with_input(Rounding::safe, [&](const FilterInput& input) {
      const Stages last = Stages().with(rounded_stages(scene.screen().stages()) - 1);
      std::vector<Survivor> found(kTileRows * kStripRows);
      filter_strip(scene.screen(), {0, last, 0, last}, input, counts, found.data());
    });
    EXPECT_GT(counts.floats.groups, 0) << path;
    EXPECT_LT(counts.floats.groups, 2 * std::ssize(scene.wanted())) << path;
  });
}

std::optional<std::vector<Survivor>> estimates_of(const TileAndStrip& scene) {
  std::vector<Survivor> found(kTileRows * kStripRows);
  std::optional<int> count = 0;
  scene.with_input(Rounding::estimate, [&](const FilterInput& input) {
    FilterCounts counts;
    count = estimate_strip(scene.screen(), input, counts, found.data());
  });
  if (!count) return std::nullopt;
  found.resize(*count);
  return found;
}

TEST(IntegerEstimates, AreNearTheDistances) {
  for_each_vector_path([&](const std::string& path) {
    const TileAndStrip scene(Kind::neighbours, 50, 2);
    const auto found = estimates_of(scene).value_or(std::vector<Survivor>());
    for (const Survivor pair : found) {
      EXPECT_NEAR(scene.screen().score(pair.bound), scene.distance(pair.row, kTileRows + pair.lane),
                  0.03)
          << path;
    }
    EXPECT_GE(std::ssize(found), kStripRows) << path;
  });
}

TEST(IntegerEstimates, AreRefusedForPairsTooNearToRank) {
  for_each_vector_path([&](const std::string& path) {
    EXPECT_FALSE(estimates_of(TileAndStrip(Kind::twins, 50, 2)).has_value()) << path;
  });
}

}  // namespace
}  // namespace laplearn::test
