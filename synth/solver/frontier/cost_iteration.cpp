#include "synth/solver/frontier/cost_iteration.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// The share of a cost by which it must move to count.
constexpr double cost_accuracy = 1e-3;
/// A run that goes on is followed for so many steps, and taken to have settled by then.
constexpr std::size_t settling_steps = 120;
/// Of the dearest step: what every step costs besides, so that it never pays to dawdle.
constexpr double haste = 1e-3;

double change_of(const Problem& problem) { return problem.cost ? problem.cost->change : 0; }

std::size_t copies_of(const Planner& planner) {
  const Abstraction& abstraction = planner.abstraction();
  return change_of(planner.problem()) > 0 && abstraction.memories == 1
             ? abstraction.space.actions() + 1
             : 1;
}

}  // namespace

std::vector<Action> for_each_previous(Planner& planner, const std::vector<Action>& table) {
  if (table.size() != planner.places()) return table;
  const std::size_t cells = planner.observation().policy_lattice().cells();
  std::vector<Action> tables;
  for (std::size_t first = 0; first < table.size(); first += cells) {
    for (std::size_t copy = 0; copy < copies_of(planner); ++copy)
      tables.insert(tables.end(), &table[first], &table[first] + cells);
  }
  return tables;
}

CostIteration::CostIteration(Planner& planner, const RunningCosts& running,
                             const std::vector<Action>& table, std::vector<std::uint8_t> hope)
    : planner_(planner),
      running_(running),
      product_(planner.control_product(planner.objective())),
      cells_(planner.lattice().cells()),
      policy_cells_(planner.observation().policy_lattice().cells()),
      actions_(planner.abstraction().space.actions()),
      change_(change_of(planner.problem())),
      copies_(copies_of(planner)),
      goes_on_(!product_.rises() || planner.holder() != nullptr),
      table_(for_each_previous(planner, table)),
      hope_(std::move(hope)),
      allowed_(planner.places(), actions_, false),
      fronts_(product_.modes(), Front(planner.lattice())) {}

void CostIteration::improve(ActionSets allowed, std::size_t steps, const Progress& progress) {
  allowed_ = std::move(allowed);
  run(steps, true, progress);
}

void CostIteration::evaluate(std::size_t steps, const Progress& progress) {
  run(steps, false, progress);
}

void CostIteration::run(std::size_t steps, bool chooses, const Progress& progress) {
  const std::size_t places = planner_.places();
  for (std::size_t place = 0; place < places; ++place) {
    for (std::size_t copy = 0; copy < copies_; ++copy)
      allowed_.add(place, table_[entry(place, copy)]);
  }
  const std::size_t whole = planner_.problem().spec.horizon.value_or(endless_cost_steps);
  if (goes_on_)
    steps =
        std::min(whole, (product_.rises() || product_.modes() > 1 ? steps : 0) + settling_steps);

  // A run that has not arrived when the steps are over pays for all of them again.
  const double penalty = static_cast<double>(steps) * (running_.most() + change_);
  const std::vector<double> wins = terminal_tensor(product_, planner_.observation());
  values_.resize(copies_ * wins.size());
  for (std::size_t index = 0; index < values_.size(); ++index) {
    const std::size_t node = index / (copies_ * cells_) * cells_ + index % cells_;
    values_[index] =
        hope_[node] != 0 && wins[node] == 0 && planner_.holder() == nullptr ? penalty : 0;
  }
  pair_costs_.assign(wins.size() * actions_, 0);

  Sweeper& sweeper = planner_.sweeper();
  std::vector<std::uint8_t> forced(cells_, 1);
  std::vector<std::uint8_t> stale(places);
  std::vector<std::uint32_t> observed;
  double before = 0;
  for (std::size_t sweeps = 1; sweeps <= steps; ++sweeps) {
    if (progress) progress("lowering the cost", 1 - 50 / (50 + static_cast<double>(sweeps)));
    const std::vector<double> pairs =
        sweeper.sweep(fronts_, forced,
                      [&](Worker& worker, std::size_t cell) { visit(worker, cell, sweeps == 1); });
    forced.clear();
    std::ranges::fill(stale, 0);
    for (std::size_t update = 0, last = SIZE_MAX; update < pairs.size(); update += 2) {
      const auto pair = static_cast<std::size_t>(pairs[update]);
      pair_costs_[pair] = static_cast<float>(pairs[update + 1]);
      if (std::exchange(last, pair / actions_) == pair / actions_) continue;
      planner_.observation().observed_from(last % cells_, observed);
      for (const std::uint32_t each : observed) stale[last / cells_ * policy_cells_ + each] = 1;
    }
    parallel_for(sweeper.threads(), chooses ? places : 0, 4096, [&](Chunk chunk) {
      for (std::size_t place = chunk.begin; place < chunk.end; ++place) {
        if (stale[place] != 0) choose(place);
      }
    });
    parallel_for(sweeper.threads(), cells_, 4096, [&](Chunk chunk) {
      Worker& worker = sweeper.worker(chunk.thread);
      for (std::size_t cell = chunk.begin; cell < chunk.end; ++cell) {
        planner_.observation().observed_from(cell, worker.cells);
        const auto is_stale = [&](std::size_t each) {
          for (; each < places; each += policy_cells_) {
            if (stale[each] != 0) return true;
          }
          return false;
        };
        if (std::ranges::any_of(worker.cells, is_stale)) revalue(worker, cell);
      }
    });

    const std::vector<double> moved = sweeper.take_updates();
    for (Front& front : fronts_) front.clear();
    for (std::size_t update = 0; update < moved.size(); update += 2) {
      const auto index = static_cast<std::size_t>(moved[update]);
      values_[index] = moved[update + 1];
      fronts_[index / (copies_ * cells_)].mark(index % cells_);
    }
    for (Front& front : fronts_) front.seal();
    if (sweeps + settling_steps / 4 == steps) before = mean_at_start();
    if (moved.empty()) {
      before = mean_at_start();
      break;
    }
  }

  estimate_ = mean_at_start();
  if (!goes_on_) return;
  const double rate = std::max(0.0, estimate_ - before) / (settling_steps / 4.0);
  estimate_ +=
      rate * static_cast<double>(whole - steps) + running_.least() * static_cast<double>(whole);
}

void CostIteration::visit(Worker& worker, std::size_t cell, bool is_first) const {
  if (!planner_.needs_action(cell)) return;
  const double time = goes_on_ ? 0 : haste * std::max(running_.most(), change_);
  const std::size_t grid_cell = cell % planner_.abstraction().grid.cells();
  planner_.observation().observed_from(cell, worker.cells);
  for (std::size_t mode = 0; mode < product_.modes(); ++mode) {
    const std::size_t node = mode * cells_ + cell;
    // The mode that acts may have hope only from the one before it.
    if ((product_.modes() == 1 && hope_[node] == 0) || (!is_first && worker.is_near[mode] == 0))
      continue;
    for (std::size_t action = 0; action < actions_; ++action) {
      const auto allows = [&](std::uint32_t each) {
        return allowed_.has(mode * policy_cells_ + each, action);
      };
      if (std::ranges::none_of(worker.cells, allows) ||
          !(is_first || worker.pair.sees(fronts_[mode], action)))
        continue;
      const double* onward = &values_[(mode * copies_ + (copies_ > 1 ? action + 1 : 0)) * cells_];
      const double cost = std::max(time, running_.at(grid_cell, action)) +
                          worker.pair.value({Measure::nominal}, onward, action);
      worker.updates.insert(worker.updates.end(),
                            {static_cast<double>(node * actions_ + action), cost});
    }
  }
}

std::size_t CostIteration::previous_of(std::size_t place, std::size_t copy) const {
  return copies_ > 1 ? copy : place % policy_cells_ / planner_.problem().grid.cells();
}

double CostIteration::change_cost(std::size_t place, std::size_t copy, std::size_t action) const {
  const std::size_t previous = previous_of(place, copy);
  return previous == 0 || previous == action + 1 ? 0 : change_;
}

bool CostIteration::mean_costs(std::size_t place, std::vector<double>& costs) const {
  thread_local std::vector<std::uint32_t> behind;
  planner_.observation().preimage(place % policy_cells_, behind);
  costs.assign(actions_, 0);
  double count = 0;
  for (const std::uint32_t cell : behind) {
    const std::size_t node = place / policy_cells_ * cells_ + cell;
    if (hope_[node] == 0 || !planner_.needs_action(cell)) continue;
    ++count;
    for (std::size_t action = 0; action < actions_; ++action)
      costs[action] += pair_costs_[node * actions_ + action];
  }
  for (double& cost : costs) cost /= std::max(count, 1.0);
  return count > 0;
}

void CostIteration::choose(std::size_t place) {
  thread_local std::vector<double> costs;
  if (!mean_costs(place, costs)) return;
  std::size_t best = table_[entry(place, 0)];
  for (std::size_t action = 0; action < actions_; ++action) {
    if (allowed_.has(place, action) && costs[action] < costs[best]) best = action;
  }
  for (std::size_t copy = 0; copy < copies_; ++copy) {
    Action& own = table_[entry(place, copy)];
    const auto total = [&](std::size_t action) {
      return costs[action] + change_cost(place, copy, action);
    };
    const std::size_t previous = previous_of(place, copy);
    const bool keeps_on =
        previous > 0 && allowed_.has(place, previous - 1) && total(previous - 1) < total(best);
    const std::size_t rival = keeps_on ? previous - 1 : best;
    if (total(rival) < (1 - cost_accuracy / 3) * total(own)) own = static_cast<Action>(rival);
  }
}

void CostIteration::revalue(Worker& worker, std::size_t cell) const {
  for (std::size_t mode = 0; mode < product_.modes(); ++mode) {
    if (hope_[mode * cells_ + cell] == 0) continue;
    for (std::size_t copy = 0; copy < copies_; ++copy) {
      double sum = 0;
      for (const std::uint32_t each : worker.cells) {
        const Mode next = product_.next(mode, cell, each);
        if (next >= product_.modes()) continue;
        const std::size_t place = next * policy_cells_ + each;
        const Action action = table_[entry(place, copy)];
        sum += pair_costs_[(next * cells_ + cell) * actions_ + action] +
               change_cost(place, copy, action);
      }
      const double value = sum / static_cast<double>(worker.cells.size());
      const std::size_t index = (mode * copies_ + copy) * cells_ + cell;
      if (std::abs(value - values_[index]) <= cost_accuracy * value) continue;
      worker.updates.insert(worker.updates.end(), {static_cast<double>(index), value});
    }
  }
}

double CostIteration::mean_at_start() const {
  double sum = 0;
  double count = 0;
  const std::vector<std::size_t>& starts = planner_.starts();
  for (std::size_t index = 0;
       index < (starts.empty() ? planner_.abstraction().grid.cells() : starts.size()); ++index) {
    const std::size_t cell = starts.empty() ? index : starts[index];
    if (hope_[cell] == 0 || (starts.empty() && !planner_.needs_action(cell))) continue;
    sum += values_[cell];
    ++count;
  }
  return sum / std::max(count, 1.0);
}

std::vector<std::uint32_t> CostIteration::alternatives(std::span<const Action> palette,
                                                       double excess) const {
  std::vector<std::uint32_t> sets(table_.size());
  std::vector<double> costs;
  for (std::size_t place = 0; place < table_.size() / copies_; ++place) {
    const bool has_hope = mean_costs(place, costs);
    for (std::size_t copy = 0; copy < copies_; ++copy) {
      const auto total = [&](std::size_t action) {
        return costs[action] + change_cost(place, copy, action);
      };
      const double most = total(table_[entry(place, copy)]) + excess;
      for (std::size_t bit = 0; bit < palette.size(); ++bit) {
        if (!has_hope || (allowed_.has(place, palette[bit]) && total(palette[bit]) <= most))
          sets[entry(place, copy)] |= 1U << bit;
      }
    }
  }
  return sets;
}

}  // namespace surefoot
