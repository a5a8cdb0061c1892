#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "synth/abstraction/pair_space.h"
#include "synth/model/regions/labels.h"

namespace surefoot {

/// The analysed cells that are not already won or lost for both bounds. Only from these is a step
/// ever valued. Labels are about true states, so what the chip does elsewhere plays no part.
///
/// The cells are labelled when first asked for. Every method may be called from several threads.
class OpenCells {
 public:
  /// Keeps references to its arguments. `grid` is the one that is analysed.
  OpenCells(const Problem& problem, const Grid& grid, const PairSpace& space)
      : problem_(problem), grid_(grid), space_(space) {}

  /// For each entry of the table over the states among `variables`: whether an open cell falls on
  /// it. A table over all of `variables` repeats that for each action.
  std::span<const std::uint8_t> entries(const Variables& variables) const;
  bool has(const Variables& variables, std::size_t entry) const {
    const std::span<const std::uint8_t> open = entries(variables);
    return open[entry % open.size()] != 0;
  }
  /// Whether there is one among the entries that touch `entry` on one side of `variable`.
  bool has_beside(const Variables& variables, std::size_t entry, std::size_t variable,
                  bool is_above) const;

 private:
  const Problem& problem_;
  const Grid& grid_;
  const PairSpace& space_;
  mutable std::mutex mutex_;
  mutable std::vector<Label> labels_;
  mutable std::map<Variables, std::vector<std::uint8_t>> tables_;
};

}  // namespace surefoot
