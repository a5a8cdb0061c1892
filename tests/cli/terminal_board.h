#pragma once

#include <doctest/doctest.h>
#include <fcntl.h>
#include <termios.h>

#include <cstdlib>
#include <string>
#include <thread>

#include "synth/encoding/blob.h"
#include "synth/hil/descriptor.h"
#include "tests/hil/soft_board.h"

namespace surefoot::testing {

/// A board at the other end of a pseudo-terminal, which is unplugged after some replies.
class TerminalBoard {
 public:
  explicit TerminalBoard(const Blob& blob, int replies = 1000000)
      : terminal_(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)),
        device_(unlocked(terminal_)),
        held_open_(open(device_.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)),
        thread_([this, &blob, replies](const std::stop_token& stop) {
          SoftBoard board(blob.bytes());
          terminal_.stop_blocking();
          for (int sent = 0; sent < replies && !stop.stop_requested();) {
            wait_for_bytes({&terminal_}, Seconds(0.01));
            const std::string reply = board.answer(terminal_.read().value_or(""));
            if (!reply.empty()) terminal_.write((sent++ == 0 ? "boot\r\n" : "") + reply);
          }
          terminal_.close();
        }) {}

  const std::string& device() const { return device_; }
  speed_t speed() const {
    termios settings{};
    tcgetattr(held_open_.number(), &settings);
    return cfgetospeed(&settings);
  }

 private:
  static std::string unlocked(const Descriptor& terminal) {
    REQUIRE(grantpt(terminal.number()) == 0);
    REQUIRE(unlockpt(terminal.number()) == 0);
    return ptsname(terminal.number());
  }

  Descriptor terminal_;
  std::string device_;
  Descriptor held_open_;
  std::jthread thread_;
};

}  // namespace surefoot::testing
