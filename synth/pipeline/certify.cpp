#include "synth/pipeline/certify.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <utility>

#include "synth/encoding/rounding.h"
#include "synth/fitting/certificate.h"
#include "synth/fitting/foreign_policy.h"
#include "synth/model/loop.h"
#include "synth/model/objective.h"
#include "synth/model/step_model.h"
#include "synth/model/warnings.h"
#include "synth/pipeline/attempt.h"
#include "synth/pipeline/search_text.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/solver/engines.h"
#include "synth/solver/initial.h"
#include "synth/support/error.h"
#include "synth/support/strict_floats.h"

namespace surefoot {
namespace {

constexpr std::array<std::size_t, 9> refinements = {1, 2, 3, 4, 6, 8, 12, 16, 24};
/// Without a requirement, a merit that needs no more work.
constexpr double ample_merit = 0.998;

Problem problem_for(Problem problem, const Blob& blob, const Context& context) {
  const bool offers_periods = !problem.choices.periods.empty();
  const std::optional<double> asked = problem.period;
  if (problem.filter && blob.filter() && problem.filter->holds != blob.filter()->holds)
    context.warn(
        problem.file +
        ": time.period plays no part, as the filter's table counts the ticks of each backup");
  problem = adopt_cells(std::move(problem), blob);
  if (!offers_periods && asked != problem.period) {
    context.warn(
        fmt::format("{}: time.period plays no part, as the controller counts {} ticks to a period",
                    problem.file, blob.ticks()));
  }
  const std::optional<double> period = blob.period();
  if (period && offers_periods && !problem.feedback) problem = with_period(problem, *period);
  if (period && problem.period && period != problem.period) {
    context.tell(
        fmt::format("The policy was made for a {} of {:g} s, and is certified here for {:g} s.",
                    problem.filter ? "tick" : "period", *period, *problem.period));
  }
  if (problem.feedback && !problem.feedback->law.empty() &&
      problem.feedback->law != problem.feedback->deployed) {
    context.warn(problem.file +
                 ": feedback.law is not the policy's; it is the policy's that is certified");
  }
  Settings& settings = problem.settings;
  settings.max_bytes.reset();
  settings.checkpoint.reset();
  // How the policy was first certified is a good guess.
  const Analysis& first = blob.analysis();
  if (settings.refine == Settings().refine) settings.refine = first.refine;
  if (settings.split == 1) settings.split = first.split;
  if (settings.order.empty()) settings.order = axis_names(problem.grid, first.order);
  if (settings.engine == Engine::automatic && first.engine == Engine::frontier &&
      settings.method == Method::odimdp) {
    settings.engine = Engine::frontier;
  }
  problem = suited_to(std::move(problem), blob);
  validate_request(problem);
  return problem;
}

/// Bounds a policy in every way that the settings leave open, on ever finer grids.
class Refinement {
 public:
  Refinement(const Problem& problem, const Blob& blob, const Context& context)
      : blob_(blob), context_(context), aim_(problem), ways_(analyses(problem)) {
    const std::size_t axes = problem.grid.outer_axes().size();
    budget_ = 1e9 * problem.settings.effort * (axes <= 2 ? 20 : axes == 3 ? 100 : 200);
    if (problem.filter && !problem.settings.risk) add_risks(problem);
    const bool had_measured_cells = blob.analysis().values == ValueCells::measured;
    if (!blob.sensor_error().empty()) {
      std::stable_partition(ways_.begin(), ways_.end(), [&](const Problem& way) {
        return keeps_measured_cells(way) == had_measured_cells;
      });
    }
  }

  struct Best {
    Problem problem;
    ForeignBounds bounds;
    std::optional<Interval> initial;
    Interval chance;  ///< From the initial box, or else the mean.
  };

  Best run() {
    Interval before{0, 1};
    int stalls = 0;
    for (const std::size_t factor : refinements) {
      bool has_tried = false;
      for (const Problem& way : ways_) {
        has_tried = look(way, factor) || has_tried;
        if (best_ && is_settled()) return std::move(*best_);
      }
      if (!best_) std::rethrow_exception(fault_);
      if (!has_tried || best_->problem.grid.outer_axes().empty() || blob_.filter()) break;
      // Bounds of 0 and 1 often give way all at once.
      const bool has_stalled =
          best_->chance.width() < 0.99 && best_->chance.width() > 0.9 * before.width();
      stalls = has_stalled ? stalls + 1 : 0;
      if (stalls == 2) break;
      before = best_->chance;
    }
    return std::move(best_).value_or(Best());
  }

  bool is_out_of_work() const { return is_out_of_work_; }

 private:
  /// A filter holds at the risk that it was made for, or not at all. So more are tried, the least
  /// first.
  void add_risks(const Problem& problem) {
    const double ticks = problem.spec.horizon.value_or(1);
    std::vector risks = {
        run_risk(problem), 0.05, 0.5,
        blob_.analysis().risk.value_or(0) * (ticks / std::max(blob_.horizon().value_or(1), 1U))};
    std::ranges::sort(risks);
    risks.erase(std::unique(risks.begin(), risks.end()), risks.end());
    ways_.clear();
    for (const double risk : risks) {
      if (risk >= 1e-12 && risk <= 0.5) ways_.emplace_back(problem).settings.risk = risk;
    }
  }

  bool is_settled() const {
    if (blob_.filter()) return best_ && best_->chance.lower > 0;
    const Interval chance = best_ ? best_->chance : Interval{0, 1};
    if (!ways_.front().settings.require)
      return aim_.merit(chance) >= ample_merit || chance.width() < 0.002;
    return aim_.accepts(aim_.own_bound(chance)) || chance.width() < 0.002;
  }

  bool look(Problem problem, std::size_t factor) {
    problem.settings.refine = refine_factors(problem);
    for (std::size_t& own : problem.settings.refine) own *= factor;
    try {
      const TrialCost cost = expected_cost(problem);
      require_memory(problem, cost.bytes, context_.memory());
      if (best_ && spent_ + cost.work > budget_) {
        is_out_of_work_ = true;
        return false;
      }
      spent_ += cost.work;
      ForeignBounds bounds =
          bound_foreign_policy(problem, blob_, context_.cluster(), context_.progress());
      const std::optional<Interval> initial = initial_bounds(problem, bounds.solution);
      const Interval chance = initial.value_or(bounds.solution.summary.mean_bounds());
      context_.tell(fmt::format("{}{} to {}", grid_text(problem), decimal_down(chance.lower),
                                decimal_up(chance.upper)));
      const auto rank = [&](Interval own) { return std::pair(aim_.merit(own), -own.width()); };
      if (!best_ || rank(chance) > rank(best_->chance))
        best_ = {std::move(problem), std::move(bounds), initial, chance};
      return true;
    } catch (const InputError&) {
      // A finer grid may pass a limit, and another analysis need less memory.
      if (!fault_) fault_ = std::current_exception();
      return false;
    }
  }

  const Blob& blob_;
  const Context& context_;
  Aim aim_;
  std::vector<Problem> ways_;
  double budget_;
  double spent_ = 0;
  bool is_out_of_work_ = false;
  std::optional<Best> best_;
  std::exception_ptr fault_;
};

std::string missed_text(const Problem& problem, const Blob& blob, Interval initial,
                        bool is_out_of_work) {
  const Aim aim(problem);
  std::string text = fmt::format(
      "The requirement of {:g} is missed: from the initial box the chance of success is {}.\n",
      problem.settings.require.value_or(0), own_bound_text(aim, aim.own_bound(initial)));
  if (problem.filter) {
    return text +
           "A filter passes every wish that its own problem allows, and so has no margin for a "
           "harder one. Make a new one for this problem.\n";
  }
  if (blob.horizon() && problem.spec.horizon.value_or(UINT32_MAX) > *blob.horizon()) {
    text += fmt::format(
        "The policy gives no action after {} steps, which is before the problem's time is up.\n",
        *blob.horizon());
  }
  if (problem.loop && problem.loop->is_stuck) return text + "Why:\n" + problem.loop->trouble;
  if (problem.loop && !problem.loop->trouble.empty())
    text += "This may play a part:\n" + problem.loop->trouble;
  if (!aim.accepts(aim.other_bound(initial))) {
    return text +
           "The other bound shows that the policy itself falls short, so make a new one for this "
           "problem.\n";
  }
  text +=
      "The policy may be better than can be shown; a simulation tells. One made for this problem "
      "is easier to certify.\n";
  if (!is_out_of_work) return text;
  return text +
         fmt::format("solver.effort = {:g} goes on to finer grids.\n", 4 * problem.settings.effort);
}

}  // namespace

Synthesis certify(const Problem& given, const Blob& policy, const SynthesisOptions& options) {
  const StrictFloats strict;
  const auto start = std::chrono::steady_clock::now();
  const Context context(options);
  const Problem problem = problem_for(given, policy, context);
  for (const std::string& note : warnings(problem)) context.warn(problem.file + ": " + note);
  context.tell(problem.spec.initial ? "Certifying, by the chance of success from the initial box:"
                                    : "Certifying, by the mean chance of success:");
  Refinement refinement(problem, policy, context);
  Refinement::Best best = refinement.run();
  for (const std::string& note : best.bounds.warnings) context.warn(problem.file + ": " + note);

  Synthesis result;
  result.solution = std::move(best.bounds.solution);
  result.problem = std::move(best.problem);
  result.problem.loop = result.solution.analysis.loop;
  static_cast<Summary&>(result.summary) = result.solution.summary;
  result.summary.policy_bytes = policy.bytes().size();
  result.certificate = certificate_text(result.problem, result.solution, best.initial);
  const Aim aim(problem);
  if (best.initial) {
    result.summary.initial_lower = best.initial->lower;
    result.summary.initial_upper = best.initial->upper;
    if (!aim.accepts(aim.own_bound(*best.initial))) {
      result.failure =
          missed_text(result.problem, policy, *best.initial, refinement.is_out_of_work());
    }
  }
  (result.failure.empty() ? result.policy : result.rejected)
      .assign(policy.bytes().begin(), policy.bytes().end());
  result.summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace surefoot
