#include "synth/pipeline/filter_search.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "synth/abstraction/guard_tubes.h"
#include "synth/pipeline/grid_ladder.h"
#include "synth/pipeline/search_text.h"
#include "synth/support/error.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

using Cells = std::vector<std::size_t>;

/// A smaller gain in the free share is not worth twice the cells.
constexpr double least_gain = 0.001;
/// How many times its usual work a search may do while it has nothing.
constexpr double desperate_factor = 4;

double free_share(const Attempt& attempt) {
  return attempt.fitted.solution.summary.shares.value_or(FilterShares()).free;
}
bool is_good(const Attempt& attempt) { return attempt.fitted.fits && attempt.meets_requirement(); }

/// Powers of two, in proportion to the cells that the longest hold crosses.
Cells first_cells(const Problem& problem) {
  Problem held = held_for(problem, holds_of(problem).back());
  held.settings.max_bytes.reset();
  Cells cells = GridLadder(held).problem().grid.shape();
  for (std::size_t& count : cells) count = std::bit_floor(std::max<std::size_t>(count, 4));
  const std::size_t most = std::size_t{1} << std::min<std::size_t>(4 * cells.size() + 2, 17);
  const auto product = [&] {
    return std::accumulate(cells.begin(), cells.end(), 1.0, std::multiplies());
  };
  while (product() > static_cast<double>(most)) *std::ranges::max_element(cells) /= 2;
  return cells;
}

/// The free share loses about a cell's width on each axis, times a weight. So the search doubles
/// the cells of the axis whose last doubling gained most, and expects half as much of the next.
class FilterSearch {
 public:
  FilterSearch(const Problem& problem, const Context& context)
      : given_(problem),
        context_(context),
        budget_(1e9 * problem.settings.effort *
                (problem.grid.dimension() <= 2   ? 12
                 : problem.grid.dimension() == 3 ? 30
                                                 : 80)),
        gains_(problem.grid.dimension(), 2),
        factors_(problem.grid.dimension(), 2) {}

  Found run() {
    cells_ = given_.choices.cells ? first_cells(given_) : given_.grid.shape();
    Attempt first = look_at(cells_);
    if (!given_.choices.cells && first.fitted.fits) return {std::move(first), ""};
    while (!first.fitted.fits && std::ranges::max(cells_) > 2) {
      std::size_t& most = *std::ranges::max_element(cells_);
      most = (most + 1) / 2;
      first = look_at(cells_);
    }
    share_ = free_share(first);
    best_ = std::move(first);
    while (best_.fitted.fits && grow()) {
    }
    Found found{std::move(best_), ""};
    const std::string cells =
        shape_text(found.attempt.problem.grid, found.attempt.problem.grid.shape(), ", ");
    if (!is_good(found.attempt)) {
      found.remarks = fmt::format("The search gave up after {}. The best had the cells [{}].\n",
                                  counted(attempts_, "attempt"), cells);
      if (is_too_large_) found.remarks += "Finer grids do not fit solver.max_bytes.\n";
      found.finer_may_help = is_out_of_work_;
    } else if (given_.choices.cells) {
      found.remarks = fmt::format(
          "To skip the search, put these in the file:\n  [state]\n  cells = [{}]\n", cells);
    } else {
      found.remarks =
          fmt::format("To fit solver.max_bytes, the filter has only the cells [{}].\n", cells);
    }
    if (!is_out_of_work_) return found;
    found.effort_advice =
        fmt::format("The search's work was spent; solver.effort = {:g} goes on to finer grids.\n",
                    4 * given_.settings.effort);
    if (is_good(found.attempt) && !is_too_large_) found.remarks.insert(0, found.effort_advice);
    return found;
  }

 private:
  Problem problem_on(const Cells& cells) const {
    Problem problem = given_;
    if (cells != given_.grid.shape()) problem.grid = given_.grid.reshaped(cells);
    problem.choices = {};
    return problem;
  }

  Attempt look_at(const Cells& cells) {
    Trial trial = run_trial(problem_on(cells), context_);
    spent_ += last_work_ = trial.work;
    ++attempts_;
    Attempt attempt = std::move(trial.attempt).value_or(Attempt());
    if (given_.choices.cells || attempts_ > 1 || !attempt.fitted.fits) {
      context_.tell(
          fmt::format("  {} cells: {:.1f}% free{}, {} {}", shape_text(attempt.problem.grid, cells),
                      std::floor(1000 * free_share(attempt)) / 10,
                      attempt.meets_requirement() ? "" : " and the initial box is not covered",
                      attempt.fitted.fits ? "in" : "too large at",
                      counted(attempt.fitted.blob.size(), "byte")));
    }
    return attempt;
  }

  /// Tries one finer grid. Returns false if there is none worth trying.
  bool grow() {
    const auto axis = static_cast<std::size_t>(std::ranges::max_element(gains_) - gains_.begin());
    if (gains_[axis] < (is_good(best_) ? least_gain : 0)) return false;
    Cells cells = cells_;
    cells[axis] =
        static_cast<std::size_t>(std::ceil(static_cast<double>(cells[axis]) * factors_[axis]));
    if (!given_.choices.cells) cells[axis] = std::min(cells[axis], given_.grid.axis(axis).cells());
    const double factor = static_cast<double>(cells[axis]) / static_cast<double>(cells_[axis]);
    const auto back_off = [&] {
      factors_[axis] = (factors_[axis] + 1) / 2;
      gains_[axis] = factors_[axis] > 1.2 ? 0.65 * gains_[axis] : -1;
      return true;
    };
    if (factor == 1) return back_off();
    if (spent_ + factor * work_ > budget_ * (is_good(best_) ? 1 : desperate_factor) && work_ > 0) {
      is_out_of_work_ = true;
      return back_off();
    }
    // A table grows with the borders in it, so by less than its cells.
    const auto bytes = static_cast<double>(bytes_) * std::pow(factor, 0.3);
    if (bytes > static_cast<double>(given_.settings.max_bytes.value_or(SIZE_MAX))) {
      is_too_large_ = true;
      return back_off();
    }
    Attempt attempt;
    try {
      attempt = look_at(cells);
    } catch (const InputError& error) {
      context_.tell(fmt::format("  {} cells: {}", shape_text(given_.grid, cells), error.what()));
      return back_off();
    }
    if (!attempt.fitted.fits) {
      is_too_large_ = true;
      return back_off();
    }
    cells_ = std::move(cells);
    work_ = last_work_;
    bytes_ = attempt.fitted.blob.size();
    const double gain = free_share(attempt) - std::exchange(share_, free_share(attempt));
    // While nothing is free the axes take turns, and the first free cells are the merit of them
    // all.
    const bool is_blind = share_ == 0 || gain > share_ / 2;
    gains_[axis] =
        is_blind ? 1 + (gains_[axis] > 1 ? gains_[axis] - 1 : 1) / 2 : std::max(gain, 0.0) / factor;
    // Rounding to the cells may hide a gain, and the initial box may lack cells on any axis.
    if (!is_blind) gains_[axis] += (1 - share_) / static_cast<double>(cells_[axis]) / 8;
    if (std::pair(is_good(attempt), share_) > std::pair(is_good(best_), free_share(best_)))
      best_ = std::move(attempt);
    return true;
  }

  const Problem& given_;
  const Context& context_;
  double budget_;
  std::vector<double> gains_;  ///< By axis: expected of more cells. Above 1 if unknown, and below 0
                               ///< if they can't be had.
  std::vector<double> factors_;  ///< By axis: of its next growth.
  Attempt best_;
  // Of the present grid.
  Cells cells_;
  double share_ = 0;
  double work_ = 0;
  std::size_t bytes_ = 0;

  double last_work_ = 0;
  double spent_ = 0;
  std::size_t attempts_ = 0;
  bool is_too_large_ = false;
  bool is_out_of_work_ = false;
};

}  // namespace

Found search_filter(const Problem& problem, const Context& context) {
  if (problem.choices.cells)
    context.tell("Searching, by the share of the states in which every wish passes:");
  return FilterSearch(problem, context).run();
}

}  // namespace surefoot
