#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/solver/frontier/proof/pair_value.h"

namespace surefoot {

/// Tells cheaply which pairs are not worth a backup while values rise. No bound rests on it.
///
/// A tube is worth no more than the worst cell of its core. Each pair watches the cell that was
/// worst when it last looked, and looks again only once that cell has risen. The answers do not
/// depend on which cell is watched. Threads may ask about different nodes at once.
class Screen {
 public:
  Screen(const Abstraction& abstraction, Measure measure, std::size_t nodes);

  /// Whether the pair may be worth more than `bar`. Where no one cell decides that, it is a guess
  /// from the likeliest target, held against `rough_bar`.
  bool passes(PairValue& pair, const double* values, std::size_t node, std::size_t action,
              double bar, double rough_bar) {
    if (watched_.empty()) return ceiling(pair, values, action) > rough_bar;
    std::uint32_t& cell = watched_[node * actions_ + action];
    if (cell == unknown || (cell < unknown && values[cell] > bar)) {
      cell = worst_cell(pair, values, action);
    }
    if (cell == undecided) return ceiling(pair, values, action) > rough_bar;
    return cell != blocked && values[cell] > bar;
  }

 private:
  static constexpr std::uint32_t unknown = UINT32_MAX - 2;
  static constexpr std::uint32_t undecided = UINT32_MAX - 1;
  static constexpr std::uint32_t blocked = UINT32_MAX;

  static std::uint32_t worst_cell(PairValue& pair, const double* values, std::size_t action);
  /// About the most that a pair can be worth. It is 0 if its likeliest target is worth nothing and
  /// may take most of the mass.
  static double ceiling(PairValue& pair, const double* values, std::size_t action);

  std::size_t actions_;
  std::vector<std::uint32_t> watched_;  ///< By node, then action. Empty but for tubes.
};

}  // namespace surefoot
