#include "text/wording.hpp"

#include <algorithm>
#include <cctype>

#include "text/format.hpp"

namespace laplearn {
namespace {

Caller current_caller = Caller::library;

std::string name_for_caller(std::string name) {
  std::replace(name.begin(), name.end(), '-', '_');
  if (current_caller != Caller::python) return name;
  return name == "lambda" ? "lambda_" : name == "jobs" ? "n_jobs" : name;
}

std::string value_for_caller(std::string_view value) {
  const bool python = current_caller == Caller::python;
  if (value == "yes") return python ? "True" : "true";
  if (value == "no") return python ? "False" : "false";
  const bool number = value.find_first_not_of("-0123456789") == std::string_view::npos ||
                      (value.starts_with("{:") && value.ends_with('}'));
  return number ? std::string(value) : '"' + std::string(value) + '"';
}

}  // namespace

void set_caller(Caller caller) { current_caller = caller; }

Caller caller() { return current_caller; }

const char* clusters_name() {
  if (current_caller == Caller::command) return "-k";
  return current_caller == Caller::python ? "count" : "clusters";
}

std::string flag_of(std::string_view name) {
  std::string flag = "--" + std::string(name);
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-+=:,./@%").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  std::string word = "'";
  for (const char c : printable(text)) word += c == '\'' ? R"('\'')" : std::string(1, c);
  return word + "'";
}

std::string option_with(std::string_view name, std::string_view value) {
  if (current_caller == Caller::command) return flag_of(name) + ' ' + shell_word(value);
  std::string literal;
  for (const char c : printable(value))
    literal += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  return fmt::format(R"({}="{}")", option_name(name), literal);
}

std::string worded(std::string_view text) {
  const bool command = current_caller == Caller::command;
  std::string out;
  const auto take = [&](std::size_t count) {
    const std::string_view part = text.substr(0, count);
    text.remove_prefix(part.size());
    return part;
  };
  for (out += take(text.find("--")); !text.empty(); out += take(text.find("--"))) {
    const std::string_view flag = take(text.find_first_not_of("-abcdefghijklmnopqrstuvwxyz"));
    out += command ? std::string(flag) : name_for_caller(std::string(flag.substr(2)));
    if (!text.starts_with('=')) continue;
    take(1);
    const std::string_view value = take(std::min(text.find_first_of(" ,;"), text.find(". ")));
    out += command ? ' ' + std::string(value) : '=' + value_for_caller(value);
  }
  return out;
}

}  // namespace laplearn
