#include "synth/dynamics/loop/loop_system.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "synth/dynamics/flow_dynamics.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/math/normal_cdf.h"
#include "synth/model/loop.h"
#include "synth/model/noise_laws.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

const FlowDynamics& plant_of(const Problem& problem) {
  const auto* plant =
      dynamic_cast<const FlowDynamics*>(problem.dynamics.front().mean.function.get());
  if (plant == nullptr)
    throw InputError("inner states and feedback need dynamics that are a FlowDynamics");
  return *plant;
}

std::vector<std::size_t> counting(std::size_t count, std::size_t first = 0) {
  std::vector<std::size_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// The states that the law reads, or the equation of one of `axes`.
std::set<std::size_t> states_read(const Problem& problem, const LinearLaw& law,
                                  const std::vector<std::size_t>& axes) {
  const std::size_t states = problem.grid.dimension();
  std::set<std::size_t> read;
  for (const std::vector<double>& gain : law.gains) {
    for (std::size_t entry = 0; entry < gain.size(); ++entry) {
      if (gain[entry] != 0) read.insert(entry % states);
    }
  }
  for (const std::size_t axis : axes) {
    for (const std::size_t variable : plant_of(problem).equation(axis).variables()) {
      if (variable < states) read.insert(variable);
    }
  }
  return read;
}

/// The outputs and the demands are states that stand still.
VectorField loop_field(const Problem& problem, std::vector<std::size_t> axes) {
  const std::size_t states = problem.grid.dimension();
  const std::size_t outputs = plant_inputs(problem).size();
  std::vector equations(states + 2 * outputs, Expression::constant(0));
  for (const std::size_t axis : axes) {
    equations[axis] = plant_of(problem).equation(axis);
    for (Expression::Step& step : equations[axis].steps) {
      if (step.operation == Operation::variable && step.left >= states + outputs)
        step.left += static_cast<std::uint32_t>(outputs);
    }
  }
  std::ranges::copy(counting(2 * outputs, states), std::back_inserter(axes));
  return {equations, axes, {}, counting(problem.disturbance.range.size())};
}

double entry_or_zero(const std::vector<double>& numbers, std::size_t index) {
  return numbers.empty() ? 0 : numbers[index];
}

}  // namespace

std::vector<std::size_t> LoopSystem::core_axes(const Problem& problem, const LinearLaw& law) {
  std::vector<std::size_t> core = problem.grid.inner_axes();
  for (std::size_t before = SIZE_MAX; std::exchange(before, core.size()) != core.size();) {
    std::set<std::size_t> more = states_read(problem, law, core);
    more.insert(core.begin(), core.end());
    core.assign(more.begin(), more.end());
  }
  const std::vector<std::size_t> all = counting(problem.grid.dimension());
  return core.empty() || std::ranges::includes(core, states_read(problem, law, all)) ? all : core;
}

LoopSystem::LoopSystem(const Problem& problem, const LinearLaw& law, std::vector<std::size_t> axes,
                       std::size_t laps)
    : axes_(std::move(axes)),
      has_feedback_(problem.feedback),
      field_(loop_field(problem, axes_)),
      end_noise_(field_.states()) {
  const std::set<std::size_t> read = states_read(problem, law, axes_);
  for (std::size_t place = 0; place < axes_.size(); ++place) {
    if (problem.grid.axis(axes_[place]).is_inner()) {
      inner_.push_back(place);
    } else if (read.contains(axes_[place])) {
      read_.push_back(axes_[place]);
    }
  }
  describe_loop(problem, law);
  loop_.ticks *= laps;
  describe_start(problem);
}

void LoopSystem::describe_loop(const Problem& problem, const LinearLaw& law) {
  const Component& component = problem.dynamics.front();
  const std::size_t states = problem.grid.dimension();
  const std::size_t outputs = plant_inputs(problem).size();
  loop_.states = axes_.size();
  loop_.ticks = ticks_in_period(problem);
  loop_.tick = problem.feedback ? problem.feedback->tick : problem.period.value_or(0);
  loop_.delay = problem.delay;
  loop_.limits =
      problem.feedback ? problem.feedback->range : Box(outputs, {-flow_limit, flow_limit});
  loop_.disturbance = problem.disturbance.range;
  // The core and the whole each have a tube. Two tails each go to the end's noise, its shape and
  // its bounds.
  loop_.conditions.deviations = deviations_for(
      flow_risk(problem) / (2 * (loop_tails + 6) * static_cast<double>(states + 2 * outputs)));

  const Box range = problem.grid.range();
  Box spreads(axes_.size());
  component.spread.function->enclose(
      {1, range, 0, problem.inputs.values(0), problem.disturbance.range}, axes_, spreads);
  const std::vector<double> window = sensor_window(problem);
  const std::set<std::size_t> sensed = states_read(problem, law, {});
  for (std::size_t place = 0; place < axes_.size(); ++place) {
    const std::size_t axis = axes_[place];
    const Axis& line = problem.grid.axis(axis);
    const bool is_sensed = sensed.contains(axis);
    loop_.errors.push_back(is_sensed ? entry_or_zero(problem.sensor_error, axis) : 0);
    loop_.stddevs.push_back(is_sensed ? entry_or_zero(problem.sensor_stddev, axis) : 0);
    loop_.first_errors.push_back(line.is_inner() ? 0 : entry_or_zero(window, axis));
    const double margin = rounding_margin(line);
    loop_.domain.push_back(is_sensed && line.is_periodic()
                               ? Interval{range[axis].lower + margin, range[axis].upper - margin}
                               : Interval{-HUGE_VAL, HUGE_VAL});
    end_noise_.error[place] =
        spreads[place].upper * (is_bounded(component.noise) ? 1 : deviations());
    if (!component.diffusion.empty())
      std::ranges::copy(component.diffusion[axis], std::back_inserter(loop_.conditions.diffusion));
  }
  loop_.conditions.diffusion.resize(loop_.conditions.diffusion.size() / axes_.size() * size());

  const Box readings = reading_range(problem);
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    SampledLaw& own = laws_.emplace_back();
    for (std::size_t output = 0; output < outputs; ++output) {
      const double* gains = has_feedback_ ? &law.gain(action)[output * states] : nullptr;
      own.offset.push_back(has_feedback_ ? law.offsets[action][output]
                                         : problem.inputs.values(action)[output]);
      own.rounding.push_back(has_feedback_ ? output_rounding(readings, own.offset.back(), gains)
                                           : 0);
      for (const std::size_t axis : axes_) own.gain.push_back(has_feedback_ ? gains[axis] : 0);
    }
  }
}

void LoopSystem::describe_start(const Problem& problem) {
  constexpr double negligible_share = 1e-5;
  const Box start = inner_start(problem);
  room_ = problem.grid.range();
  std::vector<std::size_t> free;
  std::vector<std::size_t> kept = inner_;
  Box sides;
  for (std::size_t place = 0; place < axes_.size(); ++place) {
    const Axis& line = problem.grid.axis(axes_[place]);
    negligible_.push_back(negligible_share * line.range().width());
    // A turn would move the states that are tied to a periodic one.
    if (std::ranges::count(read_, axes_[place]) > 0 && !line.is_periodic()) free.push_back(place);
    if (!line.is_inner()) continue;
    sides.push_back(start[axes_[place]]);
    const double margin = 2 * rounding_margin(line);
    room_[axes_[place]] = {line.range().lower + margin, line.range().upper - margin};
  }
  negligible_.resize(size());
  const std::vector<double> rest = rest_input(problem);
  for (std::size_t output = 0; output < loop_.outputs(); ++output) {
    const std::size_t demand = axes_.size() + loop_.outputs() + output;
    const Interval range =
        has_feedback_ ? loop_.limits[output] : held_inputs(problem, std::nullopt)[output];
    negligible_[demand] = negligible_share * std::max({range.width(), magnitude(range), 1e-30});
    if (loop_.delay == 0) continue;
    kept.push_back(demand);
    sides.push_back(exactly(has_feedback_ ? 0 : rest[output]));
  }
  start_ = {Parallelotope(std::move(free), std::move(kept), sides), start};
}

LoopTube LoopSystem::follow(const LoopSystem& core, const Invariant& from, bool is_start,
                            const Box& cell, std::size_t action) const {
  const auto place_of = [&](std::size_t axis) {
    return static_cast<std::size_t>(std::ranges::find(axes_, axis) - axes_.begin());
  };
  Box box(size());
  for (const std::size_t axis : read_) box[place_of(axis)] = cell[axis];
  std::vector<std::size_t> places;
  std::ranges::transform(core.axes_, std::back_inserter(places), place_of);
  std::ranges::copy(counting(2 * loop_.outputs(), axes_.size()), std::back_inserter(places));
  AffineMap place(size());
  from.shape.write(places, place, box);
  LoopTube tube = follow_loop(field_, loop_, laws_[action], box, place, is_start && has_feedback_);
  if (tube.end) tube.end->map(end_noise_);
  return tube;
}

Box LoopSystem::bounds_of(const NoisySet& end) const {
  Box bounds = room_;
  for (const std::size_t place : inner_) bounds[axes_[place]] = end.side(place, deviations());
  return bounds;
}

bool LoopSystem::holds(const Invariant& invariant, const NoisySet& end) const {
  const auto covers = [](Interval outer, Interval inner) {
    return outer.lower <= inner.lower && inner.upper <= outer.upper;
  };
  const Box bounds = bounds_of(end);
  return std::ranges::equal(room_, bounds, covers) &&
         std::ranges::equal(invariant.bounds, bounds, covers) &&
         invariant.shape.contains(end, deviations());
}

}  // namespace surefoot
