#pragma once

#include "synth/solver/frontier/choosing.h"
#include "synth/solver/frontier/improvement.h"
#include "synth/solver/state.h"

namespace surefoot {

/// Carries a choice in and out of a checkpoint. SolverState has three tensors, named for the tensor
/// engine's use; here they hold the values, the sweeps' memory, and when each place gained hope.
class Snapshot {
 public:
  /// Keeps references to its arguments. Takes over a saved state, if the options have one.
  Snapshot(const SolverOptions& options, Choice& choice, Improvement& improvement);

  /// Shows the present state to the options' `after_sweep`.
  void save();

 private:
  void write();
  void read();

  const SolverOptions& options_;
  Choice& choice_;
  Improvement& improvement_;
  SolverState state_;
};

}  // namespace surefoot
