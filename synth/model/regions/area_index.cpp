#include "synth/model/regions/area_index.h"

#include <algorithm>
#include <array>
#include <utility>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/box_cover.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

constexpr std::size_t few_parts = 4;

/// The side itself, or the whole axis if the side meets a seam.
Interval unwrapped_side(Interval side, const Axis& axis) {
  const Interval range = axis.range();
  const bool wraps = axis.is_periodic() && !(range.lower <= side.lower && side.upper < range.upper);
  return wraps ? range : side;
}

Box bounds_of(Box box, const Grid& grid) {
  std::ranges::transform(box, grid.axes(), box.begin(), unwrapped_side);
  return box;
}

/// Cuts slabs that are proved to miss the shape off the grid's range.
Box bounds_of(const Shape& shape, const Grid& grid) {
  constexpr int halvings = 12;
  Box bounds = grid.range();
  for (const std::size_t axis : shape.axes()) {
    for (const auto end : {&Interval::lower, &Interval::upper}) {
      const auto other_end = end == &Interval::lower ? &Interval::upper : &Interval::lower;
      Box slab = bounds;
      double unproved = bounds[axis].*other_end;
      for (int halving = 0; halving < halvings; ++halving) {
        double& proved = bounds[axis].*end;
        const double cut = proved / 2 + unproved / 2;
        slab[axis] = {std::min(proved, cut), std::max(proved, cut)};
        (shape.classify(slab) == Overlap::outside ? proved : unproved) = cut;
      }
    }
  }
  return bounds;
}

}  // namespace

AreaIndex::AreaIndex(Area area, const Grid& grid) : area_(std::move(area)), grid_(grid) {
  if (area_.boxes.size() + area_.shapes.size() <= few_parts) return;
  std::vector<Node> leaves;
  for (const Box& box : area_.boxes) leaves.push_back({bounds_of(box, grid), leaves.size(), 0});
  for (const auto& shape : area_.shapes) {
    leaves.push_back({bounds_of(*shape, grid), leaves.size(), 0});
  }
  add_tree(leaves);
}

void AreaIndex::add_tree(std::span<Node> leaves) {
  const std::size_t root = nodes_.size();
  nodes_.push_back(leaves.front());
  std::size_t widest = 0;
  double most = 0;
  const auto middle_on = [&](std::size_t axis) {
    const Interval range = grid_.axis(axis).range();
    return [=](const Node& leaf) {
      return std::max(leaf.bounds[axis].lower, range.lower) / 2 +
             std::min(leaf.bounds[axis].upper, range.upper) / 2;
    };
  };
  for (std::size_t axis = 0; axis < grid_.dimension(); ++axis) {
    const auto middle = middle_on(axis);
    Interval middles = exactly(middle(leaves.front()));
    for (const Node& leaf : leaves) {
      nodes_[root].bounds[axis] = hull(nodes_[root].bounds[axis], leaf.bounds[axis]);
      middles = hull(middles, exactly(middle(leaf)));
    }
    const double spread = middles.width() / grid_.axis(axis).range().width();
    if (spread > most) widest = axis;
    most = std::max(most, spread);
  }
  if (const std::size_t half = leaves.size() / 2; half > 0) {
    std::ranges::nth_element(leaves, leaves.begin() + static_cast<std::ptrdiff_t>(half), {},
                             middle_on(widest));
    add_tree(leaves.first(half));
    add_tree(leaves.subspan(half));
  }
  nodes_[root].end = nodes_.size();
}

Overlap AreaIndex::classify(std::span<const Interval> box) const {
  if (nodes_.empty()) return surefoot::classify(area_, grid_, box);
  std::array<Interval, limits::axes> storage;
  const std::span sides(storage.data(), box.size());
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    sides[axis] = unwrapped_side(box[axis], grid_.axis(axis));
    if (!side_inside(sides[axis], grid_.axis(axis).range())) {
      return surefoot::classify(area_, grid_, box);
    }
  }
  thread_local std::vector<std::size_t> near;
  near.clear();
  for (std::size_t index = 0; index < nodes_.size();) {
    const Node& node = nodes_[index++];
    if (!std::ranges::equal(node.bounds, sides, sides_meet)) {
      index = node.end;
    } else if (node.end == index) {
      near.push_back(node.part);
    }
  }
  return classify_parts(area_, near, grid_, box);
}

}  // namespace surefoot
