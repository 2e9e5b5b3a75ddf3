#include "system/local_ranks.hpp"

#include <fcntl.h>
#include <mpi.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <set>

#include "system/environment.hpp"
#include "system/resources.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr int kMomentMilliseconds = 10;
/// A shell and Open MPI's mpirun both add this to the number of a signal that killed their child.
constexpr int kSignalled = 128;

/// LAPLEARN_MPIRUN, or else the mpirun that the library was built with, or else that beside the
/// program, or else that on PATH.
std::string find_mpirun() {
  if (is_set("LAPLEARN_MPIRUN")) return environment_variable("LAPLEARN_MPIRUN");
  // A conda package is built in one place and installed in another, beside its MPI.
  std::error_code error;
  const auto beside = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  for (const std::filesystem::path& path : {{LAPLEARN_MPIEXEC}, beside / "mpiexec"}) {
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  return "mpirun";
}

/// `choice` lists Open MPI's transports, or after a ^ those that it must not use.
bool allows_local_transport(const std::string& choice) {
  const bool excludes = choice.starts_with('^');
  const std::vector<std::string> names = split(choice.substr(excludes ? 1 : 0), ',');
  const auto named = [&](const char* name) { return std::ranges::count(names, name) > 0; };
  return named("self") != excludes &&
         (named("tcp") != excludes || (named("vader") || named("sm")) != excludes);
}

/// The words before the program's own.
std::vector<std::string> local_launcher(int ranks) {
  std::vector<std::string> words{find_mpirun(), "-n", std::to_string(ranks)};
#ifdef OPEN_MPI
  // mpirun would bind the ranks of every run to the same cores, and not only to allowed ones.
  words.insert(words.end(), {"--host", "localhost:" + std::to_string(ranks), "--bind-to", "none"});
#endif
  return words;
}

/// Keeps the ranks on this machine, whatever job or MPI the caller is in. MPI's temporary files go
/// into `folder`.
Environment local_launch_environment(int ranks, const std::string& folder) {
  Environment settings = environment();
  std::erase_if(settings, [](const auto& entry) {
    return ties_to_a_job(entry.first) || entry.first.ends_with("tmpdir_base");
  });
  // A site's choice of Open MPI's transports is for its network, and may leave ranks on one machine
  // no way to reach each other.
  if (!allows_local_transport(environment_variable("OMPI_MCA_btl"))) settings.erase("OMPI_MCA_btl");
  if (is_beside_job()) settings[kBesideJobVariable] = "1";
  settings["TMPDIR"] = folder;
  for (const char* library : {"OMP", "OPENBLAS", "MKL", "BLIS", "FLEXIBLAS"})
    settings[std::string(library) + "_NUM_THREADS"] = "1";
  // These give way to the user's own.
  settings.merge(shared_memory_transport());
  settings.insert({{"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                   {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                   {"HOME", "/"},
                   // One machine needs no ssh.
                   {"OMPI_MCA_plm_rsh_agent", "false"},
                   {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
                   {"OMPI_MCA_mpi_yield_when_idle", ranks > usable_cores() ? "1" : "0"},
                   // UCX takes 0.4 s to set up a watch on memory, which only a network card needs.
                   {"UCX_MEM_EVENTS", "n"},
                   {"I_MPI_PIN", "off"}});
  return settings;
}

std::vector<char*> as_pointers(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

std::string start_of(const Descriptor& log, std::size_t bytes) {
  std::string text(bytes, '\0');
  text.resize(std::max<ssize_t>(pread(log.get(), text.data(), text.size(), 0), 0));
  return text;
}

/// The signal that ended a rank, or 0, by the log of MPICH's or Intel's mpirun. Their exit status
/// does not tell it from a rank's own. They kill the other ranks, so SIGKILL counts last.
int signal_in(const Descriptor& log) {
  int found = 0;
  for (const std::string& line : split(start_of(log, 100'000), '\n')) {
    for (const std::string_view sign : {"KILLED BY SIGNAL: ", " (signal "}) {
      const std::size_t at = line.find(sign);
      if (at != std::string::npos && (found == 0 || found == SIGKILL))
        found = std::atoi(&line[at + sign.size()]);
    }
  }
  return found;
}

/// The start of a log as one line, without rules and repeats.
std::string gist_of(const Descriptor& log) {
  std::set<std::string> seen;
  std::string gist;
  for (const std::string& line : split(start_of(log, 1200), '\n')) {
    if (line.find_first_not_of("-= ") != std::string::npos && seen.insert(line).second)
      gist += (gist.empty() ? "" : " ") + line;
  }
  return printable(gist);
}

}  // namespace

LocalRanks::LocalRanks(int count, const std::vector<std::string>& program)
    : count_(count), folder_(make_private_folder()), log_(memfd_create("mpirun", MFD_CLOEXEC)) {
  if (folder_.empty()) throw Error("cannot make a temporary folder for the ranks; set TMPDIR");
  std::vector<std::string> words = local_launcher(count);
  launcher_ = words[0];
  words.insert(words.end(), program.begin(), program.end());
  try {
    listener_ = listen_for_ranks(folder_);
    start(std::move(words));
  } catch (...) {
    status_ = 1;
    stop();
    throw;
  }
}

// The shell outlives the ranks and a killed starter, and so can always clear up. In a process
// group of its own, it does not get the terminal's signals. It stays in the session, since Linux
// shares the processors among sessions first, and one busy program would weigh as much as all
// ranks.
void LocalRanks::start(std::vector<std::string> words) {
  constexpr const char* kScript = R"(list=$TMPDIR/$1; shift; : >"$list"
"$@"; status=$?
xargs -0 rm -f -- <"$list"; rm -rf -- "$TMPDIR"; exit $status)";
  words.insert(words.begin(), {"sh", "-c", kScript, "sh", kLeftoverList});
  std::vector<std::string> variables{fmt::format("{}={}", kStarterVariable, folder_)};
  for (const auto& [name, value] : local_launch_environment(count_, folder_))
    variables.push_back(fmt::format("{}={}", name, value));
  posix_spawn_file_actions_t streams;
  posix_spawn_file_actions_init(&streams);
  posix_spawn_file_actions_adddup2(&streams, log_.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&streams, log_.get(), STDERR_FILENO);
  posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  const int error = posix_spawn(&shell_, "/bin/sh", &streams, &attributes,
                                as_pointers(words).data(), as_pointers(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&streams);
  if (error != 0) throw Error(fmt::format("cannot start the ranks: {}", std::strerror(error)));
}

void LocalRanks::wait() {
  if (have_ended()) return;
  pollfd call{listener_.get(), POLLIN, 0};
  // A rank spins while it waits for another. So two on one core would lose a time slice at each
  // message, and Linux puts them there as soon as another program keeps a core busy.
  const auto give_cores = [&](pid_t rank) {
    keep_to_share(rank, allowed_cores(), static_cast<int>(links_.size()), count_);
  };
  if (poll(&call, 1, kMomentMilliseconds) > 0) {
    if (auto link = welcome_rank(listener_, count_, give_cores)) links_.push_back(std::move(*link));
  }
  look_for_end();
}

void LocalRanks::look_for_end() {
  // If the host program collects its children itself, the status is lost.
  int status = 0;
  if (waitpid(shell_, &status, WNOHANG) == 0) return;
  status_ = WIFSIGNALED(status) ? kSignalled + WTERMSIG(status) : WEXITSTATUS(status);
}

void LocalRanks::send_signal(int number) const {
  for (const RankLink& link : links_) {
    // Skip a rank whose link has closed: its process id may have been reused.
    pollfd gone{link.socket.get(), POLLRDHUP, 0};
    if (link.process > 0 && poll(&gone, 1, 0) == 0) kill(link.process, number);
  }
}

void LocalRanks::stop() {
  // shutdown() cuts a link even if a forked child holds a copy of it, which close() does not.
  shutdown(listener_.get(), SHUT_RDWR);
  for (const RankLink& link : links_) shutdown(link.socket.get(), SHUT_RDWR);
  listener_ = Descriptor();
  constexpr int kPatience = 5000 / kMomentMilliseconds;
  for (int moment = 1; !have_ended(); ++moment) {
    if (moment % kPatience == 0) kill(-shell_, moment == kPatience ? SIGTERM : SIGKILL);
    poll(nullptr, 0, kMomentMilliseconds);
    look_for_end();
  }
  std::error_code error;
  std::filesystem::remove_all(std::exchange(folder_, {}), error);
}

int LocalRanks::fatal_signal() const {
  const int number = status_.value_or(0) - kSignalled;
  return number > 0 && number < NSIG ? number : signal_in(log_);
}

std::string LocalRanks::failure() const {
  if (const int number = fatal_signal()) {
    return fmt::format("one of the {} ranks was ended by signal {} ({}){}", count_, number,
                       strsignal(number),
                       number == SIGKILL ? worded(", as when memory runs out; --memory sets a "
                                                  "budget for each")
                                         : "");
  }
  return have_joined()
             ? fmt::format("the {} ranks of {} ended early: {}", count_, launcher_, gist_of(log_))
             : fmt::format(
                   "{} could not start {} ranks, and LAPLEARN_MPIRUN can name another. It said: {}",
                   launcher_, count_, gist_of(log_));
}

}  // namespace laplearn
