#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/moves.h"
#include "synth/abstraction/slivers.h"

namespace surefoot {

/// The marginals of one axis, shared by translation. Measured in cells from the cell that its mean
/// starts in, and rounded outward, a law is the same as many others; only near an end of the grid
/// does its place matter too.
class SharedMarginals {
 public:
  struct Options {
    Noise noise = Noise::gaussian;
    double deviations = tail_deviations;  ///< Gaussian mass beyond so many counts as lost.
    std::size_t pieces = 1;               ///< That the mean's range is split into.
    bool rounds_means = false;            ///< To a 32nd of a cell, rather than to a billionth.
    bool rounds_spreads = false;          ///< By up to 2%.
    std::size_t threads = 1;
  };

  SharedMarginals(Axis axis, Slivers slivers, const Options& options);

  /// May be called from several threads, each with its own number.
  Move add(const Law& law, std::size_t thread);
  /// Computes the probabilities of all that was added.
  void finish();

  std::size_t pieces() const { return options_.pieces; }
  const std::vector<Pattern>& patterns() const { return patterns_; }
  /// The greatest width and total gap of any row.
  std::size_t largest_width() const { return largest_width_; }
  double largest_total_gap() const { return largest_total_gap_; }
  Row row(const Pattern& pattern, std::size_t piece) const {
    return {&rows_[pattern.offset + piece * Row::size(pattern.width)], pattern.width};
  }
  /// One plausible probability per target. It only ever breaks ties.
  const double* nominal(const Pattern& pattern) const { return row(pattern, pieces()).data; }
  /// Whether any sliver is harmful to the lower bound, or to the upper.
  bool has_harm(bool to_lower) const { return !harmful_[to_lower ? 0 : 1].empty(); }
  /// At least the chance of landing in one, for a window that starts at the cell `first`.
  double harmful_mass(const Pattern& pattern, std::uint32_t first, bool to_lower) const;

 private:
  struct HarmfulSliver {
    std::uint32_t line;
    double width;  ///< In cells.
  };

  /// In cells from the origin of the law.
  struct Key {
    Law law;
    std::int32_t first = 0;
    std::int32_t end = 0;
    std::uint8_t flags = 0;

    bool operator==(const Key&) const = default;
  };

  Law in_cells(const Law& law) const;
  void fill(const Key& key, Interval mean, MutableRow row) const;
  /// The greatest density at each line of the window.
  void bound_densities(const Key& key, std::size_t width, double* densities) const;
  void estimate(const Key& key, std::size_t width, double* probabilities) const;

  Axis axis_;
  Slivers slivers_;
  /// For each bound, by line. A periodic axis has two turns of them.
  std::array<std::vector<HarmfulSliver>, 2> harmful_;
  Options options_;
  double scale_;   ///< Cells per unit.
  double wobble_;  ///< How far, in cells, an edge, true or as read, may be from its even place.
  PatternKeys<Key> keys_;
  std::vector<Pattern> patterns_;
  std::vector<double> rows_;
  /// At each pattern's offset, if any sliver is harmful. They may be infinite, and the vector
  /// kernels read past the end of a row, so they are kept apart.
  std::vector<double> densities_;
  std::size_t largest_width_ = 0;
  double largest_total_gap_ = 0;
};

}  // namespace surefoot
