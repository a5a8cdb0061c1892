#pragma once

#include <span>
#include <vector>

#include "synth/simulation/plant.h"
#include "synth/simulation/plant_referee.h"

namespace surefoot {

/// Makes the wishes that test a filter. In spells of random length it wishes at random, or heads
/// for the nearest danger. It sees the true state, and nothing of the filter.
class RecklessDriver {
 public:
  /// The problem has a filter, and must outlive the driver.
  explicit RecklessDriver(const Problem& problem);

  /// Call it at every tick. A random wish may lie outside the inputs' box, or be NaN.
  void wish(std::span<const double> state, Randomness& randomness, std::span<float> result);

  /// Whether the last wish was aimed.
  bool is_aiming() const { return !danger_.empty(); }

 private:
  void pick_danger(std::span<const double> state, Randomness& randomness);
  void aim(std::span<const double> state, Randomness& randomness);
  void wish_at_random(Randomness& randomness);
  /// As a share of the ranges.
  double distance(std::span<const double> from, std::span<const double> to) const;

  const Problem& problem_;
  Referee referee_;
  Box box_;
  std::size_t spell_ = 0;  ///< The ticks that are left of it,
  std::size_t whim_ = 0;   ///< and of the present wish.
  std::vector<double> danger_;
  std::vector<double> wish_;
};

}  // namespace surefoot
