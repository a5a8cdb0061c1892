#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/solver/frontier/good_actions.h"
#include "synth/solver/frontier/running_costs.h"

namespace surefoot {

/// Value iteration on the nominal system for the least expected cost. No bound rests on it.
///
/// With a cost for changes there is a table for each previous action, and one for the start. They
/// are laid out as a policy file has them, whether or not the abstraction tells them apart.
class CostIteration {
 public:
  /// Keeps references to the first two arguments. `table` has one action for each of the planner's
  /// places, or for each of those tables. A run ends at no further cost where it has no `hope`,
  /// which is by node.
  CostIteration(Planner& planner, const RunningCosts& running, const std::vector<Action>& table,
                std::vector<std::uint8_t> hope);

  /// Improves the table within the `allowed` actions, which are by place, for at most so many steps
  /// if there is a goal to get to.
  void improve(ActionSets allowed, std::size_t steps, const Progress& progress);
  /// Only works out what the table costs.
  void evaluate(std::size_t steps, const Progress& progress);

  const std::vector<Action>& table() const { return table_; }
  /// Of a run: the mean over the initial box, or else over all cells that have hope.
  double estimate() const { return estimate_; }
  /// For each entry of the table, a bit for each of the palette's actions that is allowed, and
  /// costs at most `excess` more than the best.
  std::vector<std::uint32_t> alternatives(std::span<const Action> palette, double excess) const;

 private:
  void run(std::size_t steps, bool chooses, const Progress& progress);
  void visit(Worker& worker, std::size_t cell, bool is_first) const;
  /// By action: the mean over the nodes behind a place. False if none has hope.
  bool mean_costs(std::size_t place, std::vector<double>& costs) const;
  void choose(std::size_t place);
  void revalue(Worker& worker, std::size_t cell) const;
  double mean_at_start() const;
  std::size_t entry(std::size_t place, std::size_t copy) const {
    return (place / policy_cells_ * copies_ + copy) * policy_cells_ + place % policy_cells_;
  }
  /// One more than the previous action, and 0 at the start.
  std::size_t previous_of(std::size_t place, std::size_t copy) const;
  double change_cost(std::size_t place, std::size_t copy, std::size_t action) const;

  Planner& planner_;
  const RunningCosts& running_;
  const Product& product_;
  std::size_t cells_;
  std::size_t policy_cells_;
  std::size_t actions_;
  double change_;
  std::size_t copies_;  ///< Tables for each place: 1, or one for each previous action.
  bool goes_on_;        ///< Whether a run may last for all its steps.
  std::vector<Action> table_;
  std::vector<std::uint8_t> hope_;
  ActionSets allowed_;
  std::vector<double> values_;     ///< By mode, copy and cell: the cost to go.
  std::vector<float> pair_costs_;  ///< By node, then action: the same, but for a change.
  std::vector<Front> fronts_;      ///< By mode.
  double estimate_ = 0;
};

/// `table`, which has an action for each of the planner's places, once for each previous action if
/// the problem's cost needs that.
std::vector<Action> for_each_previous(Planner& planner, const std::vector<Action>& table);

}  // namespace surefoot
