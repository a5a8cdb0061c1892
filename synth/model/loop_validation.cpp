#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/model/filter.h"
#include "synth/model/loop.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

void check_ticks(const Problem& problem, double tick) {
  validate_period(tick, "feedback.tick");
  std::vector<double> periods = problem.choices.periods;
  periods.push_back(problem.period.value_or(0));
  for (const double period : periods) whole_ticks(period, tick, limits::ticks);
  if (problem.delay <= tick) return;
  refuse_key("time.delay",
             fmt::format("is {} s, which is longer than feedback.tick of {} s; use a longer tick",
                         problem.delay, tick));
}

void check_law(const Problem& problem, const Feedback& feedback, const LinearLaw& law) {
  const std::size_t rows = problem.inputs.actions() + 1;
  const std::size_t outputs = feedback.names.size();
  const std::size_t states = problem.grid.dimension();
  const auto is_float = [](double x) { return std::abs(x) < 3e38 && x == static_cast<float>(x); };
  const auto fits = [&](const std::vector<std::vector<double>>& lists, std::size_t size) {
    return std::ranges::all_of(lists, [&](const auto& list) {
      return list.size() == size && std::ranges::all_of(list, is_float);
    });
  };
  if (law.offsets.size() != rows || (law.gains.size() != 1 && law.gains.size() != rows) ||
      !fits(law.offsets, outputs) || !fits(law.gains, outputs * states)) {
    refuse_key("feedback.law", "needs 32-bit floats for each output, each state and each command");
  }
  const Box readings = reading_range(problem);
  for (std::size_t row = 0; row < rows * outputs; ++row) {
    const std::size_t output = row % outputs;
    if (output_rounding(readings, law.offsets[row / outputs][output],
                        &law.gain(row / outputs)[output * states]) < 1e28)
      continue;
    refuse_key(fmt::format("feedback.law[{}]", output), "may overflow a 32-bit float");
  }
}

void check_feedback(const Problem& problem, const Feedback& feedback) {
  check_ticks(problem, feedback.tick);
  if (feedback.names.empty() || feedback.range.size() != feedback.names.size()) {
    refuse_key("feedback", "needs at least one output, and one range for each");
  }
  for (std::size_t output = 0; output < feedback.range.size(); ++output) {
    const auto [lower, upper] = feedback.range[output];
    if (lower < upper && std::max(-lower, upper) < 1e30 && lower == static_cast<float>(lower) &&
        upper == static_cast<float>(upper))
      continue;
    refuse_key(fmt::format("feedback.lower[{}]", output),
               fmt::format(
                   "is {:g} and upper is {:g}; they must be in order, and 32-bit floats below 1e30",
                   lower, upper));
  }
  if (feedback.law.empty() == feedback.tracked.empty())
    refuse_key("feedback", "needs either 'track' or 'law'");
  for (const LinearLaw* law : {&feedback.law, &feedback.deployed}) {
    if (!law->empty()) check_law(problem, feedback, *law);
  }
  if (feedback.tracked.empty()) return;
  const auto fits = [&](const std::vector<double>& row) {
    return row.size() == feedback.tracked.size();
  };
  if (std::ranges::max(feedback.tracked) >= problem.grid.dimension() ||
      feedback.targets.size() != problem.inputs.actions() + 1 ||
      !std::ranges::all_of(feedback.targets, fits)) {
    refuse_key("feedback.track",
               "needs a value of each tracked state for each action, and at rest");
  }
}

}  // namespace

void validate_loop(const Problem& problem) {
  if (!has_loop(problem)) return;
  const std::string key = problem.feedback ? "feedback" : "state.inner";
  if (problem.dynamics.size() > 1) refuse_key(key, "does not work with a mixture of dynamics");
  const Component& component = problem.dynamics.front();
  if (component.mean.function->flow() == nullptr) {
    refuse_key(key,
               "goes only with dynamics.derivative, as a 'mean' does not say what happens within "
               "a period");
  }
  for (std::size_t axis = 0; axis < problem.grid.dimension(); ++axis) {
    if (component.spread.function->dependencies(axis) == Dependencies()) continue;
    refuse_key(
        key,
        fmt::format("does not work with a noise that reads states or inputs, as that of {} does",
                    quoted_text(problem.grid.axis(axis).name())));
  }
  if (!problem.grid.inner_axes().empty() && !problem.spec.initial) {
    refuse_key("state.inner", "needs spec.initial, which says where those states start");
  }
  if (problem.feedback) check_feedback(problem, *problem.feedback);
  if (memories(problem) == 1) return;
  if (problem.settings.memory == ActionMemory::none) {
    refuse_key(
        "solver.memory",
        fmt::format(
            "\"none\" does not work with {}, which keeps a set of states for each previous action",
            key));
  }
  if (problem.inputs.actions() > limits::remembered_actions) {
    refuse_key(key, fmt::format("works with up to {} actions, as every change from one to another "
                                "is analysed; there are {}",
                                limits::remembered_actions, problem.inputs.actions()));
  }
}

}  // namespace surefoot
