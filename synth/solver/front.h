#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/solver/lattice.h"

namespace surefoot {

/// The cells whose value moved in the last sweep, as a table of sums over all cells before each, so
/// that the test of a box costs only its corners.
class Front {
 public:
  explicit Front(const Lattice& lattice) : lattice_(&lattice), counts_(lattice.cells()) {}

  /// Call `clear`, then `mark`, then `seal`.
  void clear();
  void mark(std::size_t cell) {
    counts_[cell] = 1;
    is_empty_ = false;
  }
  void seal();

  bool is_empty() const { return is_empty_; }
  bool meets(const Window* box) const { return !is_empty_ && count(box, 0, counts_.data()) != 0; }

 private:
  std::uint32_t count(const Window* box, std::size_t axis, const std::uint32_t* counts) const;

  const Lattice* lattice_;
  std::vector<std::uint32_t> counts_;
  bool is_empty_ = true;
};

}  // namespace surefoot
