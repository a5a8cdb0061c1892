#include "synth/hil/descriptor.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <vector>

namespace surefoot {
namespace {

bool may_try_again() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

void Descriptor::close() {
  if (number_ >= 0) ::close(std::exchange(number_, -1));
}

void Descriptor::stop_blocking() const {
  ::fcntl(number_, F_SETFL, ::fcntl(number_, F_GETFL) | O_NONBLOCK);
}

std::optional<std::string> Descriptor::read() const {
  std::array<char, 4096> bytes;
  const ssize_t count = ::read(number_, bytes.data(), bytes.size());
  if (count > 0) return std::string(bytes.data(), static_cast<std::size_t>(count));
  if (count < 0 && may_try_again()) return std::string();
  return std::nullopt;
}

bool Descriptor::write(std::string_view bytes) const {
  return ::write(number_, bytes.data(), bytes.size()) >= 0 || may_try_again();
}

void wait_for_bytes(std::initializer_list<const Descriptor*> descriptors, Seconds patience) {
  std::vector<pollfd> polled;
  for (const Descriptor* descriptor : descriptors) {
    polled.push_back({descriptor->number(), POLLIN, 0});
  }
  const double milliseconds = std::clamp(std::ceil(1000 * patience.count()), 0.0, 1e6);
  ::poll(polled.data(), polled.size(), static_cast<int>(milliseconds));
}

}  // namespace surefoot
