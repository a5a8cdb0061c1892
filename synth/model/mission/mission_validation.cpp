#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <set>

#include "synth/model/mission/mission.h"
#include "synth/model/mission/mission_machine.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// Whether some run whose every state is read in one of these ways meets the formula.
bool can_meet(const MissionMachine& machine, const std::set<Reading>& readings,
              std::optional<std::uint32_t> horizon) {
  // The sets of stages come round sooner or later. The last is then one of those seen since.
  constexpr std::size_t most_steps = 4 * limits::mission_modes;
  std::vector<MissionStages> history;
  MissionStages stages = {machine.start()};
  for (std::uint64_t step = 0; !horizon || step <= *horizon; ++step) {
    std::set<MissionStage> next;
    for (const Reading reading : readings) {
      for (const MissionStage stage : machine.successors(stages, reading)) next.insert(stage);
    }
    if (next.contains(MissionMachine::won)) return true;
    stages.assign(next.begin(), next.end());
    const auto earlier = std::ranges::find(history, stages);
    if (earlier != history.end()) {
      if (!horizon) return false;
      const auto cycle = static_cast<std::uint64_t>(history.end() - earlier);
      stages = earlier[static_cast<std::ptrdiff_t>((*horizon - step) % cycle)];
      break;
    }
    if (step == most_steps) return horizon.has_value();
    history.push_back(stages);
  }
  return std::ranges::any_of(stages,
                             [&](MissionStage stage) { return machine.wins_at_end(stage); });
}

/// Whether `always` stands right over `eventually`, or over a conjunction that has one.
bool asks_for_recurrence(const Mission& mission) {
  std::vector<bool> recurs;
  for (const Clause& clause : mission.clauses) {
    if (clause.kind == Clause::Kind::always && recurs[clause.first]) return true;
    recurs.push_back(
        clause.kind == Clause::Kind::eventually ||
        (clause.kind == Clause::Kind::both && (recurs[clause.first] || recurs[clause.second])));
  }
  return false;
}

[[noreturn]] void refuse_formula(const std::string& cause) {
  throw KeyError("spec.formula", "spec.formula " + cause);
}

}  // namespace

void validate_mission(const Problem& problem) {
  const Specification& spec = problem.spec;
  if (spec.goal != Goal::mission) return;
  if (!spec.mission) refuse_formula("is missing; a mission needs one");
  if (std::ranges::any_of(spec.mission->regions,
                          [&](std::size_t place) { return place >= spec.regions.size(); })) {
    refuse_formula("was parsed for other regions than the problem has");
  }
  const MissionMachine& machine = *spec.mission->machine;
  if (asks_for_recurrence(*spec.mission) &&
      !can_meet(machine, possible_readings(problem), spec.horizon)) {
    refuse_formula(fmt::format(
        "{}: a mission is a finite run, so 'always eventually a' does not mean again and again. "
        "{}. "
        "Write out the visits, as in 'eventually (a and eventually (b and eventually a))'",
        spec.horizon ? "can never be met" : "can't be won in finite time",
        spec.horizon ? "It asks for a at the last step, and no run can end as this formula asks"
                     : "Without a horizon it is never settled"));
  }
  if (machine.start() == MissionMachine::lost) {
    refuse_formula("can never be met: it contradicts itself");
  }
  const std::set<Reading> anything = {{0, ~RegionSet{0}}};
  if (can_meet(machine, anything, spec.horizon)) {
    if (can_meet(machine, possible_readings(problem), spec.horizon)) return;
    refuse_formula(
        "can never be met with these regions: it needs a state in regions that don't overlap, or "
        "in "
        "one that is off the grid, or outside regions that cover the grid");
  }
  if (spec.horizon) {
    refuse_formula(fmt::format("can never be met by a run from step 0 to the horizon, step {}",
                               *spec.horizon));
  }
  refuse_formula(
      "can't be won in finite time, as an infinite horizon needs: some 'always' in it is never "
      "settled. Give a horizon or a duration, or list what must never happen in spec.avoid");
}

}  // namespace surefoot
