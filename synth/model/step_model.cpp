#include "synth/model/step_model.h"

#include <algorithm>

#include "synth/model/loop.h"
#include "synth/model/objective.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

/// Up to this share of the period, not knowing the held input costs less than a value for each.
constexpr double short_delay = 0.15;

bool has_positive(const std::vector<double>& numbers) {
  return std::ranges::any_of(numbers, [](double number) { return number > 0; });
}

bool is_beyond_marginals(const Problem& problem) {
  return has_diffusion(problem) || problem.delay > 0 || has_positive(problem.sensor_stddev) ||
         has_loop(problem) || problem.filter || problem.spec.stay;
}

/// Whether the table can be misled.
bool has_outer_sensor(const Problem& problem) {
  const auto errs = [&](std::size_t axis) {
    return (!problem.sensor_error.empty() && problem.sensor_error[axis] > 0) ||
           (!problem.sensor_stddev.empty() && problem.sensor_stddev[axis] > 0);
  };
  return std::ranges::any_of(problem.grid.outer_axes(), errs);
}

}  // namespace

bool has_sensor(const Problem& problem) {
  return has_positive(problem.sensor_error) || has_positive(problem.sensor_stddev);
}

bool has_tables(const Problem& problem) {
  return std::ranges::any_of(problem.dynamics, [](const Component& component) {
    const auto is_table = [](const Term& term) {
      return term.function && !term.function->is_pointwise();
    };
    return is_table(component.mean) || is_table(component.spread) || is_table(component.weight);
  });
}

bool keeps_measured_cells(const Problem& problem) {
  const ValueCells values = problem.settings.values;
  if (!has_sensor(problem) || has_tables(problem)) return false;
  return values == ValueCells::automatic ? is_beyond_marginals(problem)
                                         : values == ValueCells::measured;
}

bool uses_tubes(const Problem& problem) {
  return is_beyond_marginals(problem) || keeps_measured_cells(problem) || memories(problem) > 1;
}

bool may_choose_memory(const Problem& problem) {
  return problem.settings.memory == ActionMemory::automatic && problem.delay > 0 &&
         !has_loop(problem) && !problem.filter && problem.inputs.dimension() > 0 &&
         problem.inputs.actions() <= limits::remembered_actions;
}

std::size_t memories(const Problem& problem) {
  if (!problem.grid.inner_axes().empty() || (problem.feedback && problem.delay > 0))
    return problem.inputs.actions() + 1;
  const ActionMemory memory = problem.settings.memory;
  const bool remembers =
      memory == ActionMemory::automatic
          ? may_choose_memory(problem) && problem.delay > short_delay * problem.period.value_or(0)
          : memory == ActionMemory::action;
  return remembers ? problem.inputs.actions() + 1 : 1;
}

Box held_inputs(const Problem& problem, std::optional<std::size_t> memory) {
  Box held;
  for (const double value : rest_input(problem)) held.push_back({value, value});
  const bool is_any = !memory || memories(problem) == 1;
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    for (std::size_t input = 0; input < held.size(); ++input) {
      const double value = problem.inputs.values(action)[input];
      Interval& side = held[input];
      if (is_any) side = {std::min(side.lower, value), std::max(side.upper, value)};
      if (action + 1 == memory) side = {value, value};
    }
  }
  return held;
}

double run_risk(const Problem& problem) {
  // A filter's risk is all that its bound loses.
  if (problem.filter) {
    const double spare = problem.settings.require ? 0.9 * (1 - *problem.settings.require) : 1e-3;
    return problem.settings.risk.value_or(std::clamp(spare, 1e-12, 0.5));
  }
  return problem.settings.risk.value_or(std::clamp((1 - Aim(problem).enough()) / 200, 1e-12, 5e-5));
}

double step_risk(const Problem& problem) {
  return run_risk(problem) / std::max<std::uint32_t>(1, problem.spec.horizon.value_or(1000));
}

std::vector<Problem> analyses(const Problem& problem) {
  if (problem.filter) return {problem};
  const Settings& given = problem.settings;
  std::vector values = {given.values};
  if (given.values == ValueCells::automatic && has_outer_sensor(problem) && !has_tables(problem)) {
    values = {ValueCells::measured, ValueCells::true_cells};
  }
  std::vector memory = {given.memory};
  if (may_choose_memory(problem) && !problem.choices.cells && memories(problem) == 1) {
    memory = {ActionMemory::none, ActionMemory::action};
  }
  std::vector<Problem> problems;
  for (const ValueCells each : values) {
    for (const ActionMemory kind : memory) {
      Settings& settings = problems.emplace_back(problem).settings;
      settings.values = each;
      settings.memory = kind;
    }
  }
  return problems;
}

}  // namespace surefoot
