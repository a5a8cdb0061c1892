#include "synth/formats/feedback_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/formats/dynamics_reader.h"
#include "synth/formats/region_reader.h"
#include "synth/math/floats.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

/// An expression of the commands and perhaps the states, as a constant and a factor for each state.
class AffineReader {
 public:
  AffineReader(const TomlEntry& entry, const Problem& problem, bool reads_states)
      : entry_(entry),
        problem_(problem),
        names_(all_variable_names(problem)),
        expression_(entry.expression(names_)),
        states_(problem.grid.dimension()),
        first_command_(variable_names(problem).size()) {
    for (const std::size_t variable : expression_.variables()) {
      if (variable >= first_command_ || (reads_states && variable < states_)) continue;
      entry.fail(fmt::format("reads {}, but may read only {}", quoted_text(names_[variable]),
                             reads_states ? "states and commands" : "commands"));
    }
  }

  /// The factors, and last the constant. One past the last action is the command at rest.
  std::vector<double> under(std::size_t action) const {
    const std::vector<double> rest = rest_input(problem_);
    const std::span<const double> command =
        action < problem_.inputs.actions() ? problem_.inputs.values(action) : rest;
    std::vector<Form> forms;
    forms.reserve(expression_.steps.size());
    for (const Expression::Step& step : expression_.steps) {
      Form form(states_ + 1);
      if (step.operation == Operation::constant) {
        form.back() = step.value;
      } else if (step.operation != Operation::variable) {
        form = combined(step.operation, forms[step.left], forms[step.right], forms[step.condition]);
      } else if (step.left < states_) {
        form[step.left] = 1;
      } else {
        form.back() = command[step.left - first_command_];
      }
      forms.push_back(std::move(form));
    }
    if (!std::ranges::all_of(forms.back(), [](double x) { return std::abs(x) < 3e38; }))
      entry_.fail(
          "is undefined, or too large for a 32-bit float, for one of the commands or for "
          "input.rest");
    return forms.back();
  }

 private:
  using Form = std::vector<double>;

  static bool is_constant(const Form& form) {
    return std::all_of(form.begin(), form.end() - 1, [](double x) { return x == 0; });
  }

  Form combined(Operation operation, const Form& a, const Form& b, const Form& condition) const {
    if (operation == Operation::select && is_constant(condition))
      return condition.back() != 0 ? a : b;
    Form form(a.size());
    if (is_constant(a) && is_constant(b) && operation != Operation::select) {
      form.back() = operate(operation, a.back(), b.back());
      return form;
    }
    const bool is_sum = operation == Operation::add || operation == Operation::subtract ||
                        operation == Operation::negate;
    const bool scales_left =
        (operation == Operation::multiply || operation == Operation::divide) && is_constant(b);
    const bool scales_right = operation == Operation::multiply && is_constant(a);
    if (!is_sum && !scales_left && !scales_right) {
      entry_.fail(
          "is not affine in the states: it may only add them, each times a factor that reads no "
          "state. The output is clamped to its limits anyway");
    }
    for (std::size_t index = 0; index < form.size(); ++index)
      form[index] =
          operate(operation, scales_right ? a.back() : a[index], scales_left ? b.back() : b[index]);
    return form;
  }

  const TomlEntry& entry_;
  const Problem& problem_;
  std::vector<std::string> names_;
  Expression expression_;
  std::size_t states_;
  std::size_t first_command_;
};

void read_track(const TomlEntry& table, const Problem& problem, Feedback& feedback) {
  std::vector<std::string> states = variable_names(problem);
  states.resize(problem.grid.dimension());
  if (!table.is_table()) table.fail("must be a table: { state = \"expression of the commands\" }");
  table.allow_keys(states);
  if (table.keys().empty()) table.fail("is empty");
  feedback.targets.resize(problem.inputs.actions() + 1);
  for (std::size_t axis = 0; axis < states.size(); ++axis) {
    const std::optional<TomlEntry> entry = table.find(states[axis]);
    if (!entry) continue;
    feedback.tracked.push_back(axis);
    const AffineReader reader(*entry, problem, false);
    for (std::size_t action = 0; action < feedback.targets.size(); ++action)
      feedback.targets[action].push_back(reader.under(action).back());
  }
}

LinearLaw read_own_law(const TomlEntry& list, const Problem& problem, std::size_t outputs) {
  LinearLaw law;
  law.offsets.resize(problem.inputs.actions() + 1);
  law.gains.resize(law.offsets.size());
  for (const TomlEntry& entry :
       outputs == 1 && !list.is_list() ? std::vector{list} : list.list(outputs, "feedback.names")) {
    const AffineReader reader(entry, problem, true);
    for (std::size_t action = 0; action < law.offsets.size(); ++action) {
      std::vector<double> form = reader.under(action);
      for (double& number : form) number = nearest_finite_float(number) + 0.0F;
      law.offsets[action].push_back(form.back());
      law.gains[action].insert(law.gains[action].end(), form.begin(), form.end() - 1);
    }
  }
  if (std::ranges::count(law.gains, law.gains.front()) == std::ssize(law.gains))
    law.gains.resize(1);
  return law;
}

}  // namespace

Feedback read_outputs(const TomlEntry& table) {
  table.allow_keys({"tick", "names", "lower", "upper", "track", "law"});
  Feedback feedback{table["tick"].number(), table["names"].texts(), {}};
  if (feedback.names.empty()) table["names"].fail("is empty");
  table["names"].require_at_most(feedback.names.size(), limits::outputs);
  // Inward, so that no output passes the limit as it was written.
  for (const Interval side : read_sides(table, feedback.names.size(), "feedback.names")) {
    const auto above = [](double x) { return float_at_or_above(std::clamp(x, -3e38, 3e38)); };
    feedback.range.push_back({above(side.lower) + 0.0, 0.0 - above(-side.upper)});
  }
  return feedback;
}

void read_law(const TomlEntry& table, const Problem& problem, Feedback& feedback) {
  const std::optional<TomlEntry> track = table.find("track");
  if (track.has_value() == table.find("law").has_value()) {
    table.fail("needs either 'track', for a gain to be designed, or a 'law' of your own");
  }
  if (track) return read_track(*track, problem, feedback);
  feedback.law = read_own_law(table["law"], problem, feedback.names.size());
}

}  // namespace surefoot
