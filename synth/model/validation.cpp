#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "synth/model/filter.h"
#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/problem.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

void check_count(const std::string& key, std::size_t count, std::size_t limit) {
  if (count > limit) refuse_key(key, fmt::format("has {} entries; the limit is {}", count, limit));
}

void check_name(const std::string& key, std::string_view name) {
  if (name.size() > limits::name_bytes) {
    refuse_key(key, fmt::format("is longer than the limit of {} bytes", limits::name_bytes));
  }
  for (std::string_view rest = name; !rest.empty(); rest.remove_prefix(utf8_length(rest))) {
    if (utf8_length(rest) == 0 || static_cast<unsigned char>(rest.front()) < 0x20) {
      refuse_key(key, fmt::format("is {}, which is not printable text", quoted_text(name)));
    }
  }
}

void check_disturbance(const Disturbance& disturbance) {
  if (disturbance.range.size() != disturbance.names.size()) {
    refuse_key("disturbance", "needs one range per name");
  }
  for (std::size_t index = 0; index < disturbance.range.size(); ++index) {
    const Interval side = disturbance.range[index];
    if (!side.is_finite() || side.lower > side.upper) {
      refuse_key(fmt::format("disturbance.lower[{}]", index),
                 fmt::format("is {} and upper is {}; they must be finite and in order", side.lower,
                             side.upper));
    }
  }
}

void check_fit(std::string_view role, const Term& term, const Problem& problem,
               std::size_t outputs) {
  const Signature signature{problem.grid.dimension(), plant_inputs(problem).size(),
                            problem.disturbance.range.size(), problem.inputs.actions(), outputs};
  if (term.function->fits(signature)) return;
  refuse_key(
      "dynamics",
      fmt::format("has {} that does not fit: it must give {} values from {} states, {} inputs "
                  "and {} disturbances",
                  role, outputs, signature.states, signature.inputs, signature.disturbances));
}

void check_diffusion(const Component& component, std::size_t states) {
  const Diffusion& rows = component.diffusion;
  if (rows.empty()) return;
  if (component.mean.function->flow() == nullptr) {
    refuse_key("dynamics.diffusion",
               "goes only with 'derivative'; for noise at each step use 'stddev'");
  }
  const auto fits = [&](const std::vector<double>& row) {
    return row.size() == rows.front().size() &&
           std::ranges::all_of(row, [](double entry) { return std::abs(entry) < 1e30; });
  };
  if (rows.size() != states || rows.front().empty() || !std::ranges::all_of(rows, fits)) {
    refuse_key("dynamics.diffusion",
               "needs a row per state, all of one length, with entries below 1e30");
  }
  check_count("dynamics.diffusion[0]", rows.front().size(), limits::brownian_motions);
}

void check_components(const Problem& problem) {
  if (problem.dynamics.empty()) refuse_key("dynamics", "is empty");
  check_count("dynamics", problem.dynamics.size(), limits::components);
  for (const Component& component : problem.dynamics) {
    if (!component.mean.function || !component.spread.function) {
      refuse_key("dynamics", "needs a mean and a noise in every component");
    }
    if (problem.dynamics.size() > 1 && !component.weight.function) {
      refuse_key("dynamics", "is a mixture, so every component needs a weight");
    }
    check_fit("a mean", component.mean, problem, problem.grid.dimension());
    check_fit("a noise", component.spread, problem, problem.grid.dimension());
    if (component.weight.function) check_fit("a weight", component.weight, problem, 1);
    check_diffusion(component, problem.grid.dimension());
  }
}

void check_box(const std::string& key, const Box& box, const Grid& grid, bool may_be_flat) {
  if (box.size() != grid.dimension()) {
    refuse_key(key,
               fmt::format("has {} sides, but there are {} states", box.size(), grid.dimension()));
  }
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const Interval side = box[axis];
    if (side.lower < side.upper || (may_be_flat && side.lower == side.upper)) continue;
    const Axis& line = grid.axis(axis);
    const double across = side.upper + line.range().width();
    refuse_key(
        key, fmt::format("is empty: on {}, lower is {} and upper is {}{}", quoted_text(line.name()),
                         side.lower, side.upper,
                         line.is_periodic() && across > side.lower
                             ? fmt::format("; to cross the seam, let upper be {:.6g}", across)
                             : ""));
  }
}

void check_area(const std::string& key, const Area& area, const Grid& grid) {
  check_count(key, area.boxes.size(), limits::boxes);
  for (std::size_t index = 0; index < area.boxes.size(); ++index) {
    validate_box(area.boxes[index], grid, fmt::format("{}[{}]", key, index));
  }
  for (const auto& shape : area.shapes) {
    if (!shape || (!shape->axes().empty() && shape->axes().back() >= grid.dimension())) {
      refuse_key(key, fmt::format("has a shape that does not fit {} states", grid.dimension()));
    }
  }
}

void check_regions(const Specification& spec, const Grid& grid) {
  const Area reach = spec.reach_area();
  if (spec.goal == Goal::safety && !reach.empty()) {
    refuse_key("spec.reach", "has no meaning for kind = \"safety\"; use kind = \"reach-avoid\"");
  }
  if (spec.goal == Goal::mission && !reach.empty()) {
    refuse_key("spec.reach",
               "has no meaning for kind = \"mission\"; name the region in the formula");
  }
  if (spec.goal == Goal::reach_avoid && reach.empty()) {
    refuse_key("spec.reach", "needs at least one box or condition for kind = \"reach-avoid\"");
  }
  check_area("spec.reach", reach, grid);
  check_area("spec.avoid", spec.avoid_area(), grid);
  for (const NamedArea& region : spec.regions) {
    check_name("regions." + region.name, region.name);
    check_area("regions." + region.name, region.area, grid);
  }
}

void check_initial(const Box& initial, const Grid& grid) {
  check_box("spec.initial", initial, grid, true);
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    const Axis& line = grid.axis(axis);
    const Interval range = line.range();
    const double beyond = line.is_periodic() ? range.width() : 0;
    if (range.lower - beyond <= initial[axis].lower && initial[axis].upper <= range.upper + beyond)
      continue;
    refuse_key(
        "spec.initial",
        fmt::format("must lie {} the grid, but on {} it is [{}, {}] and the grid is [{}, {}]",
                    line.is_periodic() ? "within one turn of" : "in", quoted_text(line.name()),
                    initial[axis].lower, initial[axis].upper, range.lower, range.upper));
  }
}

void check_sensor(const std::string& key, const std::vector<double>& errors, const Grid& grid) {
  if (!errors.empty() && errors.size() != grid.dimension()) {
    refuse_key(key, fmt::format("has {} entries, but there are {} states", errors.size(),
                                grid.dimension()));
  }
  for (std::size_t axis = 0; axis < errors.size(); ++axis) {
    const Axis& line = grid.axis(axis);
    if (errors[axis] >= 0 && errors[axis] <= line.range().width()) continue;
    refuse_key(fmt::format("{}[{}]", key, axis),
               fmt::format("is {}; it must be from 0 to {}, the length of the axis {}",
                           errors[axis], line.range().width(), quoted_text(line.name())));
  }
}

void check_delay(const Problem& problem) {
  const std::vector<double>& rest = problem.rest;
  if (!rest.empty() && (rest.size() != problem.inputs.dimension() ||
                        !std::ranges::all_of(rest, [](double x) { return std::abs(x) < 3e38; }))) {
    refuse_key("input.rest", "needs one number for each input, which a 32-bit float can hold");
  }
  if (problem.delay == 0) return;
  if (!(problem.delay > 0)) refuse_key("time.delay", fmt::format("is negative: {}", problem.delay));
  for (const Component& component : problem.dynamics) {
    if (component.mean.function->flow() != nullptr) continue;
    refuse_key("time.delay",
               "goes only with dynamics.derivative, as a 'mean' does not say what happens within a "
               "period");
  }
  if (problem.delay <= problem.period.value_or(0) || problem.feedback) return;
  refuse_key(
      "time.delay",
      fmt::format("is {0} s, which is longer than the {2} of {1} s; use a longer {2}",
                  problem.delay, problem.period.value_or(0), problem.filter ? "tick" : "period"));
}

void check_time(const Problem& problem) {
  if (problem.period) validate_period(*problem.period, "time.period");
  for (const double period : problem.choices.periods) validate_period(period, "time.period");
  for (const Component& component : problem.dynamics) {
    if (component.mean.function->flow() != nullptr && !problem.period) {
      refuse_key("time.period", "is needed for a differential equation");
    }
  }
}

void check_stay(const Problem& problem) {
  const Specification& spec = problem.spec;
  if (!spec.stay) return;
  if (spec.goal != Goal::safety || !spec.horizon || spec.stay->from > *spec.horizon)
    refuse_key("spec.stay", "needs Goal::safety, with a finite horizon that it starts within");
  if (spec.stay->area.empty())
    refuse_key("spec.reach", "needs at least one box or condition for kind = \"reach-avoid\"");
  check_area("spec.reach", spec.stay->area, problem.grid);
  if (problem.filter) refuse_key("spec.stay", "does not work with a [filter]");
  if (spec.objective == Objective::minimize)
    refuse_key("spec.stay", "does not work with objective = \"minimize\"");
}

void check_horizon(const Problem& problem) {
  const std::optional<std::uint32_t> horizon = problem.spec.horizon;
  if (horizon && *horizon > most_steps(problem)) {
    refuse_key("spec.horizon",
               fmt::format("is {}; the limit is {}", *horizon, most_steps(problem)));
  }
  if (!horizon && problem.spec.goal == Goal::safety && !has_bounded_noise(problem)) {
    refuse_key("spec.horizon",
               "can't be infinite for safety: under Gaussian noise, staying safe for ever has "
               "probability 0; give a long duration or horizon,"
               " or bounded noise with 'uniform'");
  }
}

}  // namespace

void validate_names(const Problem& problem) {
  check_name("name", problem.name);
  std::map<std::string, std::string> keys;
  const auto check_all = [&](const std::string& list, const std::vector<std::string>& names,
                             std::size_t limit) {
    check_count(list, names.size(), limit);
    for (std::size_t index = 0; index < names.size(); ++index) {
      const std::string key = fmt::format("{}[{}]", list, index);
      check_name(key, names[index]);
      if (names[index].empty()) refuse_key(key, "is empty");
      if (names[index] == "pi") refuse_key(key, "can't be 'pi', which is a constant");
      const auto [first, is_new] = keys.emplace(names[index], key);
      if (!is_new) {
        refuse_key(key, fmt::format("repeats the name {} of {}", quoted_text(names[index]),
                                    first->second));
      }
    }
  };
  std::vector<std::string> states;
  for (const Axis& axis : problem.grid.axes()) states.push_back(axis.name());
  check_all("state.names", states, limits::axes);
  check_all("input.names", problem.inputs.names(), limits::inputs);
  if (problem.feedback) check_all("feedback.names", problem.feedback->names, limits::outputs);
  check_all("disturbance.names", problem.disturbance.names, limits::disturbances);
}

void validate_period(double period, const std::string& key) {
  if (period >= limits::shortest_period && period <= limits::longest_period) return;
  refuse_key(key, fmt::format("is {}; it must be from {:g} to {:g} seconds", period,
                              limits::shortest_period, limits::longest_period));
}

void validate_box(const Box& box, const Grid& grid, const std::string& key) {
  check_box(key, box, grid, false);
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    if (grid.axis(axis).is_periodic() &&
        std::isinf(box[axis].lower) != std::isinf(box[axis].upper)) {
      refuse_key(key,
                 fmt::format("has one infinite end on the periodic {}, so it would go all the way "
                             "round; give both ends, or make both infinite",
                             quoted_text(grid.axis(axis).name())));
    }
  }
}

void validate(const Problem& problem) {
  if (problem.grid.dimension() == 0) refuse_key("state", "needs at least one axis");
  validate_names(problem);
  check_count("input.values", problem.inputs.actions(), limits::actions);
  check_disturbance(problem.disturbance);
  check_components(problem);
  check_count(
      "state.periodic",
      static_cast<std::size_t>(std::ranges::count_if(problem.grid.axes(), &Axis::is_periodic)),
      limits::periodic_axes);
  check_time(problem);
  check_delay(problem);
  check_sensor("sensor.error", problem.sensor_error, problem.grid);
  check_sensor("sensor.stddev", problem.sensor_stddev, problem.grid);
  check_regions(problem.spec, problem.grid);
  if (problem.spec.initial) check_initial(*problem.spec.initial, problem.grid);
  validate_settings(problem);
  check_stay(problem);
  validate_filter(problem);
  validate_loop(problem);
  validate_cost(problem);
  check_horizon(problem);
  validate_mission(problem);
}

}  // namespace surefoot
