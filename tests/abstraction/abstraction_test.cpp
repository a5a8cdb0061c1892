#include "synth/abstraction/odimdp.h"

#include <doctest/doctest.h>

#include <cmath>

#include "synth/dynamics/function_dynamics.h"
#include "synth/formats/problem_file.h"
#include "synth/solver/solver.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"
#include "tests/reference/expected.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

Problem problem_with(const std::string& dynamics) {
  return parse_problem(
      "[state]\nnames = ['x', 'y']\nlower = [-1, -1]\nupper = [1, 1]\ncells = [4, 2]\n"
      "[input]\nnames = ['u']\nvalues = [[1], [0]]\n[spec]\nkind = 'safety'\nhorizon = 1\n" +
          dynamics,
      "p.toml");
}

/// A component per weight, and a disturbance w from 0 to 0.4.
std::string mixture_of(const std::vector<std::string>& weights) {
  std::string text = "[disturbance]\nnames = ['w']\nlower = [0]\nupper = [0.4]\n";
  for (const std::string& weight : weights) {
    text += "[[dynamics]]\nweight = '" + weight + "'\nmean = ['x', 'y']\nstddev = 1\n";
  }
  return text;
}

/// On the cell x in [0.5, 1], y in [0, 1].
Box weights_of(const Problem& problem) {
  const Abstraction abstraction = unrounded(problem);
  const auto bounds = abstraction.weights.at(abstraction.space, 7);
  return {bounds.begin(), bounds.end()};
}

/// The message with which both `abstract` and `check_dynamics` refuse; empty if they accept.
std::string refusal_of(const std::string& dynamics) {
  const Problem problem = problem_with(dynamics);
  try {
    check_dynamics(problem);
  } catch (const InputError& error) {
    CHECK_THROWS_WITH_AS(abstract(problem), error.what(), InputError);
    return error.what();
  }
  CHECK_NOTHROW(abstract(problem));
  return "";
}

TEST_CASE("the ring has 64 marginals on each axis, however many cells it has") {
  const Abstraction abstraction = abstract(reference::example("linear_6d"));
  for (const MarginalSet& set : abstraction.components.front()) {
    CHECK(set.ids().size() == 64);
    CHECK(set.size() <= 64);
  }
}

TEST_CASE("an input that an axis does not read adds no marginals to it") {
  // 40 cells times the 3 values of that axis's own input.
  CHECK(abstract(reference::example("car_parking")).components[0][0].ids().size() == 120);
}

TEST_CASE("marginals that are equal but for rounding are merged") {
  // The first mean is (x1 + 9 x2) / 10, and i + 9 j takes 391 values for i and j below 40.
  const MarginalSet set = std::move(abstract(reference::example("switched")).components[0][0]);
  CHECK(set.ids().size() == 1600);
  CHECK(set.size() >= 391);
  CHECK(set.size() < 430);
}

TEST_CASE("faults on the grid are refused with the place and the cell") {
  CHECK(refusal_of("[dynamics]\nmean = ['x', '1/(x - 0.7)']\nstddev = [1, 1]") ==
        "p.toml:13:14: dynamics.mean[1] is undefined or unbounded on the cell x in [0.5, 1]");
  CHECK(refusal_of("[dynamics]\nmean = ['log(u)', 'y']\nstddev = [1, 1]")
            .ends_with("mean[0] is undefined or unbounded on every cell with u = 0"));
  CHECK(refusal_of("[dynamics]\nmean = ['x', 'y']\nstddev = [1, 'y + 0.99']")
            .ends_with("stddev[1] is negative on the cell y in [-1, 0]"));
  CHECK(refusal_of("[[dynamics]]\nweight = '0.5 + x/100'\nmean = ['x', 'y']\nstddev = [1, 1]\n"
                   "[[dynamics]]\nweight = 0.5\nmean = ['x', 'y']\nstddev = [1, 1]")
            .ends_with("must sum to 1, but sum to 0.9925 on the cell x in [-1, -0.5]"));
}

TEST_CASE("weights that sum to 1 only in the middle of each cell are refused") {
  CHECK_FALSE(
      refusal_of("[[dynamics]]\nweight = '0.5 + (abs(y) - 0.5)/2'\nmean = ['x', 'y']\nstddev = 1\n"
                 "[[dynamics]]\nweight = 0.5\nmean = ['x', 'y']\nstddev = 1")
          .empty());
}

TEST_CASE("a wrong sum is found at a kink, in a narrow place, and under a disturbance") {
  const std::string spike = "max(0, 0.01 - 1e4*abs(x - 0.6123))";
  for (const std::vector<std::string>& weights : std::vector<std::vector<std::string>>{
           {"0.95", "0.05 + 0.5*max(0, x - 0.99)"},
           {"w", "0.8"},
           {"0.5 + 1e-7*(w - 0.2)", "0.5"},
           {"0.5 + y/4", "0.5 - y/4 + " + spike},
           {"sin(x + y)^2", "cos(x + y)^2 + " + spike},
           {"0.5", "0.5 + 0.1*exp(-1e8*((x - 0.61)^2 + (y - 0.37)^2 + (w - 0.11)^2))"}}) {
    CAPTURE(weights.back());
    CHECK(refusal_of(mixture_of(weights)).find("must sum to 1") != std::string::npos);
  }
}

TEST_CASE("weights that sum to 1 by an identity keep their own ranges") {
  const auto check = [](const std::vector<std::string>& weights, Interval first, double slack) {
    CAPTURE(weights.front());
    const Interval bounds = weights_of(problem_with(mixture_of(weights))).front();
    CHECK(bounds.lower <= first.lower + 1e-15);
    CHECK(bounds.upper >= first.upper - 1e-15);
    CHECK(bounds.width() <= first.width() + slack);
  };
  const Interval squares = {std::pow(std::sin(0.5), 2), std::pow(std::sin(1), 2)};
  check({"sin(x)^2", "cos(x)^2"}, squares, 1e-12);
  check({"sin(x)^2", "cos(x)^2/2", "cos(x)^2/2"}, squares, 1e-4);
  check({"abs(x*w)", "abs(x*w)", "1 - 2*abs(x*w)"}, {0, 0.4}, 1e-12);
  check({"1/(1 + exp(x))", "exp(x)/(1 + exp(x))"}, {1 / (1 + std::exp(1)), 1 / (1 + std::exp(0.5))},
        1e-3);
}

TEST_CASE("a sum that is neither proved nor refuted gives bounds on the shares") {
  // The second weight is 1 only at x = 0.7, which no halving meets. The first's share is then 1/3.
  const Problem problem =
      problem_with(mixture_of({"0.5", "0.5 + max(0, 0.5 - 1e30*abs(x - 0.7))"}));
  CHECK(weights_of(problem).front().lower <= 1.0 / 3);
  CHECK(weights_of(problem).back().upper >= 2.0 / 3);
}

TEST_CASE("weights written in C++ are settled too") {
  Problem problem = problem_with(mixture_of({"w", "1 - w"}));
  const auto rest = [](double slope) {
    return function_term("rest", {{}}, [slope](auto, auto, auto w, auto weight) {
      weight[0] = 0.8 - slope * (w[0] - 0.2);
    });
  };
  problem.dynamics.back().weight = rest(1);
  CHECK(weights_of(problem).front().upper == doctest::Approx(0.4));
  problem.dynamics.back().weight = rest(0.99);
  CHECK_THROWS_AS(check_dynamics(problem), InputError);
}

TEST_CASE("a negative spread or weight is found in a narrow place and under a disturbance") {
  const std::string start =
      "[disturbance]\nnames = ['w']\nlower = [-1]\nupper = [3]\n[dynamics]\nmean = ['x', 'y']\n";
  for (const std::string noise :
       {"variance = '0.01*w'", "uniform = 'w + 0.999'", "stddev = 'abs(x - 0.6123) - 1e-7'",
        "variance = '(x - 0.61)^2 + (y - 0.37)^2 + (w - 0.11)^2 - 1e-9'",
        "stddev = 'x*x - 0.6*x + 0.08999999 + 0*y'"}) {
    CAPTURE(noise);
    CHECK(refusal_of(start + noise).find("is negative") != std::string::npos);
  }
  CHECK(refusal_of(mixture_of({"w - 0.001", "1.001 - w"})).ends_with("is negative on every cell"));
}

TEST_CASE("a deviation that only touches 0 is accepted") {
  CHECK(refusal_of("[dynamics]\nmean = ['x', 'y']\nstddev = ['x*x - 0.6*x + 0.09', 0]").empty());
  CHECK(refusal_of("[dynamics]\nmean = ['x', 'y']\nvariance = '1e6*x*x - 200200*x + 10020.01'")
            .empty());
}

TEST_CASE("a mean that ends with its input has the ranges of one that starts with it") {
  const auto ranges_of = [](const std::string& mean) {
    const Problem problem = problem_with("[dynamics]\nstddev = 1\nmean = ['x', '" + mean + "']");
    const PairSpace space(problem.grid, problem.inputs);
    return Encloser(problem, problem.grid, space)
        .enclose(problem.dynamics.front().mean, Role::mean)
        .back()
        .ranges;
  };
  for (const auto& [last, first] : {std::pair{"x*y + x/4 - 2*u", "-2*u + x*y + x/4"},
                                    {"y + u*x", "u*x + y"},
                                    {"y + if(u > 0, 1, x)", "if(u > 0, 1, x) + y"}}) {
    CHECK(std::ranges::equal(ranges_of(last), ranges_of(first)));
  }
}

TEST_CASE("a parallel loop throws the earliest error") {
  const auto body = [](Chunk chunk) {
    if (chunk.begin >= 40) throw InputError(std::to_string(chunk.begin));
  };
  CHECK_THROWS_WITH(parallel_for(2, 1000, 10, body), "40");
}

}  // namespace
}  // namespace surefoot
