#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/math/flow/nonlinear_flow.h"

namespace surefoot {

/// A bounded part plus a Gaussian one.
struct NoisySet {
  Zonotope bounded;
  std::vector<double> covariance;

  void map(const AffineMap& map);
  /// Holds the coordinate, but for two tails of so many deviations.
  Interval side(std::size_t axis, double deviations) const;
};

/// A plant whose inputs are set at every tick to clamp(offset + gain * reading), and take effect
/// after a delay. The states of its field are the plant's, then the outputs that act, and then the
/// *demands*: the latest outputs before clamping. docs/method.md#tubes has the proof.
struct SampledLoop {
  std::size_t states = 0;  ///< The plant's.
  std::size_t ticks = 1;
  double tick = 0;
  double delay = 0;
  Box limits;  ///< By output.
  Box disturbance;
  FlowConditions conditions;  ///< The diffusion and the deviations.
  /// By state: a bound on the sensor's error, and the deviation of a Gaussian error besides.
  std::vector<double> errors;
  std::vector<double> stddevs;
  /// By state: if above 0, it bounds the whole error of the period's first reading, on which the
  /// law itself may depend.
  std::vector<double> first_errors;
  /// By state: the readings for which the law is affine.
  Box domain;

  std::size_t outputs() const { return limits.size(); }
  std::size_t size() const { return states + 2 * outputs(); }
};

struct SampledLaw {
  std::vector<double> offset;
  std::vector<double> gain;      ///< By output, then state.
  std::vector<double> rounding;  ///< The most by which an output is worked out wrongly.
};

struct LoopTube {
  std::vector<Passage> passages;  ///< By state of the field, as far as it got.
  std::optional<NoisySet> end;    ///< None if the flow has no enclosure.
  Box demands;                    ///< By output, over all ticks.
  bool leaves_domain = false;
};

/// What a tube of this loop fails with, for each state of its field, in tails of its deviations.
constexpr double loop_tails = 36;

/// One period. The states start at `place` of `box`. With `is_first`, no demand is waiting, and the
/// first one acts at once.
LoopTube follow_loop(const VectorField& field, const SampledLoop& loop, const SampledLaw& law,
                     const Box& box, const AffineMap& place, bool is_first);

}  // namespace surefoot
