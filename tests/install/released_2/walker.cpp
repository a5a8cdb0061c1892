#include <cstdio>

#include "headers.h"

namespace {

using namespace surefoot;

// From [-0.5, -0.25) the input u puts the mean in [u - 0.5, u - 0.25]. At worst the next state
// stays in [-1, 1] with Phi(1.5) - Phi(-2.5) = 0.927 for u = 0.5, and Phi(3) - Phi(-1) = 0.840 for
// u = 0.
constexpr const char* walker = R"(
state = { names = ["x"], lower = [-1], upper = [1], cells = [8] }
input = { names = ["u"], values = [-0.5, 0, 0.5] }
dynamics = { mean = ["x + u"], stddev = [0.5] }
spec = { kind = "safety", horizon = 1, initial = { lower = [-0.4], upper = [-0.3] } }
)";

// The noise is too small to matter: three steps to the right, and three back.
constexpr const char* errand = R"toml(
state = { names = ["x"], lower = [0], upper = [8], cells = [128] }
input = { names = ["u"], values = [-2, 2] }
dynamics = { mean = ["x + u"], stddev = [0.01] }
sensor = { error = 0.01 }
regions = { home = "x <= 2", shelf = "x >= 6" }
[spec]
kind = "mission"
formula = "eventually (shelf and eventually home)"
horizon = 6
)toml";

void go_step_by_step() {
  Problem problem = parse_problem(walker, "walker.toml");
  check_dynamics(problem);
  const Abstraction abstraction = abstract(problem);
  const SolverOptions options = solver_options(problem);
  const Solution solution = solve(abstraction, options);
  const StartCells starts = start_cells(problem.grid, {{-0.4, -0.3}});
  std::printf("from cell %zu: %.2f\n", starts.cells.at(0),
              initial_bounds(problem, solution)->lower);

  Schedule idle(8);
  idle.append(std::vector<Action>(8, 1));
  std::printf("idle: %.2f\n", bounds_over(evaluate(abstraction, idle), {{-0.4, -0.3}}).lower);

  problem.settings.max_bytes = encode(problem, solution).size() - 1;
  const Fitted fitted = fit_budget(problem, abstraction, options, solution);
  const Blob blob(fitted.blob);
  const CertifiedBounds bounds = certified_bounds(adopt(problem, blob), blob);
  std::printf("fits %d, certified %d, recomputed %d: %.2f\n", fitted.fits,
              is_certified_for(problem, blob), bounds.recomputed, bounds.cells.at(2).lower);

  SimulationOptions simulation;
  simulation.runs = 500;
  const ClosedLoop loop(problem, blob, simulation);
  const Tally tally = simulate(loop);
  std::printf("%d runs, consistent %d\n", static_cast<int>(tally.runs()), tally.consistent());

  const std::string page = html_report(problem, blob, {bounds.cells, {}, "walked"});
  const Check checks[] = {{"walked", Check::Result::passed, ""}};
  const std::string xml = junit_xml("walker", checks, "", 0);
  std::printf("page %d, xml %d\n", page.find("walked") != page.npos,
              xml.find("walked") != xml.npos);
}

void run_mission() {
  const Synthesis result = synthesize(parse_problem(errand, "errand.toml"));
  Policy policy;
  std::printf("%s:", to_string(policy.load(result.policy.data(), result.policy.size())));
  float state[] = {1.1F};
  float input[1];
  const Guarantee guarantee = policy.guarantee(state);
  Run run(policy);
  Outcome outcome;
  while ((outcome = run.next(state, input)) == Outcome::act) {
    std::printf(" %g", input[0]);
    state[0] += input[0];
  }
  std::printf(" %s: %.2f\n", to_string(outcome), static_cast<double>(guarantee.lower) / certain);
}

}  // namespace

int main() {
  go_step_by_step();
  run_mission();
  try {
    surefoot::parse_problem("state = 1", "bad.toml");
  } catch (const surefoot::InputError&) {
    std::puts("refused");
  }
}
