#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/math/flow/sampled_loop.h"

namespace surefoot {

/// The states whose *kept* coordinates are z = centre + C x + L t for some t in [-1, 1] on each
/// axis. x are the *free* coordinates, and L is triangular.
class Parallelotope {
 public:
  /// A box. `sides` has an entry for each kept coordinate.
  Parallelotope(std::vector<std::size_t> free, std::vector<std::size_t> kept, const Box& sides);

  /// Turns it to suit these sets, and makes it `slack` times as large as they need. No coordinate
  /// gets narrower than its entry in `least`. Nothing rests on this.
  void fit(std::span<const NoisySet> sets, double deviations, std::span<const double> least,
           double slack);
  /// The same without turning or shrinking.
  void grow(std::span<const NoisySet> sets, double deviations, double slack);

  /// True only if it holds `set`, but for two tails of so many deviations on each kept coordinate.
  bool contains(const NoisySet& set, double deviations) const;

  /// Writes the map from t and x to z into `place`, and the sides of t into `box`. `places` gives
  /// each coordinate's number there.
  void write(std::span<const std::size_t> places, AffineMap& place, Box& box) const;

 private:
  /// About the range of each t over `set`: exactly that of `inverse_` times z - centre - C x.
  Box coordinates(NoisySet set, double deviations) const;
  /// Moves and scales it so that t in `range` becomes t in [-1, 1].
  void rescale(const Box& range, double slack);
  void invert();

  std::vector<std::size_t> free_;
  std::vector<std::size_t> kept_;
  std::vector<double> centre_;
  std::vector<double> slopes_;   ///< C, by rows.
  std::vector<double> frame_;    ///< L, by rows.
  std::vector<double> inverse_;  ///< Nearly that of L.
  double residual_ = 1;          ///< At least the norm of I - inverse * L.
};

}  // namespace surefoot
