#include <doctest/doctest.h>

#include "synth/formats/problem_file.h"
#include "synth/pipeline/synthesize.h"

namespace surefoot {
namespace {

TEST_CASE("a few bytes less do not leave the frontier engine with one action") {
  Problem problem = parse_problem(R"toml(
state = { names = ["x"], lower = [-1], upper = [1], cells = [192] }
input = { names = ["u"], lower = [-0.4], upper = [0.4], points = [17] }
dynamics = { mean = ["0.5*x + u"], stddev = [0.35355] }
spec = { kind = "safety", horizon = 3, initial = { lower = [0.9], upper = [0.9] } }
solver = { engine = "frontier" })toml",
                                  "cliff.toml");
  // With the mean held at 0, the chance is erf(2)^3 = 0.9860.
  for (const std::size_t bytes : {1320, 1336, 1344, 1360}) {
    problem.settings.max_bytes = bytes;
    const double lower = synthesize(problem).summary.initial_lower.value_or(0);
    CHECK(lower > 0.975);
    CHECK(lower < 0.9861);
  }
}

}  // namespace
}  // namespace surefoot
