#pragma once

#include <string>
#include <vector>

namespace surefoot::testing {

/// A problem that loses little to its grid, so that its bound is nearly the true chance. The
/// parameter `noise` sets how often a run goes wrong.
struct TightTask {
  std::string name;
  std::string text;          ///< Without [parameters]. The start is a point.
  bool is_squeezed = false;  ///< Whether to allow fewer bytes than the best table takes.
};

/// With a sensor, the worst reading is the one that is furthest toward the far side of 0.
std::vector<TightTask> tight_tasks();

}  // namespace surefoot::testing
