#pragma once

#include <optional>
#include <string>
#include <vector>

#include "synth/fitting/budget.h"
#include "synth/pipeline/context.h"
#include "synth/solver/engine.h"

namespace surefoot {

/// The outcome of solving on one grid with one period.
struct Attempt {
  Problem problem;
  Fitted fitted;
  std::optional<Interval> initial;         ///< The chance of success from the initial box.
  std::vector<std::string> warnings = {};  ///< What the abstraction found on this grid.

  /// Whether the bound from the initial box is as good as `require`, if that is set.
  bool meets_requirement() const;
};

/// Throws InputError if the `bytes` that a problem needs are not available.
void require_memory(const Problem& problem, double bytes, double available);

/// A look at one grid and period. Work is in nanoseconds of one core, counted rather than timed.
struct Trial : Estimate {
  std::optional<Attempt> attempt;  ///< None if the solve gave up. With one, `start` is certified.
  double work = 0;
  bool is_stuck = false;  ///< As a Loop.
};

struct TrialCost {
  double work;
  double bytes;
};

TrialCost expected_cost(const Problem& problem);

/// For a grid that has no finer one.
constexpr double endless_patience = 1e6;

/// Checks the memory, abstracts, solves and fits the size, for the problem's own cells and period.
/// `patience` is WorkLimit::without_hope, as a multiple of the usual work of the sweeps.
Trial run_trial(const Problem& problem, const Context& context, double most_work = WorkLimit::none,
                double patience = WorkLimit::none);

/// Tries the problem's `analyses` in turn until one is good enough, and gives the best.
Attempt solve_as_given(const Problem& problem, const Context& context);

}  // namespace surefoot
