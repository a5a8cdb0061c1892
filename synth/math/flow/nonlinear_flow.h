#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/math/flow/flow_step.h"
#include "synth/math/flow/passage.h"
#include "synth/math/flow/vector_field.h"
#include "synth/math/interval.h"

namespace surefoot {

/// Encloses the flow of any vector field over one period. It shortens its steps until they add
/// little to the set's width, and halves a box that is too large for that. Each thread needs its
/// own.
class NonlinearFlow {
 public:
  /// `field` must outlive this.
  NonlinearFlow(const VectorField& field, double period, FlowConditions conditions = {});

  /// `box` has a side per variable, and `passages` gets an entry per state. Errors count as small
  /// if they are so beside the set's width or beside `widths`, which has an entry per state.
  ///
  /// False if the flow may be undefined, blow up or be too stiff. The work is bounded either way.
  bool enclose(std::span<const Interval> box, std::span<const double> widths,
               std::span<Passage> passages);

  // For a caller that lets the states jump on the way, and so goes through the period itself.

  /// False if the field is undefined on `box`. The work may be `effort` times the usual.
  bool start(std::span<const Interval> box, std::span<const double> widths,
             std::span<Passage> passages, double effort);
  /// Crosses `length` seconds of a piece. `steps` counts those taken in the piece.
  bool cross(std::size_t piece, double length, double& steps, std::span<Passage> passages);
  FlowStepper& stepper() { return stepper_; }

 private:
  bool enclose_part(std::span<const Interval> box, std::span<Passage> passages, int depth);
  bool integrate(std::span<const Interval> box, std::span<Passage> passages);
  bool restart(std::span<const Interval> box, std::span<Passage> passages);
  double coarseness();
  bool is_exhausted() const { return stepper_.work() > work_limit_; }

  const VectorField& field_;
  double period_;
  FlowConditions conditions_;
  FlowStepper stepper_;
  std::vector<std::size_t> curved_;  ///< The states that the field is not linear in.
  std::span<const double> widths_;
  std::size_t work_limit_ = 0;
  std::size_t stride_ = 0;       ///< The step, in ticks.
  std::vector<double> scales_;   ///< Per state, the width that errors are compared with.
  std::vector<double> spilled_;  ///< Per state, the width that linearizing has added.
  Box before_;
};

}  // namespace surefoot
