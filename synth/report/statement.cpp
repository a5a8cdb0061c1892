#include "synth/report/statement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>

#include "synth/encoding/description.h"
#include "synth/encoding/rounding.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/objective.h"
#include "synth/model/step_model.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

/// "x: 0.01, heading: 0.06", without those that are 0.
std::string by_state(const Grid& grid, const std::vector<double>& numbers) {
  std::vector<std::string> parts;
  for (std::size_t axis = 0; axis < numbers.size(); ++axis) {
    if (numbers[axis] != 0)
      parts.push_back(grid.axis(axis).name() + ": " + plain_number(numbers[axis]));
  }
  return joined(parts, ", ");
}

std::string actions_text(const Inputs& inputs) {
  constexpr std::size_t most_listed = 12;
  const auto tuple = [&](std::string items) {
    return inputs.dimension() > 1 ? "(" + items + ")" : std::move(items);
  };
  std::vector<std::string> actions;
  for (std::size_t action = 0; action < std::min(inputs.actions(), most_listed); ++action) {
    actions.push_back(tuple(joined(inputs.values(action), ", ", "{:g}")));
  }
  if (inputs.actions() > most_listed)
    actions.push_back(fmt::format("and {} more", inputs.actions() - most_listed));
  return tuple(joined(inputs.names(), ", ")) + " is one of " + joined(actions, ", ");
}

std::string timing_text(const Problem& problem) {
  if (!problem.period) return "discrete steps";
  std::string text = fmt::format("a decision every {} s", plain_number(*problem.period));
  if (problem.feedback)
    text += fmt::format(", and an output every {} s", plain_number(problem.feedback->tick));
  return text + (problem.delay > 0
                     ? fmt::format("; each acts after a delay of {} s", plain_number(problem.delay))
                     : "; no delay");
}

std::string sensor_text(const Problem& problem) {
  std::vector<std::string> parts;
  if (!problem.sensor_error.empty())
    parts.push_back("off by at most " + by_state(problem.grid, problem.sensor_error));
  if (!problem.sensor_stddev.empty())
    parts.push_back("Gaussian error with deviations " +
                    by_state(problem.grid, problem.sensor_stddev));
  return parts.empty() ? "exact" : joined(parts, "; ");
}

/// Many inner states would crowd out the sentence.
std::string start_text(const Grid& grid, Box start) {
  const std::vector<std::size_t> inner = grid.inner_axes();
  if (start.size() <= 4 || inner.empty() || inner.size() == start.size())
    return box_text(grid, start);
  for (const std::size_t axis : inner) start[axis] = {-HUGE_VAL, HUGE_VAL};
  return box_text(grid, start) + " and the other states as under Start below";
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("._-/+").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  if (std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

}  // namespace

std::string claim_text(const Problem& problem, std::optional<Interval> initial, double best) {
  const std::string what = "the system under this policy will " + goal_text(problem);
  if (!initial || !problem.spec.initial) {
    return fmt::format(
        "From each cell of the maps, {}, with a chance between that cell's bounds{}.", what,
        Aim(problem).is_success() ? ": at least " + decimal_down(best) + " from the best" : "");
  }
  return fmt::format("From any start with {}, {}, with a chance of {}.",
                     start_text(problem.grid, *problem.spec.initial), what,
                     Aim(problem).is_success() ? "at least " + decimal_down(initial->lower)
                                               : "at most " + decimal_up(initial->upper));
}

std::vector<Fact> model_facts(const Problem& problem) {
  const Wording& wording = problem.wording;
  std::vector<Fact> facts = {{"States", states_text(problem.grid)}};
  const auto add = [&](const char* label, std::string value) {
    if (!value.empty()) facts.push_back({label, std::move(value)});
  };
  if (problem.inputs.dimension() > 0)
    add(problem.feedback ? "Commands"
        : problem.filter ? "Backups"
                         : "Inputs",
        actions_text(problem.inputs));
  if (problem.feedback)
    add("Outputs", ranges_text(problem.feedback->names, problem.feedback->range));
  facts.insert(facts.end(), wording.equations.begin(), wording.equations.end());
  add("Disturbances", ranges_text(problem.disturbance.names, problem.disturbance.range));
  add("Sensor", sensor_text(problem));
  add("Timing", timing_text(problem));
  add("Parameters", parameters_text(wording.parameters));
  for (const Fact& region : wording.regions)
    facts.push_back({"Region " + region.label, region.value});
  if (problem.spec.initial) add("Start", box_text(problem.grid, *problem.spec.initial));
  add("Reach", wording.reach);
  add("Avoid", wording.avoid);
  if (!wording.cost.empty()) add("Cost", wording.cost + " (a preference; it is not certified)");
  return facts;
}

std::vector<std::string> assumptions_of(const Problem& problem) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(problem.dynamics, holds); };
  const bool flows =
      any([](const Component& each) { return each.mean.function->flow() != nullptr; });
  const bool is_learned = std::ranges::any_of(problem.wording.equations, [](const Fact& fact) {
    return fact.label.ends_with("network") || fact.label.ends_with("gp");
  });
  std::vector<std::string> list;
  const auto add = [&](bool applies, const char* text) {
    if (applies) list.emplace_back(text);
  };
  add(true,
      "The real system follows the model above, with these parameters. Nothing else pushes it.");
  add(is_learned,
      "The model is learned. The claim is about that model, and not about the system that gave its "
      "data.");
  add(has_tables(problem),
      "Each entry of a table of bounds holds for every state that is read in its cell.");
  add(has_diffusion(problem),
      "The diffusion is Brownian noise that acts at every instant, with just the stated size.");
  add(any([&](const Component& each) { return has_spread(problem, each); }),
      "The noise at a step's end is drawn anew at each step, and independently for each state.");
  add(!problem.disturbance.names.empty(),
      "The disturbances stay within their ranges. They may change in any way there.");
  add(!has_sensor(problem), "The controller is given the true state, rounded to 32-bit floats.");
  add(!problem.sensor_error.empty(),
      "No reading is off by more than the stated error, bias included.");
  add(!problem.sensor_stddev.empty(),
      "The sensor's Gaussian error has no bias, and is new at each reading.");
  add(problem.period.has_value(),
      "The controller is called exactly on time, and its steps are counted from the start.");
  add(problem.inputs.dimension() > 0 || problem.feedback,
      problem.delay > 0
          ? "What the controller writes is applied exactly, after just the stated delay, and held "
            "until the next."
          : "What the controller writes is applied exactly and at once, and held until the next.");
  add(problem.filter.has_value(),
      "Every input passes through the filter. The wishes may be anything.");
  add(!flows,
      "Only the states at the steps are checked. Between two of them a real system may cross a "
      "thin obstacle.");
  add(flows && problem.spec.goal != Goal::safety,
      "Reaching a region counts at decisions only. The avoid set and the ranges hold at every "
      "instant.");
  add(problem.spec.goal != Goal::safety, "Nothing is claimed once the goal is met.");
  add(problem.spec.horizon.has_value(), "Nothing is claimed after the stated time.");
  add(true, "The arithmetic of the workstation and of the chip is IEEE 754.");
  return list;
}

std::string check_command(const Problem& problem, std::string policy_file) {
  const std::filesystem::path file = problem.file.empty() ? "problem.toml" : problem.file;
  if (policy_file.empty()) policy_file = file.stem().string() + ".policy";
  const std::optional<double> require = problem.settings.require;
  return fmt::format("surefoot certify {} {}{}{}", shell_word(file.string()),
                     shell_word(policy_file), problem.wording.flags,
                     require ? fmt::format(" --require {}", *require) : "");
}

}  // namespace surefoot
