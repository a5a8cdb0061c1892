#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace surefoot {

using Action = std::uint16_t;

/// A time-varying policy: layers of one action per policy cell, the larger ones deflated.
///
/// Layer k serves the step after which k more remain. The last layer also serves every earlier
/// step, so a stationary policy has one layer. Horizon 0 has none.
class Schedule {
 public:
  using Packed = std::vector<unsigned char>;

  explicit Schedule(std::size_t cells = 0, std::vector<Packed> layers = {})
      : cells_(cells), layers_(std::move(layers)) {}

  std::size_t cells() const { return cells_; }
  std::size_t layers() const { return layers_.size(); }
  std::vector<Action> layer(std::size_t index) const;
  const std::vector<Packed>& packed() const { return layers_; }
  /// Whether one table serves several late steps, and another all those before.
  bool has_two_phases() const;

  void append(std::span<const Action> actions);
  /// Drops the last layers that only repeat the one before them.
  void trim();

 private:
  std::size_t cells_;
  std::vector<Packed> layers_;
};

}  // namespace surefoot
