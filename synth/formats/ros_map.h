#pragma once

#include <cstddef>
#include <filesystem>
#include <string_view>

#include "synth/formats/image.h"
#include "synth/model/regions/occupancy_map.h"

// Maps as ROS's map_server saves them: a YAML file that names an image. Faults are InputErrors.

namespace surefoot {

/// What the YAML file says.
struct MapDescription {
  std::filesystem::path image;
  double resolution = 1;
  std::array<double, 3> origin = {};  ///< x, y and yaw.
  bool negate = false;
  bool raw = false;  ///< The modes trinary and scale differ only in pixels that are not free.
  double occupied_threshold = 0;
  double free_threshold = 0;
};

/// `path` names the file in messages, and its folder is where the image is looked for.
MapDescription parse_map_description(std::string_view bytes, const std::filesystem::path& path);

/// Where versions of map_server differ, which is on opacity, a pixel counts as not free.
OccupancyMap occupancy_map(const MapDescription& description, const Image& image);

OccupancyMap read_ros_map(const std::filesystem::path& path, std::size_t most_pixels);

}  // namespace surefoot
