#pragma once

#include <string>

#include "synth/abstraction/odimdp.h"
#include "synth/encoding/encode.h"
#include "synth/formats/problem_file.h"
#include "synth/simulation/simulation.h"
#include "synth/solver/solver.h"

namespace surefoot::testing {

inline Blob synthesized(const Problem& problem, const EncodeOptions& options = {}) {
  return Blob(encode(problem, solve(abstract(problem), solver_options(problem)), options));
}

inline std::vector<Trajectory> first_runs(const ClosedLoop& loop, std::size_t count) {
  const Controller controller = [&](std::span<const float> state, std::uint32_t step) {
    return loop.blob().decide(state, step);
  };
  std::vector<Trajectory> runs(count);
  Tally unused;
  for (std::size_t run = 0; run < count; ++run) loop.run(run, controller, unused, &runs[run]);
  return runs;
}

/// A problem on [-4, 4] in 16 cells, with `tables` for all but its state.
inline Problem problem_on_a_line(const std::string& tables) {
  return parse_problem(
      "name = 'line'\n[state]\nnames = ['x']\nlower = [-4]\nupper = [4]\ncells = [16]\n" + tables,
      "line.toml");
}

/// Small, but with every outcome and with edges that floats miss.
inline Problem small_parking(int horizon = 3) {
  return parse_problem(R"(name = 'small'
    state = {names = ['x', 'y'], lower = [-0.6, -1], upper = [0.9, 1], cells = [5, 4]}
    input = {names = ['u', 'v'], lower = [-0.3, -0.5], upper = [0.3, 0.5], points = [3, 3]}
    dynamics = {mean = ['x + u', 'y + v'], stddev = [0.1, 0.1]}
    [spec]
    kind = 'reach-avoid'
    reach = [{lower = [0.3, 0], upper = [0.9, 1]}]
    avoid = [{lower = [0.3, -1], upper = [0.9, -0.5]}]
    horizon = )" + std::to_string(horizon),
                       "small.toml");
}

}  // namespace surefoot::testing
