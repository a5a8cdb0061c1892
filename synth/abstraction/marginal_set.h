#pragma once

#include <cstddef>
#include <cstdint>

#include "synth/abstraction/enclosure.h"
#include "synth/abstraction/marginal.h"
#include "synth/support/tensor_memory.h"

namespace surefoot {

class Slivers;

/// One axis's marginals, each distinct one stored once and only over its window.
class MarginalSet {
 public:
  struct Options {
    std::size_t pieces = 1;  ///< Each mean's range is cut into this many, with a row for each.
    bool nominal = false;
    std::size_t threads = 1;
    const Slivers* slivers = nullptr;  ///< Null if states are not rounded.
  };

  MarginalSet() = default;
  MarginalSet(const Axis& axis, const PairSpace& space, const Enclosure& mean,
              const Enclosure& spread, Noise noise, const Options& options);

  const Variables& variables() const { return variables_; }
  /// A table over `variables()` of the marginal that each cell and action has.
  const LargeVector<std::uint32_t>& ids() const { return ids_; }
  std::size_t size() const { return places_.size(); }
  std::size_t pieces() const { return pieces_; }

  Window window(std::size_t id) const { return places_[id].window; }
  /// The first piece's row. The other pieces follow it in memory.
  Row row(std::size_t id) const { return {rows_.data() + row_offset(id), window(id).width()}; }
  /// One probability per target of the window, if the options asked for them.
  const double* nominal(std::size_t id) const { return nominal_.data() + places_[id].targets; }

  std::size_t widest() const { return widest_; }
  double largest_total_gap() const { return largest_total_gap_; }

 private:
  struct Place {
    Window window;
    std::size_t targets;  ///< In all the marginals before this one.
  };

  std::size_t row_offset(std::size_t id) const {
    return (Row::fields * id + 2 * places_[id].targets) * pieces_;
  }
  /// Returns the largest total gap among the pieces.
  double fill(const Axis& axis, const Law& law, Noise noise, const Slivers* slivers,
              std::size_t id);

  Variables variables_;
  LargeVector<std::uint32_t> ids_;
  std::size_t pieces_ = 1;
  LargeVector<Place> places_;
  TensorMemory rows_;
  TensorMemory nominal_;
  std::size_t widest_ = 0;
  double largest_total_gap_ = 0;
};

}  // namespace surefoot
