#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "synth/formats/problem_file.h"
#include "synth/model/readout.h"
#include "synth/solver/initial.h"
#include "synth/solver/solver.h"
#include "tests/reference/plain_policy.h"

namespace surefoot {

inline Problem example_problem(const std::string& name) {
  return read_problem(SUREFOOT_SOURCE_DIR "/synth/examples/" + name + ".toml");
}

inline Solution solved(const Problem& problem) {
  return solve(abstract(problem), solver_options(problem));
}

/// The plain reference knows nothing of floats.
inline Abstraction unrounded(const Problem& problem) {
  return abstract_with(problem, Readout(problem.grid), {});
}

inline Solution solved_unrounded(const Problem& problem) {
  return solve(unrounded(problem), solver_options(problem));
}

inline Interval from_start(const std::string& text) {
  const Problem problem = parse_problem(text, "test.toml");
  return initial_bounds(problem, solved(problem)).value_or(Interval{NAN, NAN});
}

/// The most by which an entry of `a` exceeds that of `b`; NaN if there is a NaN.
inline double excess(const std::vector<double>& a, const std::vector<double>& b) {
  double most = a.size() == b.size() ? -HUGE_VAL : NAN;
  for (std::size_t k = 0; k < a.size() && !std::isnan(most); ++k)
    most = std::max(a[k] - b[k], most);
  return most;
}

inline double distance(const std::vector<double>& a, const std::vector<double>& b) {
  return std::max(excess(a, b), excess(b, a));
}

/// What the plain solver's own arithmetic may be off by, over all its steps.
inline constexpr double rounding_error = 1e-13;

/// The most by which a certified bound claims more than the plain one.
inline double overreach(const Solution& fast, const reference::Bounds& plain) {
  return std::max(excess(fast.lower, plain.lower), excess(plain.upper, fast.upper));
}

/// The most by which it claims less.
inline double shortfall(const Solution& fast, const reference::Bounds& plain) {
  return std::max(excess(plain.lower, fast.lower), excess(fast.upper, plain.upper));
}

inline reference::PolicyFunction as_function(const Schedule& policy) {
  std::vector<std::vector<Action>> layers;
  for (std::size_t layer = 0; layer < policy.layers(); ++layer)
    layers.push_back(policy.layer(layer));
  return [layers](std::size_t remaining, std::size_t cell) {
    return layers[std::min(remaining, layers.size() - 1)][cell];
  };
}

inline bool are_identical(const Solution& a, const Solution& b) {
  return a.lower == b.lower && a.upper == b.upper && a.policy.packed() == b.policy.packed();
}

}  // namespace surefoot
