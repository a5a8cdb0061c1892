#include "synth/pipeline/synthesize.h"

#include <chrono>
#include <utility>

#include "synth/formats/file.h"
#include "synth/model/warnings.h"
#include "synth/pipeline/advice.h"
#include "synth/pipeline/search.h"
#include "synth/pipeline/synthesis_text.h"

namespace surefoot {
namespace {

Synthesis conclude(Found found, const Context& context) {
  Attempt& attempt = found.attempt;
  const Problem& problem = attempt.problem;
  Fitted& fitted = attempt.fitted;
  Synthesis result;
  static_cast<Summary&>(result.summary) = fitted.solution.summary;
  result.summary.policy_bytes = fitted.blob.size();
  result.summary.tolerance = fitted.tolerance;
  if (attempt.initial) {
    result.summary.initial_lower = attempt.initial->lower;
    result.summary.initial_upper = attempt.initial->upper;
  }
  if (fitted.fits) {
    result.certificate = certificate_text(problem, fitted.solution, attempt.initial);
    result.remarks = given_up_text(problem, fitted);
    const bool is_met = attempt.meets_requirement();
    const Diagnosis diagnosis =
        is_poor(attempt) ? diagnose(attempt, context.progress()) : Diagnosis();
    if (!is_met) {
      result.failure = found.remarks + shortfall_text(attempt, diagnosis);
    } else {
      if (!diagnosis.text.empty()) result.remarks += "Why the bound is low:\n" + diagnosis.text;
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
  const auto start = std::chrono::steady_clock::now();
  validate_request(problem);
  const Context context(options);
  if (context.cluster().rank == 0) {
    if (problem.settings.checkpoint) require_writable(*problem.settings.checkpoint);
    for (const std::string& note : warnings(problem)) context.warn(problem.file + ": " + note);
  }
  Synthesis result = conclude(
      problem.choices.any() ? search(problem, context)
                            : Found{run_trial(problem, context).attempt.value_or(Attempt()), ""},
      context);
  result.summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace surefoot
