#include "synth/model/problem.h"

#include <algorithm>

#include "synth/model/mission/mission.h"
#include "synth/model/noise_laws.h"
#include "synth/model/regions/area.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

void add_box(Digest& digest, const Box& box) {
  digest.add_integer(box.size());
  for (const Interval& side : box) {
    digest.add_number(side.lower);
    digest.add_number(side.upper);
  }
}

void add_boxes(Digest& digest, const Region& region, const Problem& problem) {
  digest.add_integer(region.size());
  // A search's result, and the file with its cells pasted in, must agree in the last bit.
  for (const Box& box : problem.period ? snapped_boxes(region, problem.grid) : region) {
    add_box(digest, box);
  }
}

void add_shapes(Digest& digest, std::string_view role, const Shapes& shapes) {
  for (const auto& shape : shapes) {
    digest.add_text(role);
    shape->add_to(digest);
  }
}

void add_feedback(Digest& digest, const Feedback& feedback) {
  digest.add_text("feedback");
  digest.add_number(feedback.tick);
  add_box(digest, feedback.range);
  for (const std::size_t axis : feedback.tracked) digest.add_integer(axis);
  for (const auto* rows : {&feedback.targets, &feedback.law.offsets, &feedback.law.gains}) {
    for (const std::vector<double>& row : *rows) digest.add_numbers(row);
  }
}

/// Adds nothing for a problem that uses none of these, whose fingerprint must never change.
void add_optional_parts(Digest& digest, const Problem& problem) {
  for (const Axis& axis : problem.grid.axes()) {
    if (axis.is_periodic()) digest.add_text("periodic " + axis.name());
    if (axis.is_inner()) digest.add_text("inner " + axis.name());
  }
  if (problem.spec.initial && !problem.grid.inner_axes().empty())
    add_box(digest, *problem.spec.initial);
  if (problem.feedback) add_feedback(digest, *problem.feedback);
  for (const std::uint32_t hold : problem.filter.value_or(Filter()).holds) {
    digest.add_text("hold");
    digest.add_integer(hold);
  }
  if (problem.period) {
    digest.add_text("period");
    digest.add_number(*problem.period);
  }
  if (std::ranges::any_of(problem.sensor_error, [](double error) { return error != 0; })) {
    digest.add_text("sensor");
    digest.add_numbers(problem.sensor_error);
  }
  if (std::ranges::any_of(problem.sensor_stddev, [](double stddev) { return stddev != 0; })) {
    digest.add_text("sensor stddev");
    digest.add_numbers(problem.sensor_stddev);
  }
  if (problem.delay > 0) {
    digest.add_text("delay");
    digest.add_number(problem.delay);
    digest.add_numbers(rest_input(problem));
  }
  for (std::size_t index = 0; index < problem.dynamics.size(); ++index) {
    for (const std::vector<double>& row : problem.dynamics[index].diffusion) {
      digest.add_text("diffusion");
      digest.add_integer(index);
      digest.add_numbers(row);
    }
  }
  const Specification& spec = problem.spec;
  add_shapes(digest, "reach", spec.reach_shapes);
  add_shapes(digest, "avoid", spec.avoid_shapes);
  if (spec.stay) {
    digest.add_text("stay");
    digest.add_integer(spec.stay->from);
    add_boxes(digest, spec.stay->area.boxes, problem);
    add_shapes(digest, "stay", spec.stay->area.shapes);
  }
  if (spec.goal != Goal::mission || !spec.mission) return;
  digest.add_text("mission");
  add_mission(digest, *spec.mission);
  for (const std::size_t place : spec.mission->regions) {
    add_boxes(digest, spec.regions[place].area.boxes, problem);
    add_shapes(digest, "region", spec.regions[place].area.shapes);
  }
}

}  // namespace

std::vector<double> rest_input(const Problem& problem) {
  return problem.rest.empty() ? std::vector<double>(problem.inputs.dimension()) : problem.rest;
}

bool has_diffusion(const Problem& problem) {
  return !std::ranges::all_of(problem.dynamics, &Diffusion::empty, &Component::diffusion);
}

std::size_t most_steps(const Problem& problem) {
  return problem.filter ? limits::filter_ticks : limits::horizon;
}

Problem with_period(const Problem& problem, double period) {
  if (problem.period != period && !problem.at_period) {
    throw InputError(problem.file + ": the period can't be changed without time.period");
  }
  Problem result = problem.period == period ? problem : problem.at_period(period);
  result.grid = result.grid.range() == problem.grid.range()
                    ? problem.grid
                    : result.grid.reshaped(problem.grid.shape());
  result.settings = problem.settings;
  if (result.feedback && problem.feedback) result.feedback->deployed = problem.feedback->deployed;
  result.choices = {problem.choices.cells, {}};
  result.at_period = problem.at_period;
  return result;
}

std::vector<std::size_t> refine_factors(const Problem& problem) {
  return problem.grid.per_axis(problem.settings.refine);
}

std::uint64_t fingerprint(const Problem& problem) {
  Digest digest;
  add_box(digest, problem.grid.range());
  for (const Axis& axis : problem.grid.axes()) {
    digest.add_text(axis.name());
    digest.add_integer(axis.cells());
  }
  digest.add_integer(problem.inputs.dimension());
  for (const std::string& name : problem.inputs.names()) digest.add_text(name);
  digest.add_integer(problem.inputs.actions());
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    digest.add_numbers(problem.inputs.values(action));
  }
  add_box(digest, problem.disturbance.range);

  digest.add_integer(problem.dynamics.size());
  for (const Component& component : problem.dynamics) {
    component.mean.function->add_to(digest);
    component.spread.function->add_to(digest);
    digest.add_text(with_law(component.noise, [](auto law) { return law.name; }));
    if (component.weight.function) component.weight.function->add_to(digest);
  }

  const Specification& spec = problem.spec;
  digest.add_text(spec.goal == Goal::safety ? "safety" : "reach-avoid");
  add_boxes(digest, spec.reach, problem);
  add_boxes(digest, spec.avoid, problem);
  digest.add_integer(spec.horizon ? std::uint64_t{*spec.horizon} + 1 : 0);
  digest.add_text(spec.objective == Objective::maximize ? "maximize" : "minimize");
  add_optional_parts(digest, problem);
  return digest.value();
}

}  // namespace surefoot
