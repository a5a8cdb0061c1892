#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "synth/abstraction/blocked_paths.h"
#include "synth/abstraction/odimdp.h"
#include "synth/abstraction/shared_marginals.h"

namespace surefoot {

/// Finds a pair's entry in a table over some variables without dividing.
class TableIndex {
 public:
  TableIndex(const Grid& grid, const PairSpace& space, const Variables& variables);

  /// The entry is the sum of the two.
  std::size_t of_action(std::size_t action) const { return action_offsets_[action]; }
  bool reads(std::size_t axis) const { return strides_[axis] != 0; }
  std::size_t of_cell(const std::uint32_t* coordinates) const {
    std::size_t entry = 0;
    for (std::size_t axis = 0; axis < strides_.size(); ++axis) {
      entry += coordinates[axis] * strides_[axis];
    }
    return entry;
  }

 private:
  std::vector<std::size_t> strides_;
  std::vector<std::size_t> action_offsets_;
};

/// The abstraction that the frontier engine sweeps: a few bytes for each pair and axis.
class SharedTransitions {
 public:
  /// Of one component on one axis.
  struct Moves {
    TableIndex index;
    LargeVector<Move> moves;
    std::unique_ptr<SharedMarginals> marginals;
  };
  struct Blocks {
    TableIndex index;
    LargeVector<std::uint8_t> flags;
  };

  /// Throws InputError where a mean is undefined, or if no flow can be enclosed.
  SharedTransitions(Problem problem, const Abstraction& begun, const Progress& progress);

  const Problem& problem() const { return problem_; }
  /// By component, then axis.
  const std::vector<Moves>& moves() const { return moves_; }
  /// By component: the tables that say where its path may touch the avoid set or leave the grid.
  const std::vector<std::vector<Blocks>>& blocks() const { return blocks_; }
  /// Likewise those that say where its flow has no enclosure. The moves there are fillers.
  const std::vector<std::vector<Blocks>>& unenclosed() const { return unenclosed_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void add(const Component& component, const Abstraction& begun, const Progress& progress);

  Problem problem_;
  std::vector<Moves> moves_;
  std::vector<std::vector<Blocks>> blocks_;
  std::vector<std::vector<Blocks>> unenclosed_;
  std::vector<std::string> warnings_;
};

}  // namespace surefoot
