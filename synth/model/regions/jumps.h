#pragma once

#include <cstddef>
#include <optional>

#include "synth/model/problem.h"

namespace surefoot {

/// A step, without noise, from one side of an obstacle to the other.
struct Jump {
  std::size_t part = 0;  ///< Counting the avoid set's boxes, then its shapes.
  std::size_t axis = 0;
  double length = 0;
  double thickness = 0;
};

/// Looks for one by sampling, so it may miss it. Flows have none, as their paths are certified.
std::optional<Jump> find_jump(const Problem& problem);

}  // namespace surefoot
