#include "synth/encoding/blob.h"

#include <policy_generated.h>

#include <algorithm>
#include <map>
#include <utility>

#include "synth/encoding/stored_chances.h"
#include "synth/guarantee/true_state.h"
#include "synth/math/floats.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// A table's number for a cell. `index` is that of the layer. Loading has checked every address.
std::uint32_t table_number(const schema::PackedTable* table, const Grid& grid, std::size_t cell,
                           std::size_t index = 0) {
  if (table == nullptr || table->levels()->size() == 0) return 0;
  for (auto axis = static_cast<std::uint32_t>(grid.dimension()); axis-- > 0;) {
    index += cell % grid.axis(axis).cells() * table->strides()->Get(axis);
    cell /= grid.axis(axis).cells();
  }
  for (const schema::Level* level : *table->levels()) {
    const std::size_t position = index >> level->shift();
    const auto bit = static_cast<std::uint32_t>(level->first_bit() + position * level->width());
    const std::uint32_t pair =
        std::uint32_t{table->words()->Get(bit / 16)} << 16U | table->words()->Get(bit / 16 + 1);
    index += (((pair << bit % 16) >> (32U - level->width())) - position) << level->shift();
  }
  return static_cast<std::uint32_t>(index);
}

/// A float of the cell, as near to its middle as there is one.
float middle_float(const Policy& policy, const Grid& grid, std::uint32_t axis, std::size_t cell) {
  const float* edges = policy.edges(axis);
  const auto middle = static_cast<float>(grid.axis(axis).cell(cell).middle());
  return edges[cell] < middle && middle < edges[cell + 1] ? middle : edges[cell];
}

void resume(runtime::Controller& controller, RunMoment moment) {
  surefoot_controller_t& state = controller.state();
  state.run.step = moment.step;
  state.run.mode = moment.mode;
  state.previous = moment.previous;
  state.phase = moment.phase;
  state.status = moment.status;
}

/// A filter's wish follows the first `states` numbers, and else is NaN.
Outcome tick_once(runtime::Controller& controller, std::span<const float> numbers,
                  std::size_t states, bool has_wish, std::vector<float>& output) {
  if (has_wish && numbers.size() == states + output.size()) {
    std::ranges::copy(numbers.subspan(states), output.begin());
    numbers = numbers.first(states);
  } else if (has_wish) {
    std::ranges::fill(output, std::numeric_limits<float>::quiet_NaN());
  }
  return controller.tick(numbers.data(), numbers.size(), output.data(),
                         has_wish ? output.size() : 0, output.data(), output.size());
}

}  // namespace

RunMoment RunMoment::after(const Decision& decision) const {
  return decision.next.value_or(
      RunMoment{step + 1, decision.mode, decision.action ? *decision.action + 1 : previous});
}

std::optional<std::uint32_t> Blob::horizon() const {
  if (policy_.horizon() == infinite_horizon) return std::nullopt;
  return policy_.horizon();
}

Blob::TableBytes Blob::table_bytes() const {
  const auto size = [](const schema::PackedTable* table) {
    return table != nullptr ? std::size_t{2} * table->words()->size() : 0;
  };
  const schema::Policy& root = *schema::GetPolicy(bytes_.data());
  return {size(root.actions()) + size(root.next_modes()),
          size(root.least_success()) + size(root.least_failure())};
}

Decision Blob::decide(std::span<const float> state, std::uint32_t step) const {
  return decide(state, step, 0);
}

Decision Blob::decide(std::span<const float> state, std::uint32_t step, std::uint32_t mode) const {
  return decide_at(state, {step, mode});
}

Decision Blob::decide_at(std::span<const float> state, RunMoment moment) const {
  std::vector<float> input(output_names().size());
  runtime::Controller controller(policy_);
  resume(controller, moment);
  const Outcome outcome =
      tick_once(controller, state, policy_.state_count(), filter_.has_value(), input);
  Decision decision{outcome, std::nullopt, {}, controller.mode()};
  if (outcome == Outcome::act) decision.action = controller.action();
  if (outcome <= (has_ticks() ? Outcome::expired : Outcome::act)) decision.input = std::move(input);
  const surefoot_controller_t& kept = controller.state();
  if (has_ticks())
    decision.next = {kept.run.step, kept.run.mode, kept.previous, kept.phase, kept.status};
  return decision;
}

Interval Blob::bounds(std::span<const float> state) const {
  return as_probabilities(policy_.guarantee(state.data(), state.size()));
}

Interval Blob::true_state_bounds(std::span<const double> state) const {
  const auto acts = [&](std::span<const double> at) {
    return decide(nearest_floats(at), 0).action.has_value();
  };
  const Interval stored = bounds(nearest_floats(state));
  return {is_lost_by_rounding(grid_, state, acts) ? 0 : stored.lower, stored.upper};
}

std::vector<float> Blob::state_in(std::size_t cell) const {
  std::vector<float> state;
  for (const std::size_t coordinate : grid_.coordinates(cell)) {
    state.push_back(
        middle_float(policy_, grid_, static_cast<std::uint32_t>(state.size()), coordinate));
  }
  return state;
}

std::vector<std::int32_t> Blob::actions(std::uint32_t step) const { return actions(step, 0); }

std::vector<std::int32_t> Blob::actions(std::uint32_t step, std::uint32_t mode) const {
  return actions_at({step, mode});
}

std::vector<std::int32_t> Blob::actions_at(RunMoment moment) const {
  std::vector<std::int32_t> actions(grid_.cells(), -1);
  runtime::Controller controller(policy_);
  std::vector<float> input(output_names().size());
  std::vector<float> state = state_in(0);
  std::vector<std::uint32_t> coordinates(state.size());
  for (std::int32_t& found : actions) {
    resume(controller, moment);
    if (tick_once(controller, state, state.size(), filter_.has_value(), input) == Outcome::act) {
      found = static_cast<std::int32_t>(controller.action());
    }
    for (std::uint32_t axis = policy_.state_count(); axis-- > 0;) {
      if (++coordinates[axis] == policy_.cells(axis)) coordinates[axis] = 0;
      state[axis] = policy_.edges(axis)[coordinates[axis]];
      if (coordinates[axis] != 0) break;
    }
  }
  return actions;
}

Guarantee Blob::cell_guarantee(std::size_t cell) const {
  const schema::Policy& root = *schema::GetPolicy(bytes_.data());
  return from_chances(table_number(root.least_success(), grid_, cell),
                      table_number(root.least_failure(), grid_, cell));
}

std::vector<Interval> Blob::cell_bounds() const {
  std::vector<Interval> result(grid_.cells());
  for (std::size_t cell = 0; cell < result.size(); ++cell) {
    result[cell] = as_probabilities(cell_guarantee(cell));
  }
  return result;
}

std::vector<std::uint32_t> Blob::entries(std::uint32_t layer, std::uint32_t mode,
                                         std::uint32_t previous) const {
  const schema::Policy& root = *schema::GetPolicy(bytes_.data());
  const std::size_t start =
      std::size_t{layer} * (root.actions() != nullptr ? root.actions()->layer_stride() : 0) +
      (is_mission() ? root.modes()->Get(mode) / 2 : 0) +
      std::size_t{previous} * root.memory_stride();
  std::vector<std::uint32_t> entries(grid_.cells());
  for (std::size_t cell = 0; cell < entries.size(); ++cell) {
    entries[cell] = table_number(root.actions(), grid_, cell, start);
  }
  return entries;
}

Schedule Blob::schedule() const {
  if (filter_) {
    std::vector<Action> table;
    for (const std::uint32_t entry : entries(0, 0, 0)) {
      if (entry >= guards_.size())
        throw InputError(file_ + ": the policy is malformed: invalid backups");
      table.push_back(guards_[entry]);
    }
    Schedule schedule(table.size());
    schedule.append(table);
    return schedule;
  }
  const std::uint32_t plans = std::max(schema::GetPolicy(bytes_.data())->plan_count(), 1U);
  const std::uint32_t remembered =
      analysis_.memory == ActionMemory::action ? policy_.action_count() + 1 : memories_;
  const std::size_t size = std::size_t{plans} * remembered * grid_.cells();
  if (inputs_.actions() == 1) return Schedule(size, std::vector<Schedule::Packed>(layers_));
  Schedule schedule(size);
  std::vector<Action> layer;
  for (std::uint32_t index = 0; index < layers_; ++index) {
    layer.clear();
    for (std::uint32_t table = 0; table < plans * remembered; ++table) {
      for (const std::uint32_t entry : entries(index, table / remembered, table % remembered)) {
        layer.push_back(static_cast<Action>(entry < inputs_.actions() ? entry : 0));
      }
    }
    schedule.append(layer);
  }
  return schedule;
}

std::vector<CellKind> Blob::cell_kinds() const {
  std::vector<CellKind> kinds;
  if (!filter_) return kinds;
  const GuardCodes codes(filter_->holds.size(), inputs_.actions());
  for (const Action code : schedule().layer(0)) kinds.push_back(codes.guard(code).kind);
  return kinds;
}

Automaton Blob::automaton() const {
  const schema::Policy& root = *schema::GetPolicy(bytes_.data());
  const schema::PackedTable* table = root.next_modes();
  Automaton automaton;
  std::map<std::vector<Mode>, Letter> letters;
  std::vector<Mode> moves(modes());
  for (std::size_t cell = 0; cell < grid_.cells(); ++cell) {
    for (std::uint32_t mode = 0; mode < modes() && table != nullptr && is_mission(); ++mode) {
      const std::uint32_t next =
          table_number(table, grid_, cell, std::size_t{mode} * table->layer_stride());
      moves[mode] = next < modes()    ? static_cast<Mode>(next)
                    : next == modes() ? Automaton::won
                                      : Automaton::lost;
    }
    automaton.cell_letters.push_back(
        letters.try_emplace(moves, static_cast<Letter>(letters.size())).first->second);
    if (letters.size() >= Automaton::lost || modes() >= Automaton::lost / 8) {
      throw InputError(file_ + ": the policy has too many modes to be analysed");
    }
  }
  automaton.letters = letters.size();
  automaton.transitions.resize(modes() * letters.size());
  for (std::uint32_t mode = 0; mode < modes(); ++mode) {
    for (const auto& [next, letter] : letters)
      automaton.transitions[mode * letters.size() + letter] = next[mode];
    automaton.wins_at_end.push_back(is_mission() && root.modes()->Get(mode) % 2 != 0);
    automaton.plan.push_back(static_cast<Mode>(mode));
  }
  automaton.plans = modes();
  return automaton;
}

}  // namespace surefoot
