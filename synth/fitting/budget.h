#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "synth/encoding/encode.h"
#include "synth/solver/solver.h"

namespace surefoot {

/// About what a run costs.
struct CostEstimates {
  double own;
  double unconstrained;  ///< Without the limit on size.
  double sure;           ///< Under the policy that heeds the chance of success alone.
};

/// A solution with its policy file, and what it took to make that fit.
struct Fitted {
  Solution solution;
  std::vector<std::uint8_t> blob;
  bool fits = true;  ///< If not, the blob is the smallest that there is.
  StoredBounds bounds = StoredBounds::both;
  double tolerance = 0;
  bool is_thinned = false;  ///< Whether the early steps were made to share one layer.
  Summary unconstrained;    ///< Of the solution that was given.
  std::optional<Interval> unconstrained_initial = {};
  /// Set if one table serves all steps, with its blocks merged: the share of the cells with hope
  /// that kept a good action although a run from the initial box is unlikely to meet them.
  std::optional<double> kept_share = {};
  /// If a bound was given up: the least size that was seen to keep it.
  std::size_t sufficient_bytes = 0;
  bool is_described = true;
  double work = 0;  ///< Of merging blocks, as a solve counts it.
  std::optional<CostEstimates> costs = {};
};

/// The most by which a file's size depends on the bounds that its policy turns out to have, in the
/// `least_encoding`.
constexpr std::size_t bytes_of_bounds = 32;

/// For the smallest file that says what is promised.
inline EncodeOptions least_encoding(const Problem& problem,
                                    const std::vector<Label>* labels = nullptr,
                                    const Automaton* automaton = nullptr) {
  return {problem.spec.initial ? StoredBounds::initial : StoredBounds::none, labels, automaton,
          false};
}

/// Encodes `solution` within the problem's `max_bytes`, if it has that setting. It first leaves out
/// the per-cell bounds, and then looks for the table that fits and has the best bound from the
/// initial box, or else on average: with merged blocks, with a tolerance or with fewer layers.
Fitted fit_budget(const Problem& problem, const Abstraction& abstraction,
                  const SolverOptions& options, Solution solution, const Progress& progress = {});

}  // namespace surefoot
