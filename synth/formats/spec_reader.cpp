#include "synth/formats/spec_reader.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "synth/formats/region_reader.h"
#include "synth/formats/text.h"
#include "synth/model/mission/mission.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

/// None is infinite.
using Steps = std::optional<std::uint32_t>;

/// `unit` is what a finite value counts.
bool says_infinite(const TomlEntry& entry, std::string_view unit) {
  const std::string word = entry.is_text() ? lower_case(trimmed(entry.text())) : "";
  if (word == "infinite") return true;
  if (word == "inf" || word.starts_with("infin") || std::isinf(entry.number_or_infinity())) {
    entry.fail(fmt::format("must be a number of {} or \"infinite\"", unit));
  }
  return false;
}

Steps steps_in(double duration, const Problem& problem, Goal goal) {
  const auto refusal = [](const std::string& cause) {
    return KeyError("spec.duration", "spec.duration " + cause);
  };
  if (!problem.period) throw refusal("needs a table [time] with the period; or give a horizon");
  if (!(duration >= 0)) throw refusal(fmt::format("is {}; it must be at least 0", duration));
  if (std::isinf(duration)) return std::nullopt;
  const double ratio = forgiving_rounding(duration / *problem.period);
  const double steps = goal == Goal::safety ? std::ceil(ratio) : std::floor(ratio);
  if (steps > static_cast<double>(most_steps(problem))) {
    throw refusal(fmt::format("is {}, which is {} periods of {}; the limit is {} steps", duration,
                              steps, *problem.period, most_steps(problem)));
  }
  return static_cast<std::uint32_t>(steps);
}

struct Length {
  Steps steps;
  std::optional<double> seconds = {};  ///< If it was given in those.
};

Length read_length(const TomlEntry& table, const Problem& problem, Goal goal,
                   const Overrides& overrides) {
  if (overrides.horizon && overrides.duration) {
    throw InputError("spec.horizon and spec.duration are both being set; keep one");
  }
  Steps steps;
  std::optional<double> duration;
  if (const auto entry = table.find("duration")) {
    if (table.find("horizon")) entry->fail("and 'horizon' both give the run's length; keep one");
    if (!says_infinite(*entry, "seconds")) duration = entry->number();
  } else if (problem.period && !table.find("horizon")) {
    table.fail("needs the key 'duration' or 'horizon'");
  } else if (!says_infinite(table["horizon"], "steps")) {
    steps = static_cast<std::uint32_t>(table["horizon"].whole_number(0, most_steps(problem)));
  }
  if (overrides.horizon) return {*overrides.horizon};
  if (overrides.duration) duration = overrides.duration;
  return {duration ? steps_in(*duration, problem, goal) : steps, duration};
}

/// The stay's steps cover its seconds: they begin no later, and end no sooner.
void read_stay(const TomlEntry& entry, const Problem& problem, Length length, Specification& spec) {
  if (spec.goal != Goal::reach_avoid) entry.fail("goes only with kind = \"reach-avoid\"");
  if (!length.steps) entry.fail("needs a finite duration or horizon, at whose end it begins");
  if (says_infinite(entry, "seconds")) entry.fail("can't be infinite; give a long time");
  const double stay = problem.period
                          ? entry.number()
                          : static_cast<double>(entry.whole_number(0, most_steps(problem)));
  if (stay < 0) entry.fail(fmt::format("is {}; it must be at least 0", stay));
  const double period = problem.period.value_or(1);
  const double steps = std::ceil(
      forgiving_rounding((length.seconds.value_or(*length.steps * period) + stay) / period));
  if (steps > static_cast<double>(most_steps(problem))) {
    entry.fail(fmt::format("is {}, which makes {} steps in all; the limit is {}", stay, steps,
                           most_steps(problem)));
  }
  spec.stay = {{std::exchange(spec.reach, {}), std::exchange(spec.reach_shapes, {})},
               *length.steps};
  spec.goal = Goal::safety;
  spec.horizon = static_cast<std::uint32_t>(steps);
}

}  // namespace

Specification read_specification(const TomlEntry& top, const Problem& problem,
                                 const Overrides& overrides) {
  const TomlEntry table = top["spec"];
  table.allow_keys(
      {"kind", "reach", "avoid", "formula", "horizon", "duration", "stay", "objective", "initial"});
  Specification spec;
  spec.goal = static_cast<Goal>(table["kind"].choice({"reach-avoid", "safety", "mission"}));
  RegionReader regions(problem.grid);
  if (const auto named = top.find("regions")) spec.regions = regions.read_named(*named);
  if (const auto entry = table.find("reach")) {
    Area area = regions.read_union(*entry, spec.reach_keys);
    spec.reach = std::move(area.boxes);
    spec.reach_shapes = std::move(area.shapes);
  }
  if (const auto entry = table.find("avoid")) {
    Area area = regions.read_union(*entry, spec.avoid_keys);
    spec.avoid = std::move(area.boxes);
    spec.avoid_shapes = std::move(area.shapes);
  }
  spec.caveats = regions.caveats();
  if (spec.goal == Goal::mission) {
    spec.mission = parse_mission(table["formula"].text(), spec.regions);
  } else if (const auto entry = table.find("formula")) {
    entry->fail("goes only with kind = \"mission\"");
  }
  const Length length = read_length(table, problem, spec.goal, overrides);
  spec.horizon = length.steps;
  if (const auto entry = table.find("stay")) read_stay(*entry, problem, length, spec);
  if (const auto entry = table.find("objective")) {
    spec.objective = static_cast<Objective>(entry->choice({"maximize", "minimize"}));
  }
  if (const auto entry = table.find("initial")) spec.initial = read_box(*entry, problem.grid);
  return spec;
}

}  // namespace surefoot
