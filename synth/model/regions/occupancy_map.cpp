#include "synth/model/regions/occupancy_map.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace surefoot {
namespace {

/// The least distance between two sides. If the ends of `a` are swapped, it is the distance to `b`
/// from the farthest point of `a`.
double gap_between(Interval a, Interval b) {
  return std::max({0.0, b.lower - a.upper, a.lower - b.upper});
}

bool within_radius(const std::array<Interval, 2>& a, const std::array<Interval, 2>& b,
                   double radius) {
  const double across = gap_between(a[0], b[0]);
  const double up = gap_between(a[1], b[1]);
  return across * across + up * up <= radius * radius;
}

/// The bounds of a rectangle turned about the origin, but for rounding.
std::array<Interval, 2> turned(const std::array<Interval, 2>& sides, double cosine, double sine) {
  const auto sum = [&](double first, double second) {
    const std::array a = {first * sides[0].lower, first * sides[0].upper};
    const std::array b = {second * sides[1].lower, second * sides[1].upper};
    return Interval{std::min(a[0], a[1]) + std::min(b[0], b[1]),
                    std::max(a[0], a[1]) + std::max(b[0], b[1])};
  };
  return {sum(cosine, -sine), sum(sine, cosine)};
}

}  // namespace

MapShape::MapShape(OccupancyMap map, std::array<std::size_t, 2> axes, double margin)
    : map_(std::move(map)),
      axes_(axes),
      margin_(margin),
      cosine_(std::cos(map_.yaw)),
      sine_(std::sin(map_.yaw)),
      free_sums_((map_.columns + 1) * (map_.rows + 1)),
      stretches_(map_.rows) {
  const std::size_t stride = map_.columns + 1;
  for (std::size_t row = 0; row < map_.rows; ++row) {
    std::uint32_t in_row = 0;
    for (std::size_t column = 0; column <= map_.columns; ++column) {
      free_sums_[(row + 1) * stride + column] = free_sums_[row * stride + column] + in_row;
      const bool free = column < map_.columns && map_.free[row * map_.columns + column];
      in_row += free ? 1 : 0;
      if (free != (stretches_[row].size() % 2 == 1)) {
        stretches_[row].push_back(static_cast<std::uint16_t>(column));
      }
    }
  }
}

Overlap MapShape::classify(std::span<const Interval> box) const {
  const double radius = margin_ / map_.resolution;
  Rectangle unturned;
  double size = radius + static_cast<double>(map_.columns + map_.rows);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const Interval side = box[axes_[axis]];
    unturned[axis] = {(side.lower - map_.origin[axis]) / map_.resolution,
                      (side.upper - map_.origin[axis]) / map_.resolution};
    size += (std::abs(side.lower) + std::abs(side.upper) + std::abs(map_.origin[axis])) /
            map_.resolution;
  }
  if (!std::isfinite(size)) return Overlap::both;
  // Every length here takes a dozen roundings at most, each of a number no larger than `size`.
  const double error = 64 * std::numeric_limits<double>::epsilon() * size;
  Rectangle bounds = turned(unturned, cosine_, -sine_);
  for (Interval& side : bounds) side = {side.lower - error, side.upper + error};
  if (!near_obstacle(bounds, radius + error, sine_ == 0 ? nullptr : &unturned)) {
    return Overlap::outside;
  }
  constexpr int halvings = 8;
  return all_near_obstacles(bounds, std::max(radius - error, 0.0), halvings) ? Overlap::inside
                                                                             : Overlap::both;
}

MapShape::Block MapShape::pixels_near(const Rectangle& rectangle, double radius) const {
  Block block{};
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const auto index = [size = static_cast<double>(axis == 0 ? map_.columns : map_.rows)](
                           double x) { return static_cast<std::size_t>(std::clamp(x, 0.0, size)); };
    block.first[axis] = index(rectangle[axis].lower - radius);
    block.end[axis] = std::max(index(rectangle[axis].upper + radius + 1), block.first[axis]);
  }
  return block;
}

std::size_t MapShape::free_in(const Block& block) const {
  const std::uint32_t* top = &free_sums_[block.end[1] * (map_.columns + 1)];
  const std::uint32_t* bottom = &free_sums_[block.first[1] * (map_.columns + 1)];
  return top[block.end[0]] - top[block.first[0]] - bottom[block.end[0]] + bottom[block.first[0]];
}

/// With its ends swapped, the whole of `rectangle` must be near one obstacle. `unturned` is the box
/// that it bounds, along the states' axes, and may be null.
bool MapShape::near_obstacle(const Rectangle& rectangle, double radius,
                             const Rectangle* unturned) const {
  return rectangle[0].lower <= radius || rectangle[1].lower <= radius ||
         rectangle[0].upper + radius >= static_cast<double>(map_.columns) ||
         rectangle[1].upper + radius >= static_cast<double>(map_.rows) ||
         near_obstacle_in(pixels_near(rectangle, radius), rectangle, radius, unturned);
}

bool MapShape::near_obstacle_in(const Block& block, const Rectangle& rectangle, double radius,
                                const Rectangle* unturned) const {
  const std::size_t free = free_in(block);
  if (free == block.pixels()) return false;
  Rectangle sides;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    sides[axis] = {static_cast<double>(block.first[axis]), static_cast<double>(block.end[axis])};
  }
  if (!within_radius(rectangle, sides, radius)) return false;
  if (unturned != nullptr && !within_radius(*unturned, turned(sides, cosine_, sine_), radius)) {
    return false;
  }
  if (free == 0 && (unturned == nullptr || block.pixels() == 1)) return true;
  const std::size_t axis = sides[0].width() > sides[1].width() ? 0 : 1;
  Block low = block;
  Block high = block;
  low.end[axis] = high.first[axis] = (block.first[axis] + block.end[axis]) / 2;
  return near_obstacle_in(low, rectangle, radius, unturned) ||
         near_obstacle_in(high, rectangle, radius, unturned);
}

bool MapShape::all_near_obstacles(const Rectangle& rectangle, double radius, int halvings) const {
  if (free_in(pixels_near(rectangle, 0)) == 0) return true;
  const auto [across, up] = rectangle;
  for (const double x : {across.lower, across.upper}) {
    for (const double y : {up.lower, up.upper}) {
      if (!near_obstacle({{{x, x}, {y, y}}}, radius, nullptr)) return false;
    }
  }
  if (near_obstacle({{{across.upper, across.lower}, {up.upper, up.lower}}}, radius, nullptr)) {
    return true;
  }
  const std::size_t axis = across.width() > up.width() ? 0 : 1;
  Rectangle low = rectangle;
  Rectangle high = rectangle;
  low[axis].upper = high[axis].lower = rectangle[axis].middle();
  return halvings > 0 && all_near_obstacles(low, radius, halvings - 1) &&
         all_near_obstacles(high, radius, halvings - 1);
}

/// Goes through the rows outward from the state's own. A result above `enough` may be too large.
double MapShape::distance_to_obstacle(std::span<const double> state, double enough) const {
  const double east = state[axes_[0]] - map_.origin[0];
  const double north = state[axes_[1]] - map_.origin[1];
  const double x = (cosine_ * east + sine_ * north) / map_.resolution;
  const double y = (cosine_ * north - sine_ * east) / map_.resolution;
  if (std::isunordered(x, y)) return 0;
  double least =
      std::min({x, y, static_cast<double>(map_.columns) - x, static_cast<double>(map_.rows) - y});
  if (least <= 0) return 0;
  const auto visit = [&](std::size_t row, double rise) {
    if (rise >= least || rise * map_.resolution > enough) return false;
    const std::vector<std::uint16_t>& ends = stretches_[row];
    const auto after = std::upper_bound(ends.begin(), ends.end(), x);
    const bool is_free = (after - ends.begin()) % 2 == 1;
    const double run = is_free ? std::min(*after - x, x - after[-1]) : 0;
    least = std::min(least, std::sqrt(run * run + rise * rise));
    return true;
  };
  const auto own = static_cast<std::size_t>(y);
  visit(own, 0);
  for (std::size_t row = own + 1; row < map_.rows && visit(row, static_cast<double>(row) - y);)
    ++row;
  for (std::size_t row = own; row > 0 && visit(row - 1, y - static_cast<double>(row));) --row;
  return least * map_.resolution;
}

bool MapShape::contains(std::span<const double> state) const {
  return distance_to_obstacle(state, margin_) <= margin_;
}

double MapShape::clearance(std::span<const double> state) const {
  return distance_to_obstacle(state, std::numeric_limits<double>::infinity()) - margin_;
}

bool MapShape::is_far(std::span<const double> state, std::span<const double> reach) const {
  return clearance(state) > std::hypot(reach[axes_[0]], reach[axes_[1]]);
}

std::vector<std::size_t> MapShape::axes() const {
  return {std::min(axes_[0], axes_[1]), std::max(axes_[0], axes_[1])};
}

void MapShape::add_to(Digest& digest) const {
  digest.add_text("map");
  for (const std::size_t size : {axes_[0], axes_[1], map_.columns, map_.rows}) {
    digest.add_integer(size);
  }
  digest.add_numbers(
      std::array{map_.resolution, map_.origin[0], map_.origin[1], map_.yaw, margin_});
  for (const std::vector<std::uint16_t>& ends : stretches_) {
    digest.add_integer(ends.size());
    for (const std::uint16_t end : ends) digest.add_integer(end);
  }
}

}  // namespace surefoot
