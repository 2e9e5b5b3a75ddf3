#include <charconv>
#include <cmath>

#include "laplearn/learn.hpp"
#include "options/declarations.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

template <class T>
void check_bounds(const T& value, const Declaration& option) {
  if constexpr (Optional<T>) {
    if (value) check_bounds(*value, option);
  } else if constexpr (std::is_arithmetic_v<T>) {
    const Bounds& bounds = option.bounds;
    const auto number = static_cast<double>(value);
    // Infinity is refused only if there is a finite limit, or the lower bound is strict.
    const bool low = bounds.strictly ? !(number > bounds.least) : !(number >= bounds.least);
    const bool high = number >= bounds.limit && (bounds.strictly || std::isfinite(bounds.limit));
    if (bounds.must == nullptr || !(low || high)) return;
    refuse("{} is {}, but must {}", option_name(option.name), value, bounds.must);
  }
}

void check_applies(const Declaration& option, Model model) {
  if ((option.models & model_set({model})) != 0) return;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < spellings<Model>().size(); ++k) {
    if ((option.models & model_set({static_cast<Model>(k)})) != 0)
      names.push_back(spellings<Model>()[k]);
  }
  const std::string last = names.back();
  names.pop_back();
  refuse("{} applies to --model {}{}, not to {}", option_name(option.name),
         names.empty() ? "" : listed(names) + " or ", last, name_of(model));
}

}  // namespace

void validate(const Options& options) {
  for_each_option(options, [&]<class T>(const T& value, const Declaration& option) {
    check_bounds(value, option);
    if (value != T()) check_applies(option, options.model);
  });
  if (options.checkpoint.resume && options.checkpoint.path.empty()) {
    refuse("--resume needs --checkpoint, the file to resume from");
  }
  if (options.prior_weight && !options.prior)
    refuse("--prior-weight needs --prior, the graph to stay near");
  const std::int64_t least = options.min_degree.value_or(1);
  if (options.model == Model::balanced && options.degree &&
      *options.degree < static_cast<double>(least)) {
    refuse("--degree is {:g}, but the model gives every vertex at least {}; raise it{}",
           *options.degree, counted(least, "edge"),
           least > 1 ? worded(", or lower --min-degree") : "");
  }
  if (options.degree && (options.beta || options.threshold)) {
    refuse("--degree and {} both set the density; give one of them",
           option_name(options.beta ? "beta" : "threshold"));
  }
}

void validate_windows(const WindowOptions& cuts) {
  if (!cuts.width) refuse("give --width, the number of signals in each window");
  for_each_option(
      cuts, [](const auto& value, const Declaration& option) { check_bounds(value, option); });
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
