#pragma once

#include <cstddef>
#include <vector>

#include "synth/model/dynamics.h"
#include "synth/model/grid.h"

namespace surefoot::reference {

enum class Side { lower, upper };

/// Bounds on where one coordinate of the next state lands.
struct Marginal {
  std::size_t first = 0;          ///< The first cell that is kept.
  std::vector<Interval> targets;  ///< From that cell on.
  Interval outside;
  double tail = 0;  ///< At most this much lands on the other cells.
};

/// The chance that mean + spread * noise lies in [target.lower, target.upper), or in the closed
/// one.
double probability(Interval target, bool closed, double mean, double spread, Noise noise);

/// The cells kept are those that any mean of `whole` reaches within so many deviations, so all its
/// pieces keep the same.
Marginal marginal(const Axis& axis, Interval mean, Interval whole, Interval spread, Noise noise,
                  double deviations);

}  // namespace surefoot::reference
