#include "checkpoint/checkpoint_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "checkpoint/saved_numbers.hpp"
#include "checkpoint/saved_sweep.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "io/files.hpp"
#include "io/result_file.hpp"
#include "laplearn/learn.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr Index kFormatVersion = 1;
/// The version of the preprocessing. Release 0.1.0 has no such attribute.
constexpr Index kPreparation = 2;

/// The scalars that every checkpoint has. The checksum depends on their order.
constexpr std::array kCoreNumbers{
    "stage",    "iterations",      "converged",       "certified",        "applied_as_solved",
    "change",   "previous_change", "objective",       "objective_theta",  "y_accuracy",
    "gap",      "pair_residual",   "vertex_residual", "smoothed_columns", "momentum_steps",
    "searches", "sweep_credit",    "admm_iterations", "sweeps",           "theta",
    "penalty",  "stiff",           "complete"};

constexpr std::array kPairArrays{"/pairs/distance", "/pairs/weight", "/pairs/applied",
                                 "/pairs/previous"};

/// Calls visit(position in kPairArrays, values).
void for_each_pair_array(auto& set, auto visit) {
  visit(0, set.distances);
  visit(1, set.iterate.weights);
  visit(2, set.applied);
  visit(3, set.previous);
}

void for_each_vertex_array(auto& state, auto visit) {
  visit("/vertices/multiplier", state.set.iterate.multipliers);
  visit("/vertices/floor", state.set.certificate.floors);
  visit("/vertices/moved", state.set.certificate.moved);
  visit("/vertices/moving", state.moving);
}

/// Calls visit(values, width) for all that has a row for each own vertex.
void for_each_row_array(State& state, SavedRows rows,
                        const std::function<void(std::vector<double>&, Index)>& visit) {
  for_each_vertex_array(state, [&](const char*, std::vector<double>& values) { visit(values, 1); });
  if (rows.columns > 0) visit(state.y.values, state.y.cols);
  if (Matrix* factor = rows.factor) visit(factor->values, factor->cols);
}

/// Collective, like the next. The file has the rows in the input's order.
void to_original_order(State& state, SavedRows rows) {
  for_each_row_array(state, rows,
                     [&](auto& values, Index width) { rows.ordering.to_original(values, width); });
}

void to_internal_order(State& state, SavedRows rows) {
  for_each_row_array(state, rows,
                     [&](auto& values, Index width) { rows.ordering.to_internal(values, width); });
}

/// Collective. A hash of the state's numbers and their places, whatever rank holds them. The rows
/// must be in the input's order.
std::string checksum(State& state, SavedRows rows, const SavedNumbers& numbers,
                     const std::vector<Vertex>& vertices) {
  const Partition& partition = rows.ordering.partition();
  std::uint64_t sum = 0;
  std::uint64_t salt = 0;
  for_each_row_array(state, rows, [&](const std::vector<double>& values, Index width) {
    salt = mix(salt, 1);
    for (Index k = 0; k < std::ssize(values); ++k) {
      sum += mix(bits_of(values[k]) ^ salt, partition.first() * width + k);
    }
  });
  for_each_pair_array(state.set, [&](int column, const auto& values) {
    state.set.pairs.for_each([&](Index e, Index i, Index j) {
      sum += mix(bits_of(values[e]), column + mix(0, vertices[i]) + mix(0, vertices[j]));
    });
  });
  sum = numbers.hash_into(partition.comm().sum(sum));
  const auto add_number = [&](auto value) { sum = mix(bits_of(static_cast<double>(value)), sum); };
  for (const Iteration& row : state.control.history) {
    for (const double value : {row.objective, row.beta, row.change}) add_number(value);
    for (const Index count : {row.edges, row.admm_iterations, row.sweeps}) add_number(count);
  }
  return as_hex(sum);
}

struct StoredPairs {
  std::vector<Pair> pairs;
  std::array<std::vector<double>, kPairArrays.size()> columns;
};

/// Any share of the pairs will do, since they are then dealt out afresh.
StoredPairs read_pairs(const h5::Node& root, const Partition& partition) {
  const Range share = Partition::even(partition.comm(), root.at("/pairs/a").length()).mine();
  const auto a = root.at("/pairs/a").read<Vertex>(share);
  const auto b = root.at("/pairs/b").read<Vertex>(share);
  StoredPairs stored;
  for (Index e = 0; e < share.size(); ++e) {
    if (std::min(a[e], b[e]) < 0 || std::max(a[e], b[e]) >= partition.total()) {
      refuse("a pair is out of range");
    }
    stored.pairs.push_back({a[e], b[e]});
  }
  for (std::size_t column = 0; column < kPairArrays.size(); ++column)
    stored.columns[column] = root.at(kPairArrays[column]).read<double>(share);
  return stored;
}

WorkingSet deal_stored_pairs(const Ordering& ordering, StoredPairs stored) {
  std::vector<std::vector<double>*> columns;
  for (std::vector<double>& column : stored.columns) columns.push_back(&column);
  WorkingSet set{deal_with_columns(ordering.internal(),
                                   ordering.to_internal(std::move(stored.pairs)), columns),
                 {},
                 {},
                 {},
                 {},
                 {}};
  for_each_pair_array(set, [&](int column, std::vector<double>& values) {
    values = std::move(stored.columns[column]);
  });
  return set;
}

Matrix read_rows(const h5::Node& node, const Partition& partition, Index columns) {
  if (node.shape() != std::vector<Index>{partition.total(), columns}) {
    node.fail("does not have the expected shape");
  }
  Matrix rows(partition.count(), columns);
  node.read<double>({{partition.mine(), {0, columns}}}, rows.values);
  return rows;
}

}  // namespace

h5::Writer checkpoint_writer(const Comm& comm, const RunIdentity& identity,
                             const std::string& format) {
  h5::Writer writer(comm);
  writer.attribute("/", "format", format);
  writer.attribute("/", "format_version", kFormatVersion);
  writer.attribute("/", "program_version", version());
  writer.attribute("/", "data_hash", identity.data);
  writer.attribute("/", "mask_hash", identity.mask);
  writer.attribute("/", "options", identity.options);
  if (!identity.first_release) writer.attribute("/", "preparation", kPreparation);
  return writer;
}

h5::Node open_checkpoint(const std::string& path, const std::string& format) {
  check_readable(path);
  if (!h5::Node::is_hdf5(path)) refuse("{} is not an HDF5 file", path);
  h5::Node root = h5::Node::open(path);
  check_format(root, format, kFormatVersion);
  return root;
}

void reading_checkpoint(const std::string& path, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    refuse("the checkpoint {} is damaged or unusable: {}. Remove it, or name another file", path,
           error.what());
  }
}

RunIdentity identity_in(const h5::Node& root) {
  return {root.text_attribute("data_hash"), root.text_attribute("mask_hash"),
          root.text_attribute("options"), !root.has_attribute("preparation")};
}

RunIdentity read_identity(const std::string& path) {
  RunIdentity identity;
  reading_checkpoint(path, [&] {
    const h5::Node root = open_checkpoint(path);
    identity = identity_in(root);
    if (identity.has_state() != root.find("pairs").has_value()) refuse("parts of it are missing");
  });
  return identity;
}

void write_checkpoint(const std::string& path, const RunIdentity& identity, SavedRows rows,
                      State& state) {
  to_original_order(state, rows);
  const std::vector<Vertex> vertices = rows.ordering.original_vertices(state.set.pairs);
  h5::Writer writer = checkpoint_writer(rows.ordering.partition().comm(), identity);
  const SavedNumbers numbers(state, kCoreNumbers);
  writer.attribute("/", "checksum", checksum(state, rows, numbers, vertices));
  numbers.add_to(writer);
  std::vector<Vertex> a(state.set.pairs.size());
  std::vector<Vertex> b(a.size());
  state.set.pairs.for_each([&](Index e, Index i, Index j) {
    a[e] = vertices[i];
    b[e] = vertices[j];
  });
  writer.add<Vertex>("/pairs/a", a);
  writer.add<Vertex>("/pairs/b", b);
  const auto add = [&](const char* name, const auto& values) { writer.add<double>(name, values); };
  for_each_pair_array(state.set,
                      [&](int column, const auto& values) { add(kPairArrays[column], values); });
  for_each_vertex_array(state, add);
  if (rows.columns > 0) writer.add<double>("/y", state.y.values, state.y.cols);
  if (const Matrix* factor = rows.factor)
    writer.add<double>("/factor", factor->values, factor->cols);
  add_history(writer, state.control.history);
  std::optional<SavedSweep> sweep;
  if (state.set.unfinished_sweep)
    sweep.emplace(rows.ordering, *state.set.unfinished_sweep).add_to(writer);
  writer.write(path);
  to_internal_order(state, rows);
  state.saved = true;
}

void read_factor(const std::string& path, Problem& problem) {
  Matrix* factor = problem.factor();
  if (factor == nullptr) return;
  problem.comm().agree([&] {
    reading_checkpoint(path, [&] {
      *factor = read_rows(open_checkpoint(path).at("factor"), problem.partition(), factor->cols);
      // The factor is used to order the vertices before the checksum can be verified.
      if (!std::isfinite(dot(factor->row(0), factor->row(0), std::ssize(factor->values))))
        refuse("its factor is not finite");
    });
  });
}

State read_checkpoint(const std::string& path, SavedRows rows, const Task& task) {
  const Partition& partition = rows.ordering.partition();
  if (Matrix* factor = rows.factor) rows.ordering.to_original(factor->values, factor->cols);
  const auto on_all = [&](const std::function<void(const h5::Node&)>& work) {
    partition.comm().agree([&] { reading_checkpoint(path, [&] { work(open_checkpoint(path)); }); });
  };
  StoredPairs stored;
  on_all([&](const h5::Node& root) { stored = read_pairs(root, partition); });
  State state(task, deal_stored_pairs(rows.ordering, std::move(stored)));
  std::optional<SavedNumbers> numbers;
  std::optional<SavedSweep> sweep;
  on_all([&](const h5::Node& root) {
    numbers.emplace(root, kCoreNumbers);
    for_each_vertex_array(state, [&](const char* name, std::vector<double>& values) {
      if (root.at(name).length() != partition.total()) refuse("{} has another length", name);
      values = root.at(name).read<double>(partition.mine());
    });
    if (rows.columns > 0) state.y = read_rows(root.at("y"), partition, rows.columns);
    state.control.history = read_history(root);
    if (SavedSweep::is_in(root)) sweep.emplace(root, partition);
  });
  const std::string found =
      checksum(state, rows, *numbers, rows.ordering.original_vertices(state.set.pairs));
  const bool sweep_is_intact = !sweep || sweep->is_intact(partition);
  on_all([&](const h5::Node& root) {
    if (root.text_attribute("checksum") != found || !sweep_is_intact)
      refuse("its checksum does not match");
  });
  to_internal_order(state, rows);
  if (sweep) state.set.unfinished_sweep = std::move(*sweep).task(rows.ordering);
  // Release 0.1.0 did not store these, so they are derived from what it did store.
  SavedNumbers& saved = *numbers;
  saved.supply("is_smoothing", saved["stage"] == 2 ? 1 : 0);
  saved.supply("exact", saved["certified"]);
  saved.supply("whole", saved["stage"] == 0 ? saved["certified"] * saved["applied_as_solved"] : 0);
  saved.restore(state);
  state.saved = true;
  return state;
}

}  // namespace laplearn
