#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace surefoot {

/// The body of a frame of the serial protocol, or a part of one: little-endian fields in turn.
class Message {
 public:
  Message() = default;
  explicit Message(std::string bytes) : bytes_(std::move(bytes)) {}

  /// Appends the low `size` bytes of `value`.
  Message& put(std::size_t value, std::size_t size);
  /// Removes the first field. Throws BoardError if the message is too short.
  std::uint32_t take(std::size_t size);

  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

/// What goes over the line for this body.
std::string framed(std::string_view body);

/// The same for a request of this version of the protocol.
std::string framed_request(std::uint8_t type, std::uint32_t sequence, const Message& payload);

}  // namespace surefoot
