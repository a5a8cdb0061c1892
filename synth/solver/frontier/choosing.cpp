#include "synth/solver/frontier/choosing.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/solver/frontier/merit.h"
#include "synth/solver/frontier/snapshot.h"

namespace surefoot {
namespace {

/// Past so many sweeps only the last table is kept.
constexpr std::size_t most_layers = 1000;

/// With a sensor, a few cells may trade actions for ever. So often is the mean looked at.
constexpr std::size_t circle_sweeps = 4;
constexpr int most_repairs = 4;

Thresholds thresholds_for(Planner& planner) {
  const Measure measure = planner.objective();
  const bool rises = planner.control_product(measure).rises();
  Thresholds thresholds{measure, planner.least_change(rises)};
  if (rises && planner.is_coarse()) {
    thresholds.relative_rise = 0.03;
    thresholds.good_enough = 5 * planner.slack();
    thresholds.hysteresis = 0.1;
  }
  if (planner.observation().is_ambiguous()) {
    // An adversary can keep a robot at a border between two actions that are each nearly best.
    thresholds.discount = rises ? 1 - std::max(2 * planner.slack(), 1e-5) : 1;
    thresholds.fall_weight = 6;
    if (rises) thresholds.least = std::max(thresholds.least, planner.slack() / 5);
    thresholds.relative_rise /= 3;
    thresholds.hysteresis = 0;
  }
  return thresholds;
}

/// The action whose inputs are nearest to the middle of their ranges.
Action mildest_action(const Inputs& inputs) {
  std::vector<double> distances(inputs.actions());
  for (std::size_t input = 0; input < inputs.dimension(); ++input) {
    Interval range{inputs.values(0)[input], inputs.values(0)[input]};
    for (std::size_t action = 0; action < inputs.actions(); ++action) {
      const double value = inputs.values(action)[input];
      range = {std::min(range.lower, value), std::max(range.upper, value)};
    }
    for (std::size_t action = 0; action < inputs.actions() && range.width() > 0; ++action) {
      distances[action] += std::abs(inputs.values(action)[input] - range.middle()) / range.width();
    }
  }
  return static_cast<Action>(std::ranges::min_element(distances) - distances.begin());
}

void sweep_nominally(Planner& planner, std::vector<double>& values, std::vector<Action>& actions,
                     std::vector<std::uint8_t> frozen, const Progress& progress) {
  const Thresholds thresholds{Measure::nominal, 1e-3, 0.02, 0.05, 0.995};
  const Hold none;
  Improvement improvement(planner, thresholds, values, actions, none, std::move(frozen));
  const std::size_t steps =
      std::min<std::size_t>(planner.abstraction().spec.horizon.value_or(500), 500);
  // Tubes and sensors leave many cells without hope, and no bound depends on what is done there.
  const bool is_rationed =
      planner.abstraction().transitions->has_tubes() || planner.observation().is_ambiguous();
  const double most_work = is_rationed ? 1.05 * planner.work() + 5e8 : WorkLimit::none;
  for (std::size_t sweeps = 0;
       sweeps < steps && planner.work() < most_work && improvement.sweep({}); ++sweeps) {
    if (progress) progress("breaking ties", 1 - 50 / (50 + static_cast<double>(sweeps)));
  }
}

/// Whether the mean of `values` is about `last_mean`, which it then becomes.
bool has_stood_still(const Planner& planner, std::span<const double> values, double& last_mean,
                     std::size_t remaining) {
  const double mean =
      std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  const double change = mean - std::exchange(last_mean, mean);
  if (change > 0) return change < planner.slack() * mean;
  return -change * static_cast<double>(remaining) < 100 * planner.slack() * mean;
}

void improve_until_still(Planner& planner, Choice& choice, bool keeps_layers,
                         const SolverOptions& checkpoint, const std::function<void()>& after_sweep,
                         const Progress& progress) {
  if (choice.is_finished) return;
  const Specification& spec = planner.abstraction().spec;
  const Thresholds thresholds = thresholds_for(planner);
  const auto horizon = spec.horizon;
  const bool is_for_ever = is_qualitative(spec, thresholds.measure);
  const std::size_t steps = horizon       ? *horizon
                            : is_for_ever ? SIZE_MAX
                                          : planner.options().max_sweeps;
  Improvement improvement(planner, thresholds, choice.values, choice.actions, choice.hold);
  const std::function gained = [&](std::size_t place) {
    if (choice.hope_since[place] == 0)
      choice.hope_since[place] = static_cast<std::uint32_t>(choice.sweeps + 1);
  };
  // With tubes, the falls that are seen have built up over several sweeps.
  const double caution = planner.abstraction().transitions->has_tubes() ? 1 : 2;
  Snapshot snapshot(checkpoint, choice, improvement);
  while (!choice.is_finished) {
    const bool has_changed = improvement.sweep(gained);
    const std::size_t remaining = steps - ++choice.sweeps;
    if (keeps_layers && horizon && choice.sweeps <= most_layers) {
      choice.layers.append(choice.actions);
    } else {
      choice.layers = Schedule(choice.actions.size());
    }
    const std::optional<double> drop = improvement.drop();
    choice.drop = drop;
    const bool is_steady =
        !is_for_ever && drop > 0.0 &&
        planner.may_charge(caution * drop.value_or(1), remaining, choice.sweeps, choice.values);
    const bool is_circling = thresholds.fall_weight > 1 && !is_for_ever &&
                             choice.sweeps % circle_sweeps == 0 &&
                             has_stood_still(planner, choice.values, choice.last_mean, remaining);
    const bool is_done = !has_changed || is_steady || is_circling || remaining == 0;
    if (is_done || planner.is_out_of_work()) {
      choice.is_cut_short = !is_done;
      choice.converged = horizon || !has_changed;
      choice.is_finished = true;
    }
    if (progress) progress("solving", 1 - 50 / (50 + static_cast<double>(choice.sweeps)));
    snapshot.save();
    if (after_sweep) after_sweep();
  }
}

/// Starts `choice` from the best way to hold on. Where that is likely to, its actions stay.
void hold_on(Planner& holder, Choice& choice, const Progress& progress) {
  Choice held = first_choice(holder, progress);
  const std::size_t steps = holder.abstraction().spec.horizon.value_or(0);
  double leak = 0;
  double best = 1;
  const auto watch = [&] {
    const double before = std::exchange(best, std::ranges::max(held.values));
    leak = (before - best) * static_cast<double>(steps - held.sweeps);
    if (best < holder.enough() / 2 || (held.sweeps >= 40 && leak > 1)) holder.limit_work(0);
  };
  choose_actions(holder, held, watch, progress);
  holder.limit_work(WorkLimit::none);
  // With nothing to choose, there have been no sweeps.
  if (held.sweeps == 0) held.values = holder.discounted_values(held.actions, 1, progress);
  for (double& value : held.values) value = std::max(0.0, value - std::max(leak, 0.0));

  choice.values = choice.hold.floor = staying_floor(holder.abstraction(), std::move(held.values));
  choice.hold.pinned.resize(choice.actions.size());
  std::vector<std::uint32_t> observed;
  for (std::size_t node = 0; node < choice.values.size(); ++node) {
    if (choice.values[node] == 0) continue;
    holder.observation().observed_from(node, observed);
    for (const std::uint32_t place : observed) {
      choice.actions[place] = held.actions[place];
      choice.hope_since[place] = 1;
      if (choice.values[node] > 0.5) choice.hold.pinned[place] = 1;
    }
  }
}

}  // namespace

Choice first_choice(Planner& planner, const Progress& progress) {
  const Problem& problem = planner.problem();
  Choice choice;
  choice.values =
      terminal_tensor(planner.control_product(planner.objective()), planner.observation());
  choice.actions.assign(planner.places(),
                        problem.settings.ties == Ties::first ? 0 : mildest_action(problem.inputs));
  choice.hope_since.resize(choice.actions.size());
  choice.layers = Schedule(choice.actions.size());
  choice.is_finished = problem.inputs.actions() == 1 || planner.abstraction().spec.horizon == 0U;
  if (Planner* holder = planner.holder()) hold_on(*holder, choice, progress);
  return choice;
}

void choose_actions(Planner& planner, Choice& choice, const std::function<void()>& after_sweep,
                    const Progress& progress) {
  improve_until_still(planner, choice, !planner.is_coarse(), planner.options(), after_sweep,
                      progress);
}

void break_circles(Planner& planner, Choice& choice, const Progress& progress) {
  Thresholds thresholds = thresholds_for(planner);
  if (thresholds.discount == 1 || planner.problem().inputs.actions() == 1) return;
  const std::size_t steps = planner.abstraction().spec.horizon.value_or(most_layers);
  Merit aimed = merit_of(planner, choice.values);
  std::vector<Action> table = choice.actions;
  Merit best{-1, -1};
  for (int round = 0;; ++round) {
    std::vector<double> values = planner.discounted_values(table, thresholds.discount, progress);
    const Merit merit = merit_of(planner, values);
    if (std::pair(merit.start, merit.mean) > std::pair(best.start, best.mean)) {
      best = merit;
      choice.actions = table;
    }
    const bool is_true = merit.start >= aimed.start - 20 * planner.slack() &&
                         (planner.problem().spec.initial || merit.mean >= aimed.mean - 0.01);
    if (is_true || round == most_repairs || planner.is_out_of_work()) return;
    thresholds.fall_weight *= 4;
    Improvement improvement(planner, thresholds, values, table, choice.hold);
    double last_mean = -1;
    for (std::size_t sweeps = 1; sweeps <= steps && improvement.sweep({}); ++sweeps) {
      if (progress) progress("solving", 1 - 50 / (50 + static_cast<double>(sweeps)));
      if (sweeps % circle_sweeps == 0 && has_stood_still(planner, values, last_mean, 0)) break;
    }
    aimed = merit_of(planner, values);
  }
}

void choose_nominally(Planner& planner, Choice& choice, const Progress& progress) {
  const Product& product = planner.control_product(planner.objective());
  // Where values fall, a cell without hope has the action with which it held out longest.
  if (!product.rises()) return;
  if (planner.objective() == Measure::least_success) {
    std::vector<std::uint8_t> frozen(choice.actions.size());
    std::ranges::transform(choice.hope_since, frozen.begin(),
                           [](std::uint32_t at) { return at > 0; });
    std::vector<double> values =
        terminal_tensor(planner.product(Measure::nominal), planner.observation());
    for (std::size_t node = 0; node < values.size(); ++node) {
      const double value = choice.values[node];
      values[node] = std::max(values[node], value > 0 ? 0.5 + value / 2 : 0);
    }
    sweep_nominally(planner, values, choice.actions, std::move(frozen), progress);
  }
}

Schedule chosen_layers(Planner& planner, Choice& choice, const Progress& progress) {
  if (planner.is_coarse() && choice.sweeps <= most_layers) {
    Choice again = first_choice(planner, progress);
    improve_until_still(planner, again, true, {}, {}, progress);
    choice.layers = std::move(again.layers);
  }
  if (!needs_nominal(planner.problem()) || !planner.control_product(planner.objective()).rises()) {
    return choice.layers;
  }
  std::vector<Schedule::Packed> layers(choice.layers.layers());
  std::vector<Action> earlier = choice.actions;
  for (std::size_t layer = layers.size(); layer-- > 0;) {
    const std::vector<Action> own = choice.layers.layer(layer);
    for (std::size_t place = 0; place < own.size(); ++place) {
      const std::uint32_t at = choice.hope_since[place];
      if (at > 0 && at <= layer + 1) earlier[place] = own[place];
    }
    Schedule packer(earlier.size());
    packer.append(earlier);
    layers[layer] = packer.packed().front();
  }
  return Schedule(earlier.size(), std::move(layers));
}

}  // namespace surefoot
