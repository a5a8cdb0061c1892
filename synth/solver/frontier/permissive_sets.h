#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/solver/frontier/good_actions.h"

namespace surefoot {

/// Bit i stands for action i of a palette.
using ActionSet = std::uint32_t;

/// What else a table could do in each place, a plan and a policy cell. It guides the search for a
/// small table, and proves nothing.
struct PermissiveSets {
  static constexpr std::size_t most_actions = 30;

  std::vector<Action> palette;     ///< The table's commonest actions, the commonest first.
  std::vector<ActionSet> allowed;  ///< By place; never empty.
  std::vector<float> worth;        ///< By place: the most that a state there is worth.
};

/// A palette for `table`, of all the `actions` if they are few enough.
std::vector<Action> commonest_actions(const std::vector<Action>& table, std::size_t actions);

PermissiveSets find_permissive_sets(Planner& planner, const std::vector<Action>& table,
                                    const Sacrifice& sacrifice, const Progress& progress);

/// Marks the places that a run from the initial box may meet, if it takes any of the `actions`,
/// along a path whose chance can be 2^-`depth` or more. Returns how many marks are new.
std::size_t mark_reachable(Planner& planner, const PermissiveSets& permissive,
                           std::span<const ActionSet> actions, int depth,
                           std::vector<std::uint8_t>& marks);

}  // namespace surefoot
