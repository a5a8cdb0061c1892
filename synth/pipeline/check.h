#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/model/problem.h"
#include "synth/solver/cost.h"
#include "synth/support/progress.h"

namespace surefoot {

/// What can be said of a problem without solving it.
struct Checkup {
  std::optional<Cost> cost;  ///< None if a search chooses the cells.
  double memory = 0;         ///< The bytes that are available.
  std::size_t threads = 1;
  std::vector<std::string> order;  ///< Of the axes, by name.
  /// False if only a sample was, or if the ranges of the dynamics alone would not fit in memory.
  bool dynamics_checked = false;
  std::vector<std::string> warnings;
  std::optional<std::string> advice;

  bool fits() const { return !cost || cost->bytes <= memory; }
};

/// Throws the InputError that `synthesize` would, unless the dynamics go unchecked. What a search
/// is to choose is checked on the stand-in cells, with the shortest period. Dynamics that take
/// more than `seconds` to check are sampled.
Checkup check_problem(const Problem& given, double memory, const Progress& progress = {},
                      double seconds = 3);

}  // namespace surefoot
