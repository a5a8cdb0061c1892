#include "synth/formats/ros_map.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>
#include <string>

#include "synth/formats/file.h"
#include "synth/formats/text.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

/// The top mapping of a YAML file.
class YamlKeys {
 public:
  YamlKeys(std::string_view bytes, const std::filesystem::path& path) : file_(path.string()) {
    try {
      const YAML::Node top = YAML::Load(decode_text(bytes, file_));
      if (!top.IsMap()) throw InputError(file_ + ": a map needs lines such as 'image: map.pgm'");
      for (const auto& entry : top) {
        const std::string& key = entry.first.Scalar();
        if (!nodes_.emplace(key, entry.second).second) {
          throw InputError(
              fmt::format("{}: {} is given twice", place(entry.first.Mark()), quoted_text(key)));
        }
      }
    } catch (const YAML::Exception& error) {
      throw InputError(fmt::format("{}: not valid YAML: {}", place(error.mark), error.msg));
    }
  }

  bool has(const std::string& key) const { return nodes_.contains(key); }

  const YAML::Node& operator[](const std::string& key) const {
    if (!has(key)) throw InputError(fmt::format("{}: the key '{}' is missing", file_, key));
    return nodes_.at(key);
  }

  std::string word(const std::string& key) const {
    return lower_case(trimmed((*this)[key].Scalar()));
  }

  double number(const std::string& key, const YAML::Node& node) const {
    std::string_view text = trimmed(node.Scalar());
    if (text.starts_with('+')) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
      fail(key,
           fmt::format("needs a finite number, not {}{}", quoted_text(text),
                       text.find(',') == std::string_view::npos ? "" : "; decimals take a point"));
    }
    return value;
  }

  double number_within(const std::string& key, double least, double most) const {
    const double value = number(key, (*this)[key]);
    if (value < least || value > most) {
      fail(key, fmt::format("is {}; it must be from {:g} to {:g}", value, least, most));
    }
    return value;
  }

  [[noreturn]] void fail(const std::string& key, std::string_view predicate) const {
    throw InputError(fmt::format("{}: {} {}", place((*this)[key].Mark()), key, predicate));
  }

 private:
  std::string place(const YAML::Mark& mark) const {
    return mark.is_null() ? file_ : fmt::format("{}:{}:{}", file_, mark.line + 1, mark.column + 1);
  }

  std::string file_;
  std::map<std::string, YAML::Node> nodes_;
};

std::array<double, 3> read_map_origin(const YamlKeys& keys) {
  const YAML::Node& node = keys["origin"];
  if (!node.IsSequence() || node.size() != 3) keys.fail("origin", "must be [x, y, yaw]");
  // Some mapping programs leave the yaw unset, which map_saver then prints as nan.
  const bool unset = lower_case(node[2].Scalar()).ends_with("nan");
  if (unset) keys.fail("origin", "has no number for the yaw; write 0 if the map is not turned");
  return {keys.number("origin", node[0]), keys.number("origin", node[1]),
          keys.number("origin", node[2])};
}

bool read_map_negate(const YamlKeys& keys) {
  const std::string word = keys.word("negate");
  if (word == "0" || word == "0.0") return false;
  if (word == "1" || word == "1.0") return true;
  bool negate = false;
  if (!YAML::convert<bool>::decode(keys["negate"], negate)) keys.fail("negate", "must be 0 or 1");
  return negate;
}

bool is_free_shade(const MapDescription& description, double shade, double white) {
  if (description.raw) return 255 * shade / white < 0.5;
  const double occupancy = (description.negate ? shade : white - shade) / white;
  return occupancy < description.free_threshold && occupancy <= description.occupied_threshold;
}

/// ROS 1 takes the mean of a pixel's colours. Nav2 now takes its luma (Rec. 601), rounded to a
/// byte.
bool is_free_by_luma(const MapDescription& description, const std::uint16_t* rgb, double white) {
  if (rgb[0] == rgb[1] && rgb[1] == rgb[2]) return true;  // The mean has judged a grey.
  const double luma = (0.299 * rgb[0] + 0.587 * rgb[1] + 0.114 * rgb[2]) / white;
  return is_free_shade(description, luma, 1) &&
         is_free_shade(description, std::round(255 * luma), 255);
}

}  // namespace

MapDescription parse_map_description(std::string_view bytes, const std::filesystem::path& path) {
  const YamlKeys keys(bytes, path);
  MapDescription description;
  const std::string& image = keys["image"].Scalar();
  if (image.empty() || image.find('\0') != std::string::npos) {
    keys.fail("image", "must be the name of a file");
  }
  description.image = path.parent_path() / image;
  description.resolution = keys.number_within("resolution", 1e-30, 1e30);
  description.origin = read_map_origin(keys);
  description.negate = read_map_negate(keys);
  description.occupied_threshold = keys.number_within("occupied_thresh", 0, 1);
  description.free_threshold = keys.number_within("free_thresh", 0, 1);
  const std::string mode = keys.has("mode") ? keys.word("mode") : "trinary";
  if (mode != "trinary" && mode != "scale" && mode != "raw") {
    keys.fail("mode", "must be trinary, scale or raw, not " + quoted_text(mode));
  }
  description.raw = mode == "raw";
  if (description.raw && description.negate) {
    keys.fail("negate", "must be 0 in the mode raw, where ROS 1 and ROS 2 differ on what it does");
  }
  return description;
}

OccupancyMap occupancy_map(const MapDescription& description, const Image& image) {
  const auto [x, y, yaw] = description.origin;
  OccupancyMap map = {image.columns,
                      image.rows,
                      std::vector<bool>(image.columns * image.rows),
                      description.resolution,
                      {x, y},
                      yaw,
                      ""};
  const std::size_t colours = image.channels < 3 ? 1 : 3;
  const double white = static_cast<double>(colours) * image.white;
  constexpr double unexplored = 205;  // Of 255: the grey that map_saver gives to unknown space.
  bool unexplored_is_free = false;
  for (std::size_t pixel = 0; pixel < map.free.size(); ++pixel) {
    const std::uint16_t* samples = &image.samples[pixel * image.channels];
    if (image.channels > colours && samples[colours] != image.white) continue;
    const double sum = std::accumulate(samples, samples + colours, 0.0);
    const bool free = is_free_shade(description, sum, white) &&
                      (colours == 1 || is_free_by_luma(description, samples, image.white));
    map.free[(image.rows - 1 - pixel / image.columns) * image.columns + pixel % image.columns] =
        free;
    unexplored_is_free = unexplored_is_free || (free && 255 * sum == unexplored * white);
  }
  if (unexplored_is_free) {
    map.caveat = fmt::format(
        "with free_thresh {}, the grey pixels of {} count as free, although map_saver marks "
        "unknown "
        "space with that grey; to stay out of it, write free_thresh: 0.196",
        description.free_threshold, description.image.string());
  }
  return map;
}

OccupancyMap read_ros_map(const std::filesystem::path& path, std::size_t most_pixels) {
  const bool is_image = path.extension() == ".pgm" || path.extension() == ".png";
  if (is_image) throw InputError(path.string() + ": this is the image; name the map's YAML file");
  const MapDescription description =
      parse_map_description(read_file(path, limits::map_description_bytes), path);
  std::error_code ignored;
  const std::filesystem::path name = description.image.filename();
  if (!std::filesystem::exists(description.image, ignored) &&
      std::filesystem::exists(path.parent_path() / name, ignored)) {
    throw InputError(fmt::format(
        "{}: the image {} does not exist; for the one beside this file, write image: {}",
        path.string(), description.image.string(), name.string()));
  }
  const std::string bytes = read_file(description.image, limits::map_image_bytes);
  return occupancy_map(description, parse_image(bytes, description.image.string(), most_pixels));
}

}  // namespace surefoot
