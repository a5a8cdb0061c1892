#include <doctest/doctest.h>
#include <fmt/format.h>

#include "synth/formats/problem_file.h"
#include "synth/solver/solver.h"
#include "tests/reference/plain_tubes.h"

namespace surefoot {
namespace {

struct TubeCase {
  const char* text;
  bool is_independent;
};

constexpr const char* cart = "derivative = ['v', 'u - 0.5*v'], ";
const std::pair<std::string, TubeCase> tube_cases[] = {
    {cart + std::string("diffusion = [0.01, 0.06]"), {"", false}},
    {cart + std::string("diffusion = [[0.02], [-0.05]]"),
     {"sensor = {stddev = [0.002, 0.004], error = [0.003, 0]}", false}},
    {cart + std::string("diffusion = [0, 0.04], stddev = 0.01"),
     {"time.delay = 0.3\nsensor.stddev = 0.002", false}},
    {cart + std::string("diffusion = [0, 0.04]"),
     {"time.delay = 0.02\nsensor.stddev = 0.004\nsolver.values = 'true'", false}},
    {cart + std::string("diffusion = [0, 0.04]"),
     {"time.delay = 0.1\nsolver.memory = 'action'", false}},
    {cart + std::string("stddev = [0.02, 0.05]"), {"time.delay = 0.5", true}},
    {"mean = ['x + 0.47*v + 0.11*u', '0.78*v + 0.44*u'], stddev = [0.03, 0.06]",
     {"sensor.error = [0.011, 0.007]\nsolver.values = 'measured'", true}}};

TEST_CASE("tubes give the bounds of the plain algorithm, less a little for rounding") {
  for (const auto& each : tube_cases) {
    for (const char* goal :
         {"kind = 'safety'", "kind = 'reach-avoid', reach = ['x >= 0.83 and v <= 0.71']"}) {
      const std::string text = fmt::format(R"(
          state = {{names = ['x', 'v'], lower = [-1, -1.2], upper = [2, 1.2], cells = [30, 24]}}
          input = {{names = ['u'], values = [-1, 0, 1]}}
          time.period = 0.5
          dynamics = {{{}}}
          spec = {{{}, horizon = 6, avoid = ['hypot(x + 0.4, v + 0.7) <= 0.27']}}
          {})",
                                           each.first, goal, each.second.text);
      INFO(text);
      const Problem problem = parse_problem(text, "tubes.toml");
      SolverOptions options;
      options.accuracy = Accuracy{1e-9, false};
      const Solution solution = solve(abstract(problem), options);
      std::vector<std::vector<Action>> layers;
      while (layers.size() < solution.policy.layers())
        layers.push_back(solution.policy.layer(layers.size()));
      const auto policy = [&](std::size_t remaining, std::size_t place) -> std::size_t {
        return layers[std::min(remaining, layers.size() - 1)][place];
      };
      const std::vector<double> plain =
          reference::follow_tubes(problem, policy, each.second.is_independent);
      double excess = 0;
      double shortfall = 0;
      double mean = 0;
      for (std::size_t cell = 0; cell < plain.size(); ++cell) {
        excess = std::max(excess, solution.lower[cell] - plain[cell]);
        shortfall += (plain[cell] - solution.lower[cell]) / static_cast<double>(plain.size());
        mean += plain[cell] / static_cast<double>(plain.size());
      }
      CHECK(excess <= 1e-12);
      CHECK(shortfall <= 0.03);
      CHECK(mean > 0.15);
    }
  }
}

}  // namespace
}  // namespace surefoot
