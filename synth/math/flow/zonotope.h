#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/math/flow/affine_map.h"
#include "synth/math/interval.h"

namespace surefoot {

/// A centre, plus generators that each count between -1 and 1 times, plus a box. A linear map turns
/// the generators exactly, where a box round the set would grow at every step.
class Zonotope {
 public:
  /// Leaves room for `settlings` calls of `settle` after each `assign`. The first `marked`
  /// generators start at 0, and each stands for a constant of the caller's.
  Zonotope(std::size_t axes, std::size_t settlings, std::size_t marked = 0);

  void assign(std::span<const Interval> box);

  /// Maps x to target + matrix * (x - origin) +- error. `matrix` is by rows. `error` must cover
  /// the rounding, which is below flow_rounding * (|target| + |matrix| * distance(origin)).
  void map(const double* matrix, const double* origin, const double* target, const double* error);

  /// The same with the rounding taken care of, and without the map's noises.
  void map(const AffineMap& map);

  /// Adds a vector to a marked generator.
  void push(std::size_t generator, const double* vector);

  /// Turns the box into generators.
  void settle();
  /// The same for the sides that matter, any number of times: where room runs out, the generators
  /// that lose least by it go back into the box.
  void settle_large();

  /// Lets the coordinate be anywhere in `side`, whatever the others are.
  void replace(std::size_t axis, Interval side);

  Interval side(std::size_t axis) const;
  /// The same if the marked generators count 0 times.
  Interval unmarked_side(std::size_t axis) const;
  std::size_t axes() const { return axes_; }
  std::size_t generators() const { return generators_; }
  double generator(std::size_t axis, std::size_t index) const;
  /// The farthest that the coordinate is from `origin`.
  double distance(std::size_t axis, double origin) const;

 private:
  /// Appends a generator of zeros, and returns its column.
  std::size_t append();
  void reduce();

  std::size_t axes_;
  std::size_t marked_;
  std::size_t capacity_;
  std::size_t generators_ = 0;
  /// A row per axis, of `capacity_` entries: the centre, the box's radius, and the generators.
  std::vector<double> rows_;
  std::vector<double> mapped_;
  std::vector<double> radii_;
};

}  // namespace surefoot
