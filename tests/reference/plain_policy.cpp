#include "tests/reference/plain_policy.h"

#include <algorithm>
#include <set>
#include <utility>

#include "tests/reference/plain_goal.h"
#include "tests/reference/plain_sensor.h"

namespace surefoot::reference {
namespace {

/// By stage and cell: what a run is worth that arrives there.
using Values = std::vector<std::vector<double>>;

class Follower {
 public:
  Follower(const PlainSolver& plain, const PolicyFunction& policy, Side side)
      : plain_(plain), policy_(policy), side_(side), goal_(plain.problem(), plain.grid(), side) {
    for (std::size_t cell = 0; cell < plain.grid().cells(); ++cell) {
      measured_.push_back(measured_cells(plain.problem(), plain.grid().box(cell)));
    }
  }

  std::vector<double> from_start() const {
    const Problem& problem = plain_.problem();
    const std::size_t steps =
        problem.spec.horizon ? *problem.spec.horizon : problem.settings.max_sweeps;
    Values values(goal_.stages(), std::vector<double>(measured_.size()));
    for (std::size_t left = 0; left <= steps; ++left) {
      const Values later = values;
      for (std::size_t stage = 0; stage < values.size(); ++stage) {
        for (std::size_t cell = 0; cell < measured_.size(); ++cell) {
          values[stage][cell] = value(stage, cell, left, later);
        }
      }
    }
    return values.front();
  }

 private:
  /// With `left` steps to go. The sensor gives whichever reading is the worst for this bound.
  double value(std::size_t stage, std::size_t cell, std::size_t left, const Values& later) const {
    std::vector<double> results;
    std::set<std::pair<std::size_t, std::size_t>> tried;
    for (const std::size_t measured : measured_[cell]) {
      const PlainGoal::Arrival arrival = goal_.arrive(stage, cell, measured);
      if (arrival.value || left == 0) {
        results.push_back(arrival.value.value_or(goal_.value_at_end(arrival.stage)));
        continue;
      }
      const std::size_t action =
          policy_(left - 1, goal_.plan(arrival.stage) * plain_.problem().grid.cells() + measured);
      if (!tried.emplace(arrival.stage, action).second) continue;
      results.push_back(
          plain_.expectation(plain_.transition(cell, action), later[arrival.stage], side_));
    }
    return side_ == Side::lower ? std::ranges::min(results) : std::ranges::max(results);
  }

  const PlainSolver& plain_;
  const PolicyFunction& policy_;
  Side side_;
  PlainGoal goal_;
  std::vector<std::vector<std::size_t>> measured_;  ///< By cell.
};

}  // namespace

Bounds follow(const PlainSolver& plain, const PolicyFunction& policy) {
  return {Follower(plain, policy, Side::lower).from_start(),
          Follower(plain, policy, Side::upper).from_start()};
}

}  // namespace surefoot::reference
