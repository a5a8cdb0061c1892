#include "synth/solver/tensor/iteration.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/solver/conclusion.h"
#include "synth/solver/measures.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Smaller nominal chances count as 0, which spares work and slow subnormal numbers.
constexpr double least_nominal = 1e-30;
/// The nominal worth of being still on the grid at the end. It makes the last step's action the
/// safest in hopeless cells, which then keep it for earlier steps.
constexpr double survival_worth = least_nominal / 2;
/// Without a horizon, nominal success counts for less the later it comes, so that waiting loses.
constexpr double nominal_discount = 0.99;
constexpr double nominal_precision = 1e-4;

/// What a cell that is still open is worth when no step remains.
double final_worth(const Specification& spec, Measure measure) {
  const bool succeeds = spec.goal == Goal::safety;
  if (measure == Measure::nominal) {
    return succeeds ? 1 : spec.objective == Objective::maximize ? survival_worth : 0;
  }
  return spec.horizon && succeeds == (measure == Measure::least_success) ? 1 : 0;
}

TensorMemory final_values(const Abstraction& abstraction, Measure measure) {
  TensorMemory values(abstraction.grid.cells());
  const double open = final_worth(abstraction.spec, measure);
  const Verdict counted = measure == Measure::least_failure ? Verdict::failure : Verdict::success;
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    const Verdict verdict = verdict_for(measure, abstraction.labels[cell]);
    values[cell] = verdict == Verdict::open ? open : verdict == counted ? 1 : 0;
  }
  return values;
}

/// Nominally, a cell that only overlaps a region lies half in it.
double nominal_worth(Label label, double onward) {
  const double lost = label.pessimistic == Verdict::failure ? 0.5 : 0;
  const double won = label.optimistic == Verdict::success ? 0.5 : 0;
  return (1 - lost) * (won + (1 - won) * (onward > least_nominal ? std::min(onward, 1.0) : 0));
}

}  // namespace

SolverState first_state(const Abstraction& abstraction, std::optional<Schedule> policy) {
  SolverState state;
  state.actions.resize(Blocks(abstraction).size());
  state.policy = Schedule(state.actions.size());
  const bool has_steps = abstraction.spec.horizon != 0U;
  if (policy) {
    check_fit(*policy, abstraction, state.actions.size());
    state.policy = std::move(*policy);
  } else if (abstraction.space.actions() == 1 && has_steps) {
    state.policy.append(state.actions);
  }
  state.stage = state.policy.layers() > 0 ? Stage::following : Stage::choosing;
  if (!has_steps) state.stage = Stage::finished;
  state.least_success = final_values(abstraction, Measure::least_success);
  state.least_failure = final_values(abstraction, Measure::least_failure);
  if (state.stage == Stage::choosing && abstraction.has_nominal) {
    state.nominal = final_values(abstraction, Measure::nominal);
  }
  return state;
}

Iteration::Iteration(const Abstraction& abstraction, const SolverOptions& options,
                     SolverState& state)
    : abstraction_(abstraction),
      options_(options),
      state_(state),
      bellman_(abstraction, options),
      blocks_(abstraction),
      threads_(thread_count(options.threads, abstraction.space.pairs())),
      objective_(objective_measure(abstraction.spec)),
      opposite_(opposite_of(objective_)),
      results_(abstraction.space.pairs()) {
  const std::vector<Label>& labels = abstraction.labels;
  const bool has_choice = abstraction.space.actions() > 1;
  if (!std::all_of(labels.begin(), labels.end(), std::mem_fn(&Label::needs_action))) {
    acting_pairs_.resize(abstraction.space.pairs());
    std::transform(labels.begin(), labels.end(), acting_pairs_.begin(),
                   std::mem_fn(&Label::needs_action));
    for (std::size_t start = labels.size(); start < acting_pairs_.size(); start += labels.size()) {
      std::copy_n(acting_pairs_.data(), labels.size(), &acting_pairs_[start]);
    }
  }
  if (has_choice) chosen_pairs_.resize(abstraction.space.pairs());
  if (state.stage == Stage::choosing) {
    selection_.emplace(abstraction, blocks_, options, bellman_.error());
    if (abstraction.has_nominal) nominal_results_ = TensorMemory(abstraction.space.pairs());
  }
}

TensorMemory& Iteration::values_of(Measure measure) {
  if (measure == Measure::nominal) return state_.nominal;
  return measure == Measure::least_success ? state_.least_success : state_.least_failure;
}

void Iteration::sweep(const Progress& whole) {
  const auto horizon = abstraction_.spec.horizon;
  const auto sweeps = static_cast<double>(state_.sweeps);
  // Without a horizon, the changes shrink about geometrically towards the precision.
  const double settled =
      std::clamp(std::log(last_change_) / std::log(options_.precision), 0.0, 1.0);
  const Progress progress =
      horizon ? part_of(whole, sweeps / *horizon, 1.0 / *horizon)
              : part_of(whole, (state_.stage == Stage::choosing ? 0 : 0.5) + settled / 2, 0);

  double change = 0;
  if (state_.stage == Stage::choosing) {
    change = choose(part_of(progress, 0, 0.8));
    if (horizon) change = std::max(change, follow(opposite_, part_of(progress, 0.8, 0.2)));
  } else {
    if (state_.sweeps < state_.policy.layers()) state_.actions = state_.policy.layer(state_.sweeps);
    change = follow(objective_, part_of(progress, 0, 0.5));
    change = std::max(change, follow(opposite_, part_of(progress, 0.5, 0.5)));
  }
  ++state_.sweeps;
  conclude_sweep(change);
}

double Iteration::choose(const Progress& progress) {
  const std::uint8_t* acting = acting_pairs_.empty() ? nullptr : acting_pairs_.data();
  bellman_.apply({objective_, values_of(objective_).data(), acting, results_.data()},
                 part_of(progress, 0, 0.9));
  selection_->shortlist(results_.data());
  if (abstraction_.has_nominal) {
    bellman_.apply({Measure::nominal, state_.nominal.data(), selection_->shortlisted_pairs(),
                    nominal_results_.data()},
                   part_of(progress, 0.9, 0.1));
    selection_->break_ties(nominal_results_.data());
  }
  selection_->pick(state_.actions, state_.sweeps == 0);
  if (abstraction_.spec.horizon) state_.policy.append(state_.actions);

  const double change = adopt(objective_, results_);
  if (!abstraction_.has_nominal) return change;
  const double nominal_change = adopt(Measure::nominal, nominal_results_);
  return std::max(change, nominal_change * options_.precision / nominal_precision);
}

double Iteration::follow(Measure measure, const Progress& progress) {
  const auto& wanted = chosen_pairs_.empty() ? acting_pairs_ : chosen_pairs_;
  mark_chosen(1);
  bellman_.apply({measure, values_of(measure).data(), wanted.empty() ? nullptr : wanted.data(),
                  results_.data()},
                 progress);
  mark_chosen(0);
  return adopt(measure, results_);
}

void Iteration::mark_chosen(std::uint8_t mark) {
  if (chosen_pairs_.empty()) return;
  const std::size_t cells = abstraction_.grid.cells();
  parallel_for(threads_, cells, coarse_grain, [&](Chunk chunk) {
    for (std::size_t cell = chunk.begin; cell < chunk.end; ++cell) {
      if (!abstraction_.labels[cell].needs_action()) continue;
      chosen_pairs_[state_.actions[blocks_.of(cell)] * cells + cell] = mark;
    }
  });
}

double Iteration::adopt(Measure measure, const TensorMemory& results) {
  TensorMemory& values = values_of(measure);
  const double discount = abstraction_.spec.horizon ? 1 : nominal_discount;
  const double error = bellman_.error();
  std::vector<double> changes(threads_);
  parallel_for(threads_, values.size(), coarse_grain / 4, [&](Chunk chunk) {
    double change = changes[chunk.thread];
    for (std::size_t cell = chunk.begin; cell < chunk.end; ++cell) {
      const Label label = abstraction_.labels[cell];
      if (verdict_for(measure, label) != Verdict::open) continue;
      const double result = results[state_.actions[blocks_.of(cell)] * values.size() + cell];
      // Taking the rounding error off in every sweep keeps a least chance below the exact one.
      const double value = measure == Measure::nominal ? nominal_worth(label, discount * result)
                                                       : std::max(0.0, result - error);
      change = std::max(change, std::abs(value - values[cell]));
      values[cell] = value;
    }
    changes[chunk.thread] = change;
  });
  return *std::max_element(changes.begin(), changes.end());
}

void Iteration::conclude_sweep(double change) {
  last_change_ = change;
  if (const auto horizon = abstraction_.spec.horizon) {
    // Once no value moves, the latest layer gives the same bounds at every earlier step.
    const bool repeats = change == 0 && state_.sweeps >= state_.policy.layers();
    if (state_.sweeps < *horizon && !repeats) return;
    state_.policy.trim();
    state_.stage = Stage::finished;
    return;
  }
  if (change > options_.precision && state_.sweeps < options_.max_sweeps) return;
  state_.converged = state_.converged && change <= options_.precision;
  if (state_.stage == Stage::following) {
    state_.stage = Stage::finished;
    return;
  }
  state_.policy.append(state_.actions);
  state_.stage = Stage::following;
  state_.earlier_sweeps = std::exchange(state_.sweeps, 0);
  values_of(objective_) = final_values(abstraction_, objective_);
  last_change_ = 1;
}

}  // namespace surefoot
