#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "synth/model/problem.h"
#include "synth/solver/solution.h"

namespace surefoot::bench {

/// An example, and what to change in it.
struct Case {
  std::string example;
  std::function<void(Problem&)> adjust = {};
};

/// Times are in seconds.
struct Measurement {
  double reading = 0;
  double abstraction = 0;
  double flows = 0;  ///< The part of the abstraction that encloses flows.
  double synthesis = 0;
  double encoding = 0;
  double megabytes = 0;     ///< The process's peak resident memory.
  bool is_sampled = false;  ///< The times are scaled up from a sample of the pairs.
  std::size_t cells = 0;
  std::size_t actions = 0;
  std::size_t policy_bytes = 0;
  Summary summary;
  double initial_lower = 0;

  /// The phases that the fast and the plain solver both have, flows aside.
  double seconds() const { return std::max(0.0, abstraction - flows) + synthesis; }
  double whole() const { return reading + abstraction + synthesis + encoding; }
};

// Each is the best of up to five fresh processes, as many as start within 20 seconds. There is no
// measurement of an example whose data is missing.

std::optional<Measurement> measure_fast(const Case& run);
/// All that `synth` does, as `synthesis`.
std::optional<Measurement> measure_synthesis(const Case& run);
/// Samples the pairs if the whole run would take more than a minute, or has a flow.
std::optional<Measurement> measure_plain(const Case& run);

/// As long as a user waits for one run of a tool's `synth`.
double process_seconds(const std::string& tool, const std::string& problem,
                       const std::string& policy, std::vector<std::string> flags = {});

}  // namespace surefoot::bench
