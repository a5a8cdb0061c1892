#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "synth/math/interval.h"
#include "synth/support/digest.h"

namespace surefoot {

/// Where a set of states lies with respect to a region. `both` is also the answer when unsure.
enum class Overlap : std::uint8_t { outside, both, inside };

/// A region that is no box. It sees periodic axes wrapped. Every method may be called from several
/// threads at once.
class Shape {
 public:
  virtual ~Shape() = default;

  /// For a closed box with one side per state. `inside` and `outside` are proved.
  virtual Overlap classify(std::span<const Interval> box) const = 0;
  /// The plain reading at one state, for the simulator. It shares no geometry with `classify`.
  virtual bool contains(std::span<const double> state) const = 0;
  /// At most 0 wherever `contains` is true, and above 0 nearly everywhere else, on any scale. If it
  /// is continuous, the simulator finds a wall that lies between two samples of a path.
  virtual double clearance(std::span<const double> state) const { return contains(state) ? 0 : 1; }
  /// True only if `clearance` is above 0 wherever each coordinate is within `reach` of the state's.
  /// It lets the simulator pass over far shapes, and shares no geometry with `classify` either.
  virtual bool is_far(std::span<const double> /*state*/, std::span<const double> /*reach*/) const {
    return false;
  }
  /// The axes that it reads, ascending.
  virtual std::vector<std::size_t> axes() const = 0;
  /// Adds everything that defines the region, and nothing of how it was written down.
  virtual void add_to(Digest& digest) const = 0;
};

using Shapes = std::vector<std::shared_ptr<const Shape>>;

}  // namespace surefoot
