#include "prepare/survey.hpp"

#include <cmath>

#include "dense/dispatch.hpp"
#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Adds a row's hashes to `fingerprint`. Skips and counts values that are NaN or too large.
LAPLEARN_DISPATCH Index hash_values(const double* row, Index size, Index first_cell,
                                    std::uint64_t& fingerprint) {
  std::uint64_t sum = 0;
  Index others = 0;
#pragma omp simd reduction(+ : sum, others)
  for (Index c = 0; c < size; ++c) {
    const std::uint64_t bits = bits_of(row[c]);
    const auto size_bits = static_cast<Index>(bits << 1U >> 1U);
    const Index ordinary = size_bits <= std::bit_cast<Index>(kLargestValue) ? 1 : 0;
    sum += mix(bits, first_cell + c) & static_cast<std::uint64_t>(-ordinary);
    others += 1 - ordinary;
  }
  fingerprint += sum;
  return others;
}

std::string labelled(Index number, const std::vector<std::string>& name) {
  return name.empty() ? std::to_string(number) : fmt::format("{} {}", number, in_quotes(name[0]));
}

/// Collective.
std::string describe_vertex(const RawPanels& raw, Index vertex) {
  const Partition& partition = raw.partition();
  std::string text;
  partition.comm().agree([&] {
    if (partition.owns(vertex)) text = labelled(vertex, raw.source().names({vertex, vertex + 1}));
  });
  partition.comm().broadcast(text, partition.owner(vertex));
  return fmt::format("vertex {} (counting from 0)", text);
}

/// Collective. Needs the counts of missing values, and the findings on zeros.
void record_constants(const RawPanels& raw, const ConstantFinder& finder, Survey& survey) {
  constexpr Index kLeastTelling = 4;  // Fewer values may be equal by chance.
  constexpr double kWhite = 255;      // In an image.
  const Partition& partition = raw.partition();
  Index odd = partition.total();
  survey.is_constant.resize(partition.count());
  for (Index i = partition.count() - 1; i >= 0; --i) {
    const Index known = raw.source().info().signals - survey.missing[i];
    const std::optional<double> value = finder.value(i);
    if (!value || known < 2) continue;
    survey.is_constant[i] = true;
    ++survey.constant_vertices;
    const bool is_at_limit = survey.zeros.are_counts && (*value == 0 || *value == kWhite);
    if (known >= kLeastTelling && !is_at_limit) odd = partition.first() + i;
  }
  survey.constant_vertices = partition.comm().sum(survey.constant_vertices);
  if (survey.constant_vertices == 0 || survey.zeros.often_repeat) return;
  odd = partition.comm().min(odd);
  if (odd < partition.total()) survey.odd_constant = odd;
}

std::string position(const SignalSource& source, Index vertex, Index signal) {
  return fmt::format(
      "vertex {}, signal {} (counting from 0)",
      labelled(vertex, source.names({vertex, vertex + 1})),
      labelled(source.info().first_signal + signal, source.signal_names({signal, signal + 1})));
}

}  // namespace

Survey survey_input(RawPanels& raw, bool drop_constant) {
  const Partition& partition = raw.partition();
  const Comm& comm = partition.comm();
  const Index signals = raw.source().info().signals;
  Survey survey;
  survey.missing.resize(partition.count());
  survey.first_missing.resize(partition.count());
  std::uint64_t fingerprint = 0;
  const auto look_at_row = [&](Index i, Index first, std::span<const double> row) {
    const Index vertex = partition.first() + i;
    if (hash_values(row.data(), std::ssize(row), vertex * signals + first, fingerprint) == 0)
      return;
    for (Index c = 0; c < std::ssize(row); ++c) {
      if (std::abs(row[c]) <= kLargestValue) continue;
      if (!std::isnan(row[c])) {
        refuse(
            "the value at {} is {}, but values must be finite and below {:g} in size. If it stands "
            "for a missing value, give --missing-value={:}",
            position(raw.source(), vertex, first + c),
            std::isinf(row[c]) ? "infinite" : fmt::format("{:g}", row[c]), kLargestValue, row[c]);
      }
      if (survey.missing[i]++ == 0) survey.first_missing[i] = first + c;
    }
  };
  FarValueFinder far_values(partition, signals);
  SymmetryProbe symmetry(partition, signals);
  ConstantFinder constants(partition.count());
  ZeroProbe zeros(partition);
  LevelProbe levels(partition, raw.source().info());
  raw.for_each("checking", [&](Index first, const Matrix& panel) {
    comm.agree([&] {
      for (Index i = 0; i < panel.rows; ++i) {
        look_at_row(i, first, {panel.row(i), static_cast<std::size_t>(panel.cols)});
      }
    });
    far_values.add(first, panel);
    symmetry.add(first, panel);
    constants.add(panel);
    zeros.add(panel);
    levels.add(first, panel);
  });
  survey.zeros = zeros.finish();
  survey.shifted_file = levels.finish();
  record_constants(raw, constants, survey);
  survey.is_like_distances = symmetry.finish();
  survey.far = far_values.finish();
  for (Index i = 0; i < partition.count(); ++i) {
    if (drop_constant && survey.is_constant[i]) survey.missing[i] = 0;
    const Index missing = survey.missing[i];
    survey.empty_vertices += missing == signals ? 1 : 0;
    survey.incomplete_vertices += missing > 0 && missing < signals ? 1 : 0;
    survey.stray_missing += missing < signals ? missing : 0;
  }
  survey.empty_vertices = comm.sum(survey.empty_vertices);
  survey.incomplete_vertices = comm.sum(survey.incomplete_vertices);
  survey.stray_missing = comm.sum(survey.stray_missing);
  survey.fingerprint = mix(comm.sum(fingerprint), signals);
  return survey;
}

void require_complete(const RawPanels& raw, const Survey& survey) {
  raw.partition().comm().agree([&] {
    for (Index i = 0; i < std::ssize(survey.missing); ++i) {
      if (survey.missing[i] == 0 || survey.missing[i] == raw.source().info().signals) continue;
      refuse(
          "the value at {} is missing (NaN, empty or a fill value); in all {} missing in {}. "
          "Go on with --missing=infer to fill in the missing values, or with "
          "--missing=drop-vertices or "
          "--missing=drop-signals",
          position(raw.source(), raw.partition().first() + i, survey.first_missing[i]),
          counted(survey.stray_missing, "value is", "values are"),
          counted(survey.incomplete_vertices, "vertex", "vertices"));
    }
  });
}

void require_plausible(const RawPanels& raw, const Survey& survey) {
  if (survey.far && survey.far->distance > kImplausible)
    throw InputError(describe_far_values(raw, *survey.far));
}

std::vector<std::string> doubts_about(const RawPanels& raw, const Survey& survey,
                                      const CleaningOptions& options) {
  std::vector<std::string> notes;
  if (!options.missing_value.empty() && survey.empty_vertices + survey.stray_missing == 0) {
    notes.push_back(
        phrase("--missing-value is {}, but the input has no such value", options.missing_value[0]));
  }
  if (survey.far) {
    notes.push_back(describe_far_values(raw, *survey.far));
    if (options.standardize == Standardize::signals)
      notes.back() += ". Otherwise standardising makes its signal's other values nearly equal";
  }
  if (survey.is_like_distances) {
    notes.emplace_back(kLikeDistances);
  } else if (survey.zeros.outage_vertex && !(survey.far && survey.far->value == 0)) {
    notes.push_back(phrase(
        "about {:.2g}% of the values are zeros that stand far from their vertex's other values, as "
        "at {}. If they mark outages, give --missing-value=0 and --missing=infer",
        100 * survey.zeros.zero_share, describe_vertex(raw, *survey.zeros.outage_vertex)));
  }
  if (survey.odd_constant && !options.drop_constant) {
    notes.push_back(
        phrase("{}{} is constant, as a dead channel would be. A constant vertex may become a hub; "
               "--drop-constant leaves it out",
               describe_vertex(raw, *survey.odd_constant),
               survey.constant_vertices > 1
                   ? fmt::format(", like {},", counted(survey.constant_vertices - 1, "other"))
                   : ""));
  }
  if (survey.shifted_file && !options.per_file) {
    notes.push_back(phrase(
        "the vertices' levels jump where joined file {} begins, so the graph may follow each "
        "file's own levels. --per-file subtracts them",
        *survey.shifted_file + 1));
  }
  return notes;
}

std::string describe_far_values(const RawPanels& raw, const FarValues& far) {
  const Partition& partition = raw.partition();
  std::string place;
  partition.comm().agree([&] {
    if (partition.owns(far.vertex)) place = position(raw.source(), far.vertex, far.signal);
  });
  partition.comm().broadcast(place, partition.owner(far.vertex));
  return phrase(
      "the value at {} is {}, about {:.0e} times as far from its signal's median as is usual{}. If "
      "it stands for a missing value, give --missing-value={:}",
      place, far.value, far.distance,
      far.count > 1 ? fmt::format("; {} values are far out like it", with_commas(far.count)) : "",
      far.value);
}

}  // namespace laplearn
