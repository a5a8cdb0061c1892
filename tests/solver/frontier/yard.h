#pragma once

#include <fmt/format.h>

#include <random>
#include <string>

namespace surefoot {

/// A robot in a yard with a thin wall and a pond. Each axis reads both states and both inputs, so
/// that it has more marginals than the frontier engine keeps unrounded.
struct Yard {
  enum Feature : unsigned {
    flow = 1,
    sensor = 2,
    periodic = 4,
    refine = 8,
    minimize = 16,
    varying_noise = 32,
    bounded_noise = 64,
    mixture = 128,  ///< With the wind from either side.
  };

  const char* goal;  ///< Lines of [spec], about the regions below.
  unsigned features;

  bool has(Feature feature) const { return (features & feature) != 0; }

  /// The seed moves the numbers a little.
  std::string text(std::uint32_t seed) const {
    std::mt19937 random(seed);
    const auto about = [&](double value) {
      return value * (0.85 + 0.0003 * static_cast<double>(random() % 1000));
    };
    std::string text = fmt::format(R"(
state = {{ names = ['x', 'y'], lower = [0, 0], upper = [3, 2], cells = {}{} }}
input = {{ names = ['u', 'v'], values = [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]] }}
solver = {{ engine = 'frontier', refine = {}, max_sweeps = 25, threads = 1 }}
)",
                                   has(refine) ? "[14, 10]" : "[27, 20]",
                                   has(periodic) ? ", periodic = ['y']" : "", has(refine) ? 2 : 1);
    // A nimble robot would fail at once by leaving the yard.
    const double speed = about(has(minimize) ? 0.08 : 0.36);
    const double noise = about(has(bounded_noise) ? 0.2 : has(minimize) ? 0.04 : 0.022);
    text += fmt::format("parameters = {{ speed = {}, noise = {}, wind = {} }}\n", speed, noise,
                        about(0.05));
    if (has(flow)) text += "[time]\nperiod = 1\n";
    // A part of a cell on one axis, and more than a cell on the other.
    if (has(sensor)) text += fmt::format("[sensor]\nerror = [0.04, {}]\n", about(0.13));
    if (has(mixture)) {
      text += "[[dynamics]]\nweight = '0.2 + 0.1*x'\n" + motion("-wind");
      text += "[[dynamics]]\nweight = '0.8 - 0.1*x'\n" + motion("wind");
    } else {
      text += "[dynamics]\n" + motion("wind");
    }
    return text + fmt::format(R"([regions]
wall = '1.49 <= x <= 1.5 and y <= 0.72'
pond = 'hypot(x - 2.6, y - 1.8) <= 0.13'
shelf = 'hypot(x - 0.7, y - 1.2) <= 0.62'
dock = '1.93 <= x <= 2.85 and 0.25 <= y <= 1.44'
west = 'x <= 1.25'
east = 'x >= 1.7'
lawn = '0.2 <= x <= 1.25 and y <= 0.33'
[spec]
avoid = ['wall', 'pond']
objective = '{}'
{}
)",
                              has(minimize) ? "minimize" : "maximize", goal);
  }

 private:
  std::string motion(const char* wind) const {
    return fmt::format(R"({0} = ['{1} speed*u + 0.03*v + {3}*sin(pi*y) - 0.02*(x - 1.5)',
  '{2} speed*v - 0.03*u + {3}*cos(2*x) + 0.02*sin(pi*y)']
{4} = ['{5}', '{5}']
)",
                       has(flow) ? "derivative" : "mean", has(flow) ? "" : "x +",
                       has(flow) ? "" : "y +", wind, has(bounded_noise) ? "uniform" : "stddev",
                       has(varying_noise) ? "noise*(1 + 0.3*x + 0.2*sin(pi*y))" : "noise");
  }
};

}  // namespace surefoot
