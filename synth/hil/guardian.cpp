// The parent may have had threads, so nothing here allocates or locks.
#include "synth/hil/guardian.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include <array>
#include <charconv>
#include <csignal>

namespace surefoot {
namespace {

constexpr std::array shielded_signals = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};

[[noreturn]] void become_command(const std::string& command, const GuardianEnds& ends) {
  ::setsid();
  for (const int number : shielded_signals) std::signal(number, SIG_DFL);
  ::dup2(ends.input, STDIN_FILENO);
  ::dup2(ends.output, STDOUT_FILENO);
  ::dup2(ends.errors, STDERR_FILENO);
  ::execl("/bin/sh", "sh", "-c", command.c_str(), nullptr);
  ::_exit(127);
}

/// Reaches those that have left the shell's process group, as `timeout` does. Linux only.
void signal_children(int number) {
  const int list = ::open("/proc/thread-self/children", O_RDONLY);
  if (list < 0) return;
  std::array<char, 4096> text;
  const ssize_t size = ::read(list, text.data(), text.size());
  ::close(list);
  const char* end = text.data() + (size > 0 ? size : 0);
  for (const char* next = text.data(); next < end;) {
    pid_t child = 0;
    next = std::from_chars(next, end, child).ptr + 1;
    // An id is whole only if its space was read too.
    if (child > 0 && next <= end) ::kill(child, number);
  }
}

/// Asks for a second, and then insists. `shell` has not been waited for, so its id is still ours.
void end_descendants(pid_t shell) {
  constexpr int pause_ms = 5;
  constexpr int polite_rounds = 1000 / pause_ms;
  bool group_exists = ::kill(-shell, SIGTERM) == 0;
  for (int round = 0; round < 10 * polite_rounds; ++round) {
    const bool insist = round >= polite_rounds;
    group_exists = group_exists && ::kill(-shell, insist ? SIGKILL : 0) == 0;
    if (insist || round % 20 == 1) signal_children(insist ? SIGKILL : SIGTERM);
    pid_t ended = 0;
    do {
      ended = ::waitpid(-1, nullptr, WNOHANG);
    } while (ended > 0);
    if (ended < 0 && !group_exists) return;
    ::poll(nullptr, 0, pause_ms);
  }
}

}  // namespace

void guard_command(const std::string& command, const GuardianEnds& ends) {
  ::setsid();
  for (const int number : shielded_signals) std::signal(number, SIG_IGN);
  std::signal(SIGCHLD, SIG_DFL);
#ifdef __linux__
  ::prctl(PR_SET_CHILD_SUBREAPER, 1);  // Orphans become our children.
#endif
  const pid_t shell = ::fork();
  if (shell == 0) become_command(command, ends);
  if (shell < 0) ::_exit(1);
  for (const int end : {ends.input, ends.output, ends.errors}) ::close(end);

  pollfd lifeline = {ends.lifeline, POLLIN, 0};
  for (bool reported = false; ::poll(&lifeline, 1, reported ? -1 : 20) <= 0;) {
    siginfo_t end{};
    ::waitid(P_PID, static_cast<id_t>(shell), &end, WEXITED | WNOHANG | WNOWAIT);
    if (reported || end.si_pid == 0) continue;
    const auto status = static_cast<char>(end.si_status + (end.si_code == CLD_EXITED ? 0 : 128));
    ::send(ends.lifeline, &status, 1, MSG_NOSIGNAL);
    reported = true;
  }
  end_descendants(shell);
  ::_exit(0);
}

}  // namespace surefoot
