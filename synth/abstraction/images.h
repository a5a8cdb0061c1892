#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "synth/abstraction/enclosure.h"
#include "synth/abstraction/marginal.h"
#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// A flag for each entry of the table over some variables.
struct FlagTable {
  Variables variables;
  LargeVector<std::uint8_t> flags;
};

/// Outputs of a mean that read the same variables, and so are enclosed together.
struct OutputGroup {
  Variables variables;
  std::vector<std::size_t> outputs;
};

/// Those with fewer table entries come first.
std::vector<OutputGroup> output_groups(const Dynamics& mean, const Grid& grid,
                                       const PairSpace& space);

/// Where a group's outputs go, from consecutive entries of the table over its variables.
struct Images {
  std::size_t first_entry;
  std::size_t count;
  std::size_t thread;
  std::size_t outputs;
  std::size_t pieces;  ///< Of the path; 0 in discrete time.
  std::size_t size;    ///< The ranges of one output: those of a path, or of a tube.
  std::span<const Interval> ranges;
  /// Ascending, and counted from the first: the entries whose flow has no enclosure. Their ranges
  /// are fillers, like those of cells that are already won or lost.
  std::span<const std::size_t> unenclosed;

  std::span<const Interval> of(std::size_t entry, std::size_t output) const {
    return ranges.subspan((entry * outputs + output) * size, size);
  }
  /// The end's bounded part, and the deviation of a tube's other part. `offsets` may say how far
  /// the first few held inputs are from the middles of their ranges.
  Law end(std::size_t entry, std::size_t output, std::span<const Interval> offsets = {}) const;
};

/// Shows `visit` every entry once, from several threads, and keeps none. Throws InputError, naming
/// the cell, where a mean that has no flow is undefined. Neighbouring cells share work within a
/// batch, and progress is told between batches.
void visit_images(const Encloser& encloser, const Term& mean, const OutputGroup& group,
                  const std::function<void(const Images&)>& visit, const Progress& progress = {},
                  std::size_t per_batch = 2048);

}  // namespace surefoot
