#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace surefoot {

using Seconds = std::chrono::duration<double>;

/// What can be wrong with a board.
enum class Fault { silent, disconnected, protocol, no_policy, wrong_policy, wrong_answer };

/// The enumerator's name.
std::string_view to_string(Fault fault);

/// The board has failed the test. The message gives the cause.
class BoardError : public std::runtime_error {
 public:
  BoardError(Fault fault, const std::string& message)
      : std::runtime_error(message), fault_(fault) {}

  Fault fault() const { return fault_; }

 private:
  Fault fault_;
};

/// A line to a board, which may lose and damage bytes. Throws BoardError once it has closed.
class Link {
 public:
  virtual ~Link() = default;

  /// Never waits: what the line has no room for is lost.
  virtual void send(std::string_view bytes) = 0;
  /// Waits at most `patience` for some bytes. May return none, and early.
  virtual std::string receive(Seconds patience) = 0;
  /// A sentence that may explain a silence.
  virtual std::string diagnosis() = 0;
};

/// A serial port with 8 data bits, no parity, one stop bit and no flow control. Throws InputError
/// if it can't be opened so.
std::unique_ptr<Link> open_serial_port(const std::string& device, std::uint32_t baud);

/// The standard input and output of a shell command. The command and all that it starts end with
/// the link, or with this process however that ends. One such link can be open at a time.
std::unique_ptr<Link> open_command(const std::string& command);

}  // namespace surefoot
