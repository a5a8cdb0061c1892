#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/abstraction/path_risks.h"
#include "synth/abstraction/shared_landings.h"
#include "synth/abstraction/shared_marginals.h"

namespace surefoot {

/// Whether the sweeps know one of the grid's axes: all but the inner ones, whose tubes are proved
/// to end in their one cell, and always at least one.
bool is_swept(const Grid& grid, const Axis& axis);

/// Finds a pair's entry in a table over some variables without dividing. Its axes are those that
/// are swept.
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

/// The abstraction that the frontier engine sweeps: a few bytes for each pair and axis. A step is
/// modelled by marginals, or else by tubes.
class SharedTransitions {
 public:
  /// Of one component on one axis. It has either marginals or landings.
  struct Moves {
    TableIndex index;
    std::size_t entries;      ///< For each memory.
    LargeVector<Move> moves;  ///< By memory, then entry.
    std::unique_ptr<SharedMarginals> marginals;
    std::unique_ptr<SharedLandings> landings;
    const Pattern* patterns;
  };
  struct Flags {
    TableIndex index;
    LargeVector<std::uint8_t> flags;
  };
  /// Of one component, after one previous action.
  struct Hazards {
    /// The chance that the path touches the avoid set or leaves the grid, on the `risk_scale`.
    std::vector<Flags> paths;
    /// Where the flow has no enclosure. The moves there are fillers.
    std::vector<Flags> unenclosed;
  };

  /// Throws InputError where a mean is undefined, or if no flow can be enclosed.
  SharedTransitions(Problem problem, const Abstraction& begun, const Progress& progress);

  const Problem& problem() const { return problem_; }
  std::size_t components() const { return problem_.dynamics.size(); }
  /// By component, then swept axis.
  const std::vector<Moves>& moves() const { return moves_; }
  const Hazards& hazards(std::size_t component, std::size_t memory) const {
    return hazards_[component * tubes_ + (tubes_ > 1 ? memory : 0)];
  }
  const RiskScale& risk_scale() const { return scale_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  bool has_tubes() const { return moves_.front().landings != nullptr; }
  /// At least the chance that a step is not as its tube says.
  double risk() const { return risk_; }
  /// For tubes, by cell: 1 if the true state has won in it, though not every state read in it has.
  /// Empty if there is no such cell.
  const std::vector<double>& goal() const { return goal_; }

 private:
  void add_tables(const Component& component, const Abstraction& begun,
                  const std::vector<Enclosure>& spreads);
  /// Fills the latest tables for one memory, or for all.
  Hazards add_moves(const Component& component, const Encloser& encloser,
                    const std::vector<Enclosure>& spreads, std::optional<std::size_t> memory,
                    const Progress& progress);

  Problem problem_;
  std::size_t memories_;
  std::size_t tubes_;  ///< Of each component and pair: one per memory, or one for all.
  RiskScale scale_;
  std::vector<Moves> moves_;
  std::vector<Hazards> hazards_;
  std::vector<std::string> warnings_;
  double risk_ = 0;
  std::vector<double> goal_;
};

}  // namespace surefoot
