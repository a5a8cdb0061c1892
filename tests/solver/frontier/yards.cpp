#include <doctest/doctest.h>

#include <numeric>

#include "synth/abstraction/transitions.h"
#include "tests/solver/comparison.h"
#include "tests/solver/frontier/yard.h"

namespace surefoot {
namespace {

constexpr const char* docking = "kind = 'reach-avoid'\nreach = ['dock']\nhorizon = 9";
constexpr const char* docking_ever = "kind = 'reach-avoid'\nreach = ['dock']\nhorizon = 'infinite'";
constexpr const char* staying = "kind = 'safety'\nhorizon = 40";
constexpr const char* staying_briefly = "kind = 'safety'\nhorizon = 5";
constexpr const char* fetching =
    "kind = 'mission'\nformula = 'eventually (shelf and eventually dock)'\nhorizon = 11";
/// Only wide regions can be made out through a sensor.
constexpr const char* crossing =
    "kind = 'mission'\nformula = 'eventually (west and eventually east)'\nhorizon = 10";
constexpr const char* sparing =
    "kind = 'mission'\nformula = 'not lawn until (shelf and next shelf)'\nhorizon = 8";
constexpr const char* resting =
    "kind = 'mission'\nformula = 'always not lawn and eventually always dock'\nhorizon = 8";

constexpr Yard yards[] = {
    {docking, 0},
    {docking, Yard::flow},
    {docking, Yard::sensor | Yard::varying_noise},
    {docking, Yard::flow | Yard::sensor | Yard::periodic | Yard::refine},
    {docking, Yard::flow | Yard::mixture},
    {docking, Yard::flow | Yard::minimize | Yard::sensor},
    {docking_ever, Yard::flow | Yard::bounded_noise},
    {staying, Yard::varying_noise},
    {staying, Yard::flow | Yard::sensor | Yard::periodic},
    {staying_briefly, Yard::minimize | Yard::refine},
    {fetching, Yard::flow},
    {crossing, Yard::flow | Yard::sensor | Yard::periodic},
    {crossing, Yard::sensor | Yard::refine},
    {fetching, Yard::minimize | Yard::periodic},
    {sparing, Yard::refine | Yard::bounded_noise},
    {resting, Yard::flow | Yard::periodic},
};

/// Laws that hold whatever the engine rounds them to. Bounds must be no looser than theirs.
constexpr reference::Fidelity blurred{6, 1.0 / 32, 0.02};

constexpr Accuracy fine{1e-7, false};
constexpr Accuracy coarse{1e-4, true};

double mean_gap(const std::vector<double>& lower, const std::vector<double>& upper) {
  return (std::reduce(upper.begin(), upper.end()) - std::reduce(lower.begin(), lower.end())) /
         static_cast<double>(lower.size());
}

TEST_CASE("with rounded marginals, paths, sensors and missions, the bounds are the plain ones") {
  std::uint32_t seed = 0;
  for (const Yard& yard : yards) {
    const std::string text = yard.text(++seed);
    INFO("yard ", seed, text);
    const Problem problem = parse_problem(text, "yard.toml");
    const Abstraction abstraction = unrounded(problem);
    for (const auto& table : abstraction.transitions->moves()) CHECK(table.moves.size() > 2048);
    reference::PlainSolver sharp(problem, reference::exact);
    reference::PlainSolver loose(problem, blurred);
    sharp.abstract();
    loose.abstract();

    for (const Accuracy& accuracy : {fine, coarse}) {
      CAPTURE(accuracy.slack);
      SolverOptions options = solver_options(problem);
      options.accuracy = accuracy;
      const Solution fast = solve(abstraction, options);
      const reference::Bounds followed = reference::follow(sharp, as_function(fast.policy));
      const reference::Bounds least = reference::follow(loose, as_function(fast.policy));
      CHECK(overreach(fast, followed) <= rounding_error);
      // The coarse accuracy gives up on single cells that look hopeless or settled.
      if (accuracy == fine) CHECK(shortfall(fast, least) < 1e-5);
      CHECK(mean_gap(fast.lower, fast.upper) < mean_gap(least.lower, least.upper) + 0.005);

      // Bounds of 0 and 1 would agree whatever went wrong.
      const auto is_telling = [](double bound) { return bound > 0.01 && bound < 1 - 1e-6; };
      CHECK(std::ranges::count_if(yard.has(Yard::minimize) ? followed.upper : followed.lower,
                                  is_telling) >= 20);
    }
  }
}

TEST_CASE("among blocked paths the frontier engine finds the plain solver's optimum") {
  const Problem problem = parse_problem(Yard{docking, Yard::flow}.text(0), "yard.toml");
  reference::PlainSolver loose(problem, blurred);
  loose.abstract();
  SolverOptions options = solver_options(problem);
  options.accuracy = fine;
  CHECK(excess(loose.solve().lower, solve(unrounded(problem), options).lower) < 1e-5);
}

}  // namespace
}  // namespace surefoot
