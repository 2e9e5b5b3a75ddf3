#include "analysis/site_checks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/ranks.hpp"

namespace laplearn::cli {
namespace {

int run_checks(const Comm& comm, const std::string& folder) {
  bool sound = true;
  const auto report = [&](const char* part, const std::function<Finding()>& examine) {
    Finding found;
    try {
      found = examine();
    } catch (const Error& error) {
      found = {Finding::Verdict::failed, error.what()};
    }
    sound = sound && found.verdict != Finding::Verdict::failed;
    if (!comm.is_root()) return;
    constexpr std::array kVerdicts{"sound", "slow", "NOT SOUND"};
    print(fmt::format("{:<12} {}: {}", part, kVerdicts.at(static_cast<std::size_t>(found.verdict)),
                      found.details));
    std::fflush(stdout);  // If the next part hangs, the log shows how far it came.
  };
  report("launcher", [&] {
    const std::string fault = launch_fault(comm);
    return fault.empty() ? check_launcher(comm) : Finding{Finding::Verdict::failed, fault};
  });
  report("BLAS", [&] { return check_blas(comm); });
  report("file system", [&] { return check_file_system(comm, folder); });
  return sound ? kSuccess : kFailure;
}

}  // namespace

void define_check(Command& command) {
  const auto folder = std::make_shared<std::string>(".");
  command.value("--folder", "FOLDER", *folder, "Where to write, leaving nothing behind [.]");
  command.examples(R"(  laplearn check --folder /scratch/me
  laplearn-submit --check --nodes 2 --tasks 8)");
  command.on_run(
      [folder](const Invocation& invocation) { return run_checks(invocation.comm, *folder); });
}

}  // namespace laplearn::cli
