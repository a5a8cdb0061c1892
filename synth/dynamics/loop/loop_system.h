#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/math/flow/parallelotope.h"
#include "synth/model/problem.h"

namespace surefoot {

/// Holds the inner states and the waiting demands at the decisions that follow one action.
struct Invariant {
  Parallelotope shape;  ///< In the coordinates of the core.
  Box bounds;           ///< A side for each state.
};

/// Some states that read no others, under a law. Without feedback, the law holds the action's
/// inputs.
class LoopSystem {
 public:
  /// Throws InputError unless the dynamics are equations. A tube takes `laps` periods.
  LoopSystem(const Problem& problem, const LinearLaw& law, std::vector<std::size_t> axes,
             std::size_t laps);

  /// The inner states, those that the law reads, and all that they depend on; or every state, where
  /// that takes no more tubes.
  static std::vector<std::size_t> core_axes(const Problem& problem, const LinearLaw& law);

  const std::vector<std::size_t>& axes() const { return axes_; }
  /// Those with a grid that an equation or the law reads. A tube takes the others with a grid to
  /// start at 0.
  const std::vector<std::size_t>& read() const { return read_; }
  std::size_t size() const { return loop_.size(); }
  double deviations() const { return loop_.conditions.deviations; }

  /// One period from `cell`, which has a side for each state, and from an invariant of `core`. The
  /// end includes the noise that acts there.
  LoopTube follow(const LoopSystem& core, const Invariant& from, bool is_start, const Box& cell,
                  std::size_t action) const;

  // These are for the core.

  const Invariant& start() const { return *start_; }
  /// By coordinate: a width that is negligible.
  const std::vector<double>& negligible() const { return negligible_; }
  /// A side for each state: where the inner ones are.
  Box bounds_of(const NoisySet& end) const;
  /// Where those must be at a decision, so that no reading is refused.
  const Box& room() const { return room_; }
  bool holds(const Invariant& invariant, const NoisySet& end) const;

 private:
  void describe_loop(const Problem& problem, const LinearLaw& law);
  void describe_start(const Problem& problem);

  std::vector<std::size_t> axes_;
  std::vector<std::size_t> read_;
  std::vector<std::size_t> inner_;  ///< Their places in `axes_`.
  bool has_feedback_;
  VectorField field_;
  SampledLoop loop_;
  std::vector<SampledLaw> laws_;  ///< By action.
  AffineMap end_noise_;
  std::vector<double> negligible_;
  Box room_;
  std::optional<Invariant> start_;
};

}  // namespace surefoot
