#include "synth/model/edge_choice.h"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include "synth/math/floats.h"
#include "synth/model/misreadings.h"
#include "synth/model/mission/mission.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/objective.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_cells.h"
#include "synth/model/regions/area_index.h"
#include "synth/model/regions/box_cover.h"
#include "synth/model/step_model.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

double float_spacing(const Axis& axis) {
  const Interval range = axis.range();
  const double farthest =
      std::max(-range.lower, range.upper) + (axis.is_periodic() ? range.width() : 0);
  return std::ldexp(1, std::max(std::ilogb(farthest), -126) - 23);
}

bool hurts_objective(const Problem& problem, Harm harm) {
  return Aim(problem).is_success() ? harm.to_lower : harm.to_upper;
}

class EdgeChoice {
 public:
  explicit EdgeChoice(const Problem& problem)
      : problem_(problem), usual_(problem, {}), spreads_(least_spreads(problem)) {
    std::vector<Area> targets = {problem.spec.reach_area()};
    if (problem.spec.goal == Goal::mission) {
      for (const std::size_t region : problem.spec.mission->regions)
        targets.push_back(problem.spec.regions[region].area);
    }
    const auto borders_start = [&](const Area& area) {
      return problem.spec.initial &&
             classify(area, problem.grid, usual_.with_lines(*problem.spec.initial)) ==
                 Overlap::both;
    };
    starts_at_border_ =
        std::ranges::any_of(targets, borders_start) || borders_start(problem.spec.avoid_area());
    const Misreadings harms = harmful_misreadings(problem, usual_);
    for (std::size_t axis = 0; axis < harms.size(); ++axis) {
      shifts_.emplace_back();
      for (std::size_t line = 0; line < harms[axis].size(); ++line) {
        shifts_.back().push_back(wanted_shift(axis, line, harms[axis][line]));
      }
    }
    if (has_shifts()) undo_useless_shifts();
    for (const Area& area : targets) shift_open_faces(area);
  }

  EdgeShifts shifts() const { return has_shifts() ? shifts_ : EdgeShifts(); }

 private:
  bool has_shifts() const {
    return std::ranges::any_of(shifts_, [](const auto& lines) {
      return std::ranges::count(lines, 0) < std::ssize(lines);
    });
  }

  /// With few floats in a cell the remedy is a nearer origin.
  bool can_shift(std::size_t axis) const {
    const Axis& own = problem_.grid.axis(axis);
    return usual_.margin(axis) > 0 && own.cell(0).width() >= 16 * float_spacing(own);
  }

  bool is_costly(std::size_t axis, Interval sliver, bool is_end) const {
    if (sliver.lower > sliver.upper) return false;
    const double affordable = std::min(1e-4, (1 - Aim(problem_).enough()) / 100);
    if (sliver.width() >= affordable * spreads_[axis]) return true;
    if (!problem_.spec.initial || !(is_end || starts_at_border_)) return false;
    const Axis& own = problem_.grid.axis(axis);
    const Interval start = (*problem_.spec.initial)[axis];
    // A start on the line itself is where the line's usual edge serves best.
    if (start.width() == 0 && nearest_finite_float(start.lower) == start.lower) return false;
    const double turns =
        own.is_periodic() ? std::round((start.middle() - sliver.lower) / own.range().width()) : 0;
    const double moved = turns * own.range().width();
    return start.lower < sliver.upper + moved && start.upper > sliver.lower + moved;
  }

  std::int8_t wanted_shift(std::size_t axis, std::size_t line, LineHarm harm) const {
    if (!can_shift(axis)) return 0;
    const Axis& own = problem_.grid.axis(axis);
    if (own.is_periodic()) line %= own.cells();
    const bool is_end = !own.is_periodic() && line % own.cells() == 0;
    const bool hurts =
        hurts_objective(problem_, harm.read_above) || hurts_objective(problem_, harm.read_below);
    const auto wants = [&](Harm side, bool is_read_above) {
      const bool is_harmful =
          hurts ? hurts_objective(problem_, side) : side.to_lower || side.to_upper;
      return (is_harmful || is_end) &&
             is_costly(axis, usual_.sliver(axis, line, is_read_above), is_end);
    };
    return static_cast<std::int8_t>(int{wants(harm.read_above, true)} -
                                    int{wants(harm.read_below, false)});
  }

  /// A shift trades a sliver for one on the line's other side, which may be harmful too.
  void undo_useless_shifts() {
    const Misreadings harms = harmful_misreadings(problem_, Readout(problem_, shifts_));
    for (std::size_t axis = 0; axis < harms.size(); ++axis) {
      for (std::size_t line = 0; line < harms[axis].size(); ++line) {
        const LineHarm harm = harms[axis][line];
        if (hurts_objective(problem_, harm.read_above) ||
            hurts_objective(problem_, harm.read_below)) {
          shifts_[axis][line] = 0;
        }
      }
    }
  }

  /// The first float of a cell that lies inside the area may itself lie outside, as 0 does for x >
  /// 0.
  void shift_open_faces(const Area& area) {
    if (area.empty()) return;
    const AreaCells cells(area, problem_.grid, noisy_axes(problem_));
    const AreaIndex index(area, problem_.grid);
    cells.visit_border(Overlap::inside, [&](const std::vector<std::size_t>& place,
                                            std::span<const AreaCells::Side> sides) {
      for (const AreaCells::Side side : sides) {
        if (side.is_upper || !can_shift(side.axis)) continue;
        std::vector<std::int8_t>& lines = shifts_[side.axis];
        Box point;
        for (const Axis& axis : cells.grid().axes()) {
          const Interval cell = axis.cell(place[point.size()]);
          const double at =
              point.size() == side.axis ? float_at_or_above(cell.lower) : cell.middle();
          point.push_back({at, at});
        }
        if (index.classify(point) == Overlap::inside) continue;
        lines[place[side.axis]] = 1;
        if (problem_.grid.axis(side.axis).is_periodic()) lines.back() = lines.front();
      }
    });
  }

  const Problem& problem_;
  Readout usual_;
  std::vector<double> spreads_;
  bool starts_at_border_ = false;
  EdgeShifts shifts_;
};

/// No bound rests on the choice or the warnings, and both come before the memory is checked.
Problem without_vast_refinement(Problem problem) {
  constexpr std::size_t most_cells = std::size_t{1} << 26U;
  if (problem.grid.refined(refine_factors(problem)).cells() > most_cells) {
    problem.settings.refine = Settings().refine;
  }
  return problem;
}

}  // namespace

EdgeShifts choose_edge_shifts(const Problem& problem) {
  return EdgeChoice(without_vast_refinement(problem)).shifts();
}

std::vector<std::string> rounding_warnings(const Problem& given) {
  const Problem problem = without_vast_refinement(given);
  std::vector<std::string> messages;
  const std::vector<double> spreads = least_spreads(problem);
  const Readout readout(problem, choose_edge_shifts(problem));
  const Misreadings harms = harmful_misreadings(problem, readout);
  for (std::size_t index = 0; index < problem.grid.dimension(); ++index) {
    const Axis& axis = problem.grid.axis(index);
    const Interval range = axis.range();
    const double spacing = float_spacing(axis);
    const double finest =
        std::min(axis.cell(0).width(), spreads[index] > 0 ? spreads[index] : HUGE_VAL);
    if (std::abs(range.middle()) > 4 * range.width() && spacing > 1e-3 * finest) {
      messages.push_back(fmt::format(
          "on {}, 32-bit floats are {:.2g} apart, and the bounds pay for that rounding; move the "
          "origin, so that the state is measured from {:.10g}",
          quoted_text(axis.name()), spacing, range.lower));
      continue;
    }
    if (problem.choices.cells || uses_tubes(problem)) continue;
    for (std::size_t line = 0; line <= axis.cells(); ++line) {
      const LineHarm harm = harms[index][line];
      if (!hurts_objective(problem, harm.read_above) && !hurts_objective(problem, harm.read_below))
        continue;
      if (readout.slivers(index, line).width() <= 1e-3 * spreads[index]) continue;
      messages.push_back(fmt::format(
          "with so little noise on {0}, the state can land so near a region's face at {1:g} that "
          "its "
          "32-bit float lies on the other side; the bounds count such a run as lost. Add any "
          "sensor.error above 0 on {0}",
          quoted_text(axis.name()), axis.edges()[line]));
      break;
    }
  }
  return messages;
}

}  // namespace surefoot
