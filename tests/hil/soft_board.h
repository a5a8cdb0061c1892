#pragma once

#include <surefoot/hil.h>

#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace surefoot::testing {

/// The runtime's target in this process, with a clock of 1 MHz that moves by 3 at every reading.
class SoftBoard {
 public:
  explicit SoftBoard(std::span<const std::uint8_t> policy) { restart(policy); }
  SoftBoard(const SoftBoard&) = delete;
  SoftBoard& operator=(const SoftBoard&) = delete;

  void restart(std::span<const std::uint8_t> policy) {
    surefoot_hil_start(&target_, &port_, policy.data(), policy.size());
  }

  /// What the board sends on receiving `bytes`.
  std::string answer(std::string_view bytes) {
    for (const char byte : bytes) surefoot_hil_receive(&target_, static_cast<std::uint8_t>(byte));
    return std::exchange(sent_, {});
  }

 private:
  static void send(void* board, std::uint8_t byte) {
    static_cast<SoftBoard*>(board)->sent_ += static_cast<char>(byte);
  }
  static std::uint32_t ticks(void* board) { return static_cast<SoftBoard*>(board)->ticks_ += 3; }

  std::string sent_;
  std::uint32_t ticks_ = 0xFFFFFFFC;  ///< Wraps within the first decision.
  surefoot_hil_port_t port_{send, ticks, 1000000, this};
  surefoot_hil_t target_{};
};

/// The bodies of the intact frames in `line`, one after the other.
inline std::string bodies_in(std::string_view line) {
  std::string bodies;
  surefoot_frame_reader_t reader{};
  for (const char byte : line) {
    if (surefoot_frame_read(&reader, static_cast<std::uint8_t>(byte)) == SUREFOOT_FRAME_READY) {
      bodies.append(reader.bytes, reader.bytes + reader.size);
    }
  }
  return bodies;
}

}  // namespace surefoot::testing
