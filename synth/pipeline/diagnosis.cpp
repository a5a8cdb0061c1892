#include "synth/pipeline/diagnosis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/abstraction/guard_tubes.h"
#include "synth/encoding/rounding.h"
#include "synth/model/loop.h"
#include "synth/model/objective.h"
#include "synth/model/regions/labels.h"
#include "synth/model/sensor.h"
#include "synth/model/stay.h"
#include "synth/pipeline/counterfactual.h"
#include "synth/pipeline/nominal_system.h"
#include "synth/pipeline/obstruction.h"
#include "synth/pipeline/rehearsal.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

double cell_width(const Axis& axis) {
  return axis.range().width() / static_cast<double>(axis.cells());
}

std::string longer_horizon(const Problem& problem, std::size_t steps) {
  if (!problem.period) return fmt::format("spec.horizon = {}", steps);
  return fmt::format("spec.duration = {:g}", static_cast<double>(steps) * *problem.period);
}

std::string range_text(const Problem& problem, std::size_t index) {
  const Axis& axis = problem.grid.axis(index);
  return fmt::format("the range of {}, [{:g}, {:g}]", axis.name(), axis.range().lower,
                     axis.range().upper);
}

std::string nominal_failure_text(const Problem& problem, const std::string& evidence) {
  return fmt::format(
      "  Even the nominal system fails, so no grid will help: without noise, {}. Check the signs "
      "and "
      "units in the equations. Or try stronger or more inputs, wider ranges of the states{} or "
      "another goal.\n",
      evidence, problem.period ? ", a shorter period" : "");
}

std::string obstruction_text(const Problem& problem, const Obstruction& found) {
  std::string evidence =
      fmt::format("no inputs succeed from ({})", joined(found.start, ", ", "{:g}"));
  if (!found.disturbance.empty()) {
    evidence += fmt::format(" while ({}) = ({})", joined(problem.disturbance.names, ", "),
                            joined(found.disturbance, ", ", "{:g}"));
  }
  if (found.short_axis && !found.horizons) {
    evidence += fmt::format(": {} stays within [{:.4g}, {:.4g}], which misses the reach set",
                            problem.grid.axis(*found.short_axis).name(), found.reached.lower,
                            found.reached.upper);
  }
  std::string text = nominal_failure_text(problem, evidence);
  if (found.tight_axis) {
    text += fmt::format("  Runs that might succeed leave {}. Widen it.\n",
                        range_text(problem, *found.tight_axis));
  }
  if (found.horizons) {
    const double steps = std::floor(*found.horizons * problem.spec.horizon.value_or(0));
    text += fmt::format(
        "  The horizon is too short{}: the goal takes at least {:.2g} times as long. Try {}.\n",
        found.tight_axis ? " for that range" : "", std::floor(10 * *found.horizons) / 10,
        longer_horizon(problem, 2 * static_cast<std::size_t>(steps)));
  }
  return text;
}

std::string rehearsal_text(const Problem& problem, const Rehearsal& rehearsal) {
  const std::string start = fmt::format("({})", joined(rehearsal.start, ", ", "{:g}"));
  if (rehearsal.end == Rehearsal::End::lost) {
    if (rehearsal.steps == 0) {
      return fmt::format("  The start {} has failed already. Move spec.initial.\n", start);
    }
    return nominal_failure_text(
        problem, fmt::format("every sequence of inputs tried from {} {}{}", start,
                             problem.spec.goal == Goal::safety
                                 ? "fails within " + counted(rehearsal.steps, "step")
                                 : "fails or never gets there",
                             rehearsal.exit_axis ? ". Most often they leave " +
                                                       range_text(problem, *rehearsal.exit_axis)
                                                 : ""));
  }
  const auto horizon = problem.spec.horizon;
  if (rehearsal.end != Rehearsal::End::won || !horizon ||
      3 * rehearsal.steps < 2 * std::size_t{*horizon})
    return "";
  return fmt::format(
      "  The horizon {} too short: without noise, the quickest way found from {} takes {}, and {} "
      "are allowed. Try {}.\n",
      rehearsal.steps > *horizon ? "is" : "may be", start, counted(rehearsal.steps, "step"),
      *horizon, longer_horizon(problem, 2 * rehearsal.steps));
}

/// The analysis lets an adversary place the state anywhere in its cell, at every step.
std::string slow_axes_text(const Problem& problem, const Grid& analysed, bool can_refine) {
  const std::vector<StepScale> scales = sample_step_scales(problem, problem.grid.range());
  const std::vector<double> window = sensor_window(problem);
  std::vector<std::size_t> cells = problem.grid.shape();
  std::vector<std::string> slow;
  std::string text;
  double slowest = 1;
  for (std::size_t index = 0; index < scales.size(); ++index) {
    const Axis& axis = analysed.axis(index);
    if (axis.is_inner()) continue;
    const StepScale& scale = scales[index];
    if (!window.empty() && scale.steering > 0 && 2 * window[index] > scale.steering) {
      text += fmt::format(
          "  The sensor's error on {}, {:.3g} either way, is more than the inputs can correct in "
          "two "
          "steps, about {:.2g}. Try a better sensor or a longer period.\n",
          axis.name(), window[index], scale.steering);
    }
    const double step = scale.step / cell_width(axis);
    if (step == 0 || step >= 1.2 || scale.noise > cell_width(axis)) continue;
    slow.push_back(fmt::format("{:.2g} cells on {}", step, axis.name()));
    cells[index] = static_cast<std::size_t>(
        std::min(1e9, std::ceil(2.5 / step * static_cast<double>(cells[index]))));
    slowest = std::min(slowest, step);
  }
  if (slow.empty()) return text;
  return text +
         fmt::format(
             "  The state moves less than a cell in a step, or hardly more: typically {}. The "
             "analysis forgets where in its cell the state is, so it sees no progress. Try {}{}.\n",
             joined(slow, ", "),
             problem.period
                 ? fmt::format("time.period = {:.2g}", *problem.period * 2.5 / slowest)
                 : "holding each input for longer, with dynamics.derivative and time.period",
             can_refine ? ", or state.cells = [" + shape_text(problem.grid, cells, ", ") + "]"
                        : "");
}

std::string narrow_target_text(const Problem& problem, const Grid& analysed, bool can_refine) {
  if (problem.spec.goal != Goal::reach_avoid) return "";
  const std::vector<Label> labels = Judge(problem, analysed).labels();
  const std::size_t axes = analysed.dimension();
  // By axis and place: 1 if a cell there touches the target, and 2 if one lies inside it.
  std::vector<std::vector<int>> shadows;
  for (const Axis& axis : analysed.axes()) shadows.emplace_back(axis.cells());
  Box hull;
  for (std::size_t cell = 0; cell < labels.size(); ++cell) {
    if (labels[cell].optimistic != Verdict::success) continue;
    if (hull.empty()) hull = analysed.box(cell);
    const std::vector<std::size_t> places = analysed.coordinates(cell);
    for (std::size_t axis = 0; axis < axes; ++axis) {
      int& shadow = shadows[axis][places[axis]];
      shadow = std::max(shadow, labels[cell].reached() ? 2 : 1);
      const Interval side = analysed.axis(axis).cell(places[axis]);
      hull[axis] = {std::min(hull[axis].lower, side.lower), std::max(hull[axis].upper, side.upper)};
    }
  }
  if (hull.empty()) return "";
  const std::vector<StepScale> scales = sample_step_scales(problem, hull);
  std::string text;
  for (std::size_t index = 0; index < axes; ++index) {
    const Axis& axis = analysed.axis(index);
    const auto inside = static_cast<std::size_t>(std::ranges::count(shadows[index], 2));
    const auto touched =
        axis.cells() - static_cast<std::size_t>(std::ranges::count(shadows[index], 0));
    if (touched == axis.cells()) continue;
    const double width = static_cast<double>(touched) * cell_width(axis);
    if (width < scales[index].step) {
      text += fmt::format(
          "  The target is narrower than a step: at most {:.2g} wide on {}, where a step is about "
          "{:.2g}. Reaching counts only at decisions. Try a wider target, {}gentler inputs.\n",
          width, axis.name(), scales[index].step, problem.period ? "a shorter period or " : "or ");
    } else if (width < 4 * scales[index].noise) {
      text += fmt::format(
          "  The target is at most {:.2g} wide on {}, and one step's noise has a deviation of "
          "{:.2g} "
          "there. Try a wider target, or a horizon that allows more tries.\n",
          width, axis.name(), scales[index].noise);
    } else if (inside < 2 && touched <= 3) {
      text += fmt::format(
          "  The target is too narrow for the grid: on {}, {} inside it. Try {} on that axis.\n",
          axis.name(), inside == 0 ? "no cell lies" : "only one cell lies",
          can_refine ? counted(4 * problem.grid.axis(index).cells(), "cell")
                     : "a wider target or a narrower range");
    }
  }
  return text;
}

std::string holding_text(const Attempt& attempt) {
  const double best = attempt.fitted.solution.summary.max_lower;
  if (!attempt.problem.spec.stay || best >= std::max(Aim(attempt.problem).enough(), 0.5)) return "";
  return fmt::format(
      "  The stay is the cause: even from the best cell of the reach set, the chance to remain in "
      "it is certified only to {}. The set needs room for a step of the gentlest inputs, and for "
      "the noise. Try a wider one, a shorter period, or an input that holds the system still.\n",
      decimal_down(best));
}

Diagnosis diagnose_filter(const Attempt& attempt, const Context& context) {
  const Problem& problem = attempt.problem;
  const std::uint32_t hold = holds_of(problem).back();
  Problem held = held_for(problem, hold);
  if (held.spec.horizon) *held.spec.horizon /= hold;
  if (const std::optional<Obstruction> found = find_obstruction(held, context.progress()))
    return {obstruction_text(held, *found), true};
  const FilterShares shares = attempt.fitted.solution.summary.shares.value_or(FilterShares());
  if (shares.free > 0) {
    return {
        "  Some of the initial box is in lost cells: too near a danger, for about six deviations "
        "of the noise and a cell. "
        "The report maps them.\n"};
  }
  return {
      "  No cell is free. Within one hold, a backup must move away from each danger by more than a "
      "cell, twice a sensor's error "
      "and about six deviations of the noise. Try both shorter and longer holds in time.period, a "
      "gentle input among the "
      "strong ones, or ranges with room round the states that the inputs lead to.\n"};
}

}  // namespace

bool is_poor(const Attempt& attempt) {
  if (!attempt.meets_requirement()) return true;
  const Problem& problem = attempt.problem;
  if (problem.settings.require || !Aim(problem).is_success()) return false;
  const Summary& summary = attempt.fitted.solution.summary;
  // Where the two bounds agree, a low chance is the answer and no fault of the analysis.
  if (attempt.initial)
    return attempt.initial->lower < 0.5 &&
           (attempt.initial->width() > 0.1 || problem.inputs.actions() > 1);
  return summary.free_cells > 0 && summary.mean_lower < 0.05 && problem.inputs.actions() > 1;
}

Diagnosis diagnose(const Problem& given, const Attempt& attempt, bool can_refine,
                   const Context& context) {
  const Problem problem = arrival_problem(attempt.problem);
  if (std::string text = squeeze_text(attempt); !text.empty()) return {std::move(text), true};
  if (problem.filter) return diagnose_filter(attempt, context);
  if (problem.loop && problem.loop->is_stuck) return {problem.loop->trouble, true};
  if (!Aim(problem).is_success()) return {uncertainty_text(given, attempt, context)};
  if (const std::optional<Obstruction> found = find_obstruction(problem, context.progress())) {
    return {obstruction_text(problem, *found), true};
  }
  const Rehearsal rehearsal = rehearse(problem, true, context.progress());
  Diagnosis diagnosis{rehearsal_text(problem, rehearsal), rehearsal.fails_within(problem.spec)};
  if (!diagnosis.is_beyond_grids) diagnosis.text += holding_text(attempt);
  if (!diagnosis.is_beyond_grids) diagnosis.text += uncertainty_text(given, attempt, context);
  const Grid& analysed = attempt.fitted.solution.grid;
  if (rehearsal.end == Rehearsal::End::lost || !diagnosis.is_beyond_grids) {
    diagnosis.text += narrow_target_text(problem, analysed, can_refine);
  }
  if (!diagnosis.is_beyond_grids) diagnosis.text += slow_axes_text(problem, analysed, can_refine);
  if (problem.loop) diagnosis.text += problem.loop->trouble;
  if (diagnosis.text.empty() && rehearsal.end == Rehearsal::End::won && problem.period) {
    diagnosis.text =
        "  Without noise, a controller that knows the exact state succeeds. So the bound is lost "
        "to "
        "the noise, to disturbances, or to the size of the cells, which counts most where the "
        "system "
        "is unstable. Narrower ranges of the states give smaller cells for the same work.\n";
  }
  return diagnosis;
}

}  // namespace surefoot
