#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "synth/hil/link.h"

namespace surefoot {

/// Owns a POSIX file descriptor. Reading and writing need one that does not block.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor() { close(); }

  int number() const { return number_; }
  void close();
  void stop_blocking() const;

  /// The bytes that have arrived, which may be none; nothing at all once the other end has closed.
  std::optional<std::string> read() const;
  /// Writes as much as there is room for. False once the other end has closed.
  bool write(std::string_view bytes) const;

 private:
  int number_;
};

/// Returns when one of the open descriptors can be read, a signal arrives or `patience` is over.
void wait_for_bytes(std::initializer_list<const Descriptor*> descriptors, Seconds patience);

}  // namespace surefoot
