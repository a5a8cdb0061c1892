#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "synth/formats/problem_file.h"
#include "synth/math/floats.h"
#include "synth/simulation/simulation.h"
#include "synth/surefoot.h"
#include "tests/soundness/random_task.h"

namespace surefoot::testing {
namespace {

Tally reckless_runs(const Problem& problem, const Blob& blob, std::uint64_t runs,
                    std::optional<std::vector<double>> from = {}) {
  SimulationOptions options;
  options.runs = runs;
  options.from = std::move(from);
  options.needs_bounds = false;
  return simulate(ClosedLoop(problem, blob, options));
}

/// A cart, a pendulum or a rover between walls, whose place is a parameter.
std::string random_filter(std::uint64_t seed) {
  Randomness random(seed, 1);
  const auto one_of = [&](std::initializer_list<const char*> texts) {
    return texts.begin()[random.index(texts.size())];
  };
  const bool is_rover = seed % 4 == 3;
  const double tick = random.index(2) == 0 ? 0.05 : 0.1;
  std::string text = fmt::format("parameters.wall = 1\nfilter.tick = {}\n", tick);
  text += fmt::format("time = {{period = {}, delay = {}}}\n",
                      one_of({"[0.3, 0.6]", "[0.2, 0.4, 0.8]", "[0.1, 0.5]"}),
                      tick * std::stod(one_of({"0", "0.4", "1"})));
  text += fmt::format("disturbance = {{names = ['w'], lower = [-{0}], upper = [{0}]}}\n",
                      one_of({"0", "0.03", "0.1"}));
  if (is_rover) {
    text +=
        "state = {names = ['x', 'y', 'h'], lower = [-2, -1, '-pi'], upper = [2, 1, 'pi'], periodic "
        "= ['h'], cells = [60, 30, 24]}\n"
        "input = {names = ['u', 'r'], lower = [-0.8, -2], upper = [0.8, 2], points = [2, 3]}\n"
        "dynamics.derivative = ['u*cos(h) + w/2', 'u*sin(h)', 'r']\n";
    text += one_of({"dynamics.stddev = 0\n", "dynamics.diffusion = [0.01, 0.01, 0.03]\n"});
    text += one_of({"", "sensor.error = [0.01, 0.01, 0.02]\n"});
  } else {
    const char* offset = one_of({"0", "3000"});
    text += fmt::format(
        "state = {{names = ['p', 'v'], lower = ['{0} - 2', -2], upper = ['{0} + 2', 2], cells = "
        "[{1}]}}\ndefinitions.x = 'p - {0}'\n",
        offset, one_of({"100, 90", "160, 64"}));
    text += fmt::format("input = {{names = ['u'], values = [{}]}}\n",
                        one_of({"-2, 0, 2", "-2.5, -1, 0.5, 1.5", "-3, -1, 1, 3"}));
    text += fmt::format(
        "dynamics.derivative = ['v', '{} + w']\n",
        one_of({"u", "u + 0.6*sin(x)", "u - 0.3*v*abs(v)", "u*(1 + 0.2*cos(x))", "u^3/5 + u/2"}));
    text += one_of({"dynamics.stddev = 0\n", "dynamics.stddev = 0\n",
                    "dynamics.diffusion = [0, 0.04]\n", "dynamics.diffusion = [[0.01], [0.03]]\n"});
    text += one_of({"", "sensor.error = [0.02, 0.03]\n", "sensor.stddev = [0.003, 0.005]\n"});
  }
  return text +
         fmt::format(
             "spec = {{kind = 'safety', duration = 60, avoid = ['{}']}}\nsolver.risk = 0.01\n",
             is_rover
                 ? one_of({"abs(x) >= wall", "hypot(x, y) >= wall"})
                 : one_of({"abs(x) >= wall", "x + 0.3*v >= wall", "wall <= x <= wall + 0.01"}));
}

/// A covered start that is one float from one that is not.
std::optional<std::vector<double>> start_on_the_brink(const Blob& blob, Randomness& random) {
  const auto draw = [&](bool is_covered) {
    std::vector<double> state(blob.grid().dimension());
    for (int tries = 0; tries < 1000; ++tries) {
      std::ranges::transform(blob.grid().range(), state.begin(),
                             [&](Interval side) { return random.uniform(side); });
      if ((blob.true_state_bounds(state).lower > 0) == is_covered) break;
    }
    return state;
  };
  std::vector<double> inside = draw(true);
  std::vector<double> outside = draw(false);
  if (blob.true_state_bounds(inside).lower == 0) return std::nullopt;
  for (int halving = 0; halving < 30; ++halving) {
    std::vector<double> middle(inside.size());
    std::ranges::transform(inside, outside, middle.begin(),
                           [](double a, double b) { return (a + b) / 2; });
    (blob.true_state_bounds(middle).lower > 0 ? inside : outside) = middle;
  }
  return inside;
}

// For a longer search, set SUREFOOT_SEEDS and SUREFOOT_FIRST_SEED.
TEST_CASE("no reckless driver crashes a random filter, from the brink of what it covers") {
  const std::uint64_t first = number_from_environment("SUREFOOT_FIRST_SEED", 0);
  const std::uint64_t seeds = number_from_environment("SUREFOOT_SEEDS", 32);
  std::uint64_t telling = 0;
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
    const std::string text = random_filter(seed);
    INFO("seed ", seed, "\n", text);
    const Synthesis result = synthesize(parse_problem(text, "random.toml"));
    const Blob blob(result.policy);
    Randomness random(seed, 2);
    for (int start = 0; start < 12; ++start) {
      const std::optional<std::vector<double>> from = start_on_the_brink(blob, random);
      if (!from) break;
      const Tally tally = reckless_runs(result.problem, blob, 2, from);
      CHECK(tally.successes() == 2);
    }
    if (result.summary.max_lower == 0) continue;
    CHECK(certify(result.problem, blob).solution.lower == result.solution.lower);
    // A filter is telling if it fails for a wall that is not much nearer.
    const Problem nearer = parse_problem(text, "random.toml", {.parameters = {{"wall", 0.85}}});
    if (reckless_runs(nearer, blob, 10).count(Ending::hit_avoid) < 6) continue;
    ++telling;
    CHECK(certify(nearer, blob).summary.max_lower == 0);
  }
  MESSAGE(telling, " filters are telling");
  CHECK(3 * telling >= seeds);
}

TEST_CASE("a cart's free and kept cells lie within the braking parabolas, and near them") {
  constexpr double tick = 0.05;
  const Synthesis result = synthesize(parse_problem(R"(
      state = {names = ['x', 'v'], lower = [0, -2], upper = [4, 2], cells = [400, 400]}
      input = {names = ['u'], values = [-1, 0, 1]}
      filter = {tick = 0.05}
      time = {period = [0.1, 0.5, 2]}
      dynamics = {derivative = ['v', 'u'], stddev = 0}
      spec = {kind = 'safety', duration = 'infinite'})",
                                                    "cart.toml"));
  CHECK(result.summary.max_lower == 1);
  const Blob blob(result.policy);
  const auto can_stop = [](double x, double v) {
    return std::abs(v) <= 2 && x + v * std::abs(v) / 2 >= 0 && x + v * std::abs(v) / 2 <= 4;
  };
  const std::vector<CellKind> kinds = blob.cell_kinds();
  std::size_t wrong = 0;
  double free = 0;
  for (std::size_t cell = 0; cell < kinds.size(); ++cell) {
    const Box box = blob.grid().box(cell);
    bool is_free = true;
    for (const double x : {box[0].lower, box[0].upper}) {
      for (const double v : {box[1].lower, box[1].upper}) {
        wrong += kinds[cell] != CellKind::lost && !can_stop(x, v) ? 1 : 0;
        for (const double u : {-1.0, 1.0})
          is_free = is_free && can_stop(x + tick * (v + u * tick / 2), v + u * tick);
      }
    }
    wrong += kinds[cell] == CellKind::free && !is_free ? 1 : 0;
    free += is_free ? 1.0 / static_cast<double>(kinds.size()) : 0;
  }
  CHECK(wrong == 0);
  CHECK(result.summary.shares.value_or(FilterShares()).free > free - 0.02);
}

TEST_CASE("no covered start is likelier to touch a wall than a tick's share of the risk") {
  // Fleeing at speed 1 from d away, a Brownian motion of deviation s ever touches with exp(-2 d /
  // s^2).
  const Synthesis result = synthesize(parse_problem(R"(
      state = {names = ['x'], lower = [0], upper = [20], cells = [20000]}
      input = {names = ['u'], values = [-1, 1]}
      filter = {tick = 0.1}
      time = {period = [1, 4]}
      dynamics = {derivative = ['u'], diffusion = 0.2}
      spec = {kind = 'safety', duration = 100}
      solver = {risk = 0.01})",
                                                    "walk.toml"));
  const std::vector<CellKind> kinds = Blob(result.policy).cell_kinds();
  const double least = -0.2 * 0.2 / 2 * std::log(0.01 / 1000);
  const auto first = [&](CellKind kind) {
    return 0.001 * static_cast<double>(std::ranges::find(kinds, kind) - kinds.begin());
  };
  CHECK(first(CellKind::guarded) >= least);
  CHECK(first(CellKind::guarded) < 3 * least);
  // The worst wish first takes it 0.1 nearer.
  CHECK(first(CellKind::free) >= least + 0.1);
  CHECK(result.summary.max_lower == doctest::Approx(0.99));
}

TEST_CASE("a rover that is parked at a wall comes free, and can be driven away") {
  const Synthesis result = synthesize(
      read_problem(SUREFOOT_SOURCE_DIR "/synth/examples/teleop.toml", {.cells = {96, 96, 32}}));
  const Blob blob(result.policy);
  Randomness random(1, 0);
  for (int run = 0; run < 300; ++run) {
    // From the west wall, the partition or the bin: just outside the noise's reach, and so often
    // not covered.
    const double gap = random.uniform({0.015, 0.08});
    const double angle = random.uniform({0, 2 * std::numbers::pi});
    const std::array<std::array<double, 3>, 3> places = {
        {{gap, 1 + std::sin(angle) / 2, 0},
         {1.45 - gap, 0.65 + std::sin(angle) / 2, std::numbers::pi},
         {2.3 + (0.2 + gap) * std::cos(angle), 1.3 + (0.2 + gap) * std::sin(angle), angle}}};
    const double x = places[run % 3][0];
    const double y = places[run % 3][1];
    const double away = places[run % 3][2];
    std::vector state = {x, y, random.uniform({-std::numbers::pi, std::numbers::pi})};
    INFO("from ", x, ", ", y, ", ", state[2]);
    Plant plant(result.problem);
    runtime::Controller filter(blob.policy());
    int ticks = 0;
    for (; ticks < 500 && (state[0] - x) * std::cos(away) + (state[1] - y) * std::sin(away) < 0.15;
         ++ticks) {
      // Near a corner a turn may be overridden for good. So after a while, the driver backs out.
      const double way = ticks / 200 % 2 == 0 ? 1 : -1;
      const double error =
          std::remainder(away - state[2] + (1 - way) * std::numbers::pi / 2, 2 * std::numbers::pi);
      const std::vector wish =
          nearest_floats(std::vector{std::abs(error) < 0.5 ? 0.3 * way : 0, 5 * error});
      std::array<float, 2> output{};
      REQUIRE(filter.tick(nearest_floats(state).data(), 3, wish.data(), 2, output.data(), 2) ==
              Outcome::act);
      REQUIRE_FALSE(plant.travel(state, std::vector<double>(output.begin(), output.end()), {},
                                 random, nullptr));
    }
    CHECK(ticks < 500);
  }
}

}  // namespace
}  // namespace surefoot::testing
