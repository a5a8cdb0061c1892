#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numbers>
#include <string>

#include "synth/simulation/simulation.h"
#include "synth/surefoot.h"
#include "tests/soundness/random_task.h"

namespace surefoot::testing {
namespace {

Tally runs_of(const Problem& problem, const Blob& blob, std::uint64_t runs,
              std::size_t fineness = 1) {
  SimulationOptions options;
  options.runs = runs;
  options.fineness = fineness;
  options.needs_bounds = false;
  return simulate(ClosedLoop(problem, blob, options));
}

/// A cart that must stay short of a wall, or get to a goal beside it. The wall's place is a
/// parameter.
struct RandomLoop {
  explicit RandomLoop(std::uint64_t seed) {
    Randomness random(seed, 0);
    const auto one_of = [&](std::initializer_list<const char*> texts) {
      return texts.begin()[random.index(texts.size())];
    };
    const auto between = [&](double lower, double upper) { return random.uniform({lower, upper}); };
    kind = std::vector{
        "no grid", "no grid", "track", "lag", "law on a grid", "track on a grid"}[seed % 6];
    const bool has_grid = kind != "no grid";
    const bool commands_speed = kind == "track" || kind == "lag";
    const double tick = random.index(2) == 0 ? 0.05 : 0.1;
    text = fmt::format(
        "parameters.wall = 1\n[state]\nnames = ['x', 'v']\nlower = [-2, -2]\nupper = [2, 2]\n{}\n",
        !has_grid                 ? "inner = ['x', 'v']"
        : kind == "law on a grid" ? "cells = [24, 20]"
                                  : "inner = ['v']\ncells = 80");
    if (has_grid) {
      text += fmt::format("[input]\nnames = ['{}']\nvalues = [{}]\n", kind == "lag" ? "u" : "c",
                          commands_speed ? "-0.3, 0.25" : "0, 0.4");
    }
    if (kind != "lag") {
      text += fmt::format("[feedback]\ntick = {}\nnames = ['u']\nlower = [-{}]\nupper = [{}]\n",
                          tick, between(0.9, 3), between(0.9, 3));
      if (kind == "track" || kind == "track on a grid") {
        text += fmt::format("track = {{{} = 'c'}}\n", commands_speed ? "v" : "x");
      } else {
        text += fmt::format("law = ['{}*({} - x) - {}*v']\n", between(2, 5),
                            has_grid ? "c" : one_of({"0", "0.1"}), between(2, 4));
      }
    }
    text += fmt::format("[time]\nperiod = {}\ndelay = {}\n",
                        has_grid        ? 1
                        : seed % 2 == 0 ? 3
                                        : 2 * tick,
                        tick * std::stod(one_of({"0", "0.3", "1"})));
    text += fmt::format("[disturbance]\nnames = ['w']\nlower = [-{0}]\nupper = [{0}]\n",
                        one_of({"0", "0.02", "0.08"}));
    text += fmt::format(
        "[dynamics]\nderivative = ['v', '{} + w + {}']\n{}\n", kind == "lag" ? "4*(u - v)" : "u",
        one_of({"0", "0.5*sin(x)", "-0.4*v*abs(v)", "0.3*v^2*cos(x)"}),
        one_of({"stddev = 0", "stddev = 0", "diffusion = [0, 0.05]", "diffusion = [[0.01], [0.03]]",
                "stddev = [0.004, 0.01]", "uniform = 0.01"}));
    text += one_of({"", "[sensor]\nerror = [0.004, 0.02]\n", "[sensor]\nstddev = [0.003, 0.03]\n"});
    const char* goal =
        has_grid
            ? one_of({"'reach-avoid'\nreach = ['goal']",
                      "'mission'\nformula = 'eventually (goal and next next x_low)'", "'safety'"})
            : "'safety'";
    text += fmt::format(
        "[regions]\ngoal = '{}'\nx_low = 'x <= 0.2'\n[spec]\nkind = {}\navoid = ['{} >= "
        "wall']\nhorizon = {}\n",
        one_of({"x >= 0.15", "x >= 0.15 and abs(v) <= 0.6"}), goal,
        one_of({"abs(x)", "x + 0.5*v", "abs(v)"}),
        has_grid        ? 8
        : seed % 2 == 0 ? 4
                        : 50);
    text += "initial = {lower = [-0.1, 0.05], upper = [-0.08, 0.1]}\n";
  }

  Problem with_wall(double wall) const {
    return parse_problem(text, "random.toml", {.parameters = {{"wall", wall}}});
  }

  std::string kind;
  std::string text;
};

// For a longer search, set SUREFOOT_SEEDS and SUREFOOT_FIRST_SEED.
TEST_CASE("no simulation contradicts a random loop, with its wall as near as can be certified") {
  const std::uint64_t first = number_from_environment("SUREFOOT_FIRST_SEED", 0);
  const std::uint64_t seeds = number_from_environment("SUREFOOT_SEEDS", 36);
  std::map<std::string, int> telling;
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
    const RandomLoop loop(seed);
    INFO("seed ", seed, "\n", loop.text);
    Interval wall{0.05, 1.9};
    Synthesis nearest;
    for (int halving = 0; halving < (loop.kind == "no grid" ? 10 : 4); ++halving) {
      Synthesis result = synthesize(loop.with_wall(wall.middle()));
      const bool holds = result.summary.initial_lower >= 0.9;
      (holds ? wall.upper : wall.lower) = wall.middle();
      if (holds || nearest.summary.initial_lower < 0.9) nearest = std::move(result);
    }
    const Blob blob(nearest.policy);
    const Tally tally = runs_of(nearest.problem, blob, 150);
    INFO("wall ", wall.upper, ", successes ", tally.successes());
    CHECK(nearest.summary.initial_lower <= tally.interval().upper);
    CHECK(nearest.summary.initial_upper >= tally.interval().lower);
    if (nearest.summary.initial_lower > 0.9998) CHECK(tally.successes() >= tally.runs() - 1);
    if (nearest.summary.initial_lower < 0.9) continue;
    // A bound is telling if it would be wrong for a wall that is not much nearer.
    telling[loop.kind] +=
        runs_of(loop.with_wall(0.6 * wall.upper), blob, 40).successes() < 40 ? 1 : 0;
    Problem same = loop.with_wall(wall.upper);
    same.settings.effort = 1e-6;
    CHECK(certify(same, blob).summary.initial_lower >=
          nearest.summary.initial_lower.value_or(1) - 0.02);
  }
  for (const auto& entry : telling) {
    if (seeds > 36) MESSAGE(entry.first, ": ", entry.second, " problems with a telling bound");
    CHECK_MESSAGE(entry.second > 0, "no bound is telling for ", entry.first);
  }
  if (seeds >= 36) CHECK(telling.size() == 5);
}

TEST_CASE("a sensor's noise reaches the state through the gain, as often as its tail says") {
  // With gain * tick = 1, x after each tick is minus that tick's error, and between ticks it moves
  // straight.
  const double exact = std::pow(1 - std::erfc(3.2 / std::numbers::sqrt2), 40);
  const Problem problem = parse_problem(R"(
      state = {names = ['x'], lower = [-1], upper = [1], inner = ['x']}
      feedback = {tick = 0.125, names = ['u'], lower = [-50], upper = [50], law = ['-8*x']}
      time = {period = 1}
      dynamics = {derivative = ['u'], stddev = 0}
      sensor = {stddev = 0.1}
      spec = {kind = 'safety', avoid = ['abs(x) >= 0.32'], duration = 5, initial = {lower = [0], upper = [0]}})",
                                        "deadbeat.toml");
  const Synthesis result = synthesize(problem);
  CHECK(result.summary.initial_lower <= exact);
  CHECK(result.summary.initial_upper >= exact);
  CHECK(std::abs(runs_of(problem, Blob(result.policy), 8000).success_rate() - exact) <
        4 * std::sqrt(exact * (1 - exact) / 8000));
}

TEST_CASE("a law that is stable when written into the equations fails when it is held, or late") {
  // Held for h, x' = -15 x is stable for h < 2/15; a tick late, for h < 1/15.
  for (const auto& [tick, delay, is_stable] : {std::tuple{0.125, 0.0, true},
                                               {0.14, 0.0, false},
                                               {0.06, 0.06, true},
                                               {0.07, 0.07, false}}) {
    const Problem problem = parse_problem(fmt::format(R"(
        state = {{names = ['x'], lower = [-1], upper = [1], inner = ['x']}}
        feedback = {{tick = {0}, names = ['u'], lower = [-50], upper = [50], law = ['-15*x']}}
        time = {{period = '60*{0}', delay = {1}}}
        dynamics = {{derivative = ['u'], diffusion = 0.001}}
        spec = {{kind = 'safety', horizon = 8, initial = {{lower = [0.1], upper = [0.11]}}}})",
                                                      tick, delay),
                                          "held.toml");
    const Synthesis result = synthesize(problem);
    const std::string timing = fmt::format("tick {}, delay {}", tick, delay);
    INFO(timing, " ", result.remarks);
    CHECK((result.summary.initial_lower > 0.999) == is_stable);
    CHECK((result.remarks.find(delay > 0 ? "unstable at this delay" : "unstable at a tick") ==
           std::string::npos) == is_stable);
    for (const std::size_t fineness : {1, 2})
      CHECK(runs_of(problem, Blob(result.policy), 10, fineness).successes() ==
            (is_stable ? 10 : 0));
  }
}

}  // namespace
}  // namespace surefoot::testing
