#include "synth/fitting/budget.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/fitting/shrinking.h"
#include "synth/model/mission/mission.h"
#include "synth/model/sensor.h"
#include "synth/solver/engines.h"
#include "synth/solver/frontier/choosing.h"
#include "synth/solver/initial.h"

namespace surefoot {
namespace {

/// Eight halvings of the range of exponents find the tolerance to within a tenth.
constexpr int halvings = 8;
constexpr double least_tolerance = 1e-9;
/// Up to so many, a tolerance for each layer may still beat one merged table.
constexpr std::size_t few_layers = 8;

/// Keeps the best policy that fits among all that it tries, or else the smallest. Size and merit
/// only tend to fall as the tolerance grows, so the last trial need not be the best.
class BudgetSearch {
 public:
  BudgetSearch(const Problem& problem, const Abstraction& abstraction, SolverOptions options,
               const EncodeOptions& encoding, const Progress& progress, Fitted& best)
      : problem_(problem),
        abstraction_(abstraction),
        options_(std::move(options)),
        encoding_(encoding),
        best_(best),
        sketch_(best.solution) {
    options_.resume = nullptr;
    options_.after_sweep = nullptr;
    if (!progress) return;
    progress_ = [this, progress](std::string_view /*phase*/, double /*fraction*/) {
      progress("fitting the size", std::min(0.99, trials_ / (2.0 * halvings + 1)));
    };
  }

  void run() {
    const Schedule given = best_.solution.policy;
    const Merit unconstrained = merit(best_.solution);
    if (abstraction_.engine == Engine::frontier) {
      merge_table(abstraction_, given.layer(given.layers() - 1), unconstrained);
      // What is left to try pays only where the steps differ.
      const auto main_part = [&](Merit own) {
        return problem_.spec.initial ? own.start : own.mean;
      };
      const double kept = best_.fits ? main_part(merit(best_.solution)) : -1;
      if (!best_.fits) offer_constant();
      if (kept >= main_part(unconstrained) - 0.01 || given.layers() == 1) return;
      // A tolerance takes a solve for each value that is tried, and heeds no blocks.
      tries_tolerances_ = !best_.fits || !is_coarse() || given.layers() <= few_layers;
    } else if (problem_.spec.initial && can_afford_frontier(problem_)) {
      Problem other = problem_;
      other.settings.engine = Engine::frontier;
      merge_table(abstract(other, progress_), {}, unconstrained);
    }
    thin_out(given);
  }

 private:
  /// The frontier engine finds the table, from `table` if there is one. The problem's own engine
  /// certifies it.
  void merge_table(const Abstraction& abstraction, std::vector<Action> table, Merit merit) {
    const auto size = [&](const Schedule& policy) {
      return static_cast<double>(size_with(policy)) /
             static_cast<double>(problem_.settings.max_bytes.value_or(1));
    };
    SolverOptions coarse = options_;
    coarse.accuracy = coarse_accuracy(problem_);
    with_planner(abstraction, coarse, [&](Planner& planner) {
      if (table.empty() || !is_coarse()) {
        Choice choice = first_choice(planner, progress_);
        choose_actions(planner, choice, {}, progress_);
        table = std::move(choice.actions);
      }
      std::optional<Shrunk> shrunk = shrink_table(planner, table, merit, size, progress_);
      best_.work = planner.work();
      if (!shrunk) return;
      // Any other accuracy than the problem's own would take bytes that `size` did not count.
      Solution trial = abstraction_.engine == Engine::frontier && is_coarse()
                           ? complete(planner, std::move(shrunk->proved), progress_)
                           : evaluate(abstraction_, shrunk->proved.policy, options_, progress_);
      offer(std::move(trial), options_.tolerance, false, shrunk->kept_share);
    });
  }

  bool is_coarse() const { return usual_accuracy(problem_, options_.precision).is_coarse; }

  /// About the size of the file with another policy, which needs no certificate.
  std::size_t size_with(const Schedule& policy) {
    sketch_.policy = policy;
    return encode(problem_, sketch_, encoding_).size();
  }

  void offer_constant() {
    const Schedule constant(best_.solution.policy.cells(), {{}});
    offer(evaluate(abstraction_, constant, options_, progress_), 1, false);
  }

  void thin_out(const Schedule& given) {
    const double least = options_.tolerance;
    // With a tolerance of 1 a single action serves everywhere, and no table is smaller.
    if (tries_tolerances_ && !try_tolerance(1, false)) return;
    if (tries_tolerances_) bisect_tolerance(least, false);
    if (given.layers() == 1) return;
    // Most steps far from the end want nearly the same actions, so fewer layers often cost less.
    Interval range{0, static_cast<double>(given.layers())};
    for (int halving = 0; range.width() > 1 && (halving < halvings || range.lower == 0);
         ++halving) {
      const double middle = std::floor(range.middle());
      const auto kept = static_cast<std::size_t>(middle) - 1;
      const bool late_fits = try_layers(thinned(given, kept, (kept + given.layers()) / 2), least);
      const bool first_fits = try_layers(thinned(given, kept, given.layers() - 1), least);
      (late_fits || first_fits ? range.lower : range.upper) = middle;
    }
    if (range.lower == 0 && tries_tolerances_) bisect_tolerance(least, true);
  }

  void bisect_tolerance(double least, bool stationary) {
    Interval range{std::max(least, least_tolerance), 1};
    for (int halving = 0; halving < halvings; ++halving) {
      const double middle = std::sqrt(range.lower * range.upper);
      (try_tolerance(middle, stationary) ? range.upper : range.lower) = middle;
    }
  }

  bool try_tolerance(double tolerance, bool stationary) {
    options_.tolerance = tolerance;
    Solution trial = solve(abstraction_, options_, progress_);
    if (stationary)
      return try_layers(thinned(trial.policy, 0, trial.policy.layers() - 1), tolerance);
    return offer(std::move(trial), tolerance, false);
  }

  /// Certifies the policy only if it may fit.
  bool try_layers(Schedule policy, double tolerance) {
    // The bounds from the initial box are in the file too, and may take fewer bytes.
    if (best_.fits && size_with(policy) > problem_.settings.max_bytes.value_or(0) + bytes_of_bounds)
      return false;
    return offer(evaluate(abstraction_, std::move(policy), options_, progress_), tolerance, true);
  }

  /// The last `kept` steps as they are and layer `rest` at all the others.
  static Schedule thinned(const Schedule& policy, std::size_t kept, std::size_t rest) {
    std::vector layers(policy.packed().data(), policy.packed().data() + kept);
    layers.push_back(policy.packed()[rest]);
    return Schedule(policy.cells(), std::move(layers));
  }

  Merit merit(const Solution& solution) const { return merit_of(problem_, solution); }

  /// The mean decides between bounds from the start that print alike and meet the same requirement.
  bool is_better(Merit own, Merit other) const {
    const double enough = Aim(problem_).enough();
    const bool start_decides =
        std::abs(own.start - other.start) > 1e-4 || (own.start < enough) != (other.start < enough);
    return start_decides ? own.start > other.start : own.mean > other.mean;
  }

  /// Returns whether the trial fits.
  bool offer(Solution trial, double tolerance, bool is_thinned,
             std::optional<double> kept_share = {}) {
    ++trials_;
    std::vector<std::uint8_t> blob = encode(problem_, trial, encoding_);
    const bool fits = blob.size() <= problem_.settings.max_bytes;
    if (best_.fits ? fits && is_better(merit(trial), merit(best_.solution))
                   : blob.size() < best_.blob.size()) {
      best_.kept_share = kept_share;
      best_.solution = std::move(trial);
      best_.blob = std::move(blob);
      best_.fits = fits;
      best_.tolerance = tolerance;
      best_.is_thinned = is_thinned;
    }
    return fits;
  }

  const Problem& problem_;
  const Abstraction& abstraction_;
  SolverOptions options_;
  EncodeOptions encoding_;
  Progress progress_;
  Fitted& best_;
  Solution sketch_;
  bool tries_tolerances_ = true;
  int trials_ = 0;
};

}  // namespace

Fitted fit_budget(const Problem& problem, const Abstraction& abstraction,
                  const SolverOptions& options, Solution solution, const Progress& progress) {
  Fitted best;
  best.tolerance = options.tolerance;
  best.unconstrained = solution.summary;
  best.unconstrained_initial = initial_bounds(problem, solution);
  best.solution = std::move(solution);
  if (!problem.settings.max_bytes) {
    best.blob = encode(problem, best.solution);
    return best;
  }
  const std::vector<Label> labels =
      problem.filter ? std::vector<Label>() : measured_labels(problem);
  std::optional<Automaton> automaton;
  if (problem.spec.goal == Goal::mission) automaton = chip_automaton(problem);
  EncodeOptions encoding = least_encoding(problem, &labels, automaton ? &*automaton : nullptr);
  // A filter's bounds say which starts are covered, so they stay.
  if (problem.filter) encoding.bounds = StoredBounds::both;
  best.bounds = encoding.bounds;
  best.is_described = false;
  best.blob = encode(problem, best.solution, encoding);
  best.fits = best.blob.size() <= problem.settings.max_bytes;
  const auto try_with = [&](StoredBounds bounds, bool is_described) {
    auto blob =
        encode(problem, best.solution, {bounds, encoding.labels, encoding.automaton, is_described});
    if (blob.size() > problem.settings.max_bytes) return false;
    best.bounds = bounds;
    best.is_described = is_described;
    best.blob = std::move(blob);
    return true;
  };
  if (!best.fits && !problem.filter) {
    best.sufficient_bytes = best.blob.size();
    if (problem.inputs.actions() > 1 && best.solution.policy.layers() > 0) {
      BudgetSearch(problem, abstraction, options, encoding, progress, best).run();
    }
  } else if (!problem.filter && can_store_bounds(problem.grid)) {
    // The bound that was not optimized is worth less than the description, and the other more.
    for (const bool is_described : {true, false}) {
      for (const StoredBounds bounds : {StoredBounds::both, StoredBounds::optimized}) {
        if (try_with(bounds, is_described)) return best;
      }
    }
  }
  if (best.fits) try_with(best.bounds, true);
  return best;
}

}  // namespace surefoot
