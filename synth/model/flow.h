#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "synth/model/dynamics.h"

namespace surefoot {

/// What acts during a period besides the input.
struct Interference {
  double delay = 0;
  Box held = {};  ///< Holds the input until the delay is over.
  Diffusion diffusion = {};
  /// A tube fails with a chance of at most `Flow::tube_tails` tails of so many deviations, for each
  /// state that an output depends on.
  double deviations = 0;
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
  /// The intervals of `enclose_tube`, for each box and output.
  std::size_t tube_size() const { return 2 * pieces() + 3; }

  /// Each output is a bounded part plus a Gaussian one; see docs/tubes.md. The first pieces() + 1
  /// intervals are those of `enclose_path` for the bounded part, and the next as many hold the
  /// other's deviation s. Within a stretch it passes a level d with a chance of at most 2 n Q(d /
  /// s), where the last interval holds n. The results are not finite if the flow has no tubes.
  virtual void enclose_tube(const BoxBatch& /*batch*/, const Interference& /*interference*/,
                            std::span<const std::size_t> /*outputs*/,
                            std::span<Interval> result) const {
    for (Interval& each : result) each = {-HUGE_VAL, HUGE_VAL};
  }
};

}  // namespace surefoot
