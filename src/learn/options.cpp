#include "laplearn/options.hpp"

#include <charconv>
#include <cmath>

#include "laplearn/learn.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

void require_positive(const char* name, std::optional<double> value) {
  if (value && !(std::isfinite(*value) && *value > 0)) {
    refuse("{} is {}, but must be a finite number above 0", name, *value);
  }
}

void validate_model(const Options& options) {
  const bool alternates = options.model == Model::sigrep || options.model == Model::log_degree;
  const auto only_for = [&](bool given, bool applies, const char* name, const char* models) {
    if (given && !applies) {
      refuse("{} applies to --model {}, not to {}", name, models, name_of(options.model));
    }
  };
  const char* alternating = "sigrep or log-degree";
  only_for(options.beta.has_value(), alternates, "--beta", alternating);
  only_for(options.mask.has_value(), alternates, "--mask", alternating);
  only_for(options.objective_tol.has_value(), alternates, "--objective-tol", alternating);
  only_for(!options.checkpoint.path.empty(), alternates, "--checkpoint", alternating);
  only_for(options.lambda.has_value(), options.model == Model::logdet, "--lambda", "logdet");
  only_for(options.threshold.has_value(), options.model == Model::correlation, "--threshold",
           "correlation");
  only_for(options.degree.has_value(), options.model != Model::logdet, "--degree",
           "sigrep, log-degree or correlation");
  if (options.degree && (options.beta || options.threshold)) {
    refuse("--degree and {} both set the density; give one of them",
           options.beta ? "--beta" : "--threshold");
  }
}

}  // namespace

void validate(const Options& options) {
  require_positive("--alpha", options.alpha);
  require_positive("--beta", options.beta);
  require_positive("--degree", options.degree);
  require_positive("--lambda", options.lambda);
  require_positive("--objective-tol", options.objective_tol);
  if (options.alpha > 1e8) refuse("--alpha is {}, but must be at most 1e8", options.alpha);
  if (options.threshold && !(*options.threshold >= 0 && *options.threshold < 1)) {
    refuse("--threshold is {}, but must be at least 0 and below 1", *options.threshold);
  }
  if (!(options.tol >= 1e-13 && options.tol < 1)) {
    refuse("--tol is {}, but must be at least 1e-13 and below 1", options.tol);
  }
  if (options.max_iter < 1) refuse("--max-iter is {}, but must be at least 1", options.max_iter);
  if (options.memory < 0) refuse("--memory is {}, but must not be negative", options.memory);
  if (!(options.checkpoint.every_seconds >= 0)) {
    refuse("--checkpoint-every is {}, but must not be negative", options.checkpoint.every_seconds);
  }
  if (options.checkpoint.resume && options.checkpoint.path.empty()) {
    refuse("--resume needs --checkpoint FILE");
  }
  validate_model(options);
}

std::int64_t parse_size(const std::string& text) {
  double number = 0;
  const char* rest = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  std::string unit = lower_case(rest);
  std::erase(unit, ' ');
  const std::size_t prefix = unit.empty() ? std::string::npos : std::string("kmgt").find(unit[0]);
  if (prefix != std::string::npos) {
    number *= std::pow(1024.0, static_cast<double>(prefix + 1));
    unit.erase(0, unit.ends_with("ib") ? 2 : 1);
  }
  if (!(number >= 1 && number < 9e18) || !(unit.empty() || unit == "b")) {
    refuse("--memory is {}, but must be a size such as 512M or 4G", in_quotes(text));
  }
  return static_cast<std::int64_t>(number);
}

std::string version() { return LAPLEARN_VERSION; }

}  // namespace laplearn
