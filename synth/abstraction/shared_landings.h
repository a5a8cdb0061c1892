#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/abstraction/moves.h"

namespace surefoot {

/// Where a tube lands on one axis, within its pattern's window. See docs/method.md#tubes.
struct Landing {
  /// A range of the noise in which the cells that may be met stay the same.
  struct Stretch {
    Window cells;
    /// Its probability where it counts toward success, and toward failure.
    std::array<double, 2> weights;
  };

  Window core;  ///< The cells that may be met without noise.
  /// By cell of the core: its share of where the step may end without noise. It bounds nothing.
  std::vector<double> shares;
  /// By cell: at least the chance of getting that far from the core, and 1 within it.
  std::vector<double> tails;
  double beyond = 0;  ///< At least the chance of passing the window, on each side.
  /// Below and above: the same, or of ending off the grid or being read as such.
  std::array<double, 2> escapes{};
  double leaves = 0;               ///< At most the chance of ending off the grid.
  bool is_wide = false;            ///< Whether the noise spans cells.
  std::vector<Stretch> stretches;  ///< Those that don't surely leave. Empty unless asked for.
};

/// The landings of one axis, shared by translation as marginals are.
class SharedLandings {
 public:
  struct Options {
    Noise noise = Noise::gaussian;
    double tail = 0;            ///< Gaussian mass beyond the window, on each side.
    double margin = 0;          ///< How far the next reading may be from the state,
    double reading_stddev = 0;  ///< besides a Gaussian error.
    Interval kept;              ///< A state outside it, with that error, may be lost.
    bool has_stretches = false;
    bool rounds = false;  ///< Means to a 32nd of a cell, and spreads by up to 2%.
    std::size_t threads = 1;
  };

  SharedLandings(Axis axis, const Options& options);

  /// May be called from several threads, each with its own number.
  Move add(const Law& law, std::size_t thread);
  /// Computes the probabilities of all that was added.
  void finish();

  const std::vector<Pattern>& patterns() const { return patterns_; }
  const Landing& landing(const Pattern& pattern) const { return landings_[pattern.offset]; }

 private:
  /// In cells from the origin of the law, whose mean includes the margin.
  struct Key {
    Law law;
    std::int32_t first = 0;
    std::int32_t end = 0;
    /// Below and above: the noise that may take the state out of `kept`, and that which surely
    /// takes it off the grid. Infinite if that is past the window's tail.
    std::array<double, 2> escape{};
    std::array<double, 2> exit{};

    bool operator==(const Key&) const = default;
  };

  /// At least the chance that the noise is above `distance`.
  double tail(double distance, Interval spread) const;
  Landing landing_of(const Key& key) const;
  void add_stretches(const Key& key, const std::array<double, 2>& exits, Landing& landing) const;

  Axis axis_;
  Options options_;
  double deviations_;  ///< That a window spans on each side.
  double scale_;       ///< Cells per unit.
  double wobble_;
  PatternKeys<Key> keys_;
  std::vector<Pattern> patterns_;
  std::vector<Landing> landings_;
};

}  // namespace surefoot
