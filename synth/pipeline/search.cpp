#include "synth/pipeline/search.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "synth/model/loop.h"
#include "synth/model/objective.h"
#include "synth/model/stay.h"
#include "synth/model/step_model.h"
#include "synth/pipeline/obstruction.h"
#include "synth/pipeline/rehearsal.h"
#include "synth/pipeline/search_line.h"
#include "synth/pipeline/search_text.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

/// How many times as much work the most promising period gets as each other one.
constexpr double leader_share = 5;
/// The same for an analysis that is less promising than another.
constexpr double reserve_share = 20;
/// About the work of asking whether even the nominal system fails.
constexpr double rehearsal_work = 2e9;
/// What a search may spend once there is evidence, but no more, that it is in vain.
constexpr double doubtful_work = 8e9;
/// What it may spend in all once only the size limit stands in the way.
constexpr double lucky_work = 6e10;
/// What a shorter period may take for the sake of a cost, if the search so far took less.
constexpr double thrifty_work = 2e10;
/// The share of the cost that a period must save for a still shorter one to be tried.
constexpr double least_saving = 0.05;
/// An attempt that is expected to take more is announced.
constexpr double long_work = 4e9;

double work_budget(const Problem& problem) {
  const std::size_t axes = problem.grid.outer_axes().size();
  const double seconds = axes <= 2 ? 60 : axes == 3 ? 200 : 300;
  return 1e9 * seconds * (has_sensor(problem) ? 3 : 1) * problem.settings.effort;
}

/// A grid that is only just fine enough settles slowly, and a finer one is then the quicker way.
double patience_for(const Problem& problem) {
  return has_sensor(problem) && !keeps_measured_cells(problem) ? 40 : 5;
}

bool is_spoilt_by_size(const Attempt& attempt) {
  const Aim aim(attempt.problem);
  const std::optional<Interval>& unconstrained = attempt.fitted.unconstrained_initial;
  return attempt.problem.settings.require && unconstrained &&
         aim.accepts(aim.own_bound(*unconstrained)) &&
         !(attempt.fitted.fits && attempt.meets_requirement());
}

class Search {
 public:
  Search(const Problem& problem, const Context& context)
      : given_(problem), context_(context), budget_(work_budget(problem)) {
    // A long period needs the fewest cells, so it goes first.
    const std::vector<double>& periods = problem.choices.periods;
    for (auto period = periods.rbegin(); period != periods.rend(); ++period) {
      open_lines(with_period(problem, *period));
    }
    if (periods.empty()) open_lines(problem);
  }

  Found run() {
    std::optional<Attempt> attempt = first_success();
    if (attempt && given_.cost) attempt = with_shorter_periods(std::move(*attempt));
    if (!attempt) attempt = try_unsettled();
    if (!attempt) attempt = best_attempt();
    if (given_.cost && !given_.settings.require && !attempt->fitted.costs)
      attempt = with_cost(std::move(*attempt));
    if (!succeeds(*attempt) && (given_.settings.require || !attempt->fitted.fits)) {
      return give_up(std::move(*attempt));
    }
    std::string remarks = lines_to_paste(given_, attempt->problem);
    return {std::move(*attempt), std::move(remarks)};
  }

 private:
  struct Line : SearchLine {
    using SearchLine::SearchLine;
    std::optional<Rehearsal::End> rehearsal;  ///< What is known of the nominal system.
    bool is_rehearsed = false;
    bool is_reserve = false;  ///< Another analysis of the same period is more promising.
  };
  struct Tried {
    Problem problem;
    Trial trial;
  };

  void open_lines(const Problem& problem) {
    std::vector<Problem> ways = analyses(problem);
    if (ways.size() > 1 && has_large_error(problem)) {
      std::stable_partition(ways.begin(), ways.end(),
                            [](const Problem& way) { return !keeps_measured_cells(way); });
    }
    for (std::size_t way = 0; way < ways.size(); ++way) {
      const double most_work = budget_ / (lines_.empty() ? 20 : 2);
      lines_.emplace_back(std::move(ways[way]), context_.memory(), most_work).is_reserve = way > 0;
    }
  }

  std::optional<Attempt> first_success() {
    std::optional<Attempt> attempt;
    while (Line* line = attempt ? nullptr : next_line()) attempt = try_next(*line);
    return attempt;
  }

  /// Without a requirement, the attempts look at the chance alone.
  Attempt with_cost(Attempt best) const {
    best.problem.cost = given_.cost;
    return run_trial(best.problem, context_).attempt.value_or(Attempt());
  }

  /// Goes on to each next period for as long as that lowers the cost.
  Attempt with_shorter_periods(Attempt best) {
    const auto cost = [](const Attempt& attempt) {
      return attempt.fitted.costs.value_or(CostEstimates()).own;
    };
    const std::vector<double>& periods = given_.choices.periods;
    for (auto period = periods.rbegin(); period != periods.rend(); ++period) {
      if (*period >= best.problem.period) continue;
      only_period_ = *period;
      budget_ = spent_ + given_.settings.effort * std::max(2 * spent_, thrifty_work);
      // A step must still cross a few cells on each axis.
      const double growth = std::pow(best.problem.period.value_or(0) / *period,
                                     static_cast<double>(given_.grid.outer_axes().size()));
      std::optional<Attempt> next = spent_ + growth * tried_.back().trial.work / 2 <= budget_
                                        ? first_success()
                                        : std::nullopt;
      if (!next)
        context_.tell(fmt::format(
            "  period {:g}: not certified within the work that a lower cost is worth", *period));
      if (!next || cost(*next) >= cost(best)) break;
      const bool pays = cost(best) - cost(*next) > least_saving * std::abs(cost(best));
      best = std::move(*next);
      if (!pays) break;
    }
    return best;
  }

  bool succeeds(const Attempt& attempt) const {
    return given_.settings.require && attempt.fitted.fits && attempt.meets_requirement();
  }

  /// Whether some period looks hopeless, and none looks hopeful.
  bool is_doubtful() const {
    const auto fails = [](const Line& line) { return line.rehearsal == Rehearsal::End::lost; };
    const auto lives = [](const Line& line) {
      return line.rehearsal == Rehearsal::End::won || line.start() > 0.01;
    };
    const double best = std::ranges::max_element(lines_, {}, &Line::start)->start();
    // A long period may well get nowhere where a shorter one succeeds.
    const auto is_main = [](const Line& line) { return !line.is_reserve; };
    const auto barren = std::ranges::count_if(
        lines_, [&](const Line& line) { return is_main(line) && line.is_barren(); });
    return (has_levelled_off_ && best < 0.8 * Aim(given_).enough()) ||
           (std::ranges::any_of(lines_, fails) && std::ranges::none_of(lines_, lives)) ||
           (barren >= std::min<std::ptrdiff_t>(2, std::ranges::count_if(lines_, is_main)) &&
            best <= 0.01);
  }

  Line* next_line() {
    const auto is_open = [&](const Line& line) {
      return line.next() != nullptr && (!only_period_ || line.next()->period == only_period_) &&
             (tried_.empty() || (!line.has_ladder() && !only_period_) ||
              spent_ + line.work() <= budget_);
    };
    const auto standing = [&](const Line& line) { return is_open(line) ? line.standing() : -2; };
    const Line* leader = &*std::ranges::max_element(lines_, {}, standing);
    Line* best = nullptr;
    const auto price = [&](const Line& line) {
      return line.work() * (&line == leader ? 1 : line.is_reserve ? reserve_share : leader_share);
    };
    for (Line& line : lines_) {
      if (is_open(line) && (best == nullptr || price(line) < price(*best))) best = &line;
    }
    return best;
  }

  /// Why the line is not worth its next attempt, or nothing. It is asked only once the search costs
  /// more than the question does.
  std::string reason_to_close(Line& line, const Problem& problem) {
    if (line.is_stuck()) return "its loop can't be held, whatever the grid";
    if (tried_.empty() || !given_.settings.require || spent_ + line.work() < rehearsal_work) {
      return "";
    }
    const Aim aim(problem);
    if (const std::optional<double> ceiling = line.ceiling(); ceiling && *ceiling < aim.enough()) {
      has_levelled_off_ = true;
      return "finer grids gain too little";
    }
    if (line.start() <= 0.01 && aim.is_success() &&
        fails_nominally(line, arrival_problem(problem))) {
      return "fails even without noise";
    }
    if (!is_doubtful() || line.is_gaining()) return "";
    if (!doubtful_end_) {
      doubtful_end_ = std::max(doubtful_work, 1.5 * spent_) * given_.settings.effort;
    }
    if (spent_ + line.work() * line.overrun() <= *doubtful_end_) return "";
    return fmt::format("finer grids look hopeless too; solver.effort = {:g} tries them",
                       4 * given_.settings.effort);
  }

  bool fails_nominally(Line& line, const Problem& problem) {
    if (!line.rehearsal) {
      line.rehearsal = Rehearsal::End::unknown;
      if (find_obstruction(problem, context_.progress())) line.rehearsal = Rehearsal::End::lost;
    }
    const bool is_due = std::ranges::any_of(lines_, &Line::is_rehearsed) ||
                        (line.standing() >= 0 && line.work() > 2 * rehearsal_work);
    if (line.rehearsal == Rehearsal::End::unknown && is_due &&
        !std::exchange(line.is_rehearsed, true)) {
      spent_ += rehearsal_work / 2;
      Rehearsal rehearsal = rehearse(problem, false, context_.progress());
      // Its way need not be the shortest.
      rehearsal.steps -= rehearsal.steps / 5;
      line.rehearsal = rehearsal.fails_within(problem.spec) ? Rehearsal::End::lost : rehearsal.end;
    }
    return line.rehearsal == Rehearsal::End::lost;
  }

  std::optional<Attempt> try_next(Line& line) {
    const Problem problem = *line.next();
    const std::string period =
        problem.period ? fmt::format("  period {:g}{}: ", *problem.period, analysis_text(problem))
                       : "  ";
    if (const std::string reason = reason_to_close(line, problem); !reason.empty()) {
      line.close();
      context_.tell(period + reason);
      return std::nullopt;
    }
    if (line.work() > long_work) context_.tell(grid_text(problem) + "this may take a while");
    try {
      tried_.push_back(
          {problem,
           look_at(problem,
                   is_doubtful() && !line.is_gaining() ? std::max(doubtful_work, 3 * line.work())
                                                       : std::max(budget_ - spent_, budget_ / 4),
                   line.has_ladder() ? patience_for(problem) : endless_patience)});
    } catch (const InputError& error) {
      // A flow may be too wild for one period and not for another.
      if (lines_.size() == 1) throw;
      fault_ = std::current_exception();
      line.close();
      context_.tell(period + error.what());
      return std::nullopt;
    }
    // Finer grids and shorter periods have larger tables, and fit better only by luck.
    if (const auto& attempt = tried_.back().trial.attempt; attempt && is_spoilt_by_size(*attempt)) {
      is_too_large_ = true;
      budget_ = std::min(budget_, std::max(1.2 * spent_, lucky_work * given_.settings.effort));
    }
    line.advance(tried_.back().trial);
    has_levelled_off_ = has_levelled_off_ || line.has_stalled();
    return take_success(tried_.back());
  }

  Trial look_at(Problem problem, double most_work, double patience) {
    if (!given_.settings.require) problem.cost.reset();
    Trial trial = given_.settings.require ? run_trial(problem, context_, most_work, patience)
                                          : run_trial(problem, context_);
    spent_ += trial.work;
    context_.tell(trial_text(problem, trial));
    return trial;
  }

  /// Only the most promising attempt is kept, for the sake of memory.
  std::optional<Attempt> take_success(Tried& last) {
    if (last.trial.attempt && succeeds(*last.trial.attempt)) return std::move(last.trial.attempt);
    const Tried* best = &most_promising();
    for (Tried& each : tried_) {
      if (&each != best) each.trial.attempt.reset();
    }
    return std::nullopt;
  }

  Tried& most_promising() {
    return *std::ranges::max_element(tried_, {},
                                     [](const Tried& each) { return each.trial.promise; });
  }

  /// A grid that was set aside for a finer one may meet the requirement after all.
  std::optional<Attempt> try_unsettled() {
    if (is_doubtful() || is_too_large_) return std::nullopt;
    std::vector<Tried*> unsettled;
    for (Tried& each : tried_) {
      if (!each.trial.is_settled) unsettled.push_back(&each);
    }
    std::ranges::stable_sort(unsettled, std::greater(),
                             [](Tried* each) { return each->trial.promise; });
    const double end = std::max(budget_, spent_ + budget_ / 2);
    for (Tried* each : unsettled) {
      if (2 * each->trial.work > end - spent_) continue;
      context_.tell(grid_text(each->problem) + "taken up again");
      each->trial = look_at(each->problem, end - spent_, WorkLimit::none);
      if (std::optional<Attempt> attempt = take_success(*each)) return attempt;
    }
    return std::nullopt;
  }

  /// Certifies the best grid. If that is far from enough, a coarser one that is nearly as good will
  /// do.
  Attempt best_attempt() {
    for (const Line& line : lines_) fault_ = fault_ ? fault_ : line.fault();
    if (tried_.empty()) std::rethrow_exception(fault_);
    Tried* best = &most_promising();
    if (!best->trial.attempt && best->trial.start < Aim(given_).enough() / 2) {
      const double start = best->trial.start;
      best = &*std::ranges::find_if(
          tried_, [&](const Tried& each) { return each.trial.start >= 0.8 * start - 1e-3; });
    }
    if (!best->trial.attempt) {
      best->trial = run_trial(best->problem, context_, std::max(2 * best->trial.work, 1e9));
    }
    return std::move(best->trial.attempt).value_or(Attempt());
  }

  Found give_up(Attempt attempt) const {
    const Problem& best = attempt.problem;
    std::string text =
        fmt::format("The search gave up after {}. The best had {} cells{}.\n",
                    counted(tried_.size(), "attempt"), shape_text(best.grid, best.grid.shape()),
                    best.period ? fmt::format(" and a period of {:g}", *best.period) : "");
    Found found{std::move(attempt), std::move(text)};
    if (is_too_large_) {
      found.finer_may_help = false;
      return found;
    }
    if (std::ranges::any_of(lines_, &Line::next)) {
      found.effort_advice =
          fmt::format("Its work was spent; solver.effort = {:g} goes on to finer grids.\n",
                      4 * given_.settings.effort);
    } else if (std::ranges::any_of(lines_, &Line::lacks_memory)) {
      found.remarks += "Finer grids need more memory than is available.\n";
      found.finer_may_help = false;
    } else if (has_levelled_off_) {
      found.remarks +=
          "The bounds level off as the cells shrink, so the cause lies in the problem: its noise, "
          "disturbances or sensor, against the strength of its inputs.\n";
      found.finer_may_help = false;
    } else if (doubtful_end_) {
      found.finer_may_help = false;
    }
    return found;
  }

  const Problem& given_;
  const Context& context_;
  double budget_;
  double spent_ = 0;
  std::vector<Line> lines_;
  std::vector<Tried> tried_;
  std::exception_ptr fault_;
  bool has_levelled_off_ = false;
  bool is_too_large_ = false;
  std::optional<double> doubtful_end_;
  std::optional<double> only_period_;  ///< Once a longer one has met the requirement.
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
