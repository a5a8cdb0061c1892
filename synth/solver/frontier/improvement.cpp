#include "synth/solver/frontier/improvement.h"

#include <algorithm>
#include <utility>

#include "synth/support/parallel.h"

namespace surefoot {

Improvement::Improvement(Planner& planner, const Thresholds& thresholds, std::span<double> values,
                         std::vector<Action>& actions, const Hold& hold,
                         std::vector<std::uint8_t> frozen)
    : planner_(planner),
      product_(planner.control_product(thresholds.measure)),
      observation_(planner.observation()),
      thresholds_(thresholds),
      backup_(planner.backup(thresholds.measure, thresholds.least, thresholds.discount)),
      cells_(planner.lattice().cells()),
      policy_cells_(observation_.policy_lattice().cells()),
      action_count_(planner.abstraction().space.actions()),
      rises_(product_.rises()),
      falls_(!rises_ && product_.observed_letters.empty() && observation_.is_exact()),
      values_(values),
      actions_(actions),
      hold_(hold),
      frozen_(std::move(frozen)),
      shortfalls_(values.size() * action_count_, falls_ ? 0 : 1),
      screen_(planner.abstraction(), thresholds.measure,
              thresholds.good_enough > 0 ? values.size() : 0),
      fronts_(product_.modes(), Front(planner.lattice())),
      stale_places_(actions.size()),
      stale_cells_(cells_) {
  if (!rises_ || thresholds.measure == Measure::least_failure ||
      !planner.abstraction().transitions->goal().empty()) {
    forced_.assign(cells_, 1);
    return;
  }
  for (std::size_t node = 0; node < values_.size(); ++node) {
    if (values_[node] > 0) fronts_[node / cells_].mark(node % cells_);
  }
  for (Front& front : fronts_) front.seal();
}

bool Improvement::sweep(const std::function<void(std::size_t place)>& gained) {
  const bool shares = planner_.options().cluster.size > 1;
  const std::vector<double> updates = planner_.sweeper().sweep(
      fronts_, forced_, [&](Worker& worker, std::size_t cell) { visit(worker, cell, shares); });
  forced_.clear();
  for (std::size_t update = 0; update < updates.size();) {
    const auto node = static_cast<std::size_t>(updates[update++]);
    for (std::size_t action = 0; shares && action < action_count_; ++action) {
      shortfalls_[node * action_count_ + action] = static_cast<float>(updates[update++]);
    }
    stale_cells_[node % cells_] = 1;
    mark_places(node);
  }
  const bool has_switched = pick_actions(gained);
  return adopt_values() || has_switched;
}

double Improvement::worth(std::size_t node, std::size_t action) const {
  return 1 - static_cast<double>(shortfalls_[node * action_count_ + action]);
}

void Improvement::visit(Worker& worker, std::size_t cell, bool shares) {
  if (!planner_.needs_action(cell)) return;
  const bool is_forced = !forced_.empty();
  for (std::size_t mode = 0; mode < product_.modes(); ++mode) {
    if (!is_forced && worker.is_near[mode] == 0) continue;
    const std::size_t node = mode * cells_ + cell;
    if (observation_.is_exact() && !frozen_.empty() && frozen_[node] != 0) continue;
    float* shortfalls = &shortfalls_[node * action_count_];
    bool is_touched = false;
    const auto look_at = [&](std::size_t action) {
      const double value = worker.pair.value(backup_, &values_[mode * cells_], action);
      const auto shortfall = static_cast<float>(1 - value);
      is_touched = std::exchange(shortfalls[action], shortfall) != shortfall || is_touched;
    };
    const auto is_stale = [&](std::size_t action) {
      return is_forced || worker.pair.sees(fronts_[mode], action);
    };
    if (falls_) {
      // What an action was worth bounds what it is worth, so most need no second look.
      const Action own = actions_[node];
      if (!is_stale(own)) continue;
      look_at(own);
      for (std::size_t action = 0; action < action_count_; ++action) {
        if (shortfalls[action] + thresholds_.least < shortfalls[own]) look_at(action);
      }
    } else if (!rises_ || !observation_.is_exact() ||
               shortfalls[actions_[node]] > thresholds_.least) {
      const Action own = observation_.is_exact() ? actions_[node] : 0;
      const auto is_rival = [&](std::size_t action) {
        if (thresholds_.good_enough == 0) return true;
        const double held = observation_.is_exact() ? worth(node, own) : 0;
        const double bar = observation_.is_exact() ? std::max(held, least_risen(values_[node])) : 0;
        return screen_.passes(worker.pair, &values_[mode * cells_], node, action, bar,
                              action == own ? 0 : held);
      };
      if (is_rival(own) && is_stale(own)) look_at(own);
      const bool may_settle = observation_.is_exact() && thresholds_.good_enough > 0;
      float least = may_settle ? std::ranges::min(std::span(shortfalls, action_count_)) : 1;
      for (std::size_t action = 0; action < action_count_; ++action) {
        if (may_settle && least < thresholds_.good_enough) break;
        if (action == own || !is_rival(action) || !is_stale(action)) continue;
        look_at(action);
        least = std::min(least, shortfalls[action]);
      }
    }
    if (!is_touched && !is_forced) continue;
    worker.updates.push_back(static_cast<double>(node));
    if (shares) worker.updates.insert(worker.updates.end(), shortfalls, shortfalls + action_count_);
  }
}

void Improvement::mark_places(std::size_t node) {
  if (observation_.is_exact()) {
    stale_places_[node] = 1;
    return;
  }
  std::vector<std::uint32_t>& observed = planner_.sweeper().worker(0).cells;
  observation_.observed_from(node % cells_, observed);
  std::uint8_t* marks = &stale_places_[node / cells_ * policy_cells_];
  for (const std::uint32_t each : observed) marks[each] = 1;
}

template <class Work>
std::vector<double> Improvement::take_marks(std::vector<std::uint8_t>& marks, const Work& work) {
  parallel_for(planner_.sweeper().threads(), marks.size(), 4096, [&](Chunk chunk) {
    for (std::size_t index = chunk.begin; index < chunk.end; ++index) {
      if (marks[index] == 0) continue;
      marks[index] = 0;
      work(planner_.sweeper().worker(chunk.thread), index);
    }
  });
  return planner_.sweeper().take_updates();
}

void Improvement::pick(Worker& worker, std::size_t place) {
  if (!frozen_.empty() && frozen_[place] != 0) return;
  if (!hold_.pinned.empty() && hold_.pinned[place] != 0) return;
  thread_local std::vector<double> scores;
  scores.assign(action_count_, 0);
  const std::size_t first_node = place / policy_cells_ * cells_;
  const Action own = actions_[place];
  observation_.preimage(place % policy_cells_, worker.cells);
  double own_worth = 0;
  double most_worth = 0;
  for (const std::uint32_t cell : worker.cells) {
    if (!planner_.needs_action(cell)) continue;
    const std::size_t node = first_node + cell;
    const double kept = thresholds_.fall_weight > 1 ? values_[node] : 0;
    for (std::size_t action = 0; action < action_count_; ++action) {
      const double value = worth(node, action);
      scores[action] += (value - kept) * (value < kept ? thresholds_.fall_weight : 1);
      most_worth = std::max(most_worth, value);
    }
    own_worth += worth(node, own);
  }
  if (most_worth <= thresholds_.least) return;
  const auto count = static_cast<double>(worker.cells.size());
  const double margin = std::max(thresholds_.least, planner_.options().tolerance) * count +
                        thresholds_.hysteresis * std::min(own_worth, count - own_worth);
  const auto best = std::ranges::max_element(scores) - scores.begin();
  const bool switches = scores[static_cast<std::size_t>(best)] > scores[own] + margin;
  worker.updates.insert(worker.updates.end(),
                        {static_cast<double>(place), switches ? static_cast<double>(best) : own});
}

bool Improvement::pick_actions(const std::function<void(std::size_t)>& gained) {
  const std::vector<double> updates =
      take_marks(stale_places_, [&](Worker& worker, std::size_t place) { pick(worker, place); });
  bool has_switched = false;
  std::vector<std::uint32_t>& behind = planner_.sweeper().worker(0).cells;
  for (std::size_t update = 0; update < updates.size(); update += 2) {
    const auto place = static_cast<std::size_t>(updates[update]);
    const auto action = static_cast<Action>(updates[update + 1]);
    if (gained) gained(place);
    if (std::exchange(actions_[place], action) == action) continue;
    has_switched = true;
    observation_.preimage(place % policy_cells_, behind);
    for (const std::uint32_t cell : behind) stale_cells_[cell] = 1;
  }
  return has_switched;
}

void Improvement::revalue(Worker& worker, std::size_t cell) {
  observation_.observed_from(cell, worker.cells);
  for (std::size_t mode = 0; mode < product_.modes(); ++mode) {
    double value = 1;
    for (const std::uint32_t each : worker.cells) {
      const Mode next = product_.next(mode, cell, each);
      if (next == Product::value_one) continue;
      value =
          next == Product::value_zero
              ? 0
              : std::min(value, worth(next * cells_ + cell, actions_[next * policy_cells_ + each]));
    }
    const std::size_t node = mode * cells_ + cell;
    if (!hold_.floor.empty()) value = std::max(value, hold_.floor[node]);
    const double kept = values_[node];
    const bool may_fall = !rises_ || (!observation_.is_exact() && frozen_.empty());
    if (value > least_risen(kept) || (may_fall && value < kept - thresholds_.least)) {
      worker.updates.insert(worker.updates.end(), {static_cast<double>(node), value});
    }
  }
}

bool Improvement::adopt_values() {
  const std::vector<double> updates =
      take_marks(stale_cells_, [&](Worker& worker, std::size_t cell) { revalue(worker, cell); });
  for (Front& front : fronts_) front.clear();
  has_risen_ = false;
  drop_ = 0;
  moved_.clear();
  for (std::size_t update = 0; update < updates.size(); update += 2) {
    const auto node = static_cast<std::size_t>(updates[update]);
    const double drop = values_[node] - updates[update + 1];
    has_risen_ = has_risen_ || drop < 0;
    drop_ = std::max(drop_, drop);
    values_[node] = updates[update + 1];
    fronts_[node / cells_].mark(node % cells_);
    moved_.push_back(node);
    if (thresholds_.fall_weight > 1) mark_places(node);
  }
  for (Front& front : fronts_) front.seal();
  return !updates.empty();
}

void Improvement::save(std::span<double> memory) const {
  double* marks = std::ranges::copy(shortfalls_, memory.data()).out;
  marks = std::ranges::copy(stale_places_, marks).out;
  std::fill_n(marks, values_.size(), 0);
  for (const std::size_t node : moved_) marks[node] = 1;
}

void Improvement::restore(std::span<const double> memory) {
  const double* next = memory.data();
  for (float& shortfall : shortfalls_) shortfall = static_cast<float>(*next++);
  for (std::uint8_t& mark : stale_places_) mark = *next++ != 0 ? 1 : 0;
  forced_.clear();
  for (Front& front : fronts_) front.clear();
  for (std::size_t node = 0; node < values_.size(); ++node) {
    if (next[node] != 0) fronts_[node / cells_].mark(node % cells_);
  }
  for (Front& front : fronts_) front.seal();
}

}  // namespace surefoot
