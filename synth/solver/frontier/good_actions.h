#pragma once

// Which actions are about as good as a table's own. That guides the search for a small or a cheap
// table, and proves nothing.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/solver/frontier/planner.h"

namespace surefoot {

/// For each node or place, a set of positions in a list of actions.
class ActionSets {
 public:
  ActionSets(std::size_t count, std::size_t actions, bool is_full)
      : words_((actions + 31) / 32), bits_(count * words_, is_full ? UINT32_MAX : 0) {}

  bool has(std::size_t index, std::size_t action) const {
    return (bits_[index * words_ + action / 32] >> action % 32 & 1U) != 0;
  }
  void add(std::size_t index, std::size_t action) {
    words(index)[action / 32] |= 1U << action % 32;
  }
  std::span<std::uint32_t> words(std::size_t index) {
    return std::span(bits_).subspan(index * words_, words_);
  }
  std::span<const std::uint32_t> words(std::size_t index) const {
    return std::span(bits_).subspan(index * words_, words_);
  }
  /// Keeps what a set has in common with another, unless that is nothing.
  void narrow(std::size_t index, std::span<const std::uint32_t> other);

 private:
  std::size_t words_;
  std::vector<std::uint32_t> bits_;
};

struct GoodActions {
  ActionSets sets;            ///< By node. One without hope has every action.
  std::vector<double> worth;  ///< By node: what the table's own actions are worth there.

  /// By place: the actions that are good in every node behind it.
  ActionSets by_place(const Planner& planner, std::size_t places, std::size_t actions) const;
};

/// The `candidates` with which a node keeps all but a share `loss` of what `table` is worth there,
/// if `values` follow.
GoodActions good_actions(Planner& planner, const std::vector<Action>& table,
                         std::span<const Action> candidates, std::span<const double> values,
                         double loss);

/// How much a table for all steps may give up.
struct Sacrifice {
  double loss;  ///< Over a whole run.
  /// Where there is a goal to get to, the least share of the table's own progress, below 1. A
  /// step is charged for its time, and if this is above 0, by more than it may lose.
  double least_progress;
};

/// About the steps of a run.
double usual_steps(Planner& planner);

/// The candidates that such a table may play.
GoodActions lasting_actions(Planner& planner, const std::vector<Action>& table,
                            std::span<const Action> candidates, const Sacrifice& sacrifice,
                            const Progress& progress);

}  // namespace surefoot
