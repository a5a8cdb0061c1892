#pragma once

#include <cstdint>
#include <span>

#include "synth/math/expression.h"

namespace surefoot {

/// The steps that the cost of safety for ever is estimated over.
constexpr std::uint32_t endless_cost_steps = 1000;

/// What to prefer among the policies that meet the requirement. No bound depends on it.
struct MotionCost {
  /// Per second, or per step if there is no period. Its variables are the states, what the
  /// equations take as inputs, and with feedback then the commands.
  Expression running = Expression::constant(0);
  double change = 0;  ///< For each action that differs from the one before it.

  double rate(std::span<const double> state, std::span<const double> input,
              std::span<const double> command) const;
};

struct Problem;

/// Throws KeyError unless the problem's cost, if it has one, fits the rest. A sample of the states
/// in which an action is needed tells whether `running` is defined, and if a run may end early,
/// whether it is not negative.
void validate_cost(const Problem& problem);

}  // namespace surefoot
