#pragma once

#include <cstddef>
#include <vector>

#include "synth/solver/frontier/planner.h"

namespace surefoot {

/// About what one step costs while it runs: the rate in the middle of its cell, times the period.
/// Inner states are in the middle of where the action takes them.
class RunningCosts {
 public:
  explicit RunningCosts(Planner& planner);

  /// For a cell of the grid, less `least`.
  double at(std::size_t cell, std::size_t action) const {
    return costs_[cell * stride_ + action] - least_;
  }
  /// The least if that is negative, and else 0.
  double least() const { return least_; }
  double most() const { return most_ - least_; }

 private:
  std::size_t stride_;
  std::vector<float> costs_;
  double least_ = 0;
  double most_ = 0;
};

}  // namespace surefoot
