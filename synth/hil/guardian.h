#pragma once

#include <string>

namespace surefoot {

/// The descriptors that a guardian works with.
struct GuardianEnds {
  int input;  ///< These three become the command's standard streams.
  int output;
  int errors;
  /// A socket. If the command ends by itself, its exit status is sent there as one byte.
  int lifeline;
};

/// The whole life of a process that was just forked. It runs `command` in a shell, waits until the
/// lifeline closes, and then ends the command and everything that it started. The kernel closes the
/// lifeline of a dead process, so this works even after SIGKILL, which no handler would see.
[[noreturn]] void guard_command(const std::string& command, const GuardianEnds& ends);

}  // namespace surefoot
