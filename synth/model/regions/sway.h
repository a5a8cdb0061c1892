#pragma once

#include "synth/math/expression.h"

namespace surefoot {

/// A value, and by how much it may change.
struct Swaying {
  double value = 0;
  double sway = 0;
};

/// The most that an operation's result changes with its arguments, rounding aside; not finite where
/// no bound is known. For a comparison, the same of the difference of its sides. It serves the
/// simulator, which must not rest on the solver's interval arithmetic.
double sway_of(Operation operation, Swaying a, Swaying b);

}  // namespace surefoot
