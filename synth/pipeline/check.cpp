#include "synth/pipeline/check.h"

#include <algorithm>

#include "synth/abstraction/dynamics_survey.h"
#include "synth/encoding/encode.h"
#include "synth/model/warnings.h"
#include "synth/pipeline/context.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// What `survey_dynamics` needs: far less than a synthesis, where each equation reads few states.
double bytes_to_check(const Problem& problem, const Outline& shape) {
  double ranges = 0;
  for (const Component& component : problem.dynamics) {
    for (const Term* term : {&component.mean, &component.spread}) {
      if (!term->function->needs_validation()) continue;
      double bytes = 0;
      for (std::size_t axis = 0; axis < problem.grid.dimension(); ++axis) {
        const Variables read = shape.space.variables_of(term->function->dependencies(axis));
        bytes += static_cast<double>(shape.space.entries(read)) * sizeof(Interval);
      }
      ranges = std::max(ranges, bytes);
    }
  }
  // Each weight is held twice: over what it reads, and over what any of them reads.
  const double weights = static_cast<double>(shape.space.entries(shape.weight_variables)) *
                         static_cast<double>(2 * problem.dynamics.size() * sizeof(Interval));
  return ranges + weights;
}

}  // namespace

Checkup check_problem(const Problem& given, double memory, const Progress& progress,
                      double seconds) {
  validate_request(given);
  const Problem problem =
      given.choices.periods.empty() ? given : with_period(given, given.choices.periods.front());
  const SolverOptions options = solver_options(problem);
  const Outline shape = outline(problem);
  Checkup checkup;
  checkup.memory = memory;
  checkup.threads = thread_count(options.threads, shape.space.pairs());
  checkup.order = axis_names(problem.grid, options.order);
  checkup.warnings = warnings(given);
  if (!given.choices.cells) {
    checkup.cost = estimate_cost(problem, shape, options);
    if (checkup.fits()) require_storable(problem);
    checkup.advice = order_advice(problem, shape, options);
    if (!checkup.fits()) {
      checkup.warnings.push_back(memory_shortage_text(checkup.cost->bytes, memory));
    }
  }
  checkup.dynamics_checked =
      (checkup.cost && checkup.fits()) || bytes_to_check(problem, shape) <= memory;
  if (checkup.dynamics_checked) {
    const DynamicsSurvey survey = survey_dynamics(problem, seconds, progress);
    checkup.dynamics_checked = survey.is_complete;
    checkup.warnings.insert(checkup.warnings.end(), survey.warnings.begin(), survey.warnings.end());
  } else {
    checkup.warnings.emplace_back(
        "the dynamics were not checked, as even their ranges would not fit in memory; check with "
        "fewer cells");
  }
  return checkup;
}

}  // namespace surefoot
