#include "synth/model/wording.h"

#include <fmt/core.h>

#include "synth/model/mission/mission.h"
#include "synth/support/quantities.h"

namespace surefoot {

std::string goal_text(const Problem& problem) {
  const Specification& spec = problem.spec;
  const auto span = [&](std::uint32_t steps) {
    return problem.period ? plain_number(steps * *problem.period) + " s" : counted(steps, "step");
  };
  const std::string reach = problem.wording.reach.empty() ? "the reach set" : problem.wording.reach;
  std::string avoid = problem.wording.avoid;
  if (avoid.empty() && !spec.avoid_area().empty()) avoid = "the avoid set";
  if (spec.goal == Goal::safety && !spec.stay) {
    return fmt::format(
        "stay within the states' ranges{} for {}{}", avoid.empty() ? "" : " and out of " + avoid,
        spec.horizon ? span(*spec.horizon) : "ever", problem.filter ? ", whatever is wished" : "");
  }
  std::string text = spec.mission ? "meet '" + spec.mission->text + "'" : "reach " + reach;
  if (spec.stay) {
    text += fmt::format(" within {} and stay there for {} more", span(spec.stay->from),
                        span(spec.horizon.value_or(0) - spec.stay->from));
  } else {
    text += spec.horizon ? " within " + span(*spec.horizon) : " at some time";
  }
  return text + ", without leaving the states' ranges" +
         (avoid.empty() ? "" : " or entering " + avoid);
}

}  // namespace surefoot
