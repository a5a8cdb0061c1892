#include "synth/model/regions/area.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/model/regions/box_cover.h"

namespace surefoot {
namespace {

bool spans_axis(Interval side, const Axis& axis) {
  return axis.is_periodic() ? side.width() >= axis.range().width()
                            : side_inside(axis.range(), side);
}

/// Clear of the seam's upper end, which is the lower end again.
bool within_one_turn(Interval side, Interval range) {
  return range.lower <= side.lower && side.upper < range.upper;
}

Overlap overlap_on_line(Interval query, Interval side) {
  if (query.upper < side.lower || query.lower > side.upper) return Overlap::outside;
  return side_inside(query, side) ? Overlap::inside : Overlap::both;
}

Overlap overlap_on_circle(Interval query, Interval side, Interval range) {
  const double turn = range.width();
  if (side.width() >= turn) return Overlap::inside;
  if (within_one_turn(query, range) && within_one_turn(side, range)) {
    return overlap_on_line(query, side);
  }
  const double first = std::floor((query.lower - side.upper) / turn);
  if (!(query.width() < turn && std::abs(first) < 1e9)) return Overlap::both;
  Overlap result = Overlap::outside;
  for (int more = 0; more < 4; ++more) {
    const double shift = (first + more) * turn;
    const double size = std::abs(query.lower) + std::abs(query.upper) + std::abs(shift);
    const double slack = shift == 0 ? 0 : 4 * std::numeric_limits<double>::epsilon() * size;
    const Interval moved = {query.lower - shift - slack, query.upper - shift + slack};
    result = std::max(result, overlap_on_line(moved, side));
  }
  return result;
}

Overlap overlap_with_box(const Box& region, const Grid& grid, std::span<const Interval> box) {
  Overlap result = Overlap::inside;
  for (std::size_t index = 0; index < box.size() && result != Overlap::outside; ++index) {
    const Axis& axis = grid.axis(index);
    result = std::min(result, axis.is_periodic()
                                  ? overlap_on_circle(box[index], region[index], axis.range())
                                  : overlap_on_line(box[index], region[index]));
  }
  return result;
}

/// The joint overlap that `plain` gives for the parts of `box`, wrapped on the axes from `first`.
template <typename Plain>
Overlap overlap_when_wrapped(const Grid& grid, std::span<const Interval> box, std::size_t first,
                             const Plain& plain) {
  for (std::size_t index = first; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    if (!axis.is_periodic() || within_one_turn(box[index], axis.range())) continue;
    Box part(box.begin(), box.end());
    std::optional<Overlap> result;
    for (const Interval side : axis.wrap(box[index])) {
      const double last = double_below(axis.range().upper);
      part[index] = {std::min(side.lower, last), std::min(side.upper, last)};
      const Overlap overlap = overlap_when_wrapped(grid, part, index + 1, plain);
      result = joint_overlap(result.value_or(overlap), overlap);
      if (result == Overlap::both) break;
    }
    return result.value_or(Overlap::both);
  }
  return plain(box);
}

/// The largest overlap with a single part. Counts those that may cut through `box`.
template <typename Parts>
Overlap overlap_with_one_part(const Area& area, const Parts& parts, const Grid& grid,
                              std::span<const Interval> box, std::size_t& cutting) {
  for (std::size_t index = 0; index < parts.size(); ++index) {
    const std::size_t part = parts[index];
    const auto of_shape = [&](std::span<const Interval> wrapped) {
      return area.shapes[part - area.boxes.size()]->classify(wrapped);
    };
    const Overlap overlap = part < area.boxes.size() ? overlap_with_box(area.boxes[part], grid, box)
                                                     : overlap_when_wrapped(grid, box, 0, of_shape);
    if (overlap == Overlap::inside) return overlap;
    if (overlap == Overlap::both) ++cutting;
  }
  return cutting > 0 ? Overlap::both : Overlap::outside;
}

/// Stands for the list of all parts' numbers. Clang 14 can't compile GCC 12's `views::iota`.
struct AllParts {
  const Area& area;
  std::size_t size() const { return area.boxes.size() + area.shapes.size(); }
  std::size_t operator[](std::size_t index) const { return index; }
};

/// Several parts that cut through a box may cover it together.
template <typename Parts>
Overlap overlap_with_parts(const Area& area, const Parts& parts, const Grid& grid,
                           std::span<const Interval> box) {
  std::size_t cutting = 0;
  const Overlap overlap = overlap_with_one_part(area, parts, grid, box, cutting);
  if (overlap != Overlap::both || cutting == 1) return overlap;
  Area near;
  for (std::size_t index = 0; index < parts.size(); ++index) {
    const std::size_t part = parts[index];
    if (part >= area.boxes.size()) {
      near.shapes.push_back(area.shapes[part - area.boxes.size()]);
    } else if (overlap_with_box(area.boxes[part], grid, box) != Overlap::outside) {
      near.boxes.push_back(area.boxes[part]);
    }
  }
  if (near.boxes.size() > 1) {
    const Region wrapped = wrapped_boxes(near.boxes, grid);
    const BoxList list = list_boxes(wrapped);
    const auto covered = [&](std::span<const Interval> part) {
      return union_covers(list, part) ? Overlap::inside : Overlap::both;
    };
    if (overlap_when_wrapped(grid, box, 0, covered) == Overlap::inside) return Overlap::inside;
  }
  if (cutting == near.boxes.size()) return Overlap::both;
  constexpr std::size_t halvings = 4;
  Box piece(box.begin(), box.end());
  return overlap_by_halving(piece, area_axes(near, grid), halvings, [&](const Box& half) {
    std::size_t unused = 0;
    return overlap_with_one_part(near, AllParts{near}, grid, half, unused);
  });
}

std::vector<Interval> wrapped_sides(Interval side, const Axis& axis) {
  const Interval range = axis.range();
  if (!axis.is_periodic() || within_one_turn(side, range)) return {side};
  if (spans_axis(side, axis)) return {range};
  const Interval ends = {axis.wrap(side.lower), axis.wrap(side.upper)};
  // Rounding can put the ends of almost a whole turn in order, and those of a sliver out of it.
  const bool is_short = side.width() < range.width() / 2;
  if (ends.lower <= ends.upper) {
    return {is_short || ends.width() > range.width() / 4 ? ends : range};
  }
  if (is_short && -ends.width() < range.width() / 4) return {{ends.upper, ends.lower}};
  return {{ends.lower, range.upper}, {range.lower, ends.upper}};
}

}  // namespace

std::vector<std::size_t> area_axes(const Area& area, const Grid& grid) {
  std::vector<bool> read(grid.dimension());
  for (const auto& shape : area.shapes) {
    for (const std::size_t axis : shape->axes()) read[axis] = true;
  }
  std::vector<std::size_t> axes;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    const auto is_bounded = [&](const Box& box) { return !spans_axis(box[axis], grid.axis(axis)); };
    if (read[axis] || std::ranges::any_of(area.boxes, is_bounded)) axes.push_back(axis);
  }
  return axes;
}

Overlap classify(const Area& area, const Grid& grid, std::span<const Interval> box) {
  return overlap_with_parts(area, AllParts{area}, grid, box);
}

Overlap classify_parts(const Area& area, std::span<const std::size_t> parts, const Grid& grid,
                       std::span<const Interval> box) {
  return overlap_with_parts(area, parts, grid, box);
}

Region snapped_boxes(Region region, const Grid& grid) {
  for (Box& box : region) {
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      box[axis] = {grid.axis(axis).snap(box[axis].lower), grid.axis(axis).snap(box[axis].upper)};
    }
  }
  return region;
}

Region wrapped_boxes(const Region& region, const Grid& grid) {
  Region result = region;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    if (!grid.axis(axis).is_periodic()) continue;
    Region parts;
    for (const Box& box : result) {
      for (const Interval side : wrapped_sides(box[axis], grid.axis(axis))) {
        parts.emplace_back(box)[axis] = side;
      }
    }
    result = std::move(parts);
  }
  return result;
}

}  // namespace surefoot
