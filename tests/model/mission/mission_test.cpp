#include "synth/model/mission/mission.h"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <random>
#include <string>
#include <vector>

#include "synth/dynamics/expression_dynamics.h"
#include "synth/guarantee/mission_start.h"
#include "synth/model/mission/mission_modes.h"
#include "synth/model/mission/mission_trace.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

/// Bit i of a step stands for region ri.
using Trace = std::vector<RegionSet>;

std::shared_ptr<const Mission> mission_of(const std::string& text) {
  std::vector<NamedArea> regions(40);
  for (std::size_t index = 0; index < 40; ++index) regions[index].name = fmt::format("r{}", index);
  return parse_mission(text, regions);
}

/// As the mission numbers its regions.
RegionSet renumbered(const Mission& mission, RegionSet regions) {
  RegionSet result = 0;
  for (std::size_t place = 0; place < mission.regions.size(); ++place) {
    result |= (regions >> mission.regions[place] & 1U) << place;
  }
  return result;
}

/// A formula over three regions, with the textbook's meaning.
struct PlainFormula {
  static constexpr std::array words = {"implies", "or",         "and",    "until",
                                       "not",     "eventually", "always", "next"};
  std::string word;
  std::size_t binding = 4;
  std::vector<PlainFormula> parts;

  PlainFormula(std::mt19937& random, int depth) : word(fmt::format("r{}", random() % 3)) {
    if (depth == 0 || random() % 8 == 0) return;
    const std::size_t choice = random() % words.size();
    word = words[choice];
    binding = std::min<std::size_t>(choice, 4);
    for (int part = 0; part < (choice < 4 ? 2 : 1); ++part) parts.emplace_back(random, depth - 1);
  }

  /// With no more parentheses than the order of binding needs.
  std::string text(std::size_t needed = 0) const {
    if (binding < needed) return "(" + text() + ")";
    if (parts.size() < 2) return parts.empty() ? word : word + " " + parts[0].text(4);
    return parts[0].text(binding + 1) + " " + word + " " + parts[1].text(binding);
  }

  bool holds(const Trace& trace, std::size_t step = 0) const {
    if (parts.empty()) return (trace[step] >> (word[1] - '0') & 1U) != 0;
    const auto first = [&](std::size_t at) { return parts[0].holds(trace, at); };
    const auto second = [&](std::size_t at) { return parts[1].holds(trace, at); };
    if (word == "not") return !first(step);
    if (word == "and") return first(step) && second(step);
    if (word == "or") return first(step) || second(step);
    if (word == "implies") return !first(step) || second(step);
    if (word == "next") return step + 1 < trace.size() && first(step + 1);
    for (std::size_t at = step; at < trace.size(); ++at) {
      if (word == "eventually" && first(at)) return true;
      if (word == "until" && second(at)) return true;
      if (word != "eventually" && !first(at)) return false;
    }
    return word == "always";
  }
};

/// Cell c is in region i, out of it or crossed by its border, by digit i of c in base 3.
Reading cell_reading(std::size_t cell, bool with_borders) {
  Reading reading;
  for (std::size_t region = 0; region < 3; ++region, cell /= 3) {
    const auto overlap = static_cast<Overlap>(cell % 3);
    if (with_borders || overlap != Overlap::both) reading.add(region, overlap);
  }
  return reading;
}

Valuations all_valuations(const Mission& mission, bool with_borders) {
  Valuations valuations;
  for (Letter cell = 0; cell < 27; ++cell) {
    const Reading reading = cell_reading(cell, with_borders);
    valuations.distinct.push_back(
        {{renumbered(mission, reading.inside), renumbered(mission, reading.unsure)}});
    valuations.of_cell.push_back(cell);
  }
  return valuations;
}

Mode moved(const Automaton& automaton, Mode mode, std::size_t cell) {
  return mode < automaton.modes() ? automaton.next(mode, cell) : mode;
}

bool ends_well(const Automaton& automaton, Mode mode) {
  return mode < automaton.modes() ? automaton.wins_at_end[mode] : mode == Automaton::won;
}

TEST_CASE("automata agree with the meaning of random formulas, or err to their safe side") {
  std::mt19937 random(14);
  for (int round = 0; round < 600; ++round) {
    const PlainFormula formula(random, 4);
    INFO(formula.text());
    const auto mission = mission_of(formula.text());
    const bool with_borders = round % 2 == 1;
    const Valuations valuations = all_valuations(*mission, with_borders);
    const Automaton chip = cautious_modes(*mission->machine, valuations, true);
    const Automaton hopeful = hopeful_modes(*mission->machine, valuations, true);
    if (!with_borders) REQUIRE(chip.modes() == chip.plans);
    TraceJudge judge(*mission);
    for (int run = 0; run < 30; ++run) {
      judge.restart();
      Trace trace;
      Mode behind = 0;
      Mode ahead = 0;
      Verdict before = Verdict::open;
      for (std::size_t cell = 0; trace.size() < 7;) {
        if (trace.empty() || random() % 3 != 0) cell = random() % 27;
        const Reading reading = cell_reading(cell, with_borders);
        trace.push_back(reading.inside | (reading.unsure & static_cast<RegionSet>(random())));
        const bool holds = formula.holds(trace);
        const Verdict verdict = judge.add(renumbered(*mission, trace.back()));
        REQUIRE(judge.holds_at_end() == holds);
        if (before != Verdict::open) REQUIRE(verdict == before);
        if (verdict != Verdict::open) REQUIRE(holds == (verdict == Verdict::success));

        const bool was_in_doubt = behind >= chip.plans && behind < chip.modes();
        behind = moved(chip, behind, cell);
        ahead = moved(hopeful, ahead, cell);
        if (was_in_doubt) REQUIRE(!ends_well(chip, behind));
        if (behind < chip.modes()) REQUIRE(chip.plan[behind] < chip.plans);
        REQUIRE(ends_well(chip, behind) <= holds);
        REQUIRE(holds <= ends_well(hopeful, ahead));
        if (behind == Automaton::won) REQUIRE(verdict == Verdict::success);
        if (verdict == Verdict::success) REQUIRE(ahead == Automaton::won);
        if (ahead == Automaton::lost) REQUIRE(verdict == Verdict::failure);
        if (behind == Automaton::lost && before != Verdict::success) {
          REQUIRE(verdict == Verdict::failure);
        }
        if (!with_borders) {
          REQUIRE((behind == Automaton::won) == (verdict == Verdict::success));
          REQUIRE((behind == Automaton::lost) == (verdict == Verdict::failure));
          REQUIRE(ends_well(chip, behind) == ends_well(hopeful, ahead));
        }
        before = verdict;
      }
    }
  }
}

std::string joined_goals(int count, const std::string& pattern) {
  std::string text = "r0";
  for (int goal = 1; goal < count; ++goal) text = fmt::format(fmt::runtime(pattern), goal, text);
  return text;
}

TEST_CASE("a formula has as few modes as there are things to remember") {
  const auto modes = [](const std::string& text) {
    return mission_of(text)->machine->stages() - 2;
  };
  CHECK(modes("always not r0") == 1);
  CHECK(modes("not r0 until r1") == 1);
  CHECK(modes("eventually always r0") == 2);
  CHECK(modes("eventually (r0 and (not r1 until r2))") == 2);
  CHECK(modes("not r0 until r1 or always not r0") == 1);
  CHECK(modes("eventually r0 or always not r0") == 0);
  // In order, the number of goals done; in any order, each proper subset of them.
  CHECK(modes("eventually (" + joined_goals(32, "r{} and eventually ({})") + ")") == 32);
  CHECK(modes("eventually " + joined_goals(8, "{1} and eventually r{0}")) == 255);
}

TEST_CASE("a border costs no table, and a graze of what is forbidden leaves the run playing") {
  const auto mission = mission_of("eventually (r0 and eventually r1) and always not r2");
  const Automaton chip = cautious_modes(*mission->machine, all_valuations(*mission, true), true);
  CHECK(chip.plans == 3);
  constexpr std::size_t in_r0 = 2;
  constexpr std::size_t at_r2 = 9;
  constexpr std::size_t in_r2 = 18;
  const Mode doubt = chip.next(0, at_r2);
  REQUIRE(doubt >= chip.plans);
  REQUIRE(doubt < chip.modes());
  CHECK(chip.plan[doubt] == 0);
  CHECK(chip.plan[chip.next(doubt, in_r0)] == chip.next(0, in_r0));
  CHECK(chip.next(doubt, in_r2) == Automaton::lost);
}

TEST_CASE("cells keep letters apart if a start between them would be read otherwise") {
  const auto mission = mission_of("not (r0 and r1) and eventually r2");
  const Automaton chip = cautious_modes(*mission->machine, all_valuations(*mission, false), true);
  constexpr std::size_t in_r0 = 2;
  constexpr std::size_t in_r1 = 6;
  CHECK(chip.next(0, in_r0) == chip.next(0, in_r1));
  CHECK(chip.cell_letters[in_r0] != chip.cell_letters[in_r1]);
}

TEST_CASE("a formula with too many futures to list is still judged") {
  TraceJudge judge(*mission_of("eventually (" + joined_goals(30, "r{} and eventually ({})") + ")"));
  for (unsigned goal = 0; goal < 29; ++goal) CHECK(judge.add(1U << goal) == Verdict::open);
  CHECK(!judge.holds_at_end());
  CHECK(judge.add(1U << 29U) == Verdict::success);
}

TEST_CASE("a faulty formula is refused with its place and cause") {
  const auto refuses = [](const std::string& text, const std::string& part) {
    check_refusal([&] { mission_of(text); }, part);
  };
  refuses("", "at character 1: expected the name of a region, but the formula ends");
  refuses("eventualy r0", "'eventualy' is not in [regions]; did you mean 'eventually'?");
  refuses("F r0", "write 'eventually'");
  refuses("r0 && r1", "at character 4: expected 'and', 'or', 'until' or 'implies', but found '&&'");
  refuses("r0->r1", "write 'implies'");
  refuses("r0 and or r1", "at character 8: expected the name of a region");
  refuses("(r0", "expected ')'");
  refuses("r0)", "closes nothing");
  refuses(std::string(5000, '('), "nested deeper");
  refuses(joined_goals(33, "r{} or {}"), "limit of 32 regions");
  refuses("eventually " + joined_goals(9, "{1} and eventually r{0}"), "limit of 256 modes");
  refuses("eventually " + joined_goals(32, "{1} and eventually r{0}"), "limit of 256 modes");
  refuses("eventually (r0 and " + joined_goals(40, "next {1}") + ")", "limit of 256 modes");
}

/// Ten cells from 0 to 10, with a = [2, 4], b = [6, 8.5], and `far` off the grid.
Problem corridor(const std::string& formula, std::optional<std::uint32_t> horizon = 9) {
  Problem problem;
  problem.grid = Grid({Axis("x", {0, 10}, 10)});
  problem.dynamics = {{constant_term({5}), constant_term({1}), Noise::gaussian, {}}};
  Specification& spec = problem.spec;
  spec.goal = Goal::mission;
  spec.horizon = horizon;
  spec.regions = {{"a", {{{{2, 4}}}, {}}}, {"b", {{{{6, 8.5}}}, {}}}, {"far", {{{{11, 12}}}, {}}}};
  spec.mission = parse_mission(formula, spec.regions);
  return problem;
}

TEST_CASE("the chip counts cells inside a region, and the upper bound those that meet it") {
  Problem problem = corridor("eventually b");
  const auto winning_cells = [](const Automaton& automaton) {
    std::vector<std::size_t> cells;
    for (std::size_t cell = 0; cell < 10; ++cell) {
      if (automaton.next(0, cell) == Automaton::won) cells.push_back(cell);
    }
    return cells;
  };
  CHECK(winning_cells(chip_automaton(problem)) == std::vector<std::size_t>{6, 7});
  CHECK(winning_cells(hopeful_automaton(problem, problem.grid)) ==
        std::vector<std::size_t>{6, 7, 8});
  CHECK(mission_warnings(problem).empty());
  problem.sensor_error = {0.1};
  CHECK(winning_cells(chip_automaton(problem)).empty());
  CHECK(mission_warnings(problem).size() == 1);
}

TEST_CASE("a start keeps its cells' bounds unless a face makes its first step another") {
  const auto bounds = [](const std::string& formula, Interval start) {
    const Problem problem = corridor(formula);
    return mission_start_bounds(problem, Readout(problem, {}), {start}, {0.25, 0.75});
  };
  CHECK(bounds("always not a", {4.5, 9}) == Interval{0.25, 0.75});
  CHECK(bounds("always not a", {4, 4}) == Interval{0, 0.75});
  CHECK(bounds("eventually a", {4, 4}) == Interval{0.25, 1});
  CHECK(bounds("eventually a", {2 - 1e-12, 2 - 1e-12}) == Interval{0, 0.75});
  CHECK(bounds("eventually b", {8.5, 8.5}) == Interval{0.25, 0.75});
  CHECK(bounds("next a", {1, 5}) == Interval{0.25, 0.75});
}

TEST_CASE("a formula that no run can meet is refused with the reason") {
  const auto reason = [](const std::string& formula, std::optional<std::uint32_t> horizon) {
    try {
      validate_mission(corridor(formula, horizon));
    } catch (const KeyError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  using doctest::Contains;
  CHECK(reason("eventually a and always not a", 9).c_str() == Contains("contradicts itself"));
  CHECK(reason("next next a", 1).c_str() == Contains("the horizon, step 1"));
  CHECK(reason("next next a", 2).empty());
  CHECK(reason("always not a", std::nullopt).c_str() == Contains("finite time"));
  CHECK(reason("always not a", 1'000'000).empty());
  CHECK(reason("eventually (a and b)", 9).c_str() == Contains("with these regions"));
  CHECK(reason("eventually far", 9).c_str() == Contains("with these regions"));
  CHECK(reason("eventually a and eventually b", 1).empty());
}

TEST_CASE("a mission is explained mode by mode, without moves that no state makes") {
  CHECK(explain_mission(corridor("eventually (a and eventually b)", std::nullopt)) ==
        "Mode 0, the start\n  in a and outside b: mode 1\nMode 1\n  in b: success\n");
  CHECK(explain_mission(corridor("not a until b", std::nullopt))
            .starts_with("Mode 0, the start\n  in a and outside b: failure\n  in b: success\n"));
}

}  // namespace
}  // namespace surefoot
