#pragma once

#include <fmt/format.h>

#include <array>
#include <cstdint>
#include <random>
#include <string>

namespace surefoot::testing {

/// A problem file that leaves its cells, and perhaps its period, to the search. Some grid of
/// moderate size should meet its requirement.
struct SearchTask {
  std::string kind;
  std::string text;
};

/// Each text reads the parameters `gain`, `noise` and `shift`, which are about 1, 1 and 0.
inline const std::array<SearchTask, 9> search_kinds = {{
    {"reach-avoid", R"(
state = {names = ['x', 'y'], lower = [0, 0], upper = [3, 2], cells = 'auto'}
input = {names = ['u', 'v'], values = [[1, 0], [-1, 0], [0, 1], [0, -1]]}
time = {period = [0.25, 0.5]}
dynamics = {derivative = ['0.5*gain*u', '0.5*gain*v + 0.05*sin(x)'], stddev = '0.02*noise'}
solver = {require = 0.99}
[spec]
kind = 'reach-avoid'
reach = ['hypot(x - 2.4, y - 0.6) <= 0.35']
avoid = ['1.45 <= x <= 1.5 and y <= 1 + shift']
duration = 20
initial = {lower = [0.4, 0.4], upper = [0.6, 0.6]})"},
    {"safety", R"(
state = {names = ['x', 'v'], lower = [-1, -2], upper = [1, 2], cells = 'auto'}
input = {names = ['u'], values = [-1, 0, 1]}
time = {period = [0.1, 0.2]}
dynamics = {derivative = ['v', '2*x + 3*gain*u + shift'], stddev = ['0.01*noise', '0.05*noise']}
solver = {require = 0.99}
spec = {kind = 'safety', duration = 5, initial = {lower = [-0.2, -0.2], upper = [0.2, 0.2]}})"},
    {"mission", R"(
state = {names = ['x', 'y'], lower = [0, 0], upper = [2, 2], cells = 'auto'}
input = {names = ['u', 'v'], values = [[1, 0], [-1, 0], [0, 1], [0, -1]]}
dynamics = {mean = ['x + 0.25*gain*u', 'y + 0.25*gain*v'], stddev = '0.03*noise'}
regions = {a = 'hypot(x - 0.5, y - 1.5 - shift) <= 0.3', b = 'hypot(x - 1.5, y - 0.5) <= 0.3'}
solver = {require = 0.95}
[spec]
kind = 'mission'
formula = 'eventually (a and eventually b)'
horizon = 24
initial = {lower = [0.4, 0.4], upper = [0.6, 0.6]})"},
    {"periodic axis", R"(
state = {names = ['a', 'w'], lower = ['-pi', -3], upper = ['pi', 3], periodic = ['a'], cells = 'auto'}
input = {names = ['u'], values = [-1, 0, 1]}
time = {period = 0.4}
dynamics = {derivative = ['w', '1.5*gain*u - sin(a) - 0.3*w'], stddev = '0.02*noise'}
solver = {require = 0.98}
[spec]
kind = 'reach-avoid'
reach = ['abs(a) >= 2.6 + shift and abs(w) <= 1']
horizon = 25
initial = {lower = [-0.1, -0.1], upper = [0.1, 0.1]})"},
    {"sensor", R"(
state = {names = ['x'], lower = [-1], upper = [1], cells = 'auto'}
input = {names = ['u'], values = [-1, 0, 1]}
sensor = {error = [0.12]}
dynamics = {mean = ['1.3*x + 0.35*gain*u + 0.2*shift'], stddev = '0.1*noise'}
solver = {require = 0.98}
spec = {kind = 'safety', horizon = 15, initial = {lower = [-0.2], upper = [0.2]}})"},
    {"no inputs", R"(
state = {names = ['x', 'y'], lower = [-2, -2], upper = [2, 2], cells = 'auto'}
dynamics = {mean = ['0.7*x + 0.3*gain*y', '0.7*y - 0.3*x'], stddev = '0.06*noise'}
solver = {require = 0.95}
[spec]
kind = 'reach-avoid'
reach = ['hypot(x, y) <= 0.4 + 0.3*shift']
horizon = 10
initial = {lower = [0.9, 0.9], upper = [1.1, 1.1]})"},
    {"there at the end", R"(
state = {names = ['x'], lower = [-2], upper = [2], cells = 'auto'}
input = {names = ['u'], values = [-1, 0, 1]}
dynamics = {mean = ['x + 0.3*gain*u'], stddev = '0.04*noise'}
regions = {a = 'abs(x - 1 - shift) <= 0.45'}
solver = {require = 0.99}
spec = {kind = 'mission', formula = 'eventually always a', horizon = 60, initial = {lower = [-1.2], upper = [-1]}})"},
    {"a leak that ends", R"(
state = {names = ['x'], lower = [0], upper = [4], cells = 'auto'}
input = {names = ['u'], values = [0, 1]}
dynamics = {mean = ['min(x + 0.4*gain*u, 3)'], stddev = 'if(x < 1.5, 0.25, 0.02)*noise'}
solver = {require = 0.98}
spec = {kind = 'safety', horizon = 5000, initial = {lower = [0.6], upper = [0.7]}})"},
    {"minimize", R"(
state = {names = ['x'], lower = [-2], upper = [2], cells = 'auto'}
input = {names = ['u'], values = [-1, 0, 1]}
dynamics = {mean = ['1.2*x + 0.4*gain*u'], stddev = '0.17*noise'}
solver = {require = 0.02}
[spec]
kind = 'reach-avoid'
objective = 'minimize'
reach = ['abs(x) >= 0.9 + 0.3*shift']
horizon = 12
initial = {lower = [-0.1], upper = [0.1]})"},
}};

/// The kinds take turns, and the seed draws the parameters.
inline SearchTask search_task(std::uint32_t seed) {
  std::mt19937 random(seed);
  std::array<double, 3> draws{};
  for (double& draw : draws) draw = static_cast<double>(random() % 2001) / 1000 - 1;
  SearchTask task = search_kinds[seed % search_kinds.size()];
  task.text = fmt::format("parameters = {{gain = {}, noise = {}, shift = {}}}{}",
                          1 + 0.15 * draws[0], 1 + 0.2 * draws[1], 0.1 * draws[2], task.text);
  return task;
}

}  // namespace surefoot::testing
