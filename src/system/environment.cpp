#include "system/environment.hpp"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string_view>

namespace laplearn {

Environment environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    variables.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
  }
  return variables;
}

std::string environment_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

double positive_variable(const char* name, double otherwise) {
  const double value = std::strtod(environment_variable(name).c_str(), nullptr);
  return value > 0 ? value : otherwise;
}

std::string make_private_folder() {
  for (const std::string& parent :
       {environment_variable("OMPI_MCA_orte_tmpdir_base"), environment_variable("TMPDIR"),
        environment_variable("TMP"), std::string("/tmp")}) {
    if (parent.empty()) continue;
    std::error_code error;
    std::string folder = std::filesystem::absolute(parent, error) / "laplearn-mpi-XXXXXX";
    if (mkdtemp(folder.data()) != nullptr) return folder;
  }
  return {};
}

}  // namespace laplearn
