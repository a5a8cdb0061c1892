#include "tests/soundness/tight_tasks.h"

namespace surefoot::testing {
namespace {

constexpr const char* holding = R"(
state = {names = ['x'], lower = [-1], upper = [1], cells = [192]}
input = {names = ['u'], lower = [-0.4], upper = [0.4], points = [17]}
dynamics = {mean = ['0.5*x + u'], stddev = 'noise'}
spec = {kind = 'safety', horizon = 3, initial = {lower = [0.9], upper = [0.9]}}
)";

constexpr const char* holding_coarsely = R"(
state = {names = ['x'], lower = [-1], upper = [1], cells = [6]}
input = {names = ['u'], values = [-0.4, 0, 0.4]}
dynamics = {mean = ['0.7*x + u'], stddev = 'noise'}
spec = {kind = 'safety', horizon = 3, initial = {lower = [0.7], upper = [0.7]}}
)";

/// The goal is two steps away, and has a pit behind it.
constexpr const char* parking = R"(
state = {names = ['x'], lower = [-6], upper = [4], cells = [200]}
input = {names = ['u'], values = [0, 1, 1.8]}
dynamics = {mean = ['0.3*x + u'], stddev = 'noise'}
[spec]
kind = 'reach-avoid'
reach = ['1 <= x <= 3']
avoid = ['x >= 3']
initial = {lower = [-5], upper = [-5]}
)";

constexpr const char* shunning = R"(
state = {names = ['x'], lower = [-3], upper = [3], cells = [240]}
input = {names = ['u'], values = [-0.3, 0, 0.3]}
dynamics = {mean = ['0.5*x + u'], stddev = 'noise'}
regions = {edge = 'abs(x) >= 1'}
[spec]
objective = 'minimize'
horizon = 3
initial = {lower = [0.8], upper = [0.8]}
)";

constexpr const char* circling = R"(
state = {names = ['x', 'a'], lower = [-1, -2], upper = [1, 2], cells = [16, 24], periodic = ['a']}
input = {names = ['u'], values = [0, 2]}
dynamics = {mean = ['0.1*x + 0.05*sin(pi*a/2)', 'u + 0.1*x'], stddev = 'noise'}
spec = {kind = 'safety', avoid = ['abs(a) <= 1'], horizon = 2, initial = {lower = [0.3, 1.9], upper = [0.3, 1.9]}}
)";

/// Only the noise can carry a run behind the wall, and only the path back then meets it.
constexpr const char* leaving_a_wall = R"(
state = {names = ['x'], lower = [-3], upper = [5], cells = [720]}
input = {names = ['u'], values = [0.8, 0.85, 0.9]}
time = {period = 1}
dynamics = {derivative = ['u'], stddev = 'noise'}
spec = {kind = 'safety', avoid = [{lower = [-1.0001], upper = [-1]}], horizon = 2, initial = {lower = [-0.9], upper = [-0.9]}}
)";

constexpr const char* misreading = R"(
state = {names = ['x'], lower = [-1.5], upper = [1.5], cells = [150]}
input = {names = ['u'], values = [-0.3, 0.3]}
sensor = {error = [0.299]}
dynamics = {mean = ['x + u'], stddev = 'noise'}
spec = {kind = 'safety', horizon = 3, initial = {lower = [0.29], upper = [0.29]}}
)";

/// The first region pokes into two cells in which the mission must not move on.
constexpr const char* commuting = R"(
state = {names = ['x'], lower = [-5], upper = [5], cells = [20]}
input = {names = ['u'], values = [-2, 0, 2]}
dynamics = {mean = ['0.02*x + u'], stddev = 'noise'}
regions = {a = '-3.02 <= x <= -0.98', b = '0.5 <= x <= 3.5'}
[spec]
kind = 'mission'
formula = 'eventually (a and eventually b)'
horizon = 2
initial = {lower = [0.1], upper = [0.1]}
)";

}  // namespace

std::vector<TightTask> tight_tasks() {
  std::vector<TightTask> tasks = {
      {"a periodic axis", circling},
      {"blocked paths", leaving_a_wall},
      {"a sensor", misreading},
      {"a mission", commuting},
      {"a mission, minimized",
       std::string(shunning) + "kind = 'mission'\nformula = 'eventually edge'"},
  };
  for (const std::string engine : {"tensor", "frontier"}) {
    const std::string solver = "\n[solver]\nengine = '" + engine + "'\n";
    // A requirement selects the coarse accuracy.
    tasks.push_back({engine + ", safety", holding + solver + "require = 0.01"});
    tasks.push_back({engine + ", refined", holding_coarsely + solver + "refine = 20"});
    tasks.push_back({engine + ", a size limit", holding + solver, true});
    tasks.push_back({engine + ", reach-avoid", parking + ("horizon = 2" + solver)});
    tasks.push_back(
        {engine + ", minimized", shunning + ("kind = 'reach-avoid'\nreach = ['edge']" + solver)});
  }
  return tasks;
}

}  // namespace surefoot::testing
