#include "synth/pipeline/synthesize.h"

#include <chrono>
#include <utility>

#include "synth/formats/file.h"
#include "synth/model/loop.h"
#include "synth/model/warnings.h"
#include "synth/pipeline/advice.h"
#include "synth/pipeline/filter_search.h"
#include "synth/pipeline/search.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/support/error.h"
#include "synth/support/strict_floats.h"

namespace surefoot {
namespace {

bool has_room_to_refine(Problem problem, const Context& context) {
  if (problem.filter) return true;
  problem.settings.refine = refine_factors(problem);
  for (std::size_t& factor : problem.settings.refine) factor *= 2;
  try {
    return expected_cost(problem).bytes <= context.memory();
  } catch (const InputError&) {
    return false;  // Past the limit on cells.
  }
}

Synthesis conclude(const Problem& given, Found found, const Context& context) {
  Attempt& attempt = found.attempt;
  const Problem& problem = attempt.problem;
  Fitted& fitted = attempt.fitted;
  for (const std::string& note : attempt.warnings) context.warn(problem.file + ": " + note);
  Synthesis result;
  static_cast<Summary&>(result.summary) = fitted.solution.summary;
  result.summary.policy_bytes = fitted.blob.size();
  result.summary.tolerance = fitted.tolerance;
  if (fitted.costs) result.summary.estimated_cost = fitted.costs->own;
  if (attempt.initial) {
    result.summary.initial_lower = attempt.initial->lower;
    result.summary.initial_upper = attempt.initial->upper;
  }
  if (fitted.fits) {
    result.certificate = certificate_text(problem, fitted.solution, attempt.initial);
    result.remarks = given_up_text(problem, fitted) + cost_text(problem, fitted);
    const bool is_met = attempt.meets_requirement();
    const bool can_refine = is_poor(attempt) && found.finer_may_help &&
                            !problem.grid.outer_axes().empty() &&
                            has_room_to_refine(problem, context);
    const Diagnosis diagnosis =
        is_poor(attempt) ? diagnose(given, attempt, can_refine, context) : Diagnosis();
    if (!is_met) {
      const bool is_work_the_cause = !diagnosis.is_beyond_grids && found.finer_may_help;
      result.failure = found.remarks + (is_work_the_cause ? found.effort_advice : "") +
                       shortfall_text(attempt, diagnosis, can_refine);
    } else {
      if (!diagnosis.text.empty()) result.remarks += "Why the bound is low:\n" + diagnosis.text;
      if (diagnosis.text.empty() && problem.loop && !problem.loop->trouble.empty()) {
        result.remarks += "The policy steers clear of this:\n" + problem.loop->trouble;
      }
      result.remarks += found.remarks;
    }
    (is_met ? result.policy : result.rejected) = std::move(fitted.blob);
  } else {
    result.failure = found.remarks + oversize_text(problem, fitted);
  }
  result.solution = std::move(fitted.solution);
  result.problem = std::move(attempt.problem);
  return result;
}

}  // namespace

Synthesis synthesize(const Problem& problem, const SynthesisOptions& options) {
  const StrictFloats strict;
  const auto start = std::chrono::steady_clock::now();
  validate_request(problem);
  const Context context(options);
  if (context.cluster().rank == 0) {
    if (problem.settings.checkpoint) require_writable(*problem.settings.checkpoint);
    for (const std::string& note : warnings(problem)) context.warn(problem.file + ": " + note);
  }
  Synthesis result = conclude(problem,
                              problem.filter          ? search_filter(problem, context)
                              : problem.choices.any() ? search(problem, context)
                                                      : Found{solve_as_given(problem, context), ""},
                              context);
  result.summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace surefoot
