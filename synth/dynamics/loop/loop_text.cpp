#include "synth/dynamics/loop/loop_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/dynamics/loop/design.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

std::string gain_text(const Problem& problem, const Feedback& feedback, const LinearLaw& law) {
  std::string text = "Each output is its command's offset plus:\n";
  const std::size_t states = problem.grid.dimension();
  for (std::size_t output = 0; output < feedback.names.size(); ++output) {
    text += fmt::format("  {}:", feedback.names[output]);
    for (std::size_t axis = 0; axis < states; ++axis) {
      const double gain = law.gains.front()[output * states + axis];
      if (gain != 0) text += fmt::format(" {:+.4g} {}", gain, problem.grid.axis(axis).name());
    }
    text += '\n';
  }
  return text;
}

std::string change_text(const Problem& problem, std::size_t index) {
  const std::size_t memory = index / problem.inputs.actions();
  const std::size_t action = index % problem.inputs.actions();
  if (problem.inputs.dimension() == 0)
    return memory == 0 ? "in the first period" : "in a later period";
  if (memory == action + 1) return "while holding " + command_text(problem, action);
  return fmt::format("on the change from {} to {}",
                     memory == 0 ? "the start" : command_text(problem, memory - 1),
                     command_text(problem, action));
}

std::string cause_text(const Problem& problem, const Change& change, std::size_t index) {
  const std::string when = change_text(problem, index);
  if (change.leaves_domain)
    return fmt::format(
        "  The law reads a periodic state, which may cross its seam {}. Move the seam away.\n",
        when);
  std::string text;
  for (std::size_t output = 0; problem.feedback && output < change.demands.size() && text.empty();
       ++output) {
    const Interval limits = problem.feedback->range[output];
    const Interval demand = change.demands[output];
    if (limits.lower <= demand.lower && demand.upper <= limits.upper) continue;
    text = fmt::format(
        "  The output '{}' saturates {}: the law may ask for more than [{:g}, {:g}]. Try gentler "
        "commands, a smaller initial box or wider limits.\n",
        problem.feedback->names[output], when, limits.lower, limits.upper);
  }
  if (change.tight_axis) {
    const Axis& axis = problem.grid.axis(*change.tight_axis);
    return text + fmt::format(
                      "  The range of the inner state '{}', [{:g}, {:g}], is too tight: {} it may "
                      "be anywhere in [{:.3g}, {:.3g}].\n",
                      axis.name(), axis.range().lower, axis.range().upper, when,
                      change.needed.lower, change.needed.upper);
  }
  if (!change.has_tube) {
    return text + fmt::format(
                      "  The motion can't be enclosed {}: it is undefined, blows up, or is too far "
                      "from linear over the states that it may have.\n",
                      when);
  }
  return text +
         fmt::format("  The inner states were not seen to settle {}. Try a longer period.\n", when);
}

}  // namespace

std::string design_text(const Problem& problem, const LoopDynamics& loop) {
  if (!problem.feedback) return "";
  const Feedback& feedback = *problem.feedback;
  std::string text =
      fmt::format("The loop runs every {:g} s, and its slowest pole is at {:.3g} per second.\n",
                  feedback.tick, slowest_pole(problem, loop.law(), problem.delay));
  if (feedback.law.empty() && feedback.deployed.empty())
    text += gain_text(problem, feedback, loop.law());
  Box demands;
  for (const Change& change : loop.invariants().changes) {
    if (!change.is_allowed) continue;
    if (demands.empty()) demands = change.demands;
    std::ranges::transform(demands, change.demands, demands.begin(),
                           [](Interval a, Interval b) { return hull(a, b); });
  }
  if (!demands.empty())
    text += loop.core_reads_grid() ? "On a sample of the cells, the law asks for:\n"
                                   : "The law asks for:\n";
  for (std::size_t output = 0; output < demands.size(); ++output) {
    const Interval limits = feedback.range[output];
    const Interval own = demands[output];
    const double spare =
        std::min(own.lower - limits.lower, limits.upper - own.upper) / limits.width();
    text += fmt::format("  {} from {:.3g} to {:.3g}, {} its limits of {:g} and {:g}\n",
                        feedback.names[output], own.lower, own.upper,
                        spare < 0 ? "which saturates at"
                                  : fmt::format("{:.0f}% of its range clear of", 100 * spare),
                        limits.lower, limits.upper);
  }
  return text;
}

std::string trouble_text(const Problem& problem, const LoopDynamics& loop) {
  const Invariants& found = loop.invariants();
  std::vector<std::size_t> lost;
  for (std::size_t index = 0; index < found.changes.size(); ++index) {
    if (found.sets[index / problem.inputs.actions()] && !found.changes[index].is_allowed)
      lost.push_back(index);
  }
  if (lost.empty()) return "";
  if (problem.feedback) {
    const double pole = slowest_pole(problem, loop.law(), problem.delay);
    if (pole > 1e-6) {
      const bool is_late = slowest_pole(problem, loop.law(), 0) < 0;
      return fmt::format(
          "  The loop is unstable {}: it has a pole at {:+.3g} per second. {}\n",
          is_late ? fmt::format("at this delay of {:g} s, though not without it", problem.delay)
                  : fmt::format("at a tick of {:g} s", problem.feedback->tick),
          pole,
          is_late ? "Try a shorter delay or a lower gain."
                  : "Check the signs in the law, or try a shorter tick.");
    }
    const double period = problem.period.value_or(0);
    if (pole < 0 && -pole * period < 1.5 && lost.front() >= problem.inputs.actions()) {
      return fmt::format(
          "  The inner states were not seen to settle: a period of {:g} s is short for a loop "
          "whose slowest pole is at {:.3g} per second. Try one of about {:.2g} s.\n",
          period, pole, -3 / pole);
    }
  }
  std::string text = cause_text(problem, found.changes[lost.front()], lost.front());
  if (problem.inputs.actions() == 1) return text;
  return text + fmt::format("  In all, {} of the {} changes of command count as lost.\n",
                            std::ranges::count(found.changes, false, &Change::is_allowed),
                            found.changes.size());
}

}  // namespace surefoot
