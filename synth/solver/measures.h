#pragma once

#include "synth/model/regions/labels.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// The measure that the policy is to raise, and the one that gives its other bound.
inline Measure objective_measure(const Specification& spec) {
  return spec.objective == Objective::maximize ? Measure::least_success : Measure::least_failure;
}
inline Measure opposite_of(Measure measure) {
  return measure == Measure::least_success ? Measure::least_failure : Measure::least_success;
}

/// How a measure reads a cell's label.
inline Verdict verdict_for(Measure measure, Label label) {
  if (measure == Measure::least_success) return label.pessimistic;
  if (measure == Measure::least_failure) return label.optimistic;
  if (label.needs_action()) return Verdict::open;
  return label.reached() ? Verdict::success : Verdict::failure;
}

}  // namespace surefoot
