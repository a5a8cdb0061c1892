#include "synth/model/regions/spelled_boxes.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "synth/model/regions/area.h"
#include "synth/model/regions/box_cover.h"

namespace surefoot {
namespace {

/// How far a side goes in one direction. A lower end is negated, so that less is always tighter.
struct Reach {
  double value = std::numeric_limits<double>::infinity();
  bool closed = true;

  bool operator==(const Reach&) const = default;
  bool operator<(const Reach& other) const {
    return value < other.value || (value == other.value && !closed && other.closed);
  }
};

/// Two per axis: the lower end, then the upper.
using Reaches = std::vector<Reach>;
/// None if the set is no small union of boxes.
using BoxUnion = std::optional<std::vector<Reaches>>;

bool leaves_nothing(Reach lower, Reach upper) {
  return -lower.value > upper.value ||
         (-lower.value == upper.value && !(lower.closed && upper.closed));
}

class BoxSpeller {
 public:
  BoxSpeller(const Expression& condition, std::span<const Area> parts, const Grid& grid)
      : steps_(condition.steps), parts_(parts), grid_(grid) {}

  /// Where a condition holds, or where it fails.
  BoxUnion where(std::uint32_t index, bool holds) {
    if (++visits_ > most_visits) return std::nullopt;
    const Expression::Step& step = steps_[index];
    if (step.operation == Operation::constant) return everywhere_if((step.value != 0) == holds);
    if (step.operation == Operation::variable) return part(step.left - grid_.dimension(), holds);
    if (step.operation == Operation::select) return choice(step, holds);
    const bool closed = (step.operation == Operation::less_equal) == holds;
    if (const auto bound = constant(step.right)) return bounded(step.left, holds, *bound, closed);
    if (const auto bound = constant(step.left)) return bounded(step.right, !holds, *bound, closed);
    return std::nullopt;
  }

 private:
  static constexpr std::size_t most_visits = 2000;
  static constexpr std::size_t most_boxes = 128;

  std::optional<double> constant(std::uint32_t index) const {
    if (steps_[index].operation != Operation::constant) return std::nullopt;
    return steps_[index].value;
  }

  BoxUnion everywhere_if(bool holds) const {
    return std::vector<Reaches>(holds ? 1 : 0, Reaches(2 * grid_.dimension()));
  }

  /// `and`, `or` and `not` each have a constant on one side.
  BoxUnion choice(const Expression::Step& step, bool holds) {
    const std::optional<double> if_true = constant(step.left);
    const std::optional<double> fixed = if_true ? if_true : constant(step.right);
    if (!fixed) return std::nullopt;
    const bool settles = (*fixed != 0) == holds;
    BoxUnion first = where(step.condition, if_true.has_value() == settles);
    return joined(std::move(first), where(if_true ? step.right : step.left, holds), !settles);
  }

  BoxUnion part(std::size_t index, bool inside) const {
    if (!parts_[index].shapes.empty()) return std::nullopt;
    BoxUnion result = everywhere_if(!inside);
    for (const Box& box : wrapped_boxes(parts_[index].boxes, grid_)) {
      BoxUnion one = everywhere_if(inside);
      for (std::size_t axis = 0; axis < box.size(); ++axis) {
        one = joined(std::move(one), half(axis, !inside, box[axis].lower, inside), inside);
        one = joined(std::move(one), half(axis, inside, box[axis].upper, inside), inside);
      }
      result = joined(std::move(result), one, !inside);
    }
    return result;
  }

  /// Where a step's value is below `bound`, or above it.
  BoxUnion bounded(std::uint32_t index, bool below, double bound, bool closed) {
    if (++visits_ > most_visits || !std::isfinite(bound)) return std::nullopt;
    const Expression::Step& step = steps_[index];
    switch (step.operation) {
      case Operation::constant:
        return everywhere_if(step.value == bound ? closed : (step.value < bound) == below);
      case Operation::variable:
        return half(step.left, below, bound, closed);
      case Operation::negate:
        return bounded(step.left, !below, -bound, closed);
      case Operation::square:
        bound = bound > 0 ? std::sqrt(bound) : bound;
        [[fallthrough]];
      case Operation::abs: {
        BoxUnion first = bounded(step.left, !below, -bound, closed);
        return joined(std::move(first), bounded(step.left, below, bound, closed), below);
      }
      case Operation::min:
      case Operation::max: {
        BoxUnion first = bounded(step.left, below, bound, closed);
        return joined(std::move(first), bounded(step.right, below, bound, closed),
                      below == (step.operation == Operation::max));
      }
      default:
        return bounded_linear(step, below, bound, closed);
    }
  }

  BoxUnion bounded_linear(const Expression::Step& step, bool below, double bound, bool closed) {
    const std::optional<double> left = constant(step.left);
    const std::optional<double> number = left ? left : constant(step.right);
    if (!number) return std::nullopt;
    const std::uint32_t other = left ? step.right : step.left;
    if (step.operation == Operation::add) return bounded(other, below, bound - *number, closed);
    if (step.operation == Operation::subtract) {
      return left ? bounded(other, !below, *number - bound, closed)
                  : bounded(other, below, bound + *number, closed);
    }
    const bool multiplies = step.operation == Operation::multiply;
    if (!multiplies && (step.operation != Operation::divide || left)) return std::nullopt;
    return bounded(other, below == (*number > 0), multiplies ? bound / *number : bound * *number,
                   closed);
  }

  BoxUnion half(std::size_t index, bool below, double bound, bool closed) const {
    const Axis& axis = grid_.axis(index);
    if (std::isinf(bound)) return everywhere_if((bound > 0) == below);
    bound = axis.snap(bound);
    BoxUnion result = everywhere_if(true);
    Reach& lower = result->front()[2 * index];
    Reach& upper = result->front()[2 * index + 1];
    (below ? upper : lower) = {below ? bound : -bound, closed};
    if (!axis.is_periodic()) return result;
    // A wrapped coordinate stops short of the range's upper end.
    lower = std::min(lower, {-axis.range().lower, true});
    upper = std::min(upper, {axis.range().upper, false});
    return leaves_nothing(lower, upper) ? everywhere_if(false) : result;
  }

  static BoxUnion joined(BoxUnion a, const BoxUnion& b, bool intersect) {
    if (!a || !b) return std::nullopt;
    if (!intersect) {
      a->insert(a->end(), b->begin(), b->end());
      return a->size() > most_boxes ? std::nullopt : std::move(a);
    }
    std::vector<Reaches> result;
    for (const Reaches& first : *a) {
      for (Reaches box : *b) {
        bool empty = false;
        for (std::size_t end = 0; end < box.size(); ++end) {
          box[end] = std::min(box[end], first[end]);
          empty = empty || (end % 2 == 1 && leaves_nothing(box[end - 1], box[end]));
        }
        if (!empty) result.push_back(std::move(box));
        if (result.size() > most_boxes) return std::nullopt;
      }
    }
    return result;
  }

  std::span<const Expression::Step> steps_;
  std::span<const Area> parts_;
  const Grid& grid_;
  std::size_t visits_ = 0;
};

}  // namespace

std::optional<SpelledBoxes> spelled_boxes(const Expression& condition, std::span<const Area> parts,
                                          const Grid& grid) {
  const auto last = static_cast<std::uint32_t>(condition.steps.size() - 1);
  const BoxUnion found = BoxSpeller(condition, parts, grid).where(last, true);
  if (!found) return std::nullopt;
  SpelledBoxes result;
  const auto last_double = [](Reach end) {
    return end.closed ? end.value : double_below(end.value);
  };
  for (const Reaches& ends : *found) {
    Box& box = result.boxes.emplace_back();
    for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
      Reach lower = ends[2 * axis];
      Reach upper = ends[2 * axis + 1];
      const Interval range = grid.axis(axis).range();
      if (grid.axis(axis).is_periodic() && lower == Reach{-range.lower, true} &&
          upper.value == range.upper) {
        lower = upper = Reach();
      }
      box.push_back({0.0 - last_double(lower), last_double(upper)});
      result.closed = result.closed && lower.closed && upper.closed && box.back().width() > 0;
    }
  }
  return result;
}

}  // namespace surefoot
