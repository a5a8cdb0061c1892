#include "synth/model/regions/area_index.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>

#include "synth/model/regions/area.h"
#include "synth/model/regions/condition.h"

namespace surefoot {
namespace {

const Grid& cylinder() {
  static const Grid grid({Axis("x", {0, 10}, 10), Axis("y", {0, 10}, 10, true)});
  return grid;
}

/// A disc that counts how often it is tested.
struct CountingDisc final : Shape {
  CountingDisc(double x, double y, std::size_t& tests) : x(x), y(y), tests(tests) {}

  Overlap classify(std::span<const Interval> box) const override {
    ++tests;
    const std::vector nearest = {std::clamp(x, box[0].lower, box[0].upper),
                                 std::clamp(y, box[1].lower, box[1].upper)};
    return contains(nearest) ? Overlap::both : Overlap::outside;
  }
  bool contains(std::span<const double> at) const override {
    return std::hypot(at[0] - x, at[1] - y) <= 0.1;
  }
  std::vector<std::size_t> axes() const override { return {0, 1}; }
  void add_to(Digest& /*digest*/) const override {}

  double x, y;
  std::size_t& tests;
};

TEST_CASE("an index meets what a test of every part meets, past ends and seams too") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> place(-0.5, 10.5);
  const auto random_box = [&] {
    Box box;
    for (const double lower : {place(random), place(random)}) {
      box.push_back({lower, lower + std::abs(place(random)) / 20});
    }
    return box;
  };
  std::size_t tests = 0;
  Area area;
  for (int part = 0; part < 60; ++part) {
    area.boxes.push_back(random_box());
    area.shapes.push_back(std::make_shared<CountingDisc>(place(random), place(random), tests));
  }
  const AreaIndex index(area, cylinder());
  for (int query = 0; query < 3000; ++query) {
    const Box box = random_box();
    CHECK(index.classify(box) == classify(area, cylinder(), box));
  }
}

TEST_CASE("an index tests a box only against the parts near it") {
  std::size_t tests = 0;
  Area area;
  for (int x = 1; x < 20; ++x) {
    for (int y = 1; y < 20; ++y) {
      area.shapes.push_back(std::make_shared<CountingDisc>(x / 2.0, y / 2.0, tests));
    }
  }
  const AreaIndex index(area, cylinder());
  tests = 0;
  CHECK(index.classify(Box{{4.8, 5.2}, {4.8, 5.2}}) == Overlap::both);
  CHECK(index.classify(Box{{5.2, 5.3}, {1, 9}}) == Overlap::outside);
  CHECK(tests == 1);
}

TEST_CASE("a shape is far only from boxes that it misses") {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> unit;
  const std::vector<std::string> names = {"x", "y"};
  for (const std::string text :
       {"hypot(x - 5, y - 5) <= 1", "(x - 5)^2 + (y - 4)^2/4 < 1", "x*y < 3 or sqrt(x) + y^3 > 700",
        "sin(x + y) > 0.9 and not abs(x - y) > 2", "x < 1 and y < 2"}) {
    INFO(text);
    const auto shape =
        condition_area(parse_expression("if(" + text + ", 1, 0)", names), {}, cylinder())
            .shapes.at(0);
    int far = 0;
    for (int query = 0; query < 300; ++query) {
      const std::vector state = {0.5 + 9 * unit(random), 0.5 + 9 * unit(random)};
      if (!shape->is_far(state, std::vector{0.4, 0.2})) continue;
      ++far;
      for (const double dx : {-0.4, 0.0, 0.4}) {
        for (const double dy : {-0.2, 0.0, 0.2}) {
          CHECK_FALSE(shape->contains(std::vector{state[0] + dx, state[1] + dy}));
        }
      }
    }
    CHECK(far > 150);
  }
}

}  // namespace
}  // namespace surefoot
