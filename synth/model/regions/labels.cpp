#include "synth/model/regions/labels.h"

#include <algorithm>
#include <array>
#include <utility>

#include "synth/model/loop.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_index.h"
#include "synth/model/regions/box_cover.h"
#include "synth/support/limits.h"

// Within this file a side holds exactly the doubles from its lower to its upper end, so an open end
// is written as the double beside it.

namespace surefoot {
namespace {

/// The last double of a cell.
double cell_top(const Axis& axis, std::size_t index) {
  const double edge = axis.cell(index).upper;
  return index + 1 < axis.cells() || axis.is_periodic() ? double_below(edge) : edge;
}

/// The part of a box's side that counts; lower > upper if none does.
Interval effective_side(Interval side, const Axis& axis, bool noisy) {
  const Interval range = axis.range();
  side = {std::max(axis.snap(side.lower), range.lower), axis.snap(side.upper)};
  if (noisy && side.lower == range.upper) side.lower = double_above(side.lower);
  if (noisy && side.upper < range.upper && std::ranges::binary_search(axis.edges(), side.upper)) {
    side.upper = double_below(side.upper);
  }
  return {side.lower, std::min(side.upper, cell_top(axis, axis.cells() - 1))};
}

Region effective_region(const Region& region, const Grid& grid, const std::vector<bool>& noisy) {
  Region result;
  for (Box box : wrapped_boxes(snapped_boxes(region, grid), grid)) {
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      box[axis] = effective_side(box[axis], grid.axis(axis), noisy[axis]);
    }
    const auto has_points = [](Interval side) { return side.lower <= side.upper; };
    if (std::ranges::all_of(box, has_points)) result.push_back(std::move(box));
  }
  return result;
}

Label label_of(Overlap reach, Overlap avoid) {
  Label label;
  if (reach == Overlap::inside) label.pessimistic = Verdict::success;
  if (reach != Overlap::outside) label.optimistic = Verdict::success;
  if (avoid != Overlap::outside) label.pessimistic = Verdict::failure;
  if (avoid == Overlap::inside) label.optimistic = Verdict::failure;
  return label;
}

/// Labels a grid by boxes alone, one axis at a time. Between the cells that hold an end of a box,
/// all slices of an axis are alike, so only the first of each run is worked out and the rest are
/// copies.
class Labeller {
 public:
  /// `labels` starts out open, and may be null.
  Labeller(const Grid& grid, const Region& reach, const Region& avoid, Label* labels)
      : grid_(grid), cell_(grid.dimension()) {
    label_slice(0, list_boxes(reach), list_boxes(avoid), labels, grid.cells());
  }

  const std::vector<Label>& seen() const { return seen_; }

 private:
  /// `reach` and `avoid` are the boxes that meet `cell_` on the axes before `axis`.
  void label_slice(std::size_t axis, const BoxList& reach, const BoxList& avoid, Label* labels,
                   std::size_t size) {
    if (axis == grid_.dimension() || (reach.empty() && avoid.empty())) {
      const Label label = label_cell(reach, avoid);
      if (std::ranges::find(seen_, label) == seen_.end()) seen_.push_back(label);
      if (labels != nullptr) *labels = label;
      return;
    }
    const Axis& line = grid_.axis(axis);
    const std::size_t stride = size / line.cells();
    const std::vector<std::size_t> starts = run_starts(axis, reach, avoid);
    for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
      cell_[axis] = {line.cell(starts[run]).lower, cell_top(line, starts[run])};
      Label* first = labels == nullptr ? nullptr : labels + starts[run] * stride;
      label_slice(axis + 1, meeting(reach, axis), meeting(avoid, axis), first, stride);
      for (std::size_t index = starts[run] + 1; first != nullptr && index < starts[run + 1];
           ++index) {
        std::copy_n(first, stride, labels + index * stride);
      }
    }
  }

  /// Ascending, and ending with the number of cells.
  std::vector<std::size_t> run_starts(std::size_t axis, const BoxList& reach,
                                      const BoxList& avoid) const {
    const Axis& line = grid_.axis(axis);
    std::vector<std::size_t> starts = {0, line.cells()};
    for (const BoxList* boxes : {&reach, &avoid}) {
      for (const Box* box : *boxes) {
        const Interval side = (*box)[axis];
        const std::size_t first = line.locate(side.lower).value_or(0);
        const std::size_t last = line.locate(side.upper).value_or(0);
        const bool fills_first = side.lower == line.cell(first).lower;
        const bool fills_last = side.upper == cell_top(line, last);
        starts.insert(starts.end(), {first, fills_first ? first : first + 1,
                                     fills_last ? last + 1 : last, last + 1});
      }
    }
    std::ranges::sort(starts);
    starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
    return starts;
  }

  BoxList meeting(const BoxList& boxes, std::size_t axis) const {
    BoxList result;
    for (const Box* box : boxes) {
      if (sides_meet((*box)[axis], cell_[axis])) result.push_back(box);
    }
    return result;
  }

  Label label_cell(const BoxList& reach, const BoxList& avoid) const {
    const auto overlap = [&](const BoxList& boxes) {
      if (boxes.empty()) return Overlap::outside;
      return union_covers(boxes, cell_) ? Overlap::inside : Overlap::both;
    };
    return label_of(overlap(reach), overlap(avoid));
  }

  const Grid& grid_;
  Box cell_;
  std::vector<Label> seen_;
};

/// Labels a grid by areas of any kind. A block of cells that a boundary may cross is halved.
class BlockLabeller {
 public:
  /// `labels` may be null, and `margins` empty.
  BlockLabeller(const Grid& grid, const Area& reach, const Area& avoid,
                const std::vector<bool>& noisy, Label* labels, std::vector<double> margins = {})
      : grid_(grid),
        areas_{AreaIndex(reach, grid), AreaIndex(avoid, grid)},
        axes_{area_axes(reach, grid), area_axes(avoid, grid)},
        noisy_(noisy),
        margins_(std::move(margins)),
        labels_(labels),
        first_(grid.dimension()),
        count_(grid.shape()),
        box_(grid.dimension()) {
    label_block({Overlap::both, Overlap::both});
  }

  const std::vector<Label>& seen() const { return seen_; }

 private:
  /// `overlaps` are those of a block that holds this one.
  void label_block(std::array<Overlap, 2> overlaps) {
    for (std::size_t axis = 0; axis < box_.size(); ++axis) box_[axis] = block_side(axis);
    std::size_t longest = 0;
    std::size_t length = 1;
    for (std::size_t which = 0; which < 2; ++which) {
      if (overlaps[which] == Overlap::both) overlaps[which] = areas_[which].classify(box_);
      if (overlaps[which] != Overlap::both) continue;
      for (const std::size_t axis : axes_[which]) {
        if (count_[axis] <= length) continue;
        longest = axis;
        length = count_[axis];
      }
    }
    if (length == 1) {
      const Label label = label_of(overlaps[0], overlaps[1]);
      if (std::ranges::find(seen_, label) == seen_.end()) seen_.push_back(label);
      if (labels_ != nullptr) fill(0, 0, label);
      return;
    }
    const std::size_t start = first_[longest];
    count_[longest] = length / 2;
    label_block(overlaps);
    first_[longest] = start + length / 2;
    count_[longest] = length - length / 2;
    label_block(overlaps);
    first_[longest] = start;
    count_[longest] = length;
  }

  /// With noise, the ends have probability 0.
  Interval block_side(std::size_t axis) const {
    const Axis& line = grid_.axis(axis);
    const std::size_t last = first_[axis] + count_[axis] - 1;
    const double lower = line.cell(first_[axis]).lower;
    if (!margins_.empty() && margins_[axis] > 0) {
      const Interval wide{double_below(lower - margins_[axis]),
                          double_above(line.cell(last).upper + margins_[axis])};
      const Interval range = line.range();
      if (line.is_periodic()) return wide;
      return {std::max(wide.lower, range.lower), std::min(wide.upper, range.upper)};
    }
    if (!noisy_[axis]) return {lower, cell_top(line, last)};
    return {double_above(lower), double_below(line.cell(last).upper)};
  }

  void fill(std::size_t axis, std::size_t slice, Label label) {
    const std::size_t start = slice * grid_.axis(axis).cells() + first_[axis];
    if (axis + 1 == grid_.dimension()) {
      std::fill_n(labels_ + start, count_[axis], label);
      return;
    }
    for (std::size_t index = 0; index < count_[axis]; ++index) fill(axis + 1, start + index, label);
  }

  const Grid& grid_;
  std::array<AreaIndex, 2> areas_;  ///< Reach, then avoid.
  std::array<std::vector<std::size_t>, 2> axes_;
  const std::vector<bool>& noisy_;
  std::vector<double> margins_;
  Label* labels_;
  std::vector<std::size_t> first_;
  std::vector<std::size_t> count_;
  Box box_;
  std::vector<Label> seen_;
};

Area effective_area(const Area& area, const Grid& grid, const std::vector<bool>& noisy) {
  return {effective_region(area.boxes, grid, noisy), area.shapes};
}

/// Returns the labels that occur. `labels` starts out open, and may be null.
std::vector<Label> label_grid(const Grid& grid, const Area& reach, const Area& avoid,
                              const std::vector<bool>& noisy, Label* labels) {
  if (reach.shapes.empty() && avoid.shapes.empty()) {
    return Labeller(grid, reach.boxes, avoid.boxes, labels).seen();
  }
  // Boxes were cut to the last double of a periodic axis, which must not count as a boundary.
  const auto reopened = [&](Area area) {
    for (Box& box : area.boxes) {
      for (std::size_t index = 0; index < box.size(); ++index) {
        const Axis& axis = grid.axis(index);
        const Interval whole = {axis.range().lower, cell_top(axis, axis.cells() - 1)};
        if (box[index] == whole) box[index] = axis.range();
      }
    }
    return area;
  };
  return BlockLabeller(grid, reopened(reach), reopened(avoid), noisy, labels).seen();
}

std::vector<Overlap> reach_overlaps(const std::vector<Label>& labels) {
  std::vector<Overlap> overlaps(labels.size());
  std::ranges::transform(labels, overlaps.begin(), [](Label label) {
    if (label.reached()) return Overlap::inside;
    return label.optimistic == Verdict::success ? Overlap::both : Overlap::outside;
  });
  return overlaps;
}

}  // namespace

Judge::Judge(const Problem& problem, const Grid& grid) : Judge(problem, grid, std::nullopt) {}

Judge::Judge(const Problem& problem, const Grid& grid, std::optional<std::size_t> memory)
    : grid_(grid), narrowed_(narrowed(problem, grid, memory)) {
  const Area reach = problem.spec.reach_area();
  const Area avoid = problem.spec.avoid_area();
  if (reach.empty() && avoid.empty()) return;
  noisy_ = noisy_axes(problem);
  reach_ = effective_area(reach, grid, noisy_);
  avoid_ = effective_area(avoid, grid, noisy_);
}

Verdict Judge::verdict(std::span<const double> state) const {
  std::array<double, limits::axes> storage{};
  const std::span wrapped(storage.data(), grid_.dimension());
  for (std::size_t axis = 0; axis < grid_.dimension(); ++axis) {
    wrapped[axis] = grid_.axis(axis).wrap(state[axis]);
    if (!grid_.axis(axis).range().contains(wrapped[axis])) return Verdict::failure;
  }
  const auto in_box = [&](const Box& box) {
    return std::ranges::equal(box, wrapped, &Interval::contains);
  };
  const auto in_shape = [&](const auto& shape) { return shape->contains(wrapped); };
  const auto in_area = [&](const Area& area) {
    return std::ranges::any_of(area.boxes, in_box) || std::ranges::any_of(area.shapes, in_shape);
  };
  if (in_area(avoid_)) return Verdict::failure;
  return in_area(reach_) ? Verdict::success : Verdict::open;
}

std::vector<Label> Judge::labels() const {
  std::vector<Label> labels(grid_.cells());
  label_grid(narrowed_, reach_, avoid_, noisy_, labels.data());
  return labels;
}

std::vector<Label> Judge::distinct_labels() const {
  return label_grid(narrowed_, reach_, avoid_, noisy_, nullptr);
}

std::vector<Overlap> cell_overlaps(const Area& area, const Grid& grid,
                                   const std::vector<bool>& noisy) {
  std::vector<Label> labels(grid.cells());
  label_grid(grid, effective_area(area, grid, noisy), {}, noisy, labels.data());
  return reach_overlaps(labels);
}

std::vector<Label> widened_labels(const Area& reach, const Area& avoid, const Grid& grid,
                                  const std::vector<double>& margins) {
  std::vector<Label> labels(grid.cells());
  const std::vector<bool> noisy(grid.dimension());
  const BlockLabeller labeller(grid, reach, avoid, noisy, labels.data(), margins);
  return labels;
}

std::vector<Overlap> widened_overlaps(const Area& area, const Grid& grid,
                                      const std::vector<double>& margins) {
  return reach_overlaps(widened_labels(area, {}, grid, margins));
}

}  // namespace surefoot
