#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "synth/abstraction/slivers.h"

namespace surefoot {

/// One marginal in six bytes: a pattern of probabilities, and the cell at which it starts.
class Move {
 public:
  static constexpr std::uint32_t limit = 1U << 24U;

  Move() = default;
  Move(std::uint32_t first, std::uint32_t pattern)
      : words_{static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(pattern),
               static_cast<std::uint16_t>(first >> 16U | pattern >> 16U << 8U)} {}

  std::uint32_t first() const { return words_[0] | (words_[2] & 0xFFU) << 16U; }
  std::uint32_t pattern() const { return words_[1] | (words_[2] & 0xFF00U) << 8U; }

 private:
  std::array<std::uint16_t, 3> words_;
};

/// The marginals of one axis, shared by translation. Measured in cells from the cell that its mean
/// starts in, and rounded outward, a law is the same as many others; only near an end of the grid
/// does its place matter too. On a periodic axis a window may run past the last cell, into the
/// first.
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

  struct Pattern {
    std::size_t offset = 0;
    std::uint32_t width = 0;
    std::uint32_t peak = 0;  ///< The likeliest target,
    float peak_chance = 0;   ///< and its upper probability.
    bool may_leave = false;  ///< Whether the window was cut off at an end of the grid.
  };

  SharedMarginals(Axis axis, Slivers slivers, const Options& options);

  /// May be called from several threads, each with its own number.
  Move add(const Law& law, std::size_t thread);
  /// Computes the probabilities of all that was added.
  void finish();

  std::size_t pieces() const { return options_.pieces; }
  const Pattern& pattern(Move move) const { return patterns_[move.pattern()]; }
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
  struct KeyHash {
    std::size_t operator()(const Key& key) const;
  };
  using Index = std::unordered_map<Key, std::uint32_t, KeyHash>;

  Law in_cells(const Law& law) const;
  std::uint32_t number_of(const Key& key, std::size_t thread);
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
  std::mutex mutex_;
  Index index_;
  std::vector<Index> thread_indices_;
  std::vector<Key> keys_;
  std::vector<Pattern> patterns_;
  std::vector<double> rows_;
  /// At each pattern's offset, if any sliver is harmful. They may be infinite, and the vector
  /// kernels read past the end of a row, so they are kept apart.
  std::vector<double> densities_;
  std::size_t largest_width_ = 0;
  double largest_total_gap_ = 0;
};

}  // namespace surefoot
