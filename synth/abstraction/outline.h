#pragma once

#include <cstddef>
#include <vector>

#include "synth/abstraction/pair_space.h"
#include "synth/model/problem.h"

namespace surefoot {

/// The shape that a problem's abstraction will have, from a sample of its cells. It takes little
/// time and memory however large the problem is.
struct Outline {
  struct Marginal {
    Variables variables;
    double width = 1;  ///< The mean number of targets in a window.
    /// For each variable, how far in cells the window moves over that variable's whole range.
    std::vector<double> travel;
  };

  std::vector<std::size_t> shape;  ///< Of the grid that is analysed.
  PairSpace space;
  std::vector<std::vector<Marginal>> components;  ///< By component, then axis.
  Variables weight_variables;
  double enclosure_seconds = 0;  ///< For the whole grid on one core, as timed on the sample.

  /// The mean number of cells that a pair may lead to, summed over the components.
  double joint_targets() const;
};

Outline outline(const Problem& problem);

}  // namespace surefoot
