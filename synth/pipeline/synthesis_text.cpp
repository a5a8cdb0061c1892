#include "synth/pipeline/synthesis_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/encoding/description.h"
#include "synth/encoding/rounding.h"
#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/solver/cost.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

std::string horizon_text(const Problem& problem) {
  if (!problem.spec.horizon) return "no time limit";
  if (problem.filter)
    return fmt::format("{} of {:g} s", counted(*problem.spec.horizon, "tick"),
                       problem.period.value_or(0));
  return counted(*problem.spec.horizon, "step") +
         (problem.period ? fmt::format(" of {:g} s", *problem.period) : "");
}

std::string event_text(const Problem& problem) {
  const Specification& spec = problem.spec;
  const bool avoids = !spec.avoid.empty() || !spec.avoid_shapes.empty();
  if (spec.stay) {
    const auto time = [&](std::uint32_t step) {
      return problem.period ? fmt::format("{:g} s", step * *problem.period)
                            : fmt::format("step {}", step);
    };
    return fmt::format("being in the reach set from {} to {}, and never {}leaving the grid",
                       time(spec.stay->from), time(spec.horizon.value_or(0)),
                       avoids ? "entering the avoid set or " : "");
  }
  if (spec.goal == Goal::safety) {
    return fmt::format("staying on the grid{} for {}", avoids ? " and out of the avoid set" : "",
                       spec.horizon ? horizon_text(problem) : "ever") +
           (problem.filter ? ", whatever is wished" : "");
  }
  return fmt::format("{} {}, before {}leaving the grid",
                     spec.goal == Goal::mission ? "meeting '" + spec.mission->text + "'"
                                                : "entering the reach set",
                     spec.horizon ? "within " + horizon_text(problem) : "at any time",
                     avoids ? "entering the avoid set or " : "");
}

std::string cells_text(const Problem& problem) {
  if (problem.choices.cells) return "cells to be searched";
  const Grid& grid = problem.grid;
  if (grid.outer_axes().empty()) return "no grid";
  const std::size_t analysed = grid.refined(refine_factors(problem)).cells();
  return fmt::format(
      "{}{}{}",
      grid.outer_axes().size() > 1 ? fmt::format("{} = ", shape_text(grid, grid.shape())) : "",
      counted(grid.cells(), "cell"),
      analysed > grid.cells() ? " (analysed as " + counted(analysed, "cell") + ")" : "");
}

std::string time_text(const Problem& problem) {
  if (!problem.choices.periods.empty()) {
    return fmt::format("a period of {} s", joined(problem.choices.periods, " or ", "{:g}"));
  }
  if (problem.spec.horizon || !problem.period) return horizon_text(problem);
  return fmt::format("a period of {:g} s, {}", *problem.period, horizon_text(problem));
}

}  // namespace

std::string own_bound_digits(const Aim& aim, double bound) {
  return aim.is_success() ? decimal_down(bound) : decimal_up(bound);
}

std::string own_bound_text(const Aim& aim, double bound) {
  return (aim.is_success() ? "at least " : "at most ") + own_bound_digits(aim, bound);
}

std::string size_text(const Problem& problem) {
  return fmt::format(
      "{}, {}, {}", cells_text(problem),
      problem.inputs.dimension() > 0 ? counted(problem.inputs.actions(), "action") : "no input",
      time_text(problem));
}

std::vector<std::string> axis_names(const Grid& grid, const std::vector<std::size_t>& order) {
  std::vector<std::string> names;
  for (std::size_t depth = 0; depth < grid.dimension(); ++depth) {
    names.push_back(grid.axis(order.empty() ? depth : order[depth]).name());
  }
  return names;
}

std::optional<std::string> order_advice(const Problem& problem, const Outline& outline,
                                        SolverOptions options) {
  const double seconds = estimate_cost(problem, outline, options).seconds;
  if (!problem.settings.order.empty() || seconds < 10) return std::nullopt;
  options.order = cheapest_order(outline);
  const double least = estimate_cost(problem, outline, options).seconds;
  if (least > seconds / 2) return std::nullopt;
  return fmt::format("With solver.order = \"auto\" this would take about {} in place of {}.",
                     duration_text(least), duration_text(seconds));
}

std::string memory_shortage_text(double needed, double available) {
  return fmt::format("synthesis needs about {} of memory, and {} is available", memory_text(needed),
                     memory_text(available));
}

std::string certificate_text(const Problem& problem, const Solution& solution,
                             std::optional<Interval> initial) {
  const Summary& summary = solution.summary;
  std::string text = fmt::format("Success is {}.\n", event_text(problem));
  if (initial) {
    text += fmt::format("From anywhere in the initial box: at least {}, at most {}\n",
                        decimal_down(initial->lower), decimal_up(initial->upper));
  }
  if (problem.grid.outer_axes().empty()) {
    // The one cell is the initial box.
  } else if (summary.shares) {
    text += fmt::format("Of the states outside the avoid set, {}.\n", shares_text(*summary.shares));
  } else if (summary.free_cells == 0 && solution.lower != solution.upper) {
    const bool has_won = std::ranges::max(solution.lower) > 0;
    text += fmt::format(
        "Every cell {}overlaps the avoid set, so nothing is certified{}. Use more cells.\n",
        has_won ? "outside the reach set " : "", has_won ? " there" : "");
  } else if (summary.free_cells == 0) {
    text += "Every cell is won or lost at the start, so there is nothing more to certify.\n";
  } else {
    const bool maximize = Aim(problem).is_success();
    text += fmt::format(
        "Certified chance of success{}, over the {} not won or lost at the start:\n"
        "  on average        at least {}, at most {}\n",
        maximize ? "" : " (minimized)", counted(summary.free_cells, "cell"),
        decimal_down(summary.mean_lower),
        decimal_up(std::min(1.0, summary.mean_lower + summary.mean_gap)));
    if (maximize) text += "  in the best cell  at least " + decimal_down(summary.max_lower) + "\n";
  }
  if (!problem.sensor_error.empty()) {
    text += fmt::format("This holds while the measured state is off by at most ({}){}.\n",
                        joined(problem.sensor_error, ", ", "{:g}"),
                        problem.sensor_stddev.empty() ? "" : ", besides its Gaussian error");
  }
  if (const std::shared_ptr<const Loop>& loop = solution.analysis.loop) {
    if (!problem.grid.inner_axes().empty() && !problem.grid.outer_axes().empty())
      text += "The cells' bounds are for inner states that start as in the initial box.\n";
    text += loop->design;
  }
  if (!solution.converged) {
    text += fmt::format(
        "The bounds had not settled after {}. They are sound, and a larger solver.max_sweeps may "
        "tighten them.\n",
        counted(problem.settings.max_sweeps, "sweep"));
  }
  return text;
}

}  // namespace surefoot
