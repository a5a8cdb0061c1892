#include "synth/guarantee/start_rules.h"

#include <algorithm>
#include <utility>
#include "synth/guarantee/hidden_faces.h"
#include "synth/guarantee/mission_start.h"
#include "synth/math/floats.h"
#include "synth/model/mission/mission.h"
#include "synth/model/regions/area.h"

namespace surefoot {
namespace {

/// A set without volume shows in no cell's label, but a run may start on it.
class HiddenFaceRule final : public StartRule {
 public:
  HiddenFaceRule(const Problem& problem, const Grid& analysed)
      : faces_(hidden_faces(problem, analysed)) {}

  Interval widen(const BoundsByCell& cells, const Box& start, Interval bounds) const override {
    for (const HiddenFace& face : faces_) {
      if (classify({{face.box}, {}}, cells.grid, start) == Overlap::outside) continue;
      bounds = {face.worse ? 0 : bounds.lower, face.better ? 1 : bounds.upper};
    }
    return bounds;
  }

  void add_doubts(Region& doubts) const override {
    for (const HiddenFace& face : faces_) doubts.push_back(face.box);
  }

 private:
  std::vector<HiddenFace> faces_;
};

/// Whether an end of `box` is so near a grid line, but not on it, that its float lies beyond.
bool is_rounded_across(const Grid& grid, const Box& box, const Shapes& reach) {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    for (const double end : {box[index].lower, box[index].upper}) {
      const auto own = axis.locate(end);
      const auto held = axis.locate(nearest_finite_float(end));
      if (!own || !held || own == held) continue;
      if (axis.wrap(end) != axis.cell(*own).lower) return true;
      // A seam is no such line for a condition, which may hold up to it but not on it.
      const auto reads_axis = [&](const auto& shape) {
        return std::ranges::binary_search(shape->axes(), index);
      };
      if (*own == 0 && std::ranges::any_of(reach, reads_axis)) return true;
    }
  }
  return false;
}

/// Whether an end of `box` is at a grid line onto which a face of `reach` is moved, by a rounding
/// error, so that the cells beyond count as won a little too early.
bool is_at_moved_face(const Grid& grid, const Box& box, const Region& reach) {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const auto is_end = [&](double line) {
      return axis.snap(box[index].lower) == line || axis.snap(box[index].upper) == line;
    };
    for (const Box& target : reach) {
      const Interval side = target[index];
      const Interval moved{axis.snap(side.lower), axis.snap(side.upper)};
      if ((moved.lower < side.lower && is_end(moved.lower)) ||
          (moved.upper > side.upper && is_end(moved.upper))) {
        return true;
      }
    }
  }
  return false;
}

/// In a cell that is won the runtime gives no action, though the true state may be just outside it.
class EarlyWinRule final : public StartRule {
 public:
  EarlyWinRule(const Problem& problem, Grid analysed)
      : spec_(problem.spec), analysed_(std::move(analysed)) {}

  Interval widen(const BoundsByCell& cells, const Box& start, Interval bounds) const override {
    if (!is_rounded_across(analysed_, start, spec_.reach_shapes) &&
        !is_at_moved_face(analysed_, start, spec_.reach)) {
      return bounds;
    }
    const auto is_won = [&](std::size_t cell) { return cells.at(cell).lower == 1; };
    const std::vector<std::size_t> met = start_cells(cells.grid, start).cells;
    if (std::ranges::any_of(met, is_won) && !std::ranges::all_of(met, is_won)) bounds.lower = 0;
    return bounds;
  }

  /// A start that is a float is not rounded. For others see `is_lost_by_rounding`.
  void add_doubts(Region& /*doubts*/) const override {}

 private:
  const Specification& spec_;
  Grid analysed_;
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
void add_lines(Region& doubts, const Problem& problem, const Grid& analysed, const Area& area) {
  constexpr Interval some_bounds{0.5, 0.5};
  for (const std::size_t index : area_axes(area, analysed)) {
    Box plane = analysed.range();
    for (const double line : analysed.axis(index).edges()) {
      plane[index] = {line, line};
      if (mission_start_bounds(problem, plane, some_bounds) == some_bounds) continue;
      doubts.push_back(plane);
    }
  }
}

/// A mission may read its first step otherwise than in any cell that the start touches.
class FirstLetterRule final : public StartRule {
 public:
  FirstLetterRule(const Problem& problem, Grid analysed)
      : problem_(problem), analysed_(std::move(analysed)) {}

  Interval widen(const BoundsByCell& /*cells*/, const Box& start, Interval bounds) const override {
    return mission_start_bounds(problem_, start, bounds);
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
    if (!shaped.empty()) add_lines(doubts, problem_, analysed_, shaped);
  }

 private:
  const Problem& problem_;
  Grid analysed_;
};

}  // namespace

StartRules::StartRules(Problem problem, const Grid& analysed) : problem_(std::move(problem)) {
  rules_.push_back(std::make_unique<HiddenFaceRule>(problem_, analysed));
  // A sensor's error includes the rounding.
  if (problem_.sensor_error.empty())
    rules_.push_back(std::make_unique<EarlyWinRule>(problem_, analysed));
  if (problem_.spec.goal == Goal::mission) {
    rules_.push_back(std::make_unique<FirstLetterRule>(problem_, analysed));
  }
}

Interval StartRules::bounds(const BoundsByCell& cells, const Box& start) const {
  Interval bounds = bounds_over(cells, start);
  for (const auto& rule : rules_) bounds = rule->widen(cells, start, bounds);
  return bounds;
}

Region StartRules::doubts() const {
  Region doubts;
  for (const auto& rule : rules_) rule->add_doubts(doubts);
  return doubts;
}

}  // namespace surefoot
