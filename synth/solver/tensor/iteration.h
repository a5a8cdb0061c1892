#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "synth/solver/tensor/bellman.h"
#include "synth/solver/tensor/selection.h"

namespace surefoot {

/// Value iteration, one sweep at a time, from the last step back to the first.
///
/// With a horizon, each sweep picks a layer of the policy and moves both bounds by it. Without one,
/// a first stage looks for a stationary policy and a second bounds that very policy from scratch.
/// Both least chances then rise from 0, so they are sound wherever the iteration stops.
class Iteration {
 public:
  /// Keeps references to its arguments. Starts from `state`, which `first_state` made.
  Iteration(const Abstraction& abstraction, const SolverOptions& options, SolverState& state);

  void sweep(const Progress& progress);
  const std::vector<std::size_t>& order() const { return bellman_.order(); }

 private:
  TensorMemory& values_of(Measure measure);
  double choose(const Progress& progress);
  double follow(Measure measure, const Progress& progress);
  /// Takes each open cell's value from its action's result. Returns the largest change.
  double adopt(Measure measure, const TensorMemory& results);
  void mark_chosen(std::uint8_t mark);
  void conclude_sweep(double change);

  const Abstraction& abstraction_;
  const SolverOptions& options_;
  SolverState& state_;
  Bellman bellman_;
  Blocks blocks_;
  std::optional<Selection> selection_;
  std::size_t threads_;
  Measure objective_;
  Measure opposite_;
  TensorMemory results_;
  TensorMemory nominal_results_;
  std::vector<std::uint8_t> acting_pairs_;  ///< Empty if all are.
  std::vector<std::uint8_t> chosen_pairs_;
  double last_change_ = 1;
};

/// The state before any sweep. Without a policy to follow, the sweeps will choose one.
SolverState first_state(const Abstraction& abstraction, std::optional<Schedule> policy);

}  // namespace surefoot
