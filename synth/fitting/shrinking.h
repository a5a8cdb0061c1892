#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "synth/solver/frontier/permissive_sets.h"
#include "synth/solver/frontier/planning.h"

namespace surefoot {

/// One table for all steps that fits, with a bound that was proved for that very table.
struct Shrunk {
  Proved proved;
  Merit merit;
  /// Of the cells that have hope, the share that kept a good action although no run from the
  /// initial box is likely to meet them.
  double kept_share = 1;
};

/// One bit of each place's set, so that the tables pack well beside the `measured_labels`.
std::vector<ActionSet> merge_places(const Problem& problem, const std::vector<Label>& labels,
                                    std::vector<ActionSet> sets, std::span<const ActionSet> wishes);

/// The action of each set's lowest bit.
std::vector<Action> first_actions(std::span<const ActionSet> sets, std::span<const Action> palette);

/// Looks for a table whose `size`, as a share of what is allowed, is at most 1, and that keeps what
/// `table` promises from the initial box, or without one, on average. It gives each cell that
/// matters a set of good actions, and merges the blocks that can agree. Other cells are given up
/// only as far as needed, the least promising first.
std::optional<Shrunk> shrink_table(Planner& planner, const std::vector<Action>& table, Merit merit,
                                   const std::function<double(const Schedule&)>& size,
                                   const Progress& progress);

}  // namespace surefoot
