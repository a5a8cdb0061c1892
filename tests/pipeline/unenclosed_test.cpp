#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include "synth/formats/problem_file.h"
#include "synth/pipeline/check.h"
#include "synth/pipeline/synthesize.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

/// On 60 cells from -3 to 3, with one step to reach [-0.8, -0.4].
Problem line_with(const std::string& dynamics, const std::string& avoid,
                  const std::string& more = "") {
  return parse_problem(
      "state = { names = ['x'], lower = [-3], upper = [3], cells = [60] }\n"
      "dynamics = " +
          dynamics +
          "\n"
          "spec = { kind = 'reach-avoid', reach = [{ lower = [-0.8], upper = [-0.4] }], "
          "horizon = 1, avoid = [" +
          avoid + "] }\n" + more,
      "line.toml");
}

/// x(1) = x / (1 - x), which blows up from 1 on.
Problem blowup(const std::string& avoid, const std::string& more = "") {
  return line_with("{ derivative = ['x^2'], stddev = 0.02 }", avoid, "time.period = 1\n" + more);
}

struct Heard {
  Synthesis result;
  std::vector<std::string> warnings;
};

Heard hear(const Problem& problem) {
  Heard heard;
  SynthesisOptions options;
  options.note = [&](const Note& note) {
    if (note.text.find("enclosed") != std::string::npos) heard.warnings.push_back(note.text);
  };
  heard.result = synthesize(problem, options);
  return heard;
}

TEST_CASE("a flow may blow up in the avoid set") {
  for (const char* more : {"", "sensor.error = [0.01]", "solver.refine = 2"}) {
    const Heard heard = hear(blowup("'x >= 0.5'", more));
    const Solution& solution = heard.result.solution;
    CHECK(heard.warnings.empty());
    // From -1.48 it leads to -0.597, ten deviations inside the reach set.
    CHECK(solution.lower[solution.grid.axis(0).locate(-1.48).value_or(0)] > 0.99);
  }
}

TEST_CASE("a pair without an enclosure is bounded by 0 and 1, and counted") {
  // Of the 60 cells 4 are won and 5 lost. The 20 from 1 on blow up.
  const Problem problem = blowup("{ lower = [0.5], upper = [1] }");
  const Heard heard = hear(problem);
  REQUIRE(heard.warnings.size() == 1);
  CHECK(heard.warnings[0].find("20 of the 51 pairs") != std::string::npos);
  CHECK(heard.warnings[0].find("on the cell x in [1, 1.1]") != std::string::npos);
  for (std::size_t cell = 40; cell < 60; ++cell) {
    CHECK(heard.result.solution.lower[cell] == 0);
    CHECK(heard.result.solution.upper[cell] == 1);
  }
  CHECK(heard.result.solution.lower[15] > 0.99);
  const Checkup checkup = check_problem(problem, 1e9, {}, HUGE_VAL);
  CHECK(checkup.dynamics_checked);
  CHECK(heard.warnings[0] == "line.toml: " + checkup.warnings.back());
}

TEST_CASE("a cell that only overlaps the avoid set still counts for the upper bound") {
  const Heard heard = hear(blowup("{ lower = [0.5], upper = [2.95] }"));
  REQUIRE(heard.warnings.size() == 1);
  CHECK(heard.warnings[0].find("1 of the 32 pairs") != std::string::npos);
  CHECK(heard.result.solution.upper.back() == 1);
}

TEST_CASE("an action without an enclosure is passed over, whatever the objective") {
  Problem problem = line_with("{ derivative = ['1/u'], stddev = 0.01 }", "",
                              "time.period = 1\ninput = { names = ['u'], values = [0, 1] }");
  CHECK(hear(problem).result.solution.lower[13] > 0.99);  // From [-1.7, -1.6].
  problem.spec.objective = Objective::minimize;
  CHECK(hear(problem).result.solution.upper[40] < 0.01);
}

TEST_CASE("a flow that is undefined on every open cell is refused") {
  const Problem problem =
      line_with("{ derivative = ['sqrt(x - 2)'], stddev = 0.02 }", "'x >= 1'", "time.period = 1");
  check_refusal([&] { synthesize(problem); }, "nor on any other");
  check_refusal([&] { check_problem(problem, 1e9, {}, HUGE_VAL); }, "nor on any other");
}

TEST_CASE("a mean, a spread or a weight may be undefined where the run is over, and only there") {
  const std::string inputs = "input = { names = ['u'], values = [-1.6, 0] }\n";
  for (const char* dynamics :
       {"{ mean = ['sqrt(x) + u'], stddev = 0.01 }",
        "{ mean = ['u + 1'], stddev = ['0.001 + 0.01*sqrt(x)'] }",
        "[{ weight = 'min(x, 1)', mean = ['u + 1'], stddev = 0.01 }, "
        "{ weight = 'max(1 - abs(x), 0)', mean = ['u + 1'], stddev = 0.01 }]"}) {
    for (const char* engine : {"solver.engine = 'tensor'", "solver.engine = 'frontier'"}) {
      const std::string more = inputs + engine;
      INFO(dynamics, more);
      const Problem problem = line_with(dynamics, "'x <= -0.8', '-0.4 <= x and x <= 0'", more);
      CHECK(hear(problem).result.solution.lower[40] > 0.99);  // From [1, 1.1] to about -0.6.
      CHECK_NOTHROW(check_problem(problem, 1e9));
      CHECK_THROWS_AS(synthesize(line_with(dynamics, "'x <= -0.8'", more)), InputError);
    }
  }
}

TEST_CASE("check turns to a sample when its time is up, and says so") {
  const Checkup checkup = check_problem(blowup(""), 1e9, {}, 0);
  CHECK_FALSE(checkup.dynamics_checked);
  REQUIRE(checkup.warnings.size() >= 2);
  CHECK(checkup.warnings.back().find("on a sample of") != std::string::npos);
  CHECK(checkup.warnings.end()[-2].find("sampled pairs") != std::string::npos);
  const Problem faulty = line_with("{ mean = ['log(x)'], stddev = 1 }", "");
  check_refusal([&] { check_problem(faulty, 1e9, {}, 0); }, "undefined");
}

}  // namespace
}  // namespace surefoot
