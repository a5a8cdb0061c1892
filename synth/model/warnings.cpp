#include "synth/model/warnings.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/model/edge_choice.h"
#include "synth/model/mission/mission.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/jumps.h"
#include "synth/model/regions/labels.h"
#include "synth/model/regions/occupancy_map.h"
#include "synth/model/stay.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

using Messages = std::vector<std::string>;

/// A problem built in code has no `keys`.
std::string part_key(std::string_view list, const std::vector<std::string>& keys,
                     std::size_t part) {
  return part < keys.size() ? keys[part] : fmt::format("{}[{}]", list, part);
}

void warn_of_outside_boxes(std::string_view list, const std::vector<std::string>& keys,
                           const Region& region, const Grid& grid, Messages& messages) {
  constexpr std::size_t most_listed = 3;
  std::size_t found = 0;
  for (std::size_t index = 0; index < region.size(); ++index) {
    const std::string key = part_key(list, keys, index);
    // One of a condition's several boxes may well lie outside, as for abs(x) >= 1.
    if ((index > 0 && key == part_key(list, keys, index - 1)) ||
        (index + 1 < region.size() && key == part_key(list, keys, index + 1))) {
      continue;
    }
    for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
      const Interval side = region[index][axis];
      const Interval range = grid.axis(axis).range();
      if (grid.axis(axis).is_periodic()) continue;
      if (side.lower < range.upper && side.upper > range.lower) continue;
      if (++found <= most_listed) {
        messages.push_back(fmt::format(
            "{} lies outside the grid: on {} it is [{}, {}], and the grid is [{}, {}]", key,
            quoted_text(grid.axis(axis).name()), side.lower, side.upper, range.lower, range.upper));
      }
      break;
    }
  }
  if (found > most_listed) {
    messages.push_back(fmt::format("{} boxes of {} lie outside the grid in all", found, list));
  }
}

void warn_of_shapes(const Problem& problem, Messages& messages) {
  const auto examine = [&](const std::string& key, const Shapes& shapes, bool is_used) {
    for (const auto& shape : shapes) {
      const auto* map = dynamic_cast<const MapShape*>(shape.get());
      if (map != nullptr && !map->map().caveat.empty() &&
          std::ranges::count(messages, map->map().caveat) == 0) {
        messages.push_back(map->map().caveat);
      }
      if (is_used &&
          classify({{}, {shape}}, problem.grid, problem.grid.range()) == Overlap::outside) {
        messages.push_back(key + " lies outside the grid");
      }
    }
  };
  const Specification& spec = problem.spec;
  for (std::size_t index = 0; index < spec.reach_shapes.size(); ++index) {
    examine(part_key("spec.reach", spec.reach_keys, spec.reach.size() + index),
            {spec.reach_shapes[index]}, true);
  }
  for (std::size_t index = 0; index < spec.avoid_shapes.size(); ++index) {
    examine(part_key("spec.avoid", spec.avoid_keys, spec.avoid.size() + index),
            {spec.avoid_shapes[index]}, true);
  }
  for (const NamedArea& region : spec.regions) examine(region.name, region.area.shapes, false);
}

void warn_of_coarse_cells(const Problem& problem, Messages& messages) {
  const std::vector<Label> labels =
      Judge(problem, problem.grid.refined(refine_factors(problem))).distinct_labels();
  const auto has_pessimistic = [&](Verdict verdict) {
    return std::ranges::any_of(labels, [=](Label label) { return label.pessimistic == verdict; });
  };
  if (!has_pessimistic(Verdict::open) && !has_pessimistic(Verdict::success) &&
      std::ranges::any_of(labels, &Label::needs_action)) {
    messages.emplace_back(
        "every cell overlaps the avoid set, so every lower bound is 0; use more cells or "
        "solver.refine");
  } else if (problem.spec.goal == Goal::mission) {
    for (std::string& message : mission_warnings(problem)) messages.push_back(std::move(message));
  } else if (problem.spec.goal == Goal::reach_avoid && !has_pessimistic(Verdict::success)) {
    messages.emplace_back(
        "no cell lies wholly inside the reach set and clear of the avoid set, so every lower bound "
        "is 0; use more cells, solver.refine or a larger reach set");
  } else if (!has_pessimistic(Verdict::open)) {
    messages.emplace_back(
        "every cell lies inside the reach set or overlaps the avoid set, so no action changes a "
        "lower bound");
  }
}

/// Of a shape, only the box's middle and some of its corners are tried.
bool initial_overlaps_avoid(const Problem& problem) {
  const Specification& spec = problem.spec;
  if (!spec.initial) return false;
  const Box& start = *spec.initial;
  if (classify({spec.avoid, {}}, problem.grid, start) != Overlap::outside) return true;
  constexpr std::size_t corners = 64;
  std::vector<double> state(start.size());
  for (std::size_t corner = 0; corner <= corners; ++corner) {
    for (std::size_t axis = 0; axis < start.size(); ++axis) {
      const double end = (corner >> axis) % 2 == 0 ? start[axis].lower : start[axis].upper;
      state[axis] = problem.grid.axis(axis).wrap(corner == corners ? start[axis].middle() : end);
    }
    for (const auto& shape : spec.avoid_shapes) {
      if (shape->contains(state)) return true;
    }
  }
  return false;
}

void warn_of_jumps(const Problem& problem, Messages& messages) {
  const std::optional<Jump> jump = find_jump(problem);
  if (!jump) return;
  messages.push_back(fmt::format(
      "a step of {:.3g} on {} can jump over {}, which is {:.3g} thick, and only the states at the "
      "steps are checked; thicken it, or give the dynamics as a derivative to certify the path",
      jump->length, quoted_text(problem.grid.axis(jump->axis).name()),
      part_key("spec.avoid", problem.spec.avoid_keys, jump->part), jump->thickness));
}

}  // namespace

std::vector<std::string> warnings(const Problem& problem) {
  if (problem.spec.stay) return warnings(arrival_problem(problem));
  const Specification& spec = problem.spec;
  Messages messages = spec.caveats;
  warn_of_outside_boxes("spec.reach", spec.reach_keys, spec.reach, problem.grid, messages);
  warn_of_outside_boxes("spec.avoid", spec.avoid_keys, spec.avoid, problem.grid, messages);
  warn_of_shapes(problem, messages);
  // Where inner states will be is not known yet.
  if (!problem.choices.cells && problem.grid.inner_axes().empty())
    warn_of_coarse_cells(problem, messages);
  if (initial_overlaps_avoid(problem)) {
    messages.emplace_back("spec.initial overlaps the avoid set, so its lower bound is 0");
  }
  warn_of_jumps(problem, messages);
  for (std::string& message : rounding_warnings(problem)) messages.push_back(std::move(message));
  return messages;
}

}  // namespace surefoot
