#include "synth/pipeline/search.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "synth/model/objective.h"
#include "synth/pipeline/grid_ladder.h"
#include "synth/pipeline/rehearsal.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/solver/engines.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

/// How many times as much work the most promising period gets as each other one.
constexpr double leader_share = 5;
constexpr double rehearsal_work = 2e9;

double work_budget(const Problem& problem) {
  const std::size_t axes = problem.grid.dimension();
  const double seconds = axes <= 2 ? 60 : axes == 3 ? 200 : 300;
  return 1e9 * seconds * (problem.sensor_error.empty() ? 1 : 3) * problem.settings.effort;
}

/// A grid that is only just fine enough settles slowly, and a finer one is then the quicker way.
double patience_for(const Problem& problem) { return problem.sensor_error.empty() ? 5 : 40; }

std::string trial_text(const Problem& problem, const Trial& trial) {
  std::string text = problem.period ? fmt::format("period {:g}, ", *problem.period) : "";
  text += fmt::format("{} cells", joined(problem.grid.shape(), " x "));
  const std::vector<std::size_t> factors = refine_factors(problem);
  if (std::ranges::max(factors) > 1) text += fmt::format(" refined by {}", joined(factors, " x "));
  text += ": ";
  const Aim aim(problem);
  if (!trial.attempt) return text + fmt::format("about {:.3f}", aim.turned(trial.start));
  const Fitted& fitted = trial.attempt->fitted;
  if (!fitted.fits) return text + "too large, at " + counted(fitted.blob.size(), "byte");
  return text + fmt::format("{} in {}", own_bound_text(aim, aim.turned(trial.start)),
                            counted(fitted.blob.size(), "byte"));
}

std::string lines_to_paste(const Problem& given, const Problem& found) {
  std::string text = "To skip the search, put these in the file:\n";
  if (given.choices.cells) {
    text += fmt::format("  [state]\n  cells = [{}]\n", joined(found.grid.shape(), ", "));
  }
  if (!given.choices.periods.empty()) {
    text += fmt::format("  [time]\n  period = {}\n", found.period.value_or(0));
  }
  std::string solver;
  if (found.settings.engine != given.settings.engine) solver += "  engine = \"frontier\"\n";
  if (found.settings.refine != given.settings.refine) {
    solver += fmt::format("  refine = [{}]\n", joined(found.settings.refine, ", "));
  }
  return solver.empty() ? text : text + "  [solver]\n" + solver;
}

class Search {
 public:
  Search(const Problem& problem, const Context& context)
      : given_(problem), context_(context), budget_(work_budget(problem)) {
    // A long period needs the fewest cells, so it goes first.
    const std::vector<double>& periods = problem.choices.periods;
    for (auto period = periods.rbegin(); period != periods.rend(); ++period) {
      open_line(with_period(problem, *period));
    }
    if (periods.empty()) open_line(problem);
  }

  Found run() {
    while (Line* line = next_line()) {
      std::optional<Attempt> attempt = try_next(*line);
      if (!attempt) continue;
      std::string remarks = lines_to_paste(given_, attempt->problem);
      return {std::move(*attempt), std::move(remarks)};
    }
    if (!best_) std::rethrow_exception(fault_);
    if (!best_->trial.attempt) best_->trial = run_trial(best_->problem, context_, budget_ / 10);
    Attempt attempt = std::move(best_->trial.attempt).value_or(Attempt());
    const bool is_met = attempt.fitted.fits && attempt.meets_requirement();
    std::string remarks =
        is_met ? lines_to_paste(given_, attempt.problem) : ending_text(attempt.problem);
    return {std::move(attempt), std::move(remarks)};
  }

 private:
  /// The attempts at one period.
  struct Line {
    std::optional<GridLadder> ladder;  ///< None if the cells are given.
    std::optional<Problem> next;       ///< None once there is nothing more to try.
    double work = 0;                   ///< Expected of the next attempt.
    double promise = -1;               ///< The best so far.
    double start = 0;
    int stalls = 0;  ///< Attempts in a row that got somewhere, but no further than before.
    bool is_rehearsed = false;
  };
  struct Best {
    Problem problem;
    Trial trial;
  };

  void open_line(Problem problem) {
    Line& line = lines_.emplace_back();
    if (!problem.choices.cells) {
      line.next = std::move(problem);
      return;
    }
    line.ladder.emplace(std::move(problem));
    const double most_work = budget_ / (lines_.size() == 1 ? 20 : 2);
    do {
      prepare(line);
    } while ((!line.next || line.work > most_work) && line.ladder->shrink(2));
  }

  void prepare(Line& line) {
    line.next.reset();
    if (!line.ladder) return;
    try {
      Problem problem = line.ladder->problem();
      if (const Engine quickest = quickest_engine(problem); quickest != engine_for(problem)) {
        problem.settings.engine = quickest;
      }
      const TrialCost cost = expected_cost(problem);
      line.work = cost.work;
      if (cost.bytes > context_.memory()) {
        lacks_memory_ = true;
        require_memory(problem, cost.bytes, context_.memory());
      }
      line.next = std::move(problem);
    } catch (const InputError&) {
      if (!fault_) fault_ = std::current_exception();
    }
  }

  Line* next_line() {
    const auto is_open = [&](const Line& line) {
      return line.next && (!best_ || !line.ladder || spent_ + line.work <= budget_);
    };
    const auto standing = [&](const Line& line) {
      return is_open(line) && line.stalls < 2 ? line.promise : -2;
    };
    const Line* leader = &*std::ranges::max_element(lines_, {}, standing);
    Line* best = nullptr;
    const auto price = [&](const Line& line) {
      return line.work * (&line == leader ? 1 : leader_share);
    };
    for (Line& line : lines_) {
      if (is_open(line) && (best == nullptr || price(line) < price(*best))) best = &line;
    }
    return best;
  }

  /// Asked only once the search has cost more than the question does.
  bool is_hopeless(Line& line, const Problem& problem) {
    const bool is_due = has_hopeless_line_ || (line.promise >= 0 && line.work > 2 * rehearsal_work);
    if (line.is_rehearsed || !is_due || line.start > 0.01 || !Aim(problem).is_success() || !best_) {
      return false;
    }
    line.is_rehearsed = true;
    spent_ += rehearsal_work / 2;
    Rehearsal rehearsal = rehearse(problem, false, context_.progress());
    // Its way need not be the shortest.
    rehearsal.steps -= rehearsal.steps / 5;
    return rehearsal.fails_within(problem.spec);
  }

  std::optional<Attempt> try_next(Line& line) {
    Problem problem = std::exchange(line.next, std::nullopt).value_or(Problem());
    const std::string period = problem.period ? fmt::format("period {:g}: ", *problem.period) : "";
    if (is_hopeless(line, problem)) {
      has_hopeless_line_ = true;
      context_.tell("  " + period + "fails even without noise");
      return std::nullopt;
    }
    Trial trial;
    try {
      trial = given_.settings.require
                  ? run_trial(problem, context_, std::max(budget_ - spent_, budget_ / 4),
                              patience_for(problem))
                  : run_trial(problem, context_);
    } catch (const InputError& error) {
      // A flow may be too wild for one period and not for another.
      if (lines_.size() == 1) throw;
      fault_ = std::current_exception();
      context_.tell("  " + period + error.what());
      return std::nullopt;
    }
    ++attempts_;
    spent_ += trial.work;
    context_.tell("  " + trial_text(problem, trial));
    if (trial.attempt && given_.settings.require && trial.attempt->fitted.fits &&
        trial.attempt->meets_requirement()) {
      return std::move(trial.attempt);
    }
    advance(line, trial);
    if (!best_ || trial.promise > best_->trial.promise)
      best_ = {std::move(problem), std::move(trial)};
    return std::nullopt;
  }

  void advance(Line& line, const Trial& trial) {
    const bool gains = 1 - trial.start < 0.9 * (1 - line.start);
    line.stalls = !gains && (line.start > 0.2 || trial.attempt) ? line.stalls + 1 : 0;
    line.promise = std::max(line.promise, trial.promise);
    line.start = std::max(line.start, trial.start);
    // A finer grid cures a table that is too large only by luck.
    const bool is_too_large =
        trial.attempt && (!trial.attempt->fitted.fits || trial.attempt->fitted.kept_share);
    if (!line.ladder || (is_too_large && line.stalls >= 2) || line.stalls >= 5) return;
    line.ladder->lean(trial.roughness);
    line.ladder->grow(trial.start > 0.9 ? 1.7 : trial.start > 0.01 ? 2.2 : 2.8);
    prepare(line);
  }

  std::string ending_text(const Problem& best) const {
    std::string text =
        fmt::format("The search gave up after {}. The best had {} cells{}.\n",
                    counted(attempts_, "attempt"), joined(best.grid.shape(), " x "),
                    best.period ? fmt::format(" and a period of {:g}", *best.period) : "");
    if (std::ranges::any_of(lines_, [](const Line& line) { return line.next.has_value(); })) {
      text += fmt::format("Its work was spent; solver.effort = {:g} goes on to finer grids.\n",
                          4 * given_.settings.effort);
    } else if (lacks_memory_) {
      text += "Finer grids need more memory than is available.\n";
    }
    return text;
  }

  const Problem& given_;
  const Context& context_;
  double budget_;
  double spent_ = 0;
  std::size_t attempts_ = 0;
  std::vector<Line> lines_;
  std::optional<Best> best_;
  std::exception_ptr fault_;
  bool lacks_memory_ = false;
  bool has_hopeless_line_ = false;
};

}  // namespace

Found search(const Problem& problem, const Context& context) {
  if (problem.settings.checkpoint) {
    throw InputError(problem.file +
                     ": solver.checkpoint does not work with the search; give state.cells and one "
                     "time.period");
  }
  context.tell(problem.spec.initial ? "Searching, by the chance of success from the initial box:"
                                    : "Searching, by the mean chance of success:");
  return Search(problem, context).run();
}

}  // namespace surefoot
