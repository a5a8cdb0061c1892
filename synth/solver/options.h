#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "synth/model/settings.h"
#include "synth/solver/accuracy.h"
#include "synth/solver/cluster.h"
#include "synth/solver/state.h"

namespace surefoot {

struct SolverOptions {
  Method method = Method::odimdp;
  std::vector<std::size_t> order;  ///< Axes in the order of removal. Empty: first to last.
  double tolerance = 0;            ///< How much worse than the best a stand-in action may be.
  double precision = Settings().precision;
  std::size_t max_sweeps = Settings().max_sweeps;
  std::optional<std::size_t> threads;  ///< None: one per core.
  Cluster cluster;

  /// May overwrite the state before the first sweep with one that `after_sweep` was shown.
  std::function<void(SolverState&)> resume;
  std::function<void(const SolverState&)> after_sweep;

  std::optional<Accuracy> accuracy = {};  ///< None: the problem's `usual_accuracy`.
};

}  // namespace surefoot
