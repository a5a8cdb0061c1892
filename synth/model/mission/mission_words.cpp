#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <set>

#include "synth/model/mission/mission.h"
#include "synth/model/mission/mission_modes.h"
#include "synth/model/step_model.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

constexpr MissionStage first_mode = MissionMachine::won + 1;

std::string reading_text(const Specification& spec, Reading reading) {
  std::vector<std::string> parts;
  for (std::size_t bit = 0; bit < spec.mission->regions.size(); ++bit) {
    if ((reading.unsure >> bit & 1U) != 0) continue;
    parts.push_back(((reading.inside >> bit & 1U) != 0 ? "in " : "outside ") +
                    spec.regions[spec.mission->regions[bit]].name);
  }
  return parts.empty() ? "anywhere" : joined(parts, " and ");
}

/// Empty if the regions lie so that no state makes the move.
std::string move_text(const Specification& spec, const std::set<Reading>& readings,
                      MissionStage from, MissionStage to) {
  constexpr std::size_t most_ways = 4;
  std::vector<std::string> ways;
  const std::vector<Reading> all = spec.mission->machine->ways(from, to, most_ways + 1);
  for (const Reading way : all) {
    const auto agrees = [&](Reading reading) {
      return ((way.inside ^ reading.inside) & ~way.unsure & ~reading.unsure) == 0;
    };
    if (std::ranges::any_of(readings, agrees)) ways.push_back(reading_text(spec, way));
  }
  if (all.size() > most_ways) ways.emplace_back("in other ways");
  if (ways.empty()) return "";
  std::string result = to == MissionMachine::won ? "success" : "failure";
  if (to >= first_mode) result = fmt::format("mode {}", to - first_mode);
  return fmt::format("  {}: {}\n", joined(ways, ", or "), result);
}

/// None if the cells are still to be chosen, or so many that the memory check has to come first.
std::optional<Automaton> settled_automaton(const Problem& problem) {
  if (problem.choices.cells || problem.grid.cells() > std::size_t{1} << 26U) return std::nullopt;
  return chip_automaton(problem);
}

}  // namespace

std::string explain_mission(const Problem& problem) {
  const Specification& spec = problem.spec;
  if (spec.goal != Goal::mission) return "";
  const MissionMachine& machine = *spec.mission->machine;
  if (machine.start() == MissionMachine::won) return "Every run meets the formula at step 0.\n";
  const std::set<Reading> readings = possible_readings(problem);
  std::string text;
  for (MissionStage from = first_mode; from < machine.stages(); ++from) {
    text += fmt::format("Mode {}{}\n", from - first_mode, from == first_mode ? ", the start" : "");
    const MissionStages source = {from};
    for (const MissionStage to : machine.successors(source, {0, ~RegionSet{0}})) {
      if (to != from) text += move_text(spec, readings, from, to);
    }
    if (!spec.horizon) continue;
    text +=
        fmt::format("  when time is up: {}\n", machine.wins_at_end(from) ? "success" : "failure");
  }
  const std::optional<Automaton> chip = settled_automaton(problem);
  if (chip && chip->modes() != machine.stages() - first_mode) {
    text += fmt::format(
        "The runtime knows only cells, and has {} mode{} on these, with {} table{} of actions.\n",
        chip->modes(), chip->modes() == 1 ? "" : "s", chip->plans, chip->plans == 1 ? "" : "s");
  }
  return text;
}

std::vector<std::string> mission_warnings(const Problem& problem) {
  if (problem.spec.goal != Goal::mission) return {};
  if (problem.spec.mission->machine->start() == MissionMachine::won) {
    return {"spec.formula is true of every run, so the mission is won at step 0"};
  }
  const std::optional<Automaton> chip = settled_automaton(problem);
  if (!chip || can_be_won(*chip)) return {};
  return {fmt::format(
      "the runtime can never see spec.formula met, so every lower bound is 0: a region counts only "
      "in cells that lie wholly inside it{} and clear of spec.avoid; use more cells or larger "
      "regions",
      has_sensor(problem) ? ", by more than the sensor's error," : "")};
}

}  // namespace surefoot
