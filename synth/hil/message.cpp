#include "synth/hil/message.h"

#include <surefoot/hil.h>

#include "synth/hil/link.h"

namespace surefoot {

Message& Message::put(std::size_t value, std::size_t size) {
  for (; size != 0; --size, value >>= 8U) bytes_ += static_cast<char>(value);
  return *this;
}

std::uint32_t Message::take(std::size_t size) {
  if (bytes_.size() < size) throw BoardError(Fault::protocol, "the board's reply is too short");
  std::uint32_t value = 0;
  for (std::size_t index = size; index-- != 0;) {
    value = value << 8U | static_cast<std::uint8_t>(bytes_[index]);
  }
  bytes_.erase(0, size);
  return value;
}

std::string framed(std::string_view body) {
  std::string line;
  const auto append = [](void* text, std::uint8_t byte) {
    static_cast<std::string*>(text)->push_back(static_cast<char>(byte));
  };
  surefoot_frame_writer_t writer;
  surefoot_frame_begin(&writer, append, &line);
  for (const char byte : body) surefoot_frame_write(&writer, static_cast<std::uint8_t>(byte), 1);
  surefoot_frame_end(&writer);
  return line;
}

std::string framed_request(std::uint8_t type, std::uint32_t sequence, const Message& payload) {
  return framed(Message().put(SUREFOOT_HIL_VERSION, 1).put(type, 1).put(sequence, 4).bytes() +
                payload.bytes());
}

}  // namespace surefoot
