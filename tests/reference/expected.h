#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot::reference {

/// A result on one of the paper's benchmarks, from a separate plain implementation. Those with
/// refine 1 agree with the paper's table, as docs/performance.md describes.
struct Expected {
  std::string problem;
  Method method;
  std::size_t refine;
  double mean_lower;
  double mean_gap;
};

const std::vector<Expected>& expected_results();

/// A problem of synth/examples/. "dubins_gp" is the paper's own data, which is not distributed: it
/// is read from $SUREFOOT_DATA_DIR/dubins_gp/, and there is none without that. Likewise
/// "turtlebot", in turtlebot3/, with the map of the TurtleBot3 arena. "robots/NAME" is in
/// tests/bench/: an example as the plain algorithm can solve it, with noise at decisions only.
std::optional<Problem> find_example(const std::string& name);

/// The same for an example that is always there.
Problem example(const std::string& name);
std::string example_path(const std::string& name);

}  // namespace surefoot::reference
