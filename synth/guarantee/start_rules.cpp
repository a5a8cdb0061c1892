#include "synth/guarantee/start_rules.h"

#include <algorithm>
#include <mutex>
#include <utility>
#include "synth/guarantee/hidden_faces.h"
#include "synth/guarantee/mission_start.h"
#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_cells.h"
#include "synth/model/regions/box_cover.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

/// A set without volume shows in no cell's label, but a run may start on it.
class HiddenFaceRule final : public StartRule {
 public:
  HiddenFaceRule(const Problem& problem, const Grid& analysed, const Readout& readout)
      : grid_(problem.grid), faces_(hidden_faces(problem, analysed, readout)) {}

  Interval widen(const Start& start, Interval bounds) const override {
    for (const HiddenFace& face : faces_) {
      if (classify({{face.box}, {}}, grid_, start.around) == Overlap::outside) continue;
      bounds = {face.worse ? 0 : bounds.lower, face.better ? 1 : bounds.upper};
    }
    return bounds;
  }

  void add_doubts(Region& doubts) const override {
    for (const HiddenFace& face : faces_) doubts.push_back(face.box);
  }

 private:
  const Grid& grid_;
  std::vector<HiddenFace> faces_;
};

/// A state that is read in a cell inside an area gets that cell's bound, though it may lie outside:
/// the chip says `reached` too early, or plays an action that no cell was certified with.
class MisreadRule final : public StartRule {
 public:
  MisreadRule(const Problem& problem, Grid analysed, const Readout& readout, bool is_reach)
      : problem_(problem),
        analysed_(std::move(analysed)),
        readout_(readout),
        is_reach_(is_reach),
        area_(is_reach ? problem.spec.reach_area() : problem.spec.avoid_area()) {}

  Interval widen(const Start& start, Interval bounds) const override {
    Box near = start.states;
    for (std::size_t axis = 0; axis < near.size(); ++axis) {
      const double margin = 2 * readout_.margin(axis) + 1e-9 * analysed_.axis(axis).cell(0).width();
      near[axis] = {near[axis].lower - margin, near[axis].upper + margin};
    }
    if (classify(area_, analysed_, near) != Overlap::both) return bounds;
    std::call_once(has_cells_, [&] {
      const std::vector<bool> noisy = noisy_axes(problem_);
      cells_.emplace_back(area_, problem_.grid, noisy);
      cells_.emplace_back(area_, analysed_, noisy);
    });
    Box part = start.states;
    std::vector<double> middle;
    for (const Interval side : analysed_.range()) middle.push_back(side.middle());
    if (!is_misread(start.states, 0, part, middle)) return bounds;
    return is_reach_ ? Interval{0, bounds.upper} : Interval{bounds.lower, 1};
  }

  /// A float that is misread lies on a hidden face. For other states see `is_lost_by_rounding`.
  void add_doubts(Region& /*doubts*/) const override {}

 private:
  /// `part` has the starts that are read in the cell round `middle`, on the axes before `depth`.
  bool is_misread(const Box& start, std::size_t depth, Box& part,
                  std::vector<double>& middle) const {
    const std::vector<std::size_t>& axes = cells_.back().axes();
    if (depth == axes.size()) {
      const bool in_block = cells_.front().at(middle) == Overlap::inside;
      const bool in_cell = cells_.back().at(middle) == Overlap::inside;
      // Where the chip says `violated`, the run has failed as the cell's label says.
      const bool claims =
          is_reach_ ? in_block || in_cell : in_cell && !(in_block && !has_sensor(problem_));
      return claims && classify(area_, analysed_, part) != Overlap::inside;
    }
    const std::size_t index = axes[depth];
    const Axis& axis = analysed_.axis(index);
    const int turns = axis.is_periodic() ? 1 : 0;
    for (const Interval side : axis.wrap(start[index])) {
      for (std::size_t cell = 0; cell < axis.cells(); ++cell) {
        for (int turn = -turns; turn <= turns; ++turn) {
          const double shift = turn * axis.range().width();
          const Interval moved{side.lower + shift, side.upper + shift};
          if (!sides_meet(moved, readout_.preimage(index, axis, cell))) continue;
          const Interval open = readout_.open_preimage(index, axis, cell);
          part[index] = {std::max(open.lower, std::min(moved.lower, open.upper)),
                         std::min(open.upper, std::max(moved.upper, open.lower))};
          middle[index] = axis.cell(cell).middle();
          if (is_misread(start, depth + 1, part, middle)) return true;
        }
      }
    }
    return false;
  }

  const Problem& problem_;
  Grid analysed_;
  const Readout& readout_;
  bool is_reach_;
  Area area_;
  mutable std::once_flag has_cells_;
  mutable std::vector<AreaCells> cells_;  ///< The policy's, and the analysed ones.
};

/// On a face the true first step is read as inside the region, but the runtime may go by the cell
/// beyond it, and then follows another mode than either cell was certified for.
void add_faces(Region& doubts, const Grid& grid, const Box& box) {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const Interval range = axis.range();
    if (axis.is_periodic() && box[index].width() >= range.width()) continue;
    for (const double end : {box[index].lower, box[index].upper}) {
      if (!axis.is_periodic() && (end <= range.lower || end >= range.upper)) continue;
      Box face = box;
      face[index] = {end, end};
      doubts.push_back(face);
    }
  }
}

/// The same for shapes, whose border may run along any grid line.
void add_lines(Region& doubts, const Problem& problem, const Grid& analysed, const Readout& readout,
               const Area& area) {
  constexpr Interval some_bounds{0.5, 0.5};
  for (const std::size_t index : area_axes(area, analysed)) {
    Box plane = analysed.range();
    for (const double line : analysed.axis(index).edges()) {
      plane[index] = {line, line};
      if (mission_start_bounds(problem, readout, plane, some_bounds) == some_bounds) continue;
      doubts.push_back(plane);
    }
  }
}

/// A mission may read its first step otherwise than in any cell that the start touches.
class FirstLetterRule final : public StartRule {
 public:
  FirstLetterRule(const Problem& problem, Grid analysed, const Readout& readout)
      : problem_(problem), analysed_(std::move(analysed)), readout_(readout) {}

  Interval widen(const Start& start, Interval bounds) const override {
    return mission_start_bounds(problem_, readout_, start.around, bounds);
  }

  void add_doubts(Region& doubts) const override {
    Area shaped;
    for (const std::size_t place : problem_.spec.mission->regions) {
      const Area& area = problem_.spec.regions[place].area;
      std::ranges::copy_if(area.boxes, std::back_inserter(doubts),
                           [&](const Box& box) { return is_flat(problem_.grid, box); });
      for (const Box& box : area.boxes) add_faces(doubts, problem_.grid, box);
      shaped.shapes.insert(shaped.shapes.end(), area.shapes.begin(), area.shapes.end());
    }
    if (!shaped.empty()) add_lines(doubts, problem_, analysed_, readout_, shaped);
  }

 private:
  const Problem& problem_;
  Grid analysed_;
  const Readout& readout_;
};

/// The cells' bounds are for inner states that start as the initial box says.
class InnerStartRule final : public StartRule {
 public:
  explicit InnerStartRule(const Problem& problem)
      : grid_(problem.grid), box_(inner_start(problem)) {}

  Interval widen(const Start& start, Interval bounds) const override {
    for (const std::size_t axis : grid_.inner_axes()) {
      if (start.around[axis].lower < box_[axis].lower ||
          start.around[axis].upper > box_[axis].upper)
        return {0, 1};
    }
    return bounds;
  }

  void add_doubts(Region& doubts) const override {
    constexpr double far = 1e300;
    for (const std::size_t axis : grid_.inner_axes()) {
      doubts.emplace_back(grid_.range())[axis] = {-far, box_[axis].lower};
      doubts.emplace_back(grid_.range())[axis] = {box_[axis].upper, far};
    }
  }

 private:
  const Grid& grid_;
  Box box_;
};

}  // namespace

StartRules::StartRules(Problem problem, const Grid& analysed, EdgeShifts shifts)
    : problem_(std::move(problem)), readout_(problem_, std::move(shifts)) {
  rules_.push_back(std::make_unique<HiddenFaceRule>(problem_, analysed, readout_));
  rules_.push_back(std::make_unique<InnerStartRule>(problem_));
  for (const bool is_reach : {true, false}) {
    rules_.push_back(std::make_unique<MisreadRule>(problem_, analysed, readout_, is_reach));
  }
  if (problem_.spec.goal == Goal::mission) {
    rules_.push_back(std::make_unique<FirstLetterRule>(problem_, analysed, readout_));
  }
}

Interval StartRules::bounds(const BoundsByCell& cells, const Start& start) const {
  StartCells met = start_cells(cells.grid, readout_.with_lines(start.around));
  met.leaves_grid = readout_.may_leave(start.states);
  Interval bounds = bounds_over(cells, met);
  for (const auto& rule : rules_) bounds = rule->widen(start, bounds);
  return bounds;
}

Region StartRules::doubts() const {
  Region doubts;
  for (const auto& rule : rules_) rule->add_doubts(doubts);
  return doubts;
}

}  // namespace surefoot
