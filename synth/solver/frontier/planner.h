#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>
#include "synth/model/objective.h"
#include "synth/solver/engine.h"
#include "synth/solver/frontier/proof/bounding.h"
#include "synth/solver/measures.h"

namespace surefoot {

/// What the frontier engine's heuristics share, and their way to the proof.
class Planner {
 public:
  /// Keeps a reference to `abstraction`, which is the frontier engine's.
  Planner(const Abstraction& abstraction, const SolverOptions& options);

  Sweeper& sweeper() { return sweeper_; }
  const Abstraction& abstraction() const { return sweeper_.abstraction(); }
  const Problem& problem() const { return abstraction().transitions->problem(); }
  /// With the order of the axes spelled out.
  const SolverOptions& options() const { return options_; }
  const Lattice& lattice() const { return sweeper_.lattice(); }
  const Observation& observation() const { return observation_; }
  /// Whether a cell of the lattice is not already won or lost.
  bool needs_action(std::size_t cell) const { return needs_action_[cell] != 0; }
  /// The cells whose values a run from the initial box may start with. Empty if there is none.
  const std::vector<std::size_t>& starts() const { return starts_; }
  /// With a stay, the planner of the holding problem, which has no starts. Else null.
  Planner* holder() { return holder_.get(); }

  const Product& product(Measure measure);
  /// The product on which actions are chosen. Each of its modes has a table of its own.
  const Product& control_product(Measure measure);
  /// The number of actions in a layer: one for each plan and policy cell.
  std::size_t places() {
    return product(objective()).plans * observation_.policy_lattice().cells();
  }

  Measure objective() const { return objective_measure(abstraction().spec); }
  double enough() const { return Aim(problem()).enough(); }
  const Accuracy& accuracy() const { return accuracy_; }
  bool is_coarse() const { return accuracy_.is_coarse; }
  double slack() const { return accuracy_.slack; }
  /// The least change of a value that is worth a sweep, if values only rise and if not.
  double least_change(bool rises) const;
  /// Whether `remaining` more steps, each of which loses at most `drop`, may be charged rather than
  /// swept. The longer the sweeps have gone on, the more it allows. `values` are the present ones.
  bool may_charge(double drop, std::size_t remaining, std::size_t sweeps,
                  std::span<const double> values) const;
  /// The backup for sweeps that heed changes above `least_change`.
  Backup backup(Measure measure, double least_change, double discount = 1) const;

  /// What the requirement leaves of a start's value, or else a little.
  double spare(double start) const;

  /// Is shown the values after each sweep, and returns whether to go on.
  using Watch = std::function<bool(std::size_t sweeps, std::span<const double> values)>;

  /// Proves the least chance of the objective, whatever work that takes.
  Bound bound(const Schedule& policy, const Progress& progress, const Watch& watch = {});
  /// Likewise for the other measure. At a coarse accuracy no work goes to the cells in which the
  /// objective's bound leaves it next to no room.
  Bound opposite_bound(const Schedule& policy, const Bound& objective, const Progress& progress);
  /// By plan, then cell: about the objective's values under one table, with each step discounted.
  std::vector<double> discounted_values(const std::vector<Action>& table, double discount,
                                        const Progress& progress);

  double work() const { return sweeper_.work() + (holder_ ? holder_->work() : 0); }
  bool is_out_of_work() const { return work() > work_limit_; }
  /// Other sweeps then stop early, with bounds that still hold.
  void limit_work(double limit) { work_limit_ = limit; }

 private:
  Bound prove_on(const Product& product, const Schedule& policy, double discount, bool heeds_limit,
                 const Progress& progress, const Watch& watch = {});

  SolverOptions options_;
  Sweeper sweeper_;
  Observation observation_;
  Accuracy accuracy_;
  std::vector<std::uint8_t> needs_action_;
  std::vector<std::size_t> starts_;
  std::array<std::optional<Product>, 3> products_;  ///< By measure.
  std::optional<Product> spoiling_;
  std::unique_ptr<Planner> holder_;
  double work_limit_ = WorkLimit::none;
};

/// Runs `work` with a planner, and with the threads standing by.
void with_planner(const Abstraction& abstraction, const SolverOptions& options,
                  const std::function<void(Planner&)>& work);

}  // namespace surefoot
