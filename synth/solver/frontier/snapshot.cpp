#include "synth/solver/frontier/snapshot.h"

#include <algorithm>

namespace surefoot {

Snapshot::Snapshot(const SolverOptions& options, Choice& choice, Improvement& improvement)
    : options_(options), choice_(choice), improvement_(improvement) {
  if (!options.resume && !options.after_sweep) return;
  state_.least_success = TensorMemory(choice.values.size());
  state_.nominal = TensorMemory(choice.hope_since.size());
  if (!options.resume) return;
  state_.least_failure = TensorMemory(1 + improvement.memory_size());
  write();
  options.resume(state_);
  if (state_.sweeps > 0) read();
}

void Snapshot::save() {
  if (!options_.after_sweep) return;
  write();
  options_.after_sweep(state_);
}

void Snapshot::write() {
  state_.stage = choice_.is_finished ? Stage::following : Stage::choosing;
  state_.converged = choice_.converged;
  state_.sweeps = choice_.sweeps;
  state_.actions = choice_.actions;
  state_.policy = choice_.layers;
  std::ranges::copy(choice_.values, state_.least_success.data());
  std::ranges::copy(choice_.hope_since, state_.nominal.data());
  if (state_.least_failure.size() == 0) return;
  state_.least_failure[0] = choice_.last_mean;
  improvement_.save(state_.least_failure.span().subspan(1));
}

void Snapshot::read() {
  choice_.is_finished = state_.stage != Stage::choosing;
  choice_.converged = state_.converged;
  choice_.sweeps = state_.sweeps;
  choice_.actions = state_.actions;
  choice_.layers = state_.policy;
  std::ranges::copy(state_.least_success.span(), choice_.values.begin());
  std::ranges::transform(state_.nominal.span(), choice_.hope_since.begin(),
                         [](double sweep) { return static_cast<std::uint32_t>(sweep); });
  choice_.last_mean = state_.least_failure[0];
  improvement_.restore(state_.least_failure.span().subspan(1));
}

}  // namespace surefoot
