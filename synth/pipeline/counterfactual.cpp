#include "synth/pipeline/counterfactual.h"

#include <fmt/core.h>
#include <functional>
#include <string_view>
#include "synth/model/step_model.h"
#include "synth/pipeline/search.h"
#include "synth/pipeline/synthesis_text.h"

namespace surefoot {
namespace {

/// Whether `other` is so much more merit than the attempt's that the difference explains a poor
/// bound.
bool explains(const Attempt& attempt, double other) {
  const Aim aim(attempt.problem);
  const double own =
      aim.merit(attempt.initial.value_or(attempt.fitted.solution.summary.mean_bounds()));
  return (aim.enough() > 0 && other >= aim.enough()) ||
         (other > own + 0.1 && 1 - other < (1 - own) / 2);
}

/// Solves again with something taken away, and blames that if the bound then recovers.
std::string counterfactual_text(const Problem& given, const Attempt& attempt,
                                const Context& context,
                                const std::function<void(Problem&)>& take_away,
                                std::string_view format) {
  constexpr double affordable_work = 5e9;
  Problem other = given.choices.cells ? given : attempt.problem;
  other.settings.max_bytes.reset();
  other.settings.checkpoint.reset();
  other.settings.engine = attempt.fitted.solution.analysis.engine;
  other.settings.effort /= 20;
  take_away(other);
  if (other.at_period) {
    other.at_period = [make = other.at_period, take_away](double period) {
      Problem problem = make(period);
      take_away(problem);
      return problem;
    };
  }
  if (!other.choices.any() && expected_cost(other).work > 4 * affordable_work) return "";
  const std::optional<Attempt> solved =
      other.choices.any() ? search(other, context.quiet()).attempt
                          : run_trial(other, context.quiet(), affordable_work).attempt;
  if (!solved) return "";
  const Aim aim(other);
  const Interval bounds = solved->initial.value_or(solved->fitted.solution.summary.mean_bounds());
  if (!explains(attempt, aim.merit(bounds))) return "";
  return fmt::format(fmt::runtime(format), own_bound_text(aim, aim.own_bound(bounds)));
}

}  // namespace

std::string squeeze_text(const Attempt& attempt) {
  const Fitted& fitted = attempt.fitted;
  const Aim aim(attempt.problem);
  const Interval before = fitted.unconstrained_initial.value_or(fitted.unconstrained.mean_bounds());
  if (fitted.sufficient_bytes == 0 || !explains(attempt, aim.merit(before))) return "";
  return fmt::format(
      "  The size is the cause: without a limit the chance is {}. Try solver.max_bytes = {}, which "
      "keeps that.\n",
      own_bound_text(aim, aim.own_bound(before)), fitted.sufficient_bytes);
}

std::string uncertainty_text(const Problem& given, const Attempt& attempt, const Context& context) {
  std::string text;
  if (has_sensor(given)) {
    text = counterfactual_text(
        given, attempt, context,
        [](Problem& problem) { problem.sensor_error = problem.sensor_stddev = {}; },
        "  The sensor's error is the cause: without it the chance is {}. Try a better sensor, "
        "smaller cells or a longer period.\n");
  }
  if (text.empty() && given.delay > 0) {
    text = counterfactual_text(
        given, attempt, context, [](Problem& problem) { problem.delay = 0; },
        "  The delay is the cause: without it the chance is {}. Try a shorter delay, smaller cells "
        "or "
        "a longer period.\n");
  }
  if (text.empty() && !given.disturbance.range.empty()) {
    const auto calm = [](Problem& problem) {
      for (Interval& side : problem.disturbance.range) side = {side.middle(), side.middle()};
    };
    text = counterfactual_text(
        given, attempt, context, calm,
        "  The disturbance is the cause: held at the middle of its range, the chance is {}. "
        "Try a narrower range, stronger inputs or smaller cells.\n");
  }
  if (text.empty() && has_diffusion(given)) {
    const auto still = [](Problem& problem) {
      for (Component& component : problem.dynamics) component.diffusion.clear();
    };
    text = counterfactual_text(
        given, attempt, context, still,
        "  The diffusion is the cause: without it the chance is {}. Try stronger "
        "inputs, more room, or another period.\n");
  }
  return text;
}

}  // namespace surefoot
