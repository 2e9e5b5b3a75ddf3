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

std::string position(const SignalSource& source, Index vertex, Index signal) {
  const auto labelled = [](Index number, const std::vector<std::string>& name) {
    return name.empty() ? std::to_string(number) : fmt::format("{} {}", number, in_quotes(name[0]));
  };
  return fmt::format(
      "vertex {}, signal {} (counting from 0)",
      labelled(vertex, source.names({vertex, vertex + 1})),
      labelled(source.info().first_signal + signal, source.signal_names({signal, signal + 1})));
}

}  // namespace

Survey survey_input(RawPanels& raw) {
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
  raw.for_each("checking", [&](Index first, const Matrix& panel) {
    comm.agree([&] {
      for (Index i = 0; i < panel.rows; ++i) {
        look_at_row(i, first, {panel.row(i), static_cast<std::size_t>(panel.cols)});
      }
    });
    far_values.add(first, panel);
    symmetry.add(first, panel);
  });
  survey.is_like_distances = symmetry.finish();
  survey.far = far_values.finish();
  for (const Index missing : survey.missing) {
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
