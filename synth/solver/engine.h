#pragma once

#include <limits>
#include <optional>
#include <vector>
#include "synth/abstraction/odimdp.h"
#include "synth/solver/cost.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// How far a solve may go. Work is in nanoseconds of one core, counted rather than timed.
struct WorkLimit {
  static constexpr double none = std::numeric_limits<double>::infinity();

  double most =
      none;  ///< For choosing, and again for the other bound. The objective's is always proved.
  /// The same for as long as the initial box is far from `require`. Unless it is `none`, the solve
  /// may give up, with no solution.
  double without_hope = none;
  bool has_finer_grid = false;  ///< Whether one will be tried if this misses the requirement.
};

/// What a solve saw on its way. It guides the search, and proves nothing.
struct Estimate {
  double start = 0;    ///< The merit from the initial box.
  double promise = 0;  ///< Grows with `start`, and tells apart solves in which that is 0.
  /// By axis: how much the values differ between neighbours, in all. Empty if they show nothing.
  std::vector<double> roughness;
  /// False if the sweeps were stopped on a guess or for lack of work. `start` then says little.
  bool is_settled = true;
  /// If the sweeps were stopped once the value had fallen too far: that value. `start` is then a
  /// guess.
  std::optional<double> fell_to = {};
};

struct SolveResult {
  std::optional<Solution> solution;  ///< None if the solve gave up.
  Estimate estimate = {};
  std::optional<double> work = {};  ///< None if the engine does not count it.
};

/// A way to do value iteration. `engines.h` chooses among them.
class SolverEngine {
 public:
  virtual ~SolverEngine() = default;

  /// The first thing in `problem` that the engine can't take, in the file's words, or null.
  virtual const char* lacks(const Problem& problem) const = 0;
  virtual Cost estimate(const Problem& problem, const Outline& outline,
                        const SolverOptions& options) const = 0;
  /// For `order = "auto"`. Empty: first to last.
  virtual std::vector<std::size_t> best_order(const Problem& /*problem*/) const { return {}; }

  /// Completes what `begin_abstraction` gave with the probabilities, in the engine's own form.
  virtual void add_transitions(const Problem& problem, Abstraction& abstraction,
                               const Progress& progress) const = 0;
  /// Chooses a policy, and bounds it. A limit that is not reached changes no bit of the solution.
  virtual SolveResult solve(const Abstraction& abstraction, const SolverOptions& options,
                            const WorkLimit& limit, const Progress& progress) const = 0;
  /// Bounds a given policy.
  virtual Solution evaluate(const Abstraction& abstraction, Schedule policy,
                            const SolverOptions& options, const Progress& progress) const = 0;
};

}  // namespace surefoot
