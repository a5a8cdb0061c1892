#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "synth/solver/frontier/planner.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

/// Each step draws x anew from the standard normal law; action 1 adds 1 to it.
Abstraction redrawing(const std::string& spec) {
  return unrounded(parse_problem(R"toml(
state = { names = ["x"], lower = [-3], upper = [3], cells = [6] }
input = { names = ["u"], values = [0, 1] }
dynamics = { mean = ["u"], stddev = 1 }
solver = { engine = "frontier" }
[spec]
)toml" + spec,
                                 "test.toml"));
}

Schedule constant_table(std::size_t places, Action action) {
  Schedule policy(places);
  policy.append(std::vector<Action>(places, action));
  return policy;
}

TEST_CASE("no shortcut, however rash, lifts a bound above the true chance") {
  const double inside = std::erf(3 / std::numbers::sqrt2);
  const double target = (inside - std::erf(std::numbers::sqrt2)) / 2;
  const std::pair<const char*, double> cases[] = {
      {"kind = 'safety'\nhorizon = 40", std::pow(inside, 40)},
      {"kind = 'reach-avoid'\nreach = ['x >= 2']\nhorizon = 40",
       target * (1 - std::pow(inside - target, 40)) / (1 - inside + target)}};
  for (const auto& each : cases) {
    const Abstraction abstraction = redrawing(each.first);
    Planner planner(abstraction, {});
    const auto bound_with = [&](const Shortcuts& shortcuts) {
      return bound_policy(planner.sweeper(), planner.observation(),
                          planner.product(Measure::least_success), constant_table(6, 0), {},
                          shortcuts, {})
          .values[2];
    };
    CHECK(bound_with({}) == doctest::Approx(each.second).epsilon(1e-9));
    for (const double least : {0.0, 1e-3, 0.01, 0.5}) {
      Shortcuts rash{least, least};
      CHECK(bound_with(rash) <= each.second);
      rash.should_stop = [](bool, double, std::size_t, std::size_t sweeps,
                            std::span<const double>) { return sweeps >= 2; };
      CHECK(bound_with(rash) <= each.second);
      rash.is_hopeless = [](PairValue&, const double*, std::size_t, std::size_t, double) {
        return true;
      };
      CHECK(bound_with(rash) <= each.second);
    }
  }
}

TEST_CASE("a policy that hands over is bounded step by step, by the worst of its tables") {
  const auto mass = [](double lower, double upper) {
    return (std::erf(upper / std::numbers::sqrt2) - std::erf(lower / std::numbers::sqrt2)) / 2;
  };
  const auto step = [&](double input, double onward) {
    return mass(2 - input, 3 - input) + mass(-3 - input, 2 - input) * onward;
  };
  const Abstraction abstraction =
      redrawing("kind = 'reach-avoid'\nreach = ['x >= 2']\nhorizon = 310");
  Planner planner(abstraction, {});
  // The early steps play action 1 only after action 1, and that wastes some of the late steps'
  // chance.
  double exact = 0;
  Schedule policy(18);
  for (int late = 0; late < 300; ++late) {
    policy.append(std::vector<Action>(18, 0));
    exact = step(0, exact);
  }
  std::vector<Action> tables(18, 0);
  std::fill_n(&tables[12], 6, 1);
  policy.append(tables);
  const double late_value = exact;
  for (int early = 0; early < 10; ++early) exact = std::min(step(0, exact), step(1, exact));

  const auto bound_with = [&](double least_change) {
    Shortcuts shortcuts;
    shortcuts.at_handover = [&](std::span<const double>, std::size_t) { return least_change; };
    return bound_policy(planner.sweeper(), planner.observation(),
                        planner.product(Measure::least_success), policy, {}, shortcuts, {})
        .values[2];
  };
  CHECK(exact < late_value);
  CHECK(bound_with(0) == doctest::Approx(exact).epsilon(1e-9));
  for (const double least : {1e-4, 1e-2, 0.5}) CHECK(bound_with(least) <= exact);
}

TEST_CASE("the proof refuses to run where a premise fails") {
  const Abstraction abstraction =
      redrawing("kind = 'reach-avoid'\nreach = ['x >= 2']\nhorizon = 'infinite'");
  Planner planner(abstraction, {});
  const auto refuses = [&](const Product& product, const Schedule& policy,
                           const Shortcuts& shortcuts) {
    CHECK_THROWS_AS(
        bound_policy(planner.sweeper(), planner.observation(), product, policy, {}, shortcuts, {}),
        std::logic_error);
  };
  Product product = planner.product(Measure::least_failure);
  refuses(product, constant_table(5, 0), {});
  refuses(product, constant_table(6, 2), {});
  refuses(product, Schedule(6), {});
  refuses(product, constant_table(6, 0), {.discount = 1.01});
  refuses(planner.product(Measure::nominal), constant_table(6, 0), {});
  product.terminal_values = {1};
  refuses(product, constant_table(6, 0), {});
}

}  // namespace
}  // namespace surefoot
