#include "synth/fitting/economy.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/fitting/shrinking.h"
#include "synth/model/sensor.h"
#include "synth/solver/frontier/cost_iteration.h"
#include "synth/solver/initial.h"

namespace surefoot {
namespace {

/// How much is allowed.
struct Leeway {
  /// What may be lost, in units of what the requirement leaves to spare, if every step lost its
  /// most.
  double loss;
  /// As in a Sacrifice. None if the sure table takes over in the end.
  std::optional<double> least_progress;
};
/// Few runs lose much at every step, and a cheap table mostly makes progress of its own accord. So
/// the first of each kind allows more than is sure to be certified.
constexpr std::array<Leeway, 6> leeways = {
    {{3, {}}, {0.65, {}}, {0.4, -0.2}, {0.5, 0.3}, {0.15, 0.6}, {0.02, 0.9}}};
/// For the sake of size, in costs of an average step: how much more an action may cost.
constexpr std::array<double, 6> excesses = {0.03, 0.1, 0.25, 0.5, 1, 2};

/// Where the bound is lower than this, no cost is worked out.
constexpr double least_hope = 1e-3;
/// A place is likely to be met if a path to it has a chance of a half to this power.
constexpr int likely_bits = 2;
/// From this size on, room is kept for a policy's description.
constexpr std::size_t roomy_bytes = 8192;

struct Cheap {
  Solution solution;
  double cost;
};

/// The cheap policies that fall back on one sure table.
class Economy {
 public:
  Economy(Planner& planner, const RunningCosts& running, const Solution& sure,
          const Progress& progress)
      : planner_(planner),
        problem_(planner.problem()),
        running_(running),
        progress_(progress),
        sure_(sure),
        merit_(merit_of(problem_, sure)),
        spare_(planner.spare(merit_.start)),
        table_(sure.policy.layer(sure.policy.layers() - 1)),
        actions_(problem_.inputs.actions()) {
    std::iota(actions_.begin(), actions_.end(), 0);
    follow_sure_table();
    sure_cost_ = cost_of(table_);
  }

  double sure_cost() const { return sure_cost_; }

  /// None if no cheaper policy keeps the promise, or fits `most_bytes`.
  std::optional<Cheap> find(std::optional<std::size_t> most_bytes) {
    for (const Leeway& leeway : leeways) {
      const std::size_t late = leeway.least_progress ? 0 : late_steps_;
      if (actions_.size() == 1 || (!leeway.least_progress && late == 0)) continue;
      CostIteration iteration(planner_, running_, table_, hope_);
      iteration.improve(allowed(leeway), steps(), progress_);
      std::optional<std::vector<Action>> table =
          most_bytes ? simplified(iteration, late, *most_bytes) : iteration.table();
      if (!table) return std::nullopt;
      const double cost = most_bytes ? cost_of(*table) : iteration.estimate();
      if (cost >= sure_cost_) return std::nullopt;
      Proved proved{schedule(*table, late), {}};
      const auto may_suffice = [&](std::size_t sweeps, std::span<const double> values) {
        return late == 0 || sweeps <= late || start_value(planner_, values) >= planner_.enough();
      };
      proved.bound = planner_.bound(proved.policy, progress_, may_suffice);
      if (start_value(planner_, proved.bound.values) < planner_.enough() - spare_ / 2) continue;
      Solution solution = complete(planner_, std::move(proved), progress_);
      if (keeps_promise(merit_of(problem_, solution))) return Cheap{std::move(solution), cost};
    }
    return std::nullopt;
  }

 private:
  /// Keeps its values for the whole run, and for the late steps that would suffice.
  void follow_sure_table() {
    const std::size_t horizon = planner_.abstraction().spec.horizon.value_or(0);
    const bool may_hand_over = planner_.product(planner_.objective()).rises() &&
                               planner_.holder() == nullptr && horizon > 2;
    std::size_t late = horizon / 2;
    const auto watch = [&](std::size_t sweeps, std::span<const double> values) {
      // Where time is short, a few more early steps are worth half of what is to spare.
      const double given_up =
          spare_ * (4 * sweeps > 3 * horizon && problem_.cost.value_or(MotionCost()).change > 0
                        ? 0.55
                        : 0.1);
      if (needed_steps_ == 0 && !planner_.starts().empty() &&
          start_value(planner_, values) >= merit_.start - given_up) {
        needed_steps_ = sweeps;
        late = sweeps + std::min(sweeps, (horizon - std::min(horizon, 2 * sweeps)) / 2);
      }
      if (!may_hand_over || (sweeps > std::max<std::size_t>(late, 2))) return true;
      late_values_.assign(values.begin(), values.end());
      late_steps_ = std::max<std::size_t>(sweeps, 2);
      return true;
    };
    Bound bound = planner_.bound(schedule(table_, 0), progress_, watch);
    if (late_steps_ >= horizon) late_steps_ = 0;
    if (needed_steps_ == 0) needed_steps_ = bound.sweeps;
    values_ = std::move(bound.values);
    for (const double value : values_) hope_.push_back(value > least_hope ? 1 : 0);
  }

  std::size_t early_steps() const { return problem_.spec.horizon.value_or(0) - late_steps_; }

  /// For which a cheap run may go on.
  std::size_t steps() const {
    const std::size_t horizon = planner_.abstraction().spec.horizon.value_or(4 * needed_steps_);
    if (planner_.holder() != nullptr) return needed_steps_;
    return std::max(horizon - late_steps_, std::min(horizon, needed_steps_ + needed_steps_ / 2));
  }

  double cost_of(const std::vector<Action>& table) {
    CostIteration iteration(planner_, running_, table, hope_);
    iteration.evaluate(steps(), progress_);
    return iteration.estimate();
  }

  ActionSets allowed(const Leeway& leeway) {
    const bool hands_over = !leeway.least_progress;
    const double loss =
        leeway.loss * (hands_over ? planner_.spare(start_value(planner_, late_values_)) : spare_);
    const GoodActions good = hands_over
                                 ? good_actions(planner_, table_, actions_, late_values_,
                                                loss / static_cast<double>(early_steps()))
                                 : lasting_actions(planner_, table_, actions_,
                                                   {planner_.holder() != nullptr ? loss / 2 : loss,
                                                    leeway.least_progress.value_or(0)},
                                                   progress_);
    ActionSets sets = good.by_place(planner_, table_.size(), actions_.size());

    // Where the late steps would not suffice, and where there is no hope, the sure action stays.
    const std::size_t cells = planner_.lattice().cells();
    const std::size_t policy_cells = planner_.observation().policy_lattice().cells();
    std::vector<std::uint32_t> observed;
    for (std::size_t node = 0; node < values_.size(); ++node) {
      const bool is_late = hands_over && good.worth[node] < values_[node] - spare_;
      if (hope_[node] != 0 ? !is_late || !planner_.needs_action(node % cells)
                           : !planner_.observation().is_exact())
        continue;
      planner_.observation().observed_from(node % cells, observed);
      for (const std::uint32_t each : observed)
        std::ranges::fill(sets.words(node / cells * policy_cells + each), 0);
    }
    return sets;
  }

  Schedule schedule(const std::vector<Action>& table, std::size_t late) {
    Schedule both(table.size());
    if (late > 0) both.append(for_each_previous(planner_, table_));
    both.append(table);
    std::vector layers(late, both.packed().front());
    layers.push_back(both.packed().back());
    Schedule policy(table.size(), std::move(layers));
    policy.trim();
    return policy;
  }

  /// Of an entry of a table with so many.
  std::size_t place_of(std::size_t entry, std::size_t entries) const {
    const std::size_t cells = planner_.observation().policy_lattice().cells();
    return entry / (entries / table_.size() * cells) * cells + entry % cells;
  }

  /// Those that a run from the initial box is likely to meet, if it plays `table`.
  std::vector<std::uint8_t> likely_places(const std::vector<Action>& palette,
                                          std::span<const ActionSet> table) {
    std::vector<std::uint8_t> met(table_.size(), planner_.starts().empty() ? 1 : 0);
    PermissiveSets played{palette, std::vector<ActionSet>(met.size()),
                          std::vector<float>(met.size(), 1)};
    for (std::size_t entry = 0; entry < table.size(); ++entry)
      played.allowed[place_of(entry, table.size())] |= table[entry];
    mark_reachable(planner_, played, played.allowed, likely_bits, met);
    return met;
  }

  /// The table that fits and is nearest to the cheapest.
  std::optional<std::vector<Action>> simplified(const CostIteration& iteration, std::size_t late,
                                                std::size_t most_bytes) {
    const std::vector<Action> sure =
        late > 0 ? for_each_previous(planner_, table_) : std::vector<Action>();
    std::vector<Action> both = sure;
    both.insert(both.end(), iteration.table().begin(), iteration.table().end());
    const std::vector<Action> palette = commonest_actions(both, actions_.size());
    std::vector<ActionSet> wishes;
    for (const Action action : both) {
      const auto bit = std::ranges::find(palette, action) - palette.begin();
      if (bit == std::ssize(palette)) return std::nullopt;
      wishes.push_back(ActionSet{1} << bit);
    }

    const std::vector<Label> labels = measured_labels(problem_);
    const auto run_steps = static_cast<double>(
        problem_.spec.goal == Goal::safety ? problem_.spec.horizon.value_or(endless_cost_steps)
                                           : needed_steps_);
    const double step_cost = sure_cost_ / run_steps - running_.least();
    const std::vector<ActionSet> far = iteration.alternatives(palette, HUGE_VAL);
    const std::vector<std::uint8_t> met =
        likely_places(palette, std::span(wishes).subspan(sure.size()));
    EncodeOptions encoding = least_encoding(problem_, &labels);
    encoding.is_described = most_bytes >= roomy_bytes;
    Solution sketch = sure_;
    for (const double excess : excesses) {
      if (progress_) progress_("fitting the size", 0.5);
      std::vector<ActionSet> sets = wishes;
      const std::vector<ActionSet> near = iteration.alternatives(palette, excess * step_cost);
      for (std::size_t entry = 0; entry < near.size(); ++entry)
        sets[sure.size() + entry] =
            met[place_of(entry, near.size())] != 0 ? near[entry] : far[entry];
      const std::vector<ActionSet> merged = merge_places(problem_, labels, std::move(sets), wishes);
      std::vector<Action> table = first_actions(std::span(merged).subspan(sure.size()), palette);
      sketch.policy = schedule(table, late);
      const std::size_t bytes = encode(problem_, sketch, encoding).size();
      if (bytes + bytes_of_bounds <= most_bytes) return table;
    }
    return std::nullopt;
  }

  bool keeps_promise(Merit merit) const {
    if (problem_.settings.require) return merit.start >= planner_.enough();
    return merit.start >= merit_.start - 2 * spare_ && merit.mean >= merit_.mean - 5 * spare_;
  }

  Planner& planner_;
  const Problem& problem_;
  const RunningCosts& running_;
  const Progress& progress_;
  const Solution& sure_;
  Merit merit_;
  double spare_;
  std::vector<Action> table_;
  std::vector<Action> actions_;  ///< All of them.
  std::vector<double> values_;   ///< By node, as are the next two.
  std::vector<double> late_values_;
  std::vector<std::uint8_t> hope_;
  std::size_t needed_steps_ = 0;  ///< By the sure table, from the initial box.
  std::size_t late_steps_ = 0;    ///< 0 if there can be no handover.
  double sure_cost_ = 0;
};

Fitted fit_cost_with(Planner& planner, const SolverOptions& options, const Solution& sure,
                     const Progress& progress) {
  const Problem& problem = planner.problem();
  const auto fit = [&](const Problem& limited, Solution solution) {
    return fit_budget(limited, planner.abstraction(), options, std::move(solution), progress);
  };
  const RunningCosts running(planner);
  Economy unlimited(planner, running, sure, progress);
  std::optional<Cheap> cheapest = unlimited.find(std::nullopt);
  CostEstimates estimates{unlimited.sure_cost(), unlimited.sure_cost(), unlimited.sure_cost()};
  const std::size_t most_bytes = problem.settings.max_bytes.value_or(SIZE_MAX);
  const auto conclude = [&](Fitted fitted, double cost) {
    estimates.own = cost;
    fitted.costs = estimates;
    return fitted;
  };
  if (cheapest) {
    estimates.unconstrained = cheapest->cost;
    if (!problem.settings.max_bytes ||
        encode(problem, cheapest->solution, least_encoding(problem)).size() <= most_bytes)
      return conclude(fit(problem, std::move(cheapest->solution)), cheapest->cost);
  }

  // The sure table must leave room for the cheap one.
  Schedule tried;
  for (const double share : {0.5, 0.75, 1.0}) {
    if (!cheapest && share < 1) continue;
    Problem limited = problem;
    if (problem.settings.max_bytes)
      limited.settings.max_bytes =
          static_cast<std::size_t>(share * static_cast<double>(most_bytes));
    Fitted base = fit(limited, sure);
    const bool is_sure = base.fits && merit_of(problem, base.solution).start >= planner.enough();
    const bool is_new = is_sure && base.solution.policy.packed() !=
                                       std::exchange(tried, base.solution.policy).packed();
    if (!is_new && share < 1) continue;
    if (!is_sure) return base;
    Economy economy(planner, running, base.solution, progress);
    if (std::optional<Cheap> cheap = cheapest && is_new ? economy.find(most_bytes) : std::nullopt) {
      Fitted fitted = fit(problem, std::move(cheap->solution));
      fitted.kept_share = base.kept_share;
      fitted.unconstrained = cheapest->solution.summary;
      fitted.unconstrained_initial = initial_bounds(problem, cheapest->solution);
      return conclude(std::move(fitted), cheap->cost);
    }
    if (share == 1) return conclude(std::move(base), economy.sure_cost());
  }
  return Fitted();
}

}  // namespace

Fitted fit_cost(const Problem& problem, const Abstraction& abstraction,
                const SolverOptions& options, const Solution& sure, const Progress& progress) {
  const Merit merit = merit_of(problem, sure);
  const bool has_hope = (problem.spec.initial ? merit.start : sure.summary.max_lower) > least_hope;
  if (sure.policy.layers() == 0 || !has_hope || merit.start < Aim(problem).enough())
    return fit_budget(problem, abstraction, options, sure, progress);
  Fitted fitted;
  with_planner(abstraction, options, [&](Planner& planner) {
    fitted = fit_cost_with(planner, options, sure, progress);
    fitted.work += planner.work();
  });
  return fitted;
}

}  // namespace surefoot
