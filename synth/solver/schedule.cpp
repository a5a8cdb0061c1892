#include "synth/solver/schedule.h"

#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <stdexcept>

namespace surefoot {
namespace {

/// Layers this small stay as they are: setting up zlib would take longer than their sweep.
constexpr std::size_t plain_cells = 512;

}  // namespace

std::vector<Action> Schedule::layer(std::size_t index) const {
  const Packed& packed = layers_.at(index);
  std::vector<Action> actions(cells_);
  if (packed.empty()) return actions;
  uLongf size = cells_ * sizeof(Action);
  if (cells_ <= plain_cells && packed.size() == size) {
    std::memcpy(actions.data(), packed.data(), size);
    return actions;
  }
  const int status =
      uncompress(reinterpret_cast<Bytef*>(actions.data()), &size, packed.data(), packed.size());
  if (status != Z_OK || size != cells_ * sizeof(Action)) {
    throw std::runtime_error("a layer of the policy is damaged");
  }
  return actions;
}

void Schedule::append(std::span<const Action> actions) {
  Action any = 0;
  for (const Action action : actions) any |= action;
  // No bytes stand for action 0 everywhere, so that verification pays nothing for its policy.
  if (any == 0) {
    layers_.emplace_back();
    return;
  }
  if (cells_ <= plain_cells) {
    const auto* bytes = reinterpret_cast<const unsigned char*>(actions.data());
    layers_.emplace_back(bytes, bytes + actions.size_bytes());
    return;
  }
  uLongf size = compressBound(actions.size_bytes());
  Packed buffer(size);
  if (compress2(buffer.data(), &size, reinterpret_cast<const Bytef*>(actions.data()),
                actions.size_bytes(), Z_BEST_SPEED) != Z_OK) {
    throw std::bad_alloc();
  }
  layers_.emplace_back(buffer.data(), buffer.data() + size);
}

bool Schedule::has_two_phases() const {
  return layers_.size() > 2 &&
         std::ranges::count(layers_, layers_.front()) + 1 == std::ssize(layers_) &&
         layers_.back() != layers_.front();
}

void Schedule::trim() {
  while (layers_.size() > 1 && layers_.back() == layers_[layers_.size() - 2]) layers_.pop_back();
}

}  // namespace surefoot
