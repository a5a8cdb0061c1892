#include "synth/model/regions/condition.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <utility>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/box_cover.h"
#include "synth/model/regions/spelled_boxes.h"
#include "synth/model/regions/sway.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

constexpr double far_away = std::numeric_limits<double>::infinity();

/// Boxes that are taken to the very double: neither snapped nor trimmed.
class BoxesShape final : public Shape {
 public:
  BoxesShape(Region boxes, const Grid& grid)
      : boxes_(std::move(boxes)), axes_(area_axes({boxes_, {}}, grid)) {}

  Overlap classify(std::span<const Interval> box) const override {
    thread_local BoxList meeting;
    meeting.clear();
    for (const Box& own : boxes_) {
      if (std::ranges::equal(own, box, sides_meet)) meeting.push_back(&own);
    }
    if (meeting.empty())
      return std::ranges::all_of(box, is_defined) ? Overlap::outside : Overlap::both;
    return union_covers(meeting, box) ? Overlap::inside : Overlap::both;
  }

  bool contains(std::span<const double> state) const override {
    return std::ranges::any_of(boxes_, [&](const Box& box) {
      return std::ranges::equal(box, state, &Interval::contains);
    });
  }

  double clearance(std::span<const double> state) const override {
    double least = far_away;
    for (const Box& box : boxes_) {
      double gap = -far_away;
      for (const std::size_t axis : axes_) {
        gap = std::max({gap, box[axis].lower - state[axis], state[axis] - box[axis].upper});
      }
      least = std::min(least, gap);
    }
    return least;
  }

  bool is_far(std::span<const double> state, std::span<const double> reach) const override {
    return std::ranges::all_of(boxes_, [&](const Box& box) {
      return std::ranges::any_of(axes_, [&](std::size_t axis) {
        return std::max(box[axis].lower - state[axis], state[axis] - box[axis].upper) > reach[axis];
      });
    });
  }

  std::vector<std::size_t> axes() const override { return axes_; }

  void add_to(Digest& digest) const override {
    digest.add_text("boxes");
    digest.add_integer(boxes_.size());
    for (const Box& box : boxes_) {
      for (const Interval side : box) digest.add_numbers(std::array{side.lower, side.upper});
    }
  }

 private:
  Region boxes_;
  std::vector<std::size_t> axes_;
};

/// Whether plain interval arithmetic may overestimate, because a state is read more than once.
bool reads_a_state_twice(const Expression& expression) {
  std::vector<bool> used(expression.steps.size());
  bool twice = false;
  const auto use = [&](std::uint32_t index) {
    twice = twice || (used[index] && expression.steps[index].operation != Operation::constant);
    used[index] = true;
  };
  for (const Expression::Step& step : expression.steps) {
    if (!step.is_leaf()) use(step.left);
    if (step.is_binary()) use(step.right);
    if (step.operation == Operation::select) use(step.condition);
  }
  return twice;
}

Swaying swaying_step(Operation operation, Swaying a, Swaying b, Swaying chooser) {
  if (operation == Operation::select) {
    if (chooser.sway == 0) return chooser.value != 0 ? a : b;
    return {a.value, a.sway == 0 && b.sway == 0 && a.value == b.value ? 0 : far_away};
  }
  const double value = operate(operation, a.value, b.value);
  const double sway = sway_of(operation, a, b);
  if (operation != Operation::less && operation != Operation::less_equal) return {value, sway};
  return {value, std::abs(a.value - b.value) > sway ? 0 : far_away};
}

class ConditionShape final : public Shape {
 public:
  /// Keeps only the parts that are read, and numbers them anew.
  ConditionShape(Expression condition, std::span<const Area> parts, const Grid& grid)
      : condition_(std::move(condition)), states_(grid.dimension()) {
    for (Expression::Step& step : condition_.steps) {
      if (step.operation != Operation::variable) continue;
      if (step.left < states_) {
        axes_.push_back(step.left);
        continue;
      }
      const Area& part = parts[step.left - states_];
      step.left = static_cast<std::uint32_t>(states_ + parts_.size());
      parts_.push_back(part.shapes.empty()
                           ? std::make_shared<BoxesShape>(wrapped_boxes(part.boxes, grid), grid)
                           : part.shapes.front());
      for (const std::size_t axis : parts_.back()->axes()) axes_.push_back(axis);
    }
    std::ranges::sort(axes_);
    axes_.erase(std::unique(axes_.begin(), axes_.end()), axes_.end());
    if (reads_a_state_twice(condition_)) halvings_ = std::min<std::size_t>(3 * axes_.size(), 6);
  }

  Overlap classify(std::span<const Interval> box) const override {
    const Overlap overlap = classify_plainly(box);
    if (overlap != Overlap::both || halvings_ == 0) return overlap;
    Box piece(box.begin(), box.end());
    return overlap_by_halving(piece, axes_, halvings_,
                              [this](const Box& half) { return classify_plainly(half); });
  }

  bool contains(std::span<const double> state) const override { return value_at(state) == 1; }

  double clearance(std::span<const double> state) const override {
    thread_local std::vector<double> values;
    thread_local std::vector<double> gaps;  // Mean something only for steps that are conditions.
    values.resize(condition_.steps.size());
    gaps.resize(values.size());
    for (std::size_t index = 0; index < values.size(); ++index) {
      const auto& [operation, left, right, number, chooser] = condition_.steps[index];
      if (operation == Operation::constant) {
        values[index] = number;
        gaps[index] = number == 0 ? far_away : -far_away;
      } else if (operation == Operation::variable) {
        values[index] = variable_at(left, state);
        gaps[index] = left < states_ ? 0 : parts_[left - states_]->clearance(state);
      } else {
        values[index] = operate(operation, values[left], values[right], values[chooser]);
        gaps[index] = operation == Operation::select
                          ? std::fmin(std::fmax(gaps[chooser], gaps[left]),
                                      std::fmax(-gaps[chooser], gaps[right]))
                          : values[left] - values[right];
      }
    }
    return values.back() == 1 ? std::fmin(gaps.back(), 0) : std::fmax(gaps.back(), 0);
  }

  /// A step that is a condition has no sway if it is settled.
  bool is_far(std::span<const double> state, std::span<const double> reach) const override {
    thread_local std::vector<Swaying> steps;
    steps.resize(condition_.steps.size());
    for (std::size_t index = 0; index < steps.size(); ++index) {
      const auto& [operation, left, right, number, chooser] = condition_.steps[index];
      if (operation == Operation::constant) {
        steps[index] = {number, 0};
      } else if (operation == Operation::variable) {
        steps[index] =
            left < states_
                ? Swaying{state[left], reach[left]}
                : Swaying{0, parts_[left - states_]->is_far(state, reach) ? 0 : far_away};
      } else {
        steps[index] = swaying_step(operation, steps[left], steps[right], steps[chooser]);
      }
    }
    return steps.back().value == 0 && steps.back().sway == 0;
  }

  std::vector<std::size_t> axes() const override { return axes_; }

  void add_to(Digest& digest) const override {
    digest.add_text("condition");
    condition_.add_to(digest);
    for (const auto& part : parts_) part->add_to(digest);
  }

  /// Tries corners of the grid and points within. A narrower fault only leaves its cells undecided.
  void require_defined(const Grid& grid) const {
    const std::size_t points = std::clamp<std::size_t>(100000 / condition_.steps.size(), 4, 512);
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same points every time.
    std::vector<double> state(states_);
    for (std::size_t point = 0; point < points; ++point) {
      for (std::size_t axis = 0; axis < states_; ++axis) {
        // Strictly within, so that 1/x and log(x) may stand on a grid that starts at 0.
        const double share = (static_cast<double>(random()) + 0.5) * 0x1p-32;
        const Interval range = grid.axis(axis).range();
        state[axis] =
            range.lower +
            range.width() * (point % 4 == 3 ? std::clamp(std::round(share), 0.001, 0.999) : share);
      }
      if (!std::isnan(value_at(state))) continue;
      std::vector<std::string> place;
      for (const std::size_t axis : axes_) {
        place.push_back(fmt::format("{} = {:.4g}", grid.axis(axis).name(), state[axis]));
      }
      throw InputError(fmt::format("the condition is undefined at {}", joined(place, ", ")));
    }
  }

 private:
  double variable_at(std::size_t variable, std::span<const double> state) const {
    if (variable < states_) return state[variable];
    return parts_[variable - states_]->contains(state) ? 1 : 0;
  }

  double value_at(std::span<const double> state) const {
    if (parts_.empty()) return condition_.evaluate(state);
    thread_local std::vector<double> variables;
    variables.resize(states_ + parts_.size());
    for (std::size_t index = 0; index < variables.size(); ++index) {
      variables[index] = variable_at(index, state);
    }
    return condition_.evaluate(variables);
  }

  Overlap classify_plainly(std::span<const Interval> box) const {
    thread_local std::vector<Interval> values;
    values.resize(condition_.steps.size());
    for (std::size_t index = 0; index < values.size(); ++index) {
      const auto& [operation, left, right, number, chooser] = condition_.steps[index];
      if (operation == Operation::constant) {
        values[index] = exactly(number);
      } else if (operation != Operation::variable) {
        values[index] = operate(operation, values[left], values[right], values[chooser]);
      } else if (left < states_) {
        values[index] = box[left];
      } else {
        const Overlap overlap = parts_[left - states_]->classify(box);
        values[index] = {overlap == Overlap::inside ? 1.0 : 0,
                         overlap == Overlap::outside ? 0 : 1.0};
      }
    }
    if (values.back() == exactly(0)) return Overlap::outside;
    return values.back() == exactly(1) ? Overlap::inside : Overlap::both;
  }

  Expression condition_;
  std::size_t states_;
  Shapes parts_;  ///< None is a condition, so the scratch space above is never in use twice.
  std::vector<std::size_t> axes_;
  std::size_t halvings_ = 0;
};

}  // namespace

Area condition_area(const Expression& condition, std::span<const Area> parts, const Grid& grid) {
  const Expression::Step& result = condition.steps.back();
  if (result.operation == Operation::variable) return parts[result.left - grid.dimension()];
  if (std::optional<SpelledBoxes> spelled = spelled_boxes(condition, parts, grid)) {
    if (spelled->closed) return {std::move(spelled->boxes), {}};
    return {{}, {std::make_shared<BoxesShape>(std::move(spelled->boxes), grid)}};
  }
  const auto shape = std::make_shared<ConditionShape>(condition, parts, grid);
  shape->require_defined(grid);
  return {{}, {shape}};
}

}  // namespace surefoot
