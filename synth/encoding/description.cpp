#include "synth/encoding/description.h"

#include <fmt/core.h>

#include <cmath>
#include "synth/encoding/rounding.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

std::string count_of(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string goal_in_words(const Blob& blob) {
  const std::string span = count_of(blob.policy().horizon(), "step");
  std::string text = blob.horizon() ? fmt::format("stay safe for {}", span) : "stay safe for ever";
  if (blob.is_mission()) {
    text = fmt::format("{}, {}", blob.formula(),
                       blob.horizon() ? "within " + span : "in any number of steps");
  }
  if (blob.goal() == Goal::reach_avoid) {
    text = blob.horizon() ? fmt::format("reach the target safely within {}", span)
                          : "reach the target safely, in any number of steps";
  }
  if (const std::optional<std::uint32_t> start = blob.stay_start())
    text += fmt::format(", and be in the target from step {} on", *start);
  if (!blob.purpose().goal.empty()) text = blob.purpose().goal;
  return blob.objective() == Objective::minimize ? text + " (the policy minimizes this chance)"
                                                 : text;
}

std::string initial_in_words(const Grid& grid, const InitialBounds& initial) {
  return fmt::format("at least {} and at most {}, for {}", decimal_down(initial.bounds.lower),
                     decimal_up(initial.bounds.upper), box_text(grid, initial.box));
}

std::string certificate_in_words(const Summary& summary) {
  if (summary.free_cells == 0) return "every cell is in the reach set or touches the avoid set";
  return fmt::format("at least {} on average over {}, and {} in the best; mean gap {}",
                     decimal_down(summary.mean_lower),
                     count_of(summary.free_cells, "free analysed cell"),
                     decimal_down(summary.max_lower), decimal_up(summary.mean_gap));
}

std::string analysis_in_words(const Blob& blob) {
  const Analysis& analysis = blob.analysis();
  std::vector<std::string> order;
  for (const std::size_t axis : analysis.order) order.push_back(blob.grid().axis(axis).name());
  if (analysis.risk) {
    return fmt::format(
        "tubes{}, memory {}, refine {}, risk {:.2g}",
        blob.sensor_error().empty()               ? ""
        : analysis.values == ValueCells::measured ? " on measured cells"
                                                  : " on true cells",
        analysis.memory == ActionMemory::action ? "action" : "none",
        blob.grid().outer_axes().empty() ? "1" : shape_text(blob.grid(), analysis.refine, ","),
        *analysis.risk);
  }
  return fmt::format("method {}, order {}, refine {}, split {}{}",
                     analysis.method == Method::imdp ? "imdp" : "odimdp", joined(order, ","),
                     joined(analysis.refine, ","), analysis.split,
                     analysis.engine == Engine::frontier ? ", engine frontier" : "");
}

std::string feedback_in_words(const Feedback& feedback) {
  return fmt::format("every {} s, the controller writes {}", plain_number(feedback.tick),
                     ranges_text(feedback.names, feedback.range));
}

const char* stored_bounds_in_words(const Blob& blob) {
  if (blob.has_lower()) return blob.has_upper() ? "lower and upper" : "lower only";
  return blob.has_upper() ? "upper only" : "left out";
}

}  // namespace

std::string states_text(const Grid& grid) {
  std::vector<std::string> axes;
  for (const Axis& axis : grid.axes()) {
    axes.push_back(fmt::format("{} in [{}, {}]{}", axis.name(), plain_number(axis.range().lower),
                               plain_number(axis.range().upper),
                               axis.is_periodic() ? " (periodic)"
                               : axis.is_inner()  ? " (inner)"
                                                  : ""));
  }
  return joined(axes, ", ");
}

std::string ranges_text(const std::vector<std::string>& names, const Box& range) {
  std::vector<std::string> parts;
  for (const Interval side : range)
    parts.push_back(fmt::format("{} in [{:g}, {:g}]", names[parts.size()], side.lower, side.upper));
  return joined(parts, ", ");
}

std::string parameters_text(const std::vector<std::pair<std::string, double>>& parameters) {
  std::string text;
  for (const auto& [name, value] : parameters)
    text += (text.empty() ? "" : ", ") + name + " = " + plain_number(value);
  return text;
}

std::string shares_text(FilterShares shares) {
  const double free = std::floor(1000 * shares.free);
  const double kept = std::floor(1000 * (shares.free + shares.guarded));
  return fmt::format("{:.1f}% are free, {:.1f}% guarded and {:.1f}% lost", free / 10,
                     (kept - free) / 10, (1000 - kept) / 10);
}

std::vector<Fact> describe(const Blob& blob) {
  const Inputs& inputs = blob.inputs();
  const auto [actions, bounds] = blob.table_bytes();
  const std::size_t size = blob.bytes().size();
  const Purpose& purpose = blob.purpose();
  std::vector<Fact> facts = {{"Goal", goal_in_words(blob)}};
  if (purpose.start)
    facts.push_back({"From the start", initial_in_words(blob.grid(), *purpose.start)});
  facts.push_back({"Chance of success", certificate_in_words(blob.summary())});
  if (!purpose.regions.empty()) facts.push_back({"Regions", purpose.regions});
  if (!purpose.parameters.empty())
    facts.push_back({"Parameters", parameters_text(purpose.parameters)});
  if (!purpose.cost.empty()) facts.push_back({"Cost", purpose.cost});
  if (const std::optional<double> period = blob.period()) {
    facts.push_back(
        {blob.filter() ? "Tick" : "Period",
         fmt::format("{} s{}", plain_number(*period),
                     blob.horizon() ? ", for " + count_of(blob.policy().horizon(),
                                                          blob.filter() ? "tick" : "step")
                                    : "")});
  }
  if (const std::optional<Feedback>& feedback = blob.feedback())
    facts.push_back({"Feedback", feedback_in_words(*feedback)});
  if (const std::optional<Filter>& filter = blob.filter()) {
    facts.push_back(
        {"Filter", fmt::format("{}; a backup is held for {} ticks",
                               shares_text(blob.summary().shares.value_or(FilterShares())),
                               joined(filter->holds, " or "))});
  }
  if (blob.delay() > 0) facts.push_back({"Delay", plain_number(blob.delay()) + " s"});
  if (blob.memories() > 1)
    facts.push_back({"Table", "one for each previous action, so it needs the controller"});
  if (blob.is_mission()) facts.push_back({"Modes", std::to_string(blob.modes())});
  if (!blob.sensor_error().empty()) {
    facts.push_back({"Sensor error", joined(blob.sensor_error(), ", ", "{:.4g}")});
  }
  const std::vector<Fact> rest = {
      {"States", states_text(blob.grid())},
      {"Cells", blob.grid().outer_axes().empty()
                    ? "no grid"
                    : fmt::format("{} ({})", blob.grid().cells(),
                                  shape_text(blob.grid(), blob.grid().shape()))},
      {"Inputs", inputs.dimension() == 0 ? "none"
                                         : fmt::format("{} ({})", joined(inputs.names(), ", "),
                                                       count_of(inputs.actions(), "action"))},
      {"Analysis", analysis_in_words(blob)},
      {"Bounds per cell", stored_bounds_in_words(blob)},
      {"Policy size", fmt::format("{} bytes: actions {}, bounds {}, the rest {}", size, actions,
                                  bounds, size - actions - bounds)},
      {"Identity", fmt::format("format {}, CRC-32 {:08x}, problem fingerprint {:016x}",
                               format_version, blob.policy().crc32(), blob.fingerprint())},
  };
  facts.insert(facts.end(), rest.begin(), rest.end());
  return facts;
}

}  // namespace surefoot
