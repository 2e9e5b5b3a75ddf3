#include "io/json.hpp"

#include <nlohmann/json.hpp>

#include "dense/matrix.hpp"
#include "io/fields.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

template <class T>
Json encode(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return name_of(value);
  } else if constexpr (ListsPairs<T>) {
    return value.has_value();
  } else if constexpr (Optional<T>) {
    return value ? encode(*value) : Json();
  } else if constexpr (requires { requires HasFields<typename T::value_type>; }) {
    Json list = Json::array();
    for (const auto& item : value) list.push_back(encode(item));
    return list;
  } else if constexpr (HasFields<T>) {
    Json object = Json::object();
    for_each_field(value,
                   [&](const char* name, const auto& field) { object[name] = encode(field); });
    return object;
  } else {
    return value;
  }
}

/// A field that is absent keeps its default, so that files from earlier releases still open.
template <class T>
void decode(const Json& json, T& value) {
  if constexpr (std::is_enum_v<T>) {
    value = parse_name<T>("a stored name", json.get<std::string>());
  } else if constexpr (Optional<T>) {
    if (!json.is_null()) decode(json, value.emplace());
  } else if constexpr (std::is_same_v<T, double>) {
    value = json.is_null() ? kNaN : json.get<double>();
  } else if constexpr (requires { requires HasFields<typename T::value_type>; }) {
    for (const Json& item : json) decode(item, value.emplace_back());
  } else if constexpr (HasFields<T>) {
    for_each_field(value, [&](const char* name, auto& field) {
      if (json.contains(name)) decode(json[name], field);
    });
  } else if constexpr (std::is_same_v<T, CleaningOptions>) {
    for_each_cleaning_option(value, [&](auto& field, const Declaration& option) {
      const std::string name(option.name);
      if (json.contains(name)) decode(json[name], field);
    });
  } else {
    json.get_to(value);
  }
}

template <class T>
T from_json(const std::string& text, const char* what) {
  T value;
  try {
    decode(Json::parse(text), value);
  } catch (const Json::exception&) {
    refuse("the stored {} is damaged", what);
  }
  return value;
}

template <class Struct>
std::string options_as_json(const Struct& options) {
  Json object;
  for_each_option(options, [&](const auto& value, const Declaration& option) {
    if (option.role != Role::incidental) object[std::string(option.name)] = encode(value);
  });
  return dump(object);
}

template <class Struct>
std::string first_differing_option(const std::string& saved, const Struct& options) {
  // An option that the saving release did not have was at its default.
  Json before = Json::parse(options_as_json(Struct()));
  const Json stored = Json::parse(saved, nullptr, false);
  if (!stored.is_object()) return "its options are unreadable";
  before.update(stored);
  const auto show = [](const Json& value) { return value.is_null() ? "not set" : dump(value); };
  std::string found;
  for_each_option(options, [&](const auto& value, const Declaration& option) {
    const Json& old_value = before[std::string(option.name)];
    if (!found.empty() || option.role != Role::shapes_path || old_value == encode(value)) return;
    const std::string name =
        option.flag.empty() ? option_name(option.name) : std::string(option.name);
    found = fmt::format("{} was {} and is now {}", name, show(old_value), show(encode(value)));
  });
  return found;
}

}  // namespace

std::string to_json(const Summary& summary) { return dump(encode(summary)); }
std::string to_json(const std::vector<Summary>& summaries) { return dump(encode(summaries)); }
std::string to_json(const std::vector<Iteration>& history) { return dump(encode(history)); }

Summary summary_from_json(const std::string& text) { return from_json<Summary>(text, "summary"); }

std::vector<Iteration> history_from_json(const std::string& text) {
  return from_json<std::vector<Iteration>>(text, "history");
}

CleaningOptions cleaning_from_json(const std::string& text) {
  return from_json<CleaningOptions>(text, "record of the options");
}

std::string to_json(const Options& options, const SourceInfo& input) {
  Json object = Json::parse(options_as_json(options));
  if (!input.select.empty()) object["select"] = input.select;
  if (!input.signal_axis.empty()) object["signal_axis"] = input.signal_axis;
  return dump(object);
}

std::string to_json(const WindowOptions& cuts) { return options_as_json(cuts); }

std::string first_difference(const std::string& saved, const Options& options) {
  return first_differing_option(saved, options);
}

std::string difference_of_parts(const std::string& saved, const std::string& now) {
  for (const char* name : {"select", "signal_axis"}) {
    const auto show = [&](const std::string& record) {
      const Json all = Json::parse(record, nullptr, false);
      return all.contains(name) ? dump(all[name]) : "not set";
    };
    if (show(saved) != show(now))
      return fmt::format("{} was {} and is now {}", option_name(name), show(saved), show(now));
  }
  return {};
}

std::string first_difference(const std::string& saved, const WindowOptions& cuts) {
  return first_differing_option(saved, cuts);
}

}  // namespace laplearn
