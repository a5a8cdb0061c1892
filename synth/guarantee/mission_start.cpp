// A cell's bounds assume that step 0 is read as somewhere in the cell's interior. A start on its
// border, or one that only rounds into it, may be read otherwise. The lower bound then still holds
// if the run is left with no more to do, and the upper one if with no less.

#include "synth/guarantee/mission_start.h"

#include <algorithm>
#include <cmath>

#include "synth/model/mission/mission.h"
#include "synth/model/mission/mission_machine.h"

namespace surefoot {
namespace {

/// Compares the first steps of the starts in a box with those of the cells that they may be put in.
class StartReader {
 public:
  StartReader(const Problem& problem, const Readout& readout, const Grid& grid, const Box& start)
      : problem_(problem),
        readout_(readout),
        machine_(*problem.spec.mission->machine),
        order_(machine_),
        grid_(grid),
        start_(start),
        axes_(mission_axes(problem)),
        part_(grid.range()),
        interior_(part_),
        around_(part_) {
    for (const std::size_t axis : axes_) around_[axis] = surroundings(axis, start[axis]);
    visit(0);
  }

  bool may_be_harder() const { return may_be_harder_; }
  bool may_be_easier() const { return may_be_easier_; }

 private:
  /// More than a float's rounding moves a state.
  double rounding(std::size_t axis) const {
    const Interval range = grid_.axis(axis).range();
    return std::max(readout_.margin(axis), 0x1p-23 * std::max(-range.lower, range.upper));
  }

  /// Reaches into the interior of every cell that a state in `side` may be put in.
  Interval surroundings(std::size_t axis, Interval side) const {
    side = {side.lower - 2 * rounding(axis), side.upper + 2 * rounding(axis)};
    if (grid_.axis(axis).is_periodic()) return side;
    const Interval range = grid_.axis(axis).range();
    return {std::clamp(side.lower, range.lower, range.upper),
            std::clamp(side.upper, range.lower, range.upper)};
  }

  void visit(std::size_t depth) {
    if (box_reading(problem_, around_).unsure == 0) return;
    if (depth == axes_.size()) return compare();
    const std::size_t axis = axes_[depth];
    const Axis& line = grid_.axis(axis);
    const Interval whole = around_[axis];
    const int turns = line.is_periodic() ? 1 : 0;
    for (const Interval side : line.wrap(start_[axis])) {
      for (std::size_t index = 0; index < line.cells(); ++index) {
        const Interval cell = line.cell(index);
        // Beyond the faces that labelling moves onto a grid line.
        const double margin = 1e-6 * cell.width();
        interior_[axis] = {cell.lower + margin, cell.upper - margin};
        const Interval read = readout_.preimage(axis, line, index);
        for (int turn = -turns; turn <= turns; ++turn) {
          const double shift = turn * line.range().width();
          part_[axis] = {std::max(side.lower, read.lower + shift),
                         std::min(side.upper, read.upper + shift)};
          if (part_[axis].lower > part_[axis].upper) continue;
          around_[axis] = surroundings(axis, part_[axis]);
          visit(depth + 1);
        }
      }
    }
    around_[axis] = whole;
  }

  void compare() {
    const MissionStages first = {machine_.start()};
    const MissionStages assumed = machine_.successors(first, box_reading(problem_, interior_));
    for (const MissionStage truth : machine_.successors(first, box_reading(problem_, part_))) {
      const auto is_harder = [&](MissionStage stage) { return order_.is_within(stage, truth); };
      const auto is_easier = [&](MissionStage stage) { return order_.is_within(truth, stage); };
      if (std::ranges::none_of(assumed, is_harder)) may_be_harder_ = true;
      if (std::ranges::none_of(assumed, is_easier)) may_be_easier_ = true;
    }
  }

  const Problem& problem_;
  const Readout& readout_;
  const MissionMachine& machine_;
  StageOrder order_;
  const Grid& grid_;
  const Box& start_;
  std::vector<std::size_t> axes_;
  Box part_;  ///< The starts that may be put in the cell at hand.
  Box interior_;
  Box around_;
  bool may_be_harder_ = false;
  bool may_be_easier_ = false;
};

}  // namespace

Interval mission_start_bounds(const Problem& problem, const Readout& readout, const Box& start,
                              Interval of_cells) {
  const StartReader chip(problem, readout, problem.grid, start);
  if (chip.may_be_harder()) of_cells.lower = 0;
  // The upper bound reads the finer cells.
  const std::vector<std::size_t> factors = refine_factors(problem);
  const bool may_be_easier =
      std::ranges::max(factors) == 1
          ? chip.may_be_easier()
          : StartReader(problem, readout, problem.grid.refined(factors), start).may_be_easier();
  if (may_be_easier) of_cells.upper = 1;
  return of_cells;
}

}  // namespace surefoot
