#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace surefoot {

using Mode = std::uint16_t;
/// Stands for where a cell lies with respect to each of a mission's regions.
using Letter = std::uint16_t;

/// Follows a mission on a grid. A run starts in mode 0. At every step, the first and the last
/// included, it fails in the avoid set, and otherwise moves on by its cell's letter. The mode that
/// it has moved to then chooses the action.
struct Automaton {
  static constexpr Mode won = 0xFFFF;
  static constexpr Mode lost = 0xFFFE;

  std::vector<Letter> cell_letters;  ///< By cell.
  std::size_t letters = 1;
  std::vector<Mode> transitions;  ///< By mode, then letter: a mode, `won` or `lost`.
  std::vector<bool> wins_at_end;  ///< By mode: whether to be in it after the last step succeeds.
  /// By mode: the table of actions that it plays. The first `plans` modes each play their own. The
  /// others are in doubt: the mission may be lost, and they never lead to a win.
  std::vector<Mode> plan;
  std::size_t plans = 1;

  std::size_t modes() const { return plan.size(); }
  Mode next(Mode mode, std::size_t cell) const {
    return transitions[mode * letters + cell_letters[cell]];
  }
};

}  // namespace surefoot
