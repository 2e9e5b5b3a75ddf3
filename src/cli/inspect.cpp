#include <nlohmann/json.hpp>

#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "laplearn/learn.hpp"
#include "learn/forecast.hpp"
#include "prepare/duplicates.hpp"
#include "prepare/panels/footprint.hpp"
#include "prepare/phases.hpp"
#include "prepare/survey.hpp"
#include "system/resources.hpp"

namespace laplearn::cli {
namespace {

using Json = nlohmann::ordered_json;

struct InspectArguments {
  Input input;
  Options options;
  std::optional<int> ranks;
  bool json = false;
};

/// Collective, and with `entry` and `lines` as below.
void add_forecast(const InspectArguments& arguments, Footprint footprint, double nearness,
                  const Comm& comm, Json& entry, std::vector<std::string>& lines) {
  footprint.ranks = arguments.ranks.value_or(comm.size());
  // Ranks that are asked about fill nodes like this one.
  const bool fills_nodes = arguments.ranks && arguments.options.memory == 0;
  const Index cores = comm.max<Index>(std::max(usable_cores(), comm.node().view().size()));
  const auto sharing = static_cast<int>(std::min<Index>(footprint.ranks, cores));
  if (fills_nodes) {
    footprint.budget = budget_on_node(comm, sharing);
    entry["ranks_per_node"] = sharing;
  }
  const double pairs = footprint.pairs_at_degree(kUsualDegree);
  const double unit = seconds_per_multiplication(comm);
  const double seconds = forecast_seconds(footprint, nearness, unit);
  const double traffic = std::round(forecast_traffic(footprint, nearness));
  const int worthwhile = worthwhile_ranks(footprint, nearness, unit);
  entry.update({{"ranks", footprint.ranks},
                {"estimated_memory", std::round(footprint.bytes(pairs))},
                {"estimated_seconds", seconds},
                {"estimated_traffic", traffic},
                {"worthwhile_ranks", worthwhile},
                {"memory_budget", footprint.budget},
                {"fits", footprint.fits(pairs)}});
  lines.push_back(fmt::format(
      "estimate for learn on {}: time about {}; memory about {} a rank, of a budget of {}",
      counted(footprint.ranks, "rank"), as_duration(seconds), as_size(footprint.bytes(pairs)),
      as_size(static_cast<double>(footprint.budget))));
  if (fills_nodes && footprint.ranks > 1) {
    lines.push_back(fmt::format(
        "that budget assumes nodes like this one, with {} on each; --memory sets another",
        counted(sharing, "rank")));
  }
  if (footprint.ranks > 1)
    lines.push_back(
        fmt::format("that time includes sending about {} from a rank", as_size(traffic)));
  lines.push_back(fmt::format("worth asking for: {}{}; more would be less than half used",
                              worthwhile > 1 ? "up to " : "", counted(worthwhile, "rank")));
}

/// Collective. Fills `entry` and `lines` with the same facts, for a program and for a person.
void examine(const InspectArguments& arguments, const SignalSource& source, const Comm& comm,
             Json& entry, std::vector<std::string>& lines) {
  const SourceInfo& info = source.info();
  entry.update({{"format", info.format},
                {"vertices", info.vertices},
                {"signals", info.signals},
                {"notes", info.notes}});
  lines.push_back(fmt::format("{} ({})", describe_shape(info.vertices, info.signals), info.format));
  lines.insert(lines.end(), info.notes.begin(), info.notes.end());
  const auto note = [&](const std::string& text) {
    lines.push_back(text);
    entry["notes"].push_back(text);
  };
  for (const std::string& doubt : info.doubts) note(doubt);
  if (info.vertices < 2 || info.signals < 1) return;

  const CleaningOptions& cleaning = arguments.options.cleaning;
  if (const Phases phases = agreed_phases(comm, source, cleaning); !phases.of_signal.empty())
    note(fmt::format("each vertex has {} to subtract, by {}", counted(phases.count, "mean"),
                     cleaning.per_file ? "file" : "the calendar"));
  Footprint footprint{info.vertices, info.signals, comm.size(),
                      memory_budget(comm, arguments.options.memory)};
  double nearness = kUsualNearness;
  if (footprint.fits(0)) {
    Monitor monitor(comm, {});
    RawPanels raw(comm, source, cleaning.missing_value, footprint, monitor);
    const Survey survey = survey_input(raw, cleaning.drop_constant);
    entry.update({{"empty_vertices", survey.empty_vertices},
                  {"incomplete_vertices", survey.incomplete_vertices},
                  {"constant_vertices", survey.constant_vertices},
                  {"missing_values", survey.stray_missing}});
    lines.push_back(fmt::format("missing: {} with no values, which learn drops; {} in {}",
                                counted(survey.empty_vertices, "vertex", "vertices"),
                                counted(survey.stray_missing, "other value"),
                                counted(survey.incomplete_vertices, "vertex", "vertices")));
    for (const std::string& doubt : doubts_about(raw, survey, cleaning)) note(doubt);
    if (survey.far) {
      entry["far_values"] = {{"count", survey.far->count},
                             {"vertex", survey.far->vertex},
                             {"signal", survey.far->signal},
                             {"value", survey.far->value}};
    }
    if (!footprint.streamed()) nearness = nearness_of(raw);
    footprint.vertices -= survey.empty_vertices;
  } else {
    lines.emplace_back("missing: not counted, since the matrix does not fit in memory here");
  }
  add_forecast(arguments, footprint, nearness, comm, entry, lines);
}

/// The matrix that `learn` would take, if there is one.
std::string default_dataset(const std::vector<std::string>& paths) {
  try {
    return join_signals(paths)->info().dataset;
  } catch (const InputError&) {
    return {};
  }
}

int run(const InspectArguments& arguments, const Comm& comm) {
  if (arguments.ranks && *arguments.ranks < 1)
    refuse("--ranks is {}, but must be at least 1", *arguments.ranks);
  validate(arguments.options);
  Input input = arguments.input;
  const std::string& path = input.paths[0];
  std::vector<std::string> names{input.reading.dataset};
  if (names[0].empty()) comm.agree([&] { names = list_datasets(path); });
  if (names.empty()) refuse("{} has no numeric matrix", path);
  const std::string usual = names.size() > 1 ? default_dataset(input.paths) : names[0];
  Json entries = Json::array();
  for (const std::string& name : names) {
    // Joined files may each have their own name for their only matrix.
    if (names.size() > 1) input.reading.dataset = name;
    Json entry{{"dataset", name}, {"default", name == usual}};
    std::vector<std::string> lines;
    try {
      examine(arguments, *input.open(comm), comm, entry, lines);
    } catch (const InputError& error) {
      if (names.size() == 1 && lines.empty()) throw;
      entry["problem"] = error.what();
      lines.push_back(fmt::format("problem: {}", error.what()));
    }
    entries.push_back(entry);
    if (!comm.is_root() || arguments.json) continue;
    print((name.empty() ? listed(input.paths, 4) : name) +
          (names.size() > 1 && name == usual ? " (the default)" : ""));
    for (const std::string& line : lines) print("  " + line);
  }
  if (comm.is_root() && arguments.json)
    print(entries.dump(-1, ' ', false, Json::error_handler_t::replace));
  return kSuccess;
}

}  // namespace

void define_inspect(Command& command) {
  const auto arguments = std::make_shared<InspectArguments>();
  command.required("INPUT", "FILE", arguments->input.paths, "Files of signals, as for `learn`");
  command.value("--ranks", "P", arguments->ranks,
                "Estimate for this many ranks [as many as run this]");
  for_each_option(arguments->options, AddTo(command).only({"memory", "missing_value", "anomalies",
                                                           "per_file", "drop_constant"}));
  command.flag("--json", arguments->json, "Print the findings as JSON");
  add_reading_options(command, arguments->input.reading);
  command.examples("  laplearn inspect cells.h5ad\n  laplearn inspect ocean.nc --ranks 64");
  command.on_run(
      [arguments](const Invocation& invocation) { return run(*arguments, invocation.comm); });
}

}  // namespace laplearn::cli
