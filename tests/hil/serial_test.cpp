// The ports here are pseudo-terminals.
#include <asm/termbits.h>
#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <string>
#include <thread>

#include "synth/hil/descriptor.h"
#include "synth/hil/session.h"
#include "synth/support/error.h"
#include "tests/hil/soft_board.h"
#include "tests/simulation/policies.h"

namespace surefoot::testing {
namespace {

struct PseudoTerminal {
  Descriptor board_end{posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK)};
  std::string device = unlockpt(board_end.number()) == 0 ? ptsname(board_end.number()) : "";
  Descriptor other_program{open(device.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)};

  termios2 settings() const {
    termios2 found{};
    REQUIRE(ioctl(other_program.number(), TCGETS2, &found) == 0);
    return found;
  }
  bool is_exclusive() const {
    int found = 0;
    REQUIRE(ioctl(other_program.number(), TIOCGEXCL, &found) == 0);
    return found != 0;
  }
};

}  // namespace

TEST_CASE_FIXTURE(PseudoTerminal, "a port takes any rate, as a raw line of 8N1") {
  for (const std::uint32_t baud : {74880U, 250000U, 14400U, 9600U, 4000000U}) {
    const std::unique_ptr<Link> link = open_serial_port(device, baud);
    CHECK(settings().c_ospeed == baud);
    CHECK(settings().c_ispeed == baud);
    CHECK((settings().c_cflag & (CSIZE | PARENB | CSTOPB | CRTSCTS)) == CS8);
  }
  const std::unique_ptr<Link> link = open_serial_port(device, 250000);
  std::string sent;
  for (int byte = 0; byte < 256; ++byte) sent += static_cast<char>(byte);
  board_end.write(sent);
  std::string received;
  for (int waits = 0; waits < 256 && received != sent; ++waits)
    received += link->receive(Seconds(1));
  CHECK(received == sent);
}

TEST_CASE_FIXTURE(PseudoTerminal, "a port in use is refused, and keeps its settings") {
  SUBCASE("locked") { REQUIRE(flock(other_program.number(), LOCK_EX) == 0); }
  SUBCASE("exclusive") { REQUIRE(ioctl(other_program.number(), TIOCEXCL) == 0); }
  const termios2 before = settings();
  const bool was_exclusive = is_exclusive();
  CHECK_THROWS_WITH_AS(open_serial_port(device, 74880),
                       (device + ": another program is using the port").c_str(), InputError);
  CHECK(settings().c_lflag == before.c_lflag);
  CHECK(settings().c_iflag == before.c_iflag);
  CHECK(settings().c_ospeed == before.c_ospeed);
  CHECK(is_exclusive() == was_exclusive);
}

TEST_CASE_FIXTURE(PseudoTerminal, "a port is exclusive until its link closes or is interrupted") {
  std::unique_ptr<Link> link = open_serial_port(device, 115200);
  CHECK(is_exclusive());
  link.reset();
  CHECK_FALSE(is_exclusive());

  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGTERM, SIG_DFL);
    link = open_serial_port(device, 115200);
    std::raise(SIGTERM);
    _exit(0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(WTERMSIG(status) == SIGTERM);
  CHECK_FALSE(is_exclusive());
}

TEST_CASE_FIXTURE(PseudoTerminal, "a slow board that buffers its input does not fall behind") {
  const Blob blob = synthesized(small_parking());
  const std::unique_ptr<Link> link = open_serial_port(device, 115200);
  // It learns from the hello how soon the host sends a copy, and takes longer over each sweep.
  const std::jthread board([&](const std::stop_token& stop) {
    SoftBoard target(blob.bytes());
    std::string line;
    const auto listen = [&] {
      wait_for_bytes({&board_end}, Seconds(0.01));
      line += board_end.read().value_or("");
    };
    const auto first = std::chrono::steady_clock::now();
    while (std::ranges::count(line, '\xC1') < 2 && !stop.stop_requested()) listen();
    const auto pace = std::chrono::steady_clock::now() - first;
    while (!stop.stop_requested()) {
      const std::size_t end = line.find('\xC1');
      if (end == std::string::npos) {
        listen();
        continue;
      }
      if (bodies_in(line.substr(0, end + 1))[1] == SUREFOOT_HIL_SWEEP) {
        std::this_thread::sleep_for(pace + pace / 4);
      }
      board_end.write(target.answer(line.substr(0, end + 1)));
      line.erase(0, end + 1);
    }
  });
  Session session(*link, blob, std::chrono::minutes(5));
  session.shake_hands();
  constexpr std::uint64_t requests = 8;
  for (std::size_t index = 0; index < requests; ++index) {
    session.ask(SUREFOOT_HIL_SWEEP,
                Message().put(0, 4).put(1, 2).put(1, 2).put(2, 1).put(0, 4).put(0, 4));
  }
  // Each copy of each request would cost the board as much as the request itself.
  CHECK(session.counts().resent_requests < requests / 2);
}

}  // namespace surefoot::testing
