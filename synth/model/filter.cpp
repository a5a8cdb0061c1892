#include "synth/model/filter.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "synth/model/flow.h"
#include "synth/model/loop.h"
#include "synth/model/noisy_axes.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

void refuse_with_filter(bool is_used, const std::string& key, std::string_view what,
                        std::string_view hint = "") {
  if (is_used) throw KeyError(key, fmt::format("[filter] does not work with {}{}", what, hint));
}

/// A backup's tube runs on past a seam, where a machine's angle is wrapped at some tick.
void check_seams(const Problem& problem, const Flow& flow) {
  constexpr std::size_t samples = 64;
  const Box range = problem.grid.range();
  std::vector<double> disturbance;
  for (const Interval side : problem.disturbance.range) disturbance.push_back(side.upper);
  std::vector<double> state(range.size());
  std::vector<double> rates(range.size());
  std::vector<double> turned(range.size());
  double share = 0;
  for (std::size_t trial = 0; trial < samples * range.size(); ++trial) {
    const std::size_t axis = trial % range.size();
    if (!problem.grid.axis(axis).is_periodic()) continue;
    for (std::size_t other = 0; other < range.size(); ++other) {
      share = std::fmod(share + std::numbers::phi, 1.0);
      state[other] = std::lerp(range[other].lower, range[other].upper, share);
    }
    const std::size_t action = trial / range.size() % problem.inputs.actions();
    flow.derivative({state, action, problem.inputs.values(action), disturbance}, rates);
    state[axis] += range[axis].width();
    flow.derivative({state, action, problem.inputs.values(action), disturbance}, turned);
    const auto agree = [](double a, double b) {
      return !(std::abs(a - b) > 1e-9 * (1 + std::abs(a)));
    };
    refuse_with_filter(
        !std::ranges::equal(rates, turned, agree), "dynamics.derivative",
        "equations that change with a whole turn of " + quoted_text(problem.grid.axis(axis).name()),
        "; read it through sin and cos, over a range of exactly one turn");
  }
}

}  // namespace

const std::vector<std::uint32_t>& holds_of(const Problem& problem) {
  static const std::vector<std::uint32_t> none;
  return problem.filter ? problem.filter->holds : none;
}

Box wish_box(const Inputs& inputs) {
  Box box(inputs.dimension(), {HUGE_VAL, -HUGE_VAL});
  for (std::size_t action = 0; action < inputs.actions(); ++action) {
    for (std::size_t input = 0; input < box.size(); ++input) {
      const double value = inputs.values(action)[input];
      box[input] = {std::min(box[input].lower, value), std::max(box[input].upper, value)};
    }
  }
  return box;
}

std::uint32_t whole_ticks(double period, double tick, std::size_t most) {
  const double ticks = period / tick;
  if (ticks < 0.5 || std::abs(ticks - std::round(ticks)) > 1e-9 * ticks) {
    throw KeyError(
        "time.period",
        fmt::format("time.period of {} s is no whole number of ticks of {} s", period, tick));
  }
  if (std::round(ticks) > static_cast<double>(most)) {
    throw KeyError("time.period", fmt::format("time.period of {} s has {:g} ticks; the limit is {}",
                                              period, ticks, most));
  }
  return static_cast<std::uint32_t>(std::lround(ticks));
}

void refuse_filtered_loop(const Problem& problem) {
  refuse_with_filter(
      has_loop(problem), "filter", problem.feedback ? "[feedback]" : "state.inner",
      ", as no set of inner states is known to hold when the command changes at every tick; "
      "filter a reduced model, with the loop's error as a disturbance");
}

void validate_filter(const Problem& problem) {
  if (!problem.filter) return;
  refuse_filtered_loop(problem);
  const Specification& spec = problem.spec;
  refuse_with_filter(spec.goal != Goal::safety, "spec.kind", "a goal to reach",
                     "; use kind = \"safety\"");
  refuse_with_filter(spec.objective != Objective::maximize, "spec.objective",
                     "objective = \"minimize\"");
  refuse_with_filter(problem.inputs.dimension() == 0, "filter", "a system that has no [input]");
  refuse_with_filter(problem.inputs.dimension() > limits::outputs, "input.names",
                     fmt::format("more than {} inputs", limits::outputs));
  refuse_with_filter(problem.dynamics.size() > 1, "dynamics", "a mixture of dynamics");
  const Component& component = problem.dynamics.front();
  const Flow* flow = component.mean.function->flow();
  refuse_with_filter(flow == nullptr, "dynamics", "a 'mean'",
                     ", which does not say what happens at each tick; give a 'derivative'");
  refuse_with_filter(has_spread(problem, component), "dynamics", "noise at a period's end",
                     ", as its periods differ; use 'diffusion' or a [disturbance] in place of "
                     "'stddev' and 'uniform'");
  check_seams(problem, *flow);

  const std::vector<std::uint32_t>& holds = problem.filter->holds;
  if (holds.empty() || holds.front() == 0 || holds.back() > limits::hold_ticks ||
      std::ranges::adjacent_find(holds, std::greater_equal()) != holds.end()) {
    throw KeyError("time.period", fmt::format("a filter needs ascending holds of 1 to {} ticks",
                                              limits::hold_ticks));
  }
  refuse_with_filter(holds.size() * problem.inputs.actions() > limits::backups, "input",
                     fmt::format("more than {} pairs of an action and a period", limits::backups));

  const Settings& settings = problem.settings;
  refuse_with_filter(std::ranges::max(refine_factors(problem)) > 1, "solver.refine",
                     "solver.refine", "; use more cells");
  refuse_with_filter(settings.checkpoint.has_value(), "solver.checkpoint", "solver.checkpoint");
  refuse_with_filter(settings.values == ValueCells::true_cells, "solver.values",
                     "solver.values \"true\"");
  refuse_with_filter(settings.memory == ActionMemory::action, "solver.memory",
                     "solver.memory \"action\"");
  refuse_with_filter(settings.method == Method::imdp, "solver.method", "solver.method \"imdp\"");
  refuse_with_filter(settings.engine != Engine::automatic && settings.engine != Engine::filter,
                     "solver.engine", "solver.engine", "; it has an engine of its own");
}

}  // namespace surefoot
