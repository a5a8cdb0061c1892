#include "synth/simulation/plant_referee.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "synth/simulation/plant_integrator.h"

namespace surefoot {
namespace {

/// In cells: the thickness of a wall that has none, and how far rounding may carry a path that
/// grazes an end of the grid.
constexpr double hair = 1e-9;
constexpr double samples_per_cell = 8;

bool side_holds(Interval side, const Axis& axis, double x) {
  if (side.contains(x)) return true;
  if (!axis.is_periodic()) return false;
  const long double turn = static_cast<long double>(axis.range().upper) - axis.range().lower;
  if (side.width() >= turn) return true;
  const long double turns = std::ceil((side.lower - static_cast<long double>(x)) / turn);
  return x + turns * turn <= side.upper;
}

/// In cells.
double box_clearance(const Box& box, const Grid& grid, std::span<const double> state) {
  double most = -std::numeric_limits<double>::max();
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const double cell = axis.cell(0).width();
    const double padding = box[index].width() < hair * cell ? hair : 0;
    most = std::max(most, side_clearance(box[index], axis, state[index]) / cell - padding);
  }
  return most;
}

/// Where a function with one valley in `range` is least, by golden sections. Unlike Brent's method
/// it finds the tip of a V to full precision.
template <class Function>
double valley_of(const Function& function, Interval range) {
  constexpr double ratio = 0.6180339887498949;
  double left = range.upper - ratio * range.width();
  double right = range.lower + ratio * range.width();
  double at_left = function(left);
  double at_right = function(right);
  for (int section = 0; section < 60 && at_left >= 0 && at_right >= 0; ++section) {
    if (at_left < at_right) {
      range.upper = std::exchange(right, left);
      left = range.upper - ratio * range.width();
      at_right = std::exchange(at_left, function(left));
    } else {
      range.lower = std::exchange(left, right);
      right = range.lower + ratio * range.width();
      at_left = std::exchange(at_right, function(right));
    }
  }
  return at_left < at_right ? left : right;
}

/// Whether the values could reach 0 next to the one at `index`, going by their slopes around it.
bool may_dip(std::span<const double> values, std::size_t index) {
  const std::size_t last = values.size() - 1;
  if (index > 0 && values[index - 1] <= values[index]) return false;
  if (index < last && values[index + 1] < values[index]) return false;
  for (std::size_t k = index < 2 ? 0 : index - 2; k < std::min(index + 2, last); ++k) {
    if (values[index] <= 2 * std::abs(values[k + 1] - values[k])) return true;
  }
  return false;
}

}  // namespace

double side_clearance(Interval side, const Axis& axis, double x) {
  if (!axis.is_periodic()) return std::max(side.lower - x, x - side.upper);
  const double turn = axis.range().width();
  if (side.width() >= turn) return -turn;
  return std::abs(std::remainder(x - side.middle(), turn)) - side.width() / 2;
}

void wrap_state(const Grid& grid, std::span<double> state) {
  for (std::size_t index = 0; index < state.size(); ++index) {
    const auto [lower, upper] = grid.axis(index).range();
    double& x = state[index];
    if (!grid.axis(index).is_periodic() || (lower <= x && x < upper)) continue;
    const long double turn = static_cast<long double>(upper) - lower;
    const long double rest = std::fmod(x - static_cast<long double>(lower), turn);
    x = static_cast<double>(lower + (rest < 0 ? rest + turn : rest));
    if (x >= upper) x = std::nextafter(upper, lower);
  }
}

Referee::Referee(const Problem& problem) : problem_(problem), probe_(problem.grid.dimension()) {}

std::span<const double> Referee::wrapped(std::span<const double> state) {
  wrapped_.assign(state.begin(), state.end());
  wrap_state(problem_.grid, wrapped_);
  return wrapped_;
}

bool Referee::is_in(const Region& boxes, const Shapes& shapes, std::span<const double> state) {
  const auto box_holds = [&](const Box& box) {
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      if (!side_holds(box[axis], problem_.grid.axis(axis), state[axis])) return false;
    }
    return true;
  };
  const auto shape_holds = [&](const auto& shape) { return shape->contains(wrapped(state)); };
  return std::ranges::any_of(boxes, box_holds) || std::ranges::any_of(shapes, shape_holds);
}

std::optional<Ending> Referee::failure_in_regions(std::span<const double> state) {
  if (is_in(problem_.spec.avoid, problem_.spec.avoid_shapes, state)) return Ending::hit_avoid;
  if (stay_ != nullptr && !is_in(stay_->boxes, stay_->shapes, state)) return Ending::left_reach;
  return std::nullopt;
}

double Referee::depth(std::span<const double> state) {
  double most = -std::numeric_limits<double>::max();
  for (const Box& box : stay_->boxes)
    most = std::max(most, -box_clearance(box, problem_.grid, state));
  for (const auto& shape : stay_->shapes) most = std::max(most, -shape->clearance(wrapped(state)));
  return most;
}

/// It goes by how the depth changes along each axis.
bool Referee::may_leave_stay(std::span<const double> state, std::span<const double> reach) {
  const double own = depth(state);
  double sway = 0;
  moved_.assign(state.begin(), state.end());
  for (std::size_t axis = 0; axis < state.size(); ++axis) {
    double fall = 0;
    for (const double shift : {-reach[axis], reach[axis]}) {
      moved_[axis] = state[axis] + shift;
      fall = std::max(fall, own - depth(moved_));
    }
    moved_[axis] = state[axis];
    sway += fall;
  }
  return !(own > 2 * sway);
}

std::optional<Ending> Referee::failure_at(std::span<const double> state) {
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Axis& axis = problem_.grid.axis(index);
    const double x = state[index];
    if (axis.is_periodic() ? !std::isfinite(x) : !axis.range().contains(x)) {
      return Ending::left_grid;
    }
  }
  return failure_in_regions(state);
}

bool Referee::is_near(const Box& box, const Integrator& motion) const {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const double gap = side_clearance(box[index], problem_.grid.axis(index), motion.state()[index]);
    if (gap > 2 * motion.travel()[index]) return false;
  }
  return true;
}

std::optional<Ending> Referee::failure_between(std::span<const double> state) {
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Axis& axis = problem_.grid.axis(index);
    if (side_clearance(axis.range(), axis, state[index]) > hair * axis.cell(0).width())
      return Ending::left_grid;
  }
  return failure_in_regions(state);
}

bool Referee::may_fail_near(std::span<const double> state, std::span<const double> reach) {
  if (stay_ != nullptr && may_leave_stay(state, reach)) return true;
  const Grid& grid = problem_.grid;
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Axis& axis = grid.axis(index);
    if (!axis.is_periodic() && side_clearance(axis.range(), axis, state[index]) + reach[index] > 0)
      return true;
  }
  for (const Box& box : problem_.spec.avoid) {
    bool is_far = false;
    for (std::size_t index = 0; index < box.size() && !is_far; ++index) {
      is_far = side_clearance(box[index], grid.axis(index), state[index]) > reach[index];
    }
    if (!is_far) return true;
  }
  if (!problem_.spec.avoid_shapes.empty()) surround(state, reach);
  return std::ranges::any_of(problem_.spec.avoid_shapes,
                             [&](const auto& shape) { return !shape->is_far(middle_, reach_); });
}

void Referee::surround(std::span<const double> state, std::span<const double> reach) {
  middle_.assign(state.begin(), state.end());
  wrap_state(problem_.grid, middle_);
  reach_.assign(reach.begin(), reach.end());
  for (std::size_t index = 0; index < reach_.size(); ++index) {
    const Axis& axis = problem_.grid.axis(index);
    reach_[index] += hair * axis.cell(0).width();
    const double room =
        std::min(middle_[index] - axis.range().lower, axis.range().upper - middle_[index]);
    if (axis.is_periodic() && reach_[index] >= room) reach_[index] = axis.range().width();
  }
}

void Referee::sample(const Integrator& motion) {
  double cells = 0;
  for (std::size_t axis = 0; axis < probe_.size(); ++axis) {
    cells = std::max(cells, motion.travel()[axis] / resolution(problem_.grid.axis(axis)));
  }
  const double parts = std::ceil(std::clamp(samples_per_cell * cells, 4.0, 1024.0));
  const auto count = static_cast<std::size_t>(parts) + 1;
  if (samples_.size() < count) samples_.resize(count, probe_);
  const Interval arc = motion.arc();
  for (std::size_t index = 0; index < count; ++index) {
    const double share = static_cast<double>(index) / parts;
    times_.push_back(index + 1 == count ? arc.upper : arc.lower + share * arc.width());
    motion.state_at(times_.back(), samples_[index]);
  }
}

/// `clearance` is at most 0 wherever `holds` is true. Its valleys between samples are searched.
template <class Clearance, class Holds>
std::optional<double> Referee::first_contact(const Integrator& motion, Clearance clearance,
                                             Holds holds) {
  if (times_.empty()) sample(motion);
  const std::size_t last = times_.size() - 1;
  clearances_.clear();
  for (std::size_t index = 0; index <= last; ++index) {
    clearances_.push_back(clearance(samples_[index]));
  }
  const auto clearance_at = [&](double time) {
    motion.state_at(time, probe_);
    return clearance(probe_);
  };
  for (std::size_t index = 0; index <= last; ++index) {
    if (!(clearances_[index] > 0) && holds(samples_[index])) return times_[index];
    if (!may_dip(clearances_, index)) continue;
    const double time = valley_of(
        clearance_at, {times_[index == 0 ? 0 : index - 1], times_[std::min(index + 1, last)]});
    if (!(clearance_at(time) > 0) && holds(probe_)) return time;
  }
  return std::nullopt;
}

std::optional<Mishap> Referee::failure_along(const Integrator& motion) {
  using State = std::span<const double>;
  times_.clear();
  std::optional<Mishap> first;
  const auto look = [&](Ending ending, auto clearance, auto holds) {
    const std::optional<double> time = first_contact(motion, clearance, holds);
    if (time && (!first || *time < first->time)) first = {ending, *time};
  };
  const auto always = [](State /*state*/) { return true; };
  const Grid& grid = problem_.grid;
  for (std::size_t index = 0; index < grid.dimension(); ++index) {
    const Axis& axis = grid.axis(index);
    const auto room = [&](State state) {
      return hair * axis.cell(0).width() - side_clearance(axis.range(), axis, state[index]);
    };
    if (axis.is_periodic() || room(motion.state()) > 2 * motion.travel()[index]) continue;
    look(Ending::left_grid, room, always);
  }
  for (const Box& box : problem_.spec.avoid) {
    if (!is_near(box, motion)) continue;
    look(
        Ending::hit_avoid, [&](State state) { return box_clearance(box, grid, state); }, always);
  }
  if (stay_ != nullptr && may_leave_stay(motion.state(), motion.travel())) {
    look(
        Ending::left_reach, [&](State state) { return depth(state); },
        [&](State state) { return !is_in(stay_->boxes, stay_->shapes, state); });
  }
  if (!problem_.spec.avoid_shapes.empty()) {
    motion.state_at(motion.arc().middle(), probe_);
    surround(probe_, motion.travel());
  }
  for (const auto& shape : problem_.spec.avoid_shapes) {
    if (shape->is_far(middle_, reach_)) continue;
    look(
        Ending::hit_avoid, [&](State state) { return shape->clearance(wrapped(state)); },
        [&](State state) { return shape->contains(wrapped(state)); });
  }
  return first;
}

}  // namespace surefoot
