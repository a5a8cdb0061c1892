#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "synth/model/regions/shape.h"

namespace surefoot {

/// Square pixels in a plane, each free or not.
struct OccupancyMap {
  std::size_t columns = 0;
  std::size_t rows = 0;
  std::vector<bool> free;  ///< By row from the bottom, then column.
  double resolution = 1;   ///< The side of a pixel.
  /// The lower left corner of the first pixel, about which the map is turned anticlockwise by
  /// `yaw`.
  std::array<double, 2> origin = {};
  double yaw = 0;
  std::string caveat;  ///< What the user should be warned of; may be empty.
};

/// Every point within `margin` of a pixel that is not free, or of the map's outside.
class MapShape final : public Shape {
 public:
  /// `axes` are the states that are the map's x and y.
  MapShape(OccupancyMap map, std::array<std::size_t, 2> axes, double margin);

  const OccupancyMap& map() const { return map_; }

  Overlap classify(std::span<const Interval> box) const override;
  bool contains(std::span<const double> state) const override;
  double clearance(std::span<const double> state) const override;
  bool is_far(std::span<const double> state, std::span<const double> reach) const override;
  std::vector<std::size_t> axes() const override;
  void add_to(Digest& digest) const override;

 private:
  /// In pixels from the origin, along the map's own axes unless said otherwise.
  using Rectangle = std::array<Interval, 2>;
  /// The pixels from `first` up to, but without, `end`.
  struct Block {
    std::array<std::size_t, 2> first;
    std::array<std::size_t, 2> end;

    std::size_t pixels() const { return (end[0] - first[0]) * (end[1] - first[1]); }
  };

  Block pixels_near(const Rectangle& rectangle, double radius) const;
  std::size_t free_in(const Block& block) const;
  bool near_obstacle(const Rectangle& rectangle, double radius, const Rectangle* unturned) const;
  bool near_obstacle_in(const Block& block, const Rectangle& rectangle, double radius,
                        const Rectangle* unturned) const;
  bool all_near_obstacles(const Rectangle& rectangle, double radius, int halvings) const;
  double distance_to_obstacle(std::span<const double> state, double enough) const;

  OccupancyMap map_;
  std::array<std::size_t, 2> axes_;
  double margin_;
  double cosine_;
  double sine_;
  /// For `classify`: at each corner of a pixel, the free pixels below it and to its left.
  std::vector<std::uint32_t> free_sums_;
  /// For `contains`: in each row, the columns where a stretch of free pixels starts and ends.
  std::vector<std::vector<std::uint16_t>> stretches_;
};

}  // namespace surefoot
