#include "synth/formats/ros_map.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "synth/formats/file.h"
#include "synth/model/regions/labels.h"
#include "tests/formats/encodings.h"
#include "tests/formats/robot_file.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

using namespace std::string_literals;

MapDescription described(const std::string& from = "", const std::string& to = "") {
  std::string text =
      "image: m.pgm\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\n"
      "occupied_thresh: 0.65\nfree_thresh: 0.196\n";
  return parse_map_description(text.replace(text.find(from), from.size(), to), "d/m.yaml");
}

Image decoded(const std::string& bytes) { return parse_image(bytes, "m.pgm", 1000); }

/// From the bottom row up, with '.' for a free pixel.
std::string drawn(const std::string& bytes, const MapDescription& description = described()) {
  std::string text;
  for (const bool free : occupancy_map(description, decoded(bytes)).free) text += free ? '.' : '#';
  return text;
}

/// The pictures all show 0, 205, 254 above 255, 206, 10.
std::string sample_png(const std::string& name) {
  return read_file(SUREFOOT_SOURCE_DIR "/tests/fuzz/inputs/map/" + name + ".png");
}

constexpr const char* ascii_pgm = "P2\n# 1 2\n3 2 # size\r\n255\n0 205 254\n255 206\n10";

TEST_CASE("every kind of image gives the same map, with its last row at the origin") {
  const std::string raster = "\x00\xCD\xFE\xFF\xCE\x0A"s;
  std::string wide;
  std::string colour;
  for (const char grey : raster) {
    wide += std::string(2, grey);
    colour += std::string(3, grey);
  }
  std::vector<std::string> files = {ascii_pgm,
                                    "\xEF\xBB\xBF"s + ascii_pgm,
                                    "P5\n# CREATOR: x\n3 2\n255\n" + raster,
                                    "P5\r\n3 2\r\n255\r\n" + raster,
                                    "P5 3 2 255 " + raster + "\n",
                                    "P5 3 2 65535\n" + wide,
                                    "P6 3 2 255\n" + colour,
                                    "P2 3 2 10 0 8 10 10 9 1"};
  for (const char* name : {"grey", "wide", "colour", "palette", "opaque"})
    files.push_back(sample_png(name));
  for (const std::string& bytes : files) CHECK(drawn(bytes) == "..###.");
  CHECK(drawn(sample_png("transparent")) == "#.###.");
}

TEST_CASE("negate, the thresholds and the modes decide what is free") {
  CHECK(drawn(ascii_pgm, described("negate: 0", "negate: true")) == "##..##");
  CHECK(drawn(ascii_pgm, described("image", "mode: Scale\nimage")) == "..###.");
  CHECK(drawn(ascii_pgm, described("image", "mode: raw\nimage")) == "###.##");
  CHECK(drawn(ascii_pgm, described("0.65", "0.1")) == ".####.");
  CHECK(drawn(ascii_pgm, described("0.196", "0.25")) == "..##..");
  CHECK_FALSE(occupancy_map(described("0.196", "0.25"), decoded(ascii_pgm)).caveat.empty());
  CHECK(occupancy_map(described(), decoded(ascii_pgm)).caveat.empty());
}

TEST_CASE("a description is read in any encoding and style") {
  for (const std::string& bytes :
       in_every_encoding("---\r\n# saved\r\nimage: \"my map.png\"\r\nresolution: "
                         "5e-2\r\norigin:\r\n  - -1.5\r\n  - +2\r\n"
                         "  - .5\r\nnegate: false\r\noccupied_thresh: 0.65\r\nfree_thresh: "
                         "0.2\r\nfloor: 3\r\n")) {
    const MapDescription description = parse_map_description(bytes, "d/m.yaml");
    CHECK(description.image == "d/my map.png");
    CHECK(description.resolution == 0.05);
    CHECK(description.origin == std::array{-1.5, 2.0, 0.5});
  }
}

TEST_CASE("a faulty map is refused with its file and the cause") {
  for (const auto& fault : std::vector<std::array<std::string, 3>>{
           {"0.5", "0,5", "d/m.yaml:2:13: resolution needs a finite number, not '0,5'; decimals"},
           {"0.5", "0", "resolution is 0"},
           {", 0]", "]", "origin must be [x, y, yaw]"},
           {", 0]", ", -nan]", "write 0 if the map is not turned"},
           {"0]", "0", "not valid YAML"},
           {"0.196", "25", "free_thresh is 25; it must be from 0 to 1"},
           {"negate: 0", "", "the key 'negate' is missing"},
           {"negate: 0", "negate: 0\nnegate: 1", "d/m.yaml:5:1: 'negate' is given twice"},
           {"negate: 0", "negate: 1\nmode: raw", "ROS 1 and ROS 2 differ"},
           {"m.pgm", std::string(5000, '['), "not valid YAML"}}) {
    check_refusal([&] { described(fault[0], fault[1]); }, fault[2]);
  }
  std::string damaged = sample_png("grey");
  damaged[45] ^= 1;
  for (const auto& fault : std::vector<std::array<std::string, 2>>{
           {"P5 3 2 255\n12345", "m.pgm: the file ends before its 3 x 2 pixels do"},
           {"P5 3 2 255\n1234567", "goes on after"},
           {"P2 3 1 255\n1 2    ", "ends where a pixel should be"},
           {"P2 1 1 9 10", "a pixel is 10, but white is 9"},
           {"P5 4294967296 4294967296 255\n", "pass the limit"},
           {"GIF89a", "no PGM, PPM or PNG"},
           {sample_png("grey").substr(0, 50), "cut short"},
           {damaged, "a checksum is wrong"}}) {
    check_refusal([&] { decoded(fault[0]); }, fault[1]);
  }
}

TEST_CASE("a map turns anticlockwise about its origin, and its margin rounds corners") {
  const Image image = decoded("P2 6 4 1  1 1 1 1 1 1  1 1 1 1 1 1  1 1 1 1 1 1  1 1 1 0 1 1");
  const MapShape shape(occupancy_map(described(", 0]", ", 1.5707963267948966]"), image), {0, 1},
                       0.25);
  // The map covers [-1, 1] x [2, 5], and its one obstacle [0.5, 1] x [3.5, 4].
  CHECK(shape.clearance(std::array{0.2, 3.1}) == doctest::Approx(0.25));
  CHECK(shape.contains(std::array{0.26, 3.7}));
  CHECK_FALSE(shape.contains(std::array{0.3, 3.3}));
  CHECK(shape.contains(std::array{-0.8, 3.0}));
  CHECK(shape.classify(Box{{-0.7, 0.3}, {2.3, 3.3}}) == Overlap::outside);
  CHECK(shape.classify(Box{{0.3, 7}, {3.4, 4.1}}) == Overlap::inside);
}

/// To what is not free, by trying every pixel.
double plain_distance(const OccupancyMap& map, double x, double y) {
  const double radius = std::hypot(x - map.origin[0], y - map.origin[1]) / map.resolution;
  const double angle = std::atan2(y - map.origin[1], x - map.origin[0]) - map.yaw;
  const double u = radius * std::cos(angle);
  const double v = radius * std::sin(angle);
  double least = std::max(0.0, std::min({u, v, static_cast<double>(map.columns) - u,
                                         static_cast<double>(map.rows) - v}));
  for (std::size_t pixel = 0; pixel < map.free.size(); ++pixel) {
    const auto left = static_cast<double>(pixel % map.columns);
    const double bottom = std::floor(static_cast<double>(pixel) / static_cast<double>(map.columns));
    const double distance =
        std::hypot(u - std::clamp(u, left, left + 1), v - std::clamp(v, bottom, bottom + 1));
    if (!map.free[pixel]) least = std::min(least, distance);
  }
  return least * map.resolution;
}

TEST_CASE("a map's answers for boxes are right and tight against trying every pixel") {
  std::mt19937 random(3);
  const auto uniform = [&](double a, double b) {
    return std::uniform_real_distribution(a, b)(random);
  };
  for (int round = 0; round < 12; ++round) {
    OccupancyMap map = {
        20, 15, {}, 0.2, {uniform(-9, 9), uniform(-9, 9)}, round % 2 * uniform(-4, 4), ""};
    while (map.free.size() < 300) map.free.push_back(uniform(0, 1) > 0.04);
    const double margin = round % 3 * 0.15;
    const MapShape shape(map, {1, 0}, margin);
    for (int trial = 0; trial < 400; ++trial) {
      const double u = uniform(-0.2, 4.2);
      const double v = uniform(-0.2, 3.2);
      const double x = map.origin[0] + u * std::cos(map.yaw) - v * std::sin(map.yaw);
      const double y = map.origin[1] + u * std::sin(map.yaw) + v * std::cos(map.yaw);
      const double distance = plain_distance(map, x, y);
      REQUIRE(shape.contains(std::array{y, x}) == (distance <= margin));
      REQUIRE(std::abs(shape.clearance(std::array{y, x}) + margin - distance) < 1e-12);
      const double size = uniform(0, 0.2);
      const Overlap overlap = shape.classify(Box{{y - size, y}, {x, x + size}});
      REQUIRE(overlap != (distance <= margin ? Overlap::outside : Overlap::inside));
      if (distance > margin + 2 * size + 1e-9) REQUIRE(overlap == Overlap::outside);
      if (distance < margin - 2 * size - 1e-9) REQUIRE(overlap == Overlap::inside);
    }
  }
}

TEST_CASE("a problem names a map, alone or in a condition") {
  const std::string path = SUREFOOT_SOURCE_DIR "/synth/examples/apartment/map.yaml";
  const auto with_map = [&](const std::string& avoid, const std::string& rest) {
    return robot({{"", "avoid = '" + avoid + "'\n[regions]\nwalls = { map = '" + path + "', " +
                           rest + " }"}});
  };
  const auto verdict = [](const Problem& problem, double x, double y) {
    return Judge(problem, problem.grid).verdict(std::array{x, y, 0.0});
  };
  const Problem walls = with_map("walls", "axes = ['x', 'y'], margin = 0.1");
  CHECK(verdict(walls, 1.85, 1) == Verdict::failure);
  CHECK(verdict(walls, 1.85, 2) == Verdict::open);
  CHECK(verdict(with_map("walls", "axes = ['y', 'x']"), 1, 1.95) == Verdict::failure);
  CHECK(verdict(with_map("walls and y > 1.2", "axes = ['x', 'y']"), 1.95, 1) == Verdict::open);
  CHECK(fingerprint(walls) != fingerprint(with_map("walls", "axes = ['x', 'y']")));
  check_refusal([&] { with_map("walls", "axes = ['x', 'x']"); }, "regions.walls.axes[1] repeats");
  check_refusal([&] { with_map("walls", "axes = ['x', 'y'], margin = -1"); }, "is negative");
}

}  // namespace
}  // namespace surefoot
