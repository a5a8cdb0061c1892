#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "synth/model/dynamics.h"

namespace surefoot {

/// What acts during a period besides the input.
struct Interference {
  double delay = 0;
  Box held = {};  ///< Holds the input, which is constant until the delay is over.
  Diffusion diffusion = {};
  /// A tube fails with a chance of at most `Flow::tube_tails` tails of so many deviations, for each
  /// state that an output depends on.
  double deviations = 0;
  std::size_t memory =
      0;  ///< For a closed loop: one more than the previous action, or 0 at the start.
  bool switches = false;  ///< Whether the held input may change within its box after all.
};

/// The motion between two decisions, of a mean that a differential equation gives. The input is
/// held, a disturbance may change at any instant, and a periodic coordinate runs on past its seam.
class Flow {
 public:
  virtual ~Flow() = default;

  /// The equation's right-hand side at one point, for the simulator.
  virtual void derivative(const Point& point, std::span<double> result) const = 0;

  /// The number of stretches of time that `enclose_path` cuts a period into.
  virtual std::size_t pieces() const = 0;

  /// Like Dynamics::enclose, but with pieces() + 1 intervals per box and output, from
  /// result[(box * outputs.size() + k) * (pieces() + 1)]: one that holds the output throughout each
  /// stretch, and last one for the period's end. The stretches are the same for all outputs.
  ///
  /// An end of a stretch's interval equals the same end of the box only where it is proved that no
  /// path is then nearer to that end than it started.
  virtual void enclose_path(const BoxBatch& batch, std::span<const std::size_t> outputs,
                            std::span<Interval> result) const = 0;

  static constexpr double tube_tails = 33;
  static constexpr std::size_t held_slopes = 4;
  /// The intervals of `enclose_tube`, for each box and output.
  std::size_t tube_size() const { return 2 * pieces() + 4 + held_slopes; }

  /// Each output is a bounded part plus a Gaussian one; see docs/method.md#tubes. The first
  /// pieces() + 1 intervals are those of `enclose_path` for the bounded part, and the next as many
  /// hold the other's deviation s. Within a stretch it passes a level d with a chance of at most 2
  /// n Q(d / s), where the next interval holds n. The rest are a base, and slopes for the first few
  /// inputs: the bounded part ends in the base plus the sum of slope * (the held input - the middle
  /// of its range). The results are not finite if the flow has no tubes.
  virtual void enclose_tube(const BoxBatch& /*batch*/, const Interference& /*interference*/,
                            std::span<const std::size_t> /*outputs*/,
                            std::span<Interval> result) const {
    for (Interval& each : result) each = {-HUGE_VAL, HUGE_VAL};
  }
};

}  // namespace surefoot
