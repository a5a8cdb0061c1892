#include "synth/model/stay.h"

#include <array>
#include <utility>

#include "synth/model/regions/area.h"

namespace surefoot {
namespace {

/// All that is not in an area.
class Exterior final : public Shape {
 public:
  Exterior(Area area, Grid grid) : area_(std::move(area)), grid_(std::move(grid)) {}

  Overlap classify(std::span<const Interval> box) const override {
    const Overlap overlap = surefoot::classify(area_, grid_, box);
    if (overlap == Overlap::both) return overlap;
    return overlap == Overlap::inside ? Overlap::outside : Overlap::inside;
  }

  bool contains(std::span<const double> state) const override {
    Box point;
    for (const double x : state) point.push_back({x, x});
    return classify(point) != Overlap::outside;
  }

  std::vector<std::size_t> axes() const override { return area_axes(area_, grid_); }

  void add_to(Digest& digest) const override {
    digest.add_text("exterior");
    for (const Box& box : area_.boxes) {
      for (const Interval side : box) digest.add_numbers(std::array{side.lower, side.upper});
    }
    for (const auto& shape : area_.shapes) shape->add_to(digest);
  }

 private:
  Area area_;
  Grid grid_;
};

}  // namespace

Problem holding_problem(Problem problem) {
  Specification& spec = problem.spec;
  if (!spec.stay) return problem;
  spec.stay->from = 0;
  spec.avoid_shapes.push_back(std::make_shared<Exterior>(spec.stay->area, problem.grid));
  return problem;
}

Problem arrival_problem(Problem problem) {
  Specification& spec = problem.spec;
  if (!spec.stay) return problem;
  spec.goal = Goal::reach_avoid;
  spec.horizon = spec.stay->from;
  spec.reach = std::move(spec.stay->area.boxes);
  spec.reach_shapes = std::move(spec.stay->area.shapes);
  spec.stay.reset();
  return problem;
}

}  // namespace surefoot
