#include "system/starter_link.hpp"

#include <fcntl.h>
#include <mpi.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <thread>

#include "system/environment.hpp"
#include "system/launch.hpp"
#include "system/leftovers.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using Streams = std::array<int, 3>;

/// The one message of the starter: the number of ranks, and its streams.
struct Welcome {
  int ranks = 0;
  iovec payload{&ranks, sizeof(ranks)};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(Streams))> control{};
  msghdr message{};

  Welcome() {
    message.msg_iov = &payload;
    message.msg_iovlen = 1;
    message.msg_control = control.data();
    message.msg_controllen = control.size();
  }
};

/// `attach` is bind or connect. A socket's path must be short, so it goes through the open folder.
Descriptor socket_in(const std::string& folder, int (*attach)(int, const sockaddr*, socklen_t)) {
  const Descriptor place(open(folder.c_str(), O_PATH | O_CLOEXEC));
  Descriptor made(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_un address{AF_UNIX, {}};
  fmt::format_to(address.sun_path, "/proc/self/fd/{}/link", place.get());
  const bool works =
      attach(made.get(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) == 0;
  return works ? std::move(made) : Descriptor();
}

[[noreturn]] void end_rank(const std::string& reason) {
  std::fputs(reason.c_str(), stderr);
  _exit(1);
}

void end_with_link(int link) {
  // Have the socket send SIGCONT when it is cut, so that a rank suspended by Ctrl-Z ends too.
  fcntl(link, F_SETOWN, getpid());
  fcntl(link, F_SETSIG, SIGCONT);
  fcntl(link, F_SETFL, fcntl(link, F_GETFL) | O_ASYNC);
  std::thread([link] {
    pollfd cut{link, POLLRDHUP, 0};
    while (poll(&cut, 1, -1) < 1) continue;
    end_rank("");
  }).detach();
}

}  // namespace

Descriptor listen_for_ranks(const std::string& folder) {
  Descriptor listener = socket_in(folder, bind);
  if (listener.get() < 0 || listen(listener.get(), SOMAXCONN) != 0) {
    throw Error(fmt::format("cannot make a socket in {}: {}; set TMPDIR to a local folder", folder,
                            std::strerror(errno)));
  }
  return listener;
}

std::optional<RankLink> welcome_rank(const Descriptor& listener, int ranks,
                                     const std::function<void(pid_t)>& prepare) {
  Descriptor link(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC));
  if (link.get() < 0 && (errno == EMFILE || errno == ENFILE))
    throw Error(fmt::format("cannot start {} ranks: {}", ranks, std::strerror(errno)));
  const Descriptor nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
  Streams streams{STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
  for (int& stream : streams) {
    if (fcntl(stream, F_GETFD) != 0) stream = nothing.get();
  }
  Welcome welcome;
  welcome.ranks = ranks;
  auto* header = reinterpret_cast<cmsghdr*>(welcome.control.data());
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  header->cmsg_len = CMSG_LEN(sizeof(streams));
  std::memcpy(CMSG_DATA(header), streams.data(), sizeof(streams));
  ucred peer{};
  socklen_t size = sizeof(peer);
  if (getsockopt(link.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return std::nullopt;
  // The number is 0 for a process in another container.
  if (peer.pid > 0) prepare(peer.pid);
  if (sendmsg(link.get(), &welcome.message, MSG_NOSIGNAL) < 0) return std::nullopt;
  return RankLink{std::move(link), peer.pid};
}

std::optional<int> join_starter() {
  const std::string folder = environment_variable(kStarterVariable);
  if (folder.empty()) return std::nullopt;
  unsetenv(kStarterVariable);
  const int link = dup(socket_in(folder, connect).get());
  Welcome welcome;
  if (recvmsg(link, &welcome.message, MSG_CMSG_CLOEXEC) != sizeof(welcome.ranks) ||
      welcome.message.msg_controllen < CMSG_LEN(sizeof(Streams))) {
    end_rank("a rank could not reach the process that started it\n");
  }
  Streams streams{};
  std::memcpy(streams.data(), CMSG_DATA(reinterpret_cast<cmsghdr*>(welcome.control.data())),
              sizeof(streams));
  list_leftovers_in(folder + "/" + kLeftoverList);
  end_with_link(link);
  // To the terminal this is a background job, which `stty tostop` would stop when it writes.
  std::signal(SIGTTOU, SIG_IGN);
  start_mpi();
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks != welcome.ranks)
    end_rank("they did not join each other; set LAPLEARN_MPIRUN to the mpirun of laplearn's MPI\n");
  for (int number = 0; number < std::ssize(streams); ++number) {
    dup2(streams[number], number);
    close(streams[number]);
  }
  return link;
}

}  // namespace laplearn
