#include "synth/model/motion_cost.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "synth/model/loop.h"
#include "synth/model/regions/labels.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

void sample_rate(const Problem& problem, const MotionCost& cost) {
  constexpr std::size_t samples = 2000;
  std::uint64_t bits = 1;
  const auto draw = [&](const Box& box) {
    std::vector<double> point;
    for (const Interval side : box) {
      bits = bits * 6364136223846793005U + 1442695040888963407U;
      point.push_back(side.lower +
                      side.width() * std::ldexp(static_cast<double>(bits >> 11U), -53));
    }
    return point;
  };
  const Box range = problem.grid.range();
  std::optional<Judge> judge;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    const std::vector<double> state = draw(range);
    const std::span<const double> command =
        problem.inputs.values(sample % problem.inputs.actions());
    const double rate = problem.feedback ? cost.rate(state, draw(problem.feedback->range), command)
                                         : cost.rate(state, command, {});
    const bool is_defined = std::abs(rate) < 1e30;
    if (is_defined && (rate >= 0 || problem.spec.goal == Goal::safety)) continue;
    if (!judge) judge.emplace(problem, problem.grid);
    if (judge->verdict(state) != Verdict::open) continue;
    refuse_key("cost.running",
               fmt::format(
                   "is {} at ({}){}{}", is_defined ? "negative" : "undefined or too large",
                   joined(state, ", ", "{:.4g}"),
                   command.empty() ? "" : " with the input (" + joined(command, ", ", "{:g}") + ")",
                   is_defined ? ", so it would pay never to arrive; add a constant" : ""));
  }
}

}  // namespace

double MotionCost::rate(std::span<const double> state, std::span<const double> input,
                        std::span<const double> command) const {
  thread_local std::vector<double> variables;
  variables.assign(state.begin(), state.end());
  variables.insert(variables.end(), input.begin(), input.end());
  variables.insert(variables.end(), command.begin(), command.end());
  return running.evaluate(variables);
}

void validate_cost(const Problem& problem) {
  if (!problem.cost) return;
  const MotionCost& cost = *problem.cost;
  if (problem.filter)
    refuse_key("cost", "does not work with a [filter], which leaves the motion to its driver");
  if (problem.spec.objective == Objective::minimize)
    refuse_key("cost", "does not work with objective = \"minimize\"");
  if (!(cost.change >= 0 && cost.change < 1e30))
    refuse_key("cost.change",
               fmt::format("is {}; it must be at least 0, and below 1e30", cost.change));
  if (cost.change > 0 && problem.inputs.actions() > limits::remembered_actions) {
    refuse_key(
        "cost.change",
        fmt::format("works with up to {} actions, as it needs a table for each; there are {}",
                    limits::remembered_actions, problem.inputs.actions()));
  }
  const std::size_t names = problem.grid.dimension() + plant_inputs(problem).size() +
                            (problem.feedback ? problem.inputs.dimension() : 0);
  const std::vector<std::size_t> read = cost.running.variables();
  if (cost.running.steps.empty() || (!read.empty() && read.back() >= names))
    refuse_key("cost.running", "may read only states and inputs");
  sample_rate(problem, cost);
}

}  // namespace surefoot
