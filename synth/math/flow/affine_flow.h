#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "synth/math/flow/passage.h"
#include "synth/math/interval.h"

namespace surefoot {

/// The flow of x' = A x + b + E w over one period, where w may change at any instant. The matrix
/// exponential is enclosed once, by a series with a proved remainder and by squaring, and then
/// serves every b and every box.
class AffineFlow {
 public:
  /// What does not depend on the box.
  struct Drive {
    Box forcing;  ///< b + E * the middle of w.
    /// Per state, the passage from 0 under `forcing` and w's variation; but `during` and `velocity`
    /// hold only what the variation adds.
    std::vector<Passage> passages;
  };

  /// `a` and `e` are by rows, and have one for each of the `states`.
  AffineFlow(std::size_t states, Box a, Box e, double period);

  /// False if the system grows too fast for doubles. Then nothing else may be called.
  bool is_bounded() const { return is_bounded_; }

  /// `forcing` holds b + E * the middle of `disturbance`.
  Drive drive(Box forcing, std::span<const Interval> disturbance) const;

  /// Where the paths from `box` are at the period's end. It is exact if no operation rounds.
  Interval end(const Drive& drive, std::span<const Interval> box, std::size_t state) const;

  /// Sets `velocities` to those on `box` at the start, without the disturbance's variation.
  void start(const Drive& drive, std::span<const Interval> box,
             std::span<Interval> velocities) const;

  /// `velocities` come from `start`.
  Passage passage(const Drive& drive, std::span<const Interval> box,
                  std::span<const Interval> velocities, std::size_t state) const;

 private:
  using Pieces = std::array<Interval, flow_pieces>;

  /// One entry of exp(A t) and of its integral: at the end of each piece, and throughout it.
  struct Entry {
    Pieces power;
    Pieces power_during;
    Pieces integral;
    Pieces integral_during;
  };

  bool tabulate(double period);

  std::size_t states_;
  std::size_t disturbances_;
  Box a_;
  Box e_;
  std::vector<Entry> entries_;
  /// Per state and disturbance, reaches the integral of |exp(A t) E| up to each piece's end.
  std::vector<Pieces> gains_;
  bool is_stiff_ = false;
  bool is_bounded_;
};

}  // namespace surefoot
