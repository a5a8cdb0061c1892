#include "synth/pipeline/advice.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/encoding/rounding.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/solver/initial.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {

std::string given_up_text(const Problem& problem, const Fitted& fitted) {
  std::string words = fitted.is_described ? ""
                                          : "The file has no room for its goal in words and its "
                                            "parameters, which 'inspect' would show.\n";
  if (fitted.bounds == StoredBounds::both) return words;
  const Aim aim(problem);
  std::string text = fmt::format("To fit {}, the policy leaves out the per-cell {}.\n",
                                 counted(problem.settings.max_bytes.value_or(0), "byte"),
                                 fitted.bounds == StoredBounds::none ? "bounds"
                                 : fitted.bounds == StoredBounds::initial
                                     ? "bounds, and holds those of the initial box alone"
                                 : aim.is_success() ? "upper bounds"
                                                    : "lower bounds");
  std::vector<std::string> changes;
  if (fitted.kept_share) {
    changes.emplace_back(fitted.solution.policy.layers() > 1
                             ? "simplifies its tables"
                             : "uses one simplified table for all steps");
    if (*fitted.kept_share < 1) {
      changes.push_back(fmt::format(
          "gives up {:.0f}% of the cells{}", 100 * (1 - *fitted.kept_share),
          problem.spec.initial ? " unless a run from the initial box may meet them" : ""));
    }
  }
  if (fitted.is_thinned) {
    const std::size_t shared =
        problem.spec.horizon.value_or(0) + 1 - fitted.solution.policy.layers();
    changes.push_back("uses one table for the first " + counted(shared, "step"));
  }
  if (fitted.tolerance > problem.settings.tolerance) {
    changes.push_back(
        fmt::format("lets actions within {:.2g} of the best stand in", fitted.tolerance));
  }
  if (!changes.empty()) {
    const auto mean = [&](const Summary& summary) { return aim.own_bound(summary.mean_bounds()); };
    text += fmt::format("It also {}, which moved the mean {} bound from {:.6f} to {:.6f}.\n",
                        joined(changes, " and "), aim.is_success() ? "lower" : "upper",
                        mean(fitted.unconstrained), mean(fitted.solution.summary));
    if (const auto before = fitted.unconstrained_initial) {
      const Interval after = initial_bounds(problem, fitted.solution).value_or(*before);
      text += fmt::format("The bound from the initial box moved from {} to {}.\n",
                          own_bound_digits(aim, aim.own_bound(*before)),
                          own_bound_digits(aim, aim.own_bound(after)));
    }
  }
  return text + words;
}

std::string cost_text(const Problem& problem, const Fitted& fitted) {
  if (!fitted.costs) return "";
  const CostEstimates& costs = *fitted.costs;
  const bool is_endless = problem.spec.goal == Goal::safety && !problem.spec.horizon;
  std::string text =
      fmt::format("Estimated cost of {}: {:.3g}",
                  is_endless ? counted(endless_cost_steps, "step") : "a run", costs.own);
  if (costs.unconstrained < costs.sure) {
    text += fmt::format(", against {:.3g} for the safest policy", costs.sure);
  } else if (problem.inputs.actions() > 1) {
    text += ", that of the safest policy, as no cheaper one was found that keeps its bound";
  }
  text += ". It is no bound; 'simulate' measures it.\n";
  if (costs.own == costs.unconstrained) return text;
  return text + fmt::format("Fitting {} moved the estimated cost from {:.3g} to {:.3g}.\n",
                            counted(problem.settings.max_bytes.value_or(0), "byte"),
                            costs.unconstrained, costs.own);
}

std::string oversize_text(const Problem& problem, const Fitted& fitted) {
  return fmt::format(
      "No policy fits {} bytes: the smallest takes {} bytes. No policy was written. "
      "Fewer cells, fewer actions and shorter names make it smaller.\n",
      problem.settings.max_bytes.value_or(0), fitted.blob.size());
}

std::string shortfall_text(const Attempt& attempt, const Diagnosis& diagnosis, bool can_refine) {
  const Problem& problem = attempt.problem;
  const Fitted& fitted = attempt.fitted;
  const Interval initial = attempt.initial.value_or(Interval{0, 1});
  const double required = problem.settings.require.value_or(0);
  const Aim aim(problem);
  std::string text = fmt::format(
      "The requirement is not met: from the initial box the certified chance is {}, and {} is "
      "required. No policy was written.\n",
      own_bound_text(aim, aim.own_bound(initial)), required);
  if (!diagnosis.text.empty()) text += "Why:\n" + diagnosis.text;
  if (diagnosis.is_beyond_grids) return text;
  text += diagnosis.text.empty() ? "Try:\n" : "Or try:\n";
  if (fitted.tolerance > 0 || fitted.is_thinned || fitted.kept_share)
    text += "  a larger solver.max_bytes or a smaller solver.tolerance\n";
  if (problem.settings.method == Method::imdp)
    text += "  solver.method = \"odimdp\", which is never looser\n";
  const std::vector<std::size_t> refine = refine_factors(problem);
  if (can_refine && problem.filter) {
    text += "  more cells\n";
  } else if (can_refine) {
    text += fmt::format(
        "  solver.refine = {}, which analyses a finer grid and keeps the policy's size\n"
        "  more cells, so that the policy can tell more states apart\n",
        2 * std::ranges::max(refine));
    if (problem.settings.split == 1 && !problem.period) {
      text += "  solver.split = 4, which tightens each step's probabilities\n";
    }
  } else {
    text += "  less noise, stronger inputs, " +
            std::string(problem.filter ? "a shorter tick" : "a wider target") +
            " or narrower ranges of the states\n";
  }
  text += "  a smaller initial box\n";
  if (!aim.accepts(aim.other_bound(initial))) {
    text += fmt::format(
        "This policy's true chance is {} {} there, so analysis alone will not do: it needs {}"
        "stronger or more inputs, less noise or another horizon.\n",
        aim.is_success() ? "at most" : "at least",
        aim.is_success() ? decimal_up(initial.upper) : decimal_down(initial.lower),
        can_refine ? "more cells, " : "");
  }
  return text;
}

}  // namespace surefoot
