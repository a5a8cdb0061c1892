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
  NonlinearFlow(const VectorField& field, double period);

  /// `box` has a side per variable, and `passages` gets an entry per state. Errors count as small
  /// if they are so beside the set's width or beside `widths`, which has an entry per state.
  ///
  /// False if the flow may be undefined, blow up or be too stiff. The work is bounded either way.
  bool enclose(std::span<const Interval> box, std::span<const double> widths,
               std::span<Passage> passages);

 private:
  bool enclose_part(std::span<const Interval> box, std::span<Passage> passages, int depth);
  bool integrate(std::span<const Interval> box, std::span<Passage> passages);
  bool cross_piece(std::size_t piece, std::span<Passage> passages);
  double coarseness();
  bool is_exhausted() const { return stepper_.work() > work_limit_; }

  const VectorField& field_;
  double period_;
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
