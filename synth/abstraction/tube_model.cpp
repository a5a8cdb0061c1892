#include "synth/abstraction/tube_model.h"

#include <algorithm>
#include <cmath>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/loop.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/readout.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

// Of a step's risk, half is the sensor's, and an eighth the flows'.
constexpr double path_share = 0.125;
constexpr double window_share = 0.25;

double axes_of(const Problem& problem) { return static_cast<double>(problem.grid.dimension()); }

/// Whether the next reading's Gaussian error joins the noise.
bool joins_reading(const Problem& problem, const Component& component) {
  return keeps_measured_cells(problem) && reading_risk(problem) > 0 &&
         ends_on_path(problem, component);
}

}  // namespace

bool ends_on_path(const Problem& problem, const Component& component) {
  return component.mean.function->flow() != nullptr && !has_spread(problem, component);
}

std::optional<Interference> interference_in(const Problem& problem, const Component& component,
                                            std::optional<std::size_t> memory) {
  if (has_loop(problem)) return Interference{.memory = memory.value_or(0)};
  if (problem.delay == 0 && component.diffusion.empty()) return std::nullopt;
  // Each axis may have a tube of its own, over all the states.
  const double tails = Flow::tube_tails * axes_of(problem) * axes_of(problem);
  return Interference{problem.delay, held_inputs(problem, memory), component.diffusion,
                      deviations_for(flow_risk(problem) / tails)};
}

bool shares_tubes(const Problem& problem) {
  return !has_loop(problem) && memories(problem) > 1 &&
         problem.delay <= problem.period.value_or(0) / 4 &&
         problem.inputs.dimension() <= Flow::held_slopes;
}

Box held_offsets(const Problem& problem, std::size_t memory) {
  const Box all = held_inputs(problem, std::nullopt);
  Box offsets = held_inputs(problem, memory);
  for (std::size_t input = 0; input < all.size(); ++input)
    offsets[input] = offsets[input] - all[input].middle();
  return offsets;
}

double least_path_risk(const Problem& problem) {
  return path_share * step_risk(problem) / (axes_of(problem) + 1);
}

double tube_risk(const Problem& problem) {
  const bool is_gaussian = has_loop(problem) ? !has_bounded_noise(problem) : has_diffusion(problem);
  return reading_risk(problem) +
         (is_gaussian ? (flow_risk(problem) + path_share * step_risk(problem)) * (1 + 1e-9) : 0);
}

bool has_independent_noise(const Problem& problem, const Component& component) {
  if (joins_reading(problem, component) || has_loop(problem)) return false;
  // Each Brownian motion may drive only one state, and no other may read that.
  const Diffusion& rows = component.diffusion;
  for (std::size_t column = 0; !rows.empty() && column < rows.front().size(); ++column) {
    std::size_t driven = 0;
    for (std::size_t axis = 0; axis < rows.size(); ++axis) {
      const auto is_driven = [&](std::size_t state) { return rows[state][column] != 0; };
      if (std::ranges::any_of(component.mean.function->dependencies(axis).states, is_driven))
        ++driven;
    }
    if (driven > 1) return false;
  }
  return true;
}

SharedLandings::Options landing_options(const Problem& problem, const Abstraction& begun,
                                        const Component& component, std::size_t axis) {
  SharedLandings::Options options;
  const bool joins = joins_reading(problem, component);
  options.noise = component.diffusion.empty() && !joins ? component.noise : Noise::gaussian;
  options.tail = window_share * step_risk(problem) / (2 * axes_of(problem));
  options.has_stretches = has_independent_noise(problem, component);
  options.margin = cell_margins(problem)[axis];
  double error = has_sensor(problem) ? sensor_window(problem)[axis] : 0;
  if (joins) {
    error = problem.sensor_error.empty() ? 0 : problem.sensor_error[axis];
    options.margin = error + rounding_margin(problem.grid.axis(axis));
    options.reading_stddev = problem.sensor_stddev[axis];
  }
  const Interval accepted = begun.readout->accepted(axis);
  options.kept = {(exactly(accepted.lower) + error).upper, (exactly(accepted.upper) - error).lower};
  if (!ends_on_path(problem, component)) {
    const Interval range = problem.grid.axis(axis).range();
    options.kept = {std::max(options.kept.lower, range.lower),
                    std::min(options.kept.upper, range.upper)};
  }
  return options;
}

Law landing_law(const Component& component, const Law& end, Interval spread, bool is_independent) {
  Law law{end.mean, spread};
  if (!component.diffusion.empty() && component.noise == Noise::gaussian) {
    law.spread = spread.upper == 0 ? end.spread : sqrt(end.spread * end.spread + spread * spread);
  } else if (!component.diffusion.empty()) {
    law = {end.mean + Interval{-spread.upper, spread.upper}, end.spread};
  }
  // Only then is a tube's deviation known from below.
  if (!is_independent) law.spread.lower = 0;
  return law;
}

std::vector<double> hidden_goal(const Problem& problem, const Abstraction& begun) {
  if (problem.spec.goal != Goal::reach_avoid) return {};
  const std::vector<Label> labels = Judge(problem, begun.grid).labels();
  if (std::ranges::equal(labels, begun.labels, {}, &Label::reached, &Label::reached)) return {};
  std::vector<double> goal(labels.size());
  std::ranges::transform(labels, goal.begin(), [](Label label) { return label.reached() ? 1 : 0; });
  return goal;
}

}  // namespace surefoot
