#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>
#include <vector>

#include "synth/encoding/blob.h"
#include "synth/encoding/encode.h"
#include "synth/formats/problem_file.h"
#include "synth/model/mission/mission.h"
#include "synth/model/step_model.h"

namespace surefoot {

/// A problem on the states x0, x1, ... whose action k has the input (k % 3, -0.5 * (k / 3)).
inline Problem problem_on(const Box& range, const std::vector<std::size_t>& shape,
                          std::size_t actions, const std::string& spec) {
  std::vector<std::string> names;
  std::vector<double> lower;
  std::vector<double> upper;
  for (const Interval& side : range) {
    names.push_back(fmt::format("'x{}'", names.size()));
    lower.push_back(side.lower);
    upper.push_back(side.upper);
  }
  std::vector<std::string> rows;
  for (std::size_t k = 0; k < actions; ++k) {
    rows.push_back(fmt::format("[{}, {}]", k % 3, 0 - static_cast<double>(k - k % 3) / 6));
  }
  return parse_problem(
      fmt::format("name = 'given'\n[state]\nnames = [{0}]\nlower = [{1}]\nupper = [{2}]\n"
                  "cells = [{3}]\n[input]\nnames = ['u', 'v']\nvalues = [{4}]\n"
                  "[dynamics]\nmean = [{0}]\nstddev = [{5}]\n[spec]\n{6}\n",
                  fmt::join(names, ","), fmt::join(lower, ","), fmt::join(upper, ","),
                  fmt::join(shape, ","), fmt::join(rows, ","),
                  fmt::join(std::vector(range.size(), 1), ","), spec),
      "given.toml");
}

/// The same problem with the ends of its first axis joined.
inline Problem joined(Problem problem) {
  std::vector<Axis> axes = problem.grid.axes();
  axes.front() = Axis(axes.front().name(), axes.front().range(), axes.front().cells(), true);
  problem.grid = Grid(std::move(axes));
  return problem;
}

/// A solution that was not solved: `action(layer, cell)`, and the bounds 1/4 and 3/4. The cells of
/// a mission's plans are numbered one after the other.
inline Solution given_solution(const Problem& problem, std::size_t layers,
                               const std::function<std::size_t(std::size_t, std::size_t)>& action) {
  Solution solution;
  solution.grid = problem.grid;
  const std::size_t plans = problem.spec.mission ? chip_automaton(problem).plans : 1;
  solution.analysis.memory = problem.settings.memory;
  if (uses_tubes(problem)) {
    solution.analysis.values = ValueCells::true_cells;
    solution.analysis.risk = run_risk(problem);
  }
  std::vector<Action> actions(plans * memories(problem) * problem.grid.cells());
  solution.policy = Schedule(actions.size());
  for (std::size_t layer = 0; layer < layers; ++layer) {
    for (std::size_t cell = 0; cell < actions.size(); ++cell) {
      actions[cell] = static_cast<Action>(action(layer, cell));
    }
    solution.policy.append(actions);
  }
  solution.lower.assign(problem.grid.cells(), 0.25);
  solution.upper.assign(problem.grid.cells(), 0.75);
  return solution;
}

/// The policy in tests/runtime/format_1.policy. It has 24 x 20 unit cells from the origin and five
/// steps. It is reached for x0 >= 20 and x1 >= 16, and violated for x0 < 2 and x1 < 4.
struct Yard {
  static std::size_t action(std::size_t layer, std::size_t cell) {
    return (cell / 20 / 4 + cell % 20 % 4 + 8 * layer) % 20;
  }
  static std::size_t least_success(std::size_t cell) { return 100 * cell; }

  Yard() {
    for (std::size_t cell = 0; cell < 480; ++cell) {
      solution.lower[cell] = (static_cast<double>(least_success(cell)) + 0.5) / 65535;
    }
    solution.summary = {456, 0.375, 0.25, 0.625};
  }

  Problem problem = problem_on({{0, 24}, {0, 20}}, {24, 20}, 20,
                               "kind = 'reach-avoid'\nhorizon = 5\n"
                               "reach = [{lower = [20, 16], upper = [24, 20]}]\n"
                               "avoid = [{lower = [0, 0], upper = [2, 4]}]");
  Solution solution = given_solution(problem, 3, action);
};

/// The policy in tests/runtime/every_feature.policy. It has 8 x 5 unit cells from the origin, and
/// x0 is periodic. The region a is 1 <= x0 <= 2, and b is 5 <= x0 <= 6.
struct Ring {
  explicit Ring(const char* formula = "eventually (a and eventually b)") {
    Specification& spec = problem.spec;
    spec.goal = Goal::mission;
    spec.regions = {{"a", {{{{1, 2}, {0, 5}}}, {}}}, {"b", {{{{5, 6}, {0, 5}}}, {}}}};
    spec.mission = parse_mission(formula, spec.regions);
    spec.initial = Box{{0.125, 0.5}, {2.25, 2.75}};
    problem.period = 0.02;
    problem.sensor_error = {0, 0.25};
    // Plan 0 plays the number of the cell on x0, and plan 1 eight more.
    solution = given_solution(problem, 1, [](auto, auto cell) { return cell / 5; });
  }

  Problem problem =
      joined(problem_on({{0, 8}, {0, 5}}, {8, 5}, 40, "kind = 'safety'\nhorizon = 4"));
  Solution solution;
};

}  // namespace surefoot
