#include <doctest/doctest.h>

#include "synth/fitting/budget.h"
#include "synth/fitting/certificate.h"
#include "synth/support/error.h"
#include "tests/encoding/given_policy.h"
#include "tests/solver/comparison.h"

namespace surefoot {
namespace {

TEST_CASE("the policy read back from a blob attains the bounds that the blob would store") {
  Problem problem = example_problem("car_parking");
  problem.settings.refine = {2, 1};
  problem.settings.order = {"y", "x"};
  problem.settings.split = 2;
  const Solution solution = solved(problem);
  const Blob full(encode(problem, solution));
  const Blob bare(encode(problem, solution, {StoredBounds::none}));
  CHECK(encode(problem, solution) == std::vector(full.bytes().begin(), full.bytes().end()));

  Problem plain = example_problem("car_parking");
  CHECK_FALSE(certified_bounds(plain, full).recomputed);
  const CertifiedBounds again = certified_bounds(plain, bare);
  CHECK(again.recomputed);
  CHECK(again.cells == full.cell_bounds());

  plain.spec.avoid.clear();
  CHECK(certified_bounds(plain, bare).cells == std::vector<Interval>(1600, {0, 1}));
}

TEST_CASE("a problem adopts a policy's cells and horizon, but no other states or inputs") {
  const std::string spec = "kind = 'safety'\nhorizon = ";
  const Problem made_for = problem_on({{0, 1}}, {7}, 2, spec + "0");
  const Blob blob(encode(made_for, given_solution(made_for, 0, nullptr)), "a.policy");
  const Problem written = problem_on({{0, 1}}, {3}, 2, spec + "5");
  CHECK_FALSE(is_certified_for(written, blob));
  CHECK(is_certified_for(adopt(written, blob), blob));

  const auto check_misfit = [&](const Problem& problem, const char* cause) {
    CHECK_THROWS_WITH_AS(adopt(problem, blob), doctest::Contains(cause), InputError);
  };
  check_misfit(problem_on({{0, 1}, {0, 1}}, {7, 7}, 2, spec + "0"),
               "a.policy: the policy does not fit given.toml: its states are (x0)");
  check_misfit(problem_on({{0, 2}}, {7}, 2, spec + "0"), "the range of 'x0' is [0");
  check_misfit(problem_on({{0, 1}}, {7}, 3, spec + "0"), "its number of actions is 2");
  Problem stronger = written;
  stronger.inputs = Inputs({"u", "v"}, {{0, 0}, {1.5, 0}});
  check_misfit(stronger, "action 1 is (1");
}

TEST_CASE("bounds are computed again at the accuracy that certified them") {
  Problem flagged = example_problem("car_parking");
  flagged.settings.engine = Engine::frontier;
  flagged.settings.require = 0.999;
  const Solution solution = solved(flagged);
  const Blob bare(encode(flagged, solution, {StoredBounds::none}));
  CHECK(bare.analysis().accuracy.value_or(Accuracy()).slack == doctest::Approx(1e-5));
  CHECK(certified_bounds(example_problem("car_parking"), bare).cells ==
        Blob(encode(flagged, solution)).cell_bounds());
}

}  // namespace
}  // namespace surefoot
