#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/output.h"
#include "synth/encoding/blob.h"
#include "synth/encoding/rounding.h"
#include "synth/formats/csv.h"
#include "synth/math/floats.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"

namespace surefoot::cli {
namespace {

struct QueryAnswer {
  std::vector<float> state;
  Decision decision;
  std::optional<double> lower;  ///< None if the policy holds no such bound.
  std::optional<double> upper;
  const char* kind = "";  ///< Of a filter's cell.
};

/// Rounds the state to floats, as firmware would.
QueryAnswer query_state(const Blob& blob, std::span<const double> state, RunMoment moment) {
  QueryAnswer answer;
  answer.state = nearest_floats(state);
  answer.decision = blob.decide_at(answer.state, moment);
  if (blob.filter()) {
    std::vector<float> wished = answer.state;
    wished.resize(wished.size() + blob.inputs().dimension());
    const Decision decision = blob.decide_at(wished, moment);
    answer.kind = to_string(!decision.is_covered()     ? CellKind::lost
                            : decision.is_overridden() ? CellKind::guarded
                                                       : CellKind::free);
  }
  const Interval bounds = blob.true_state_bounds(state);
  if (blob.has_lower() || blob.initial()) answer.lower = bounds.lower;
  if (blob.has_upper() || blob.initial()) answer.upper = bounds.upper;
  return answer;
}

Json answer_as_json(const Blob& blob, const QueryAnswer& answer) {
  const auto or_null = [](const auto& value) { return value ? Json(*value) : Json(); };
  const Decision& decision = answer.decision;
  Json result = {{"outcome", to_string(decision.outcome)},
                 {"action", or_null(decision.action)},
                 {"input", decision.action ? Json(decision.input) : Json()},
                 {"guarantee", or_null(answer.lower)},
                 {"upper_bound", or_null(answer.upper)}};
  if (blob.filter()) result["cell"] = answer.kind;
  if (blob.is_mission()) result["next_mode"] = decision.action ? Json(decision.mode) : Json();
  return result;
}

std::string outcome_in_words(const Blob& blob, const Decision& decision) {
  switch (decision.outcome) {
    case Outcome::reached:
      return blob.is_mission() ? "the mission is won"
                               : "the state's whole cell is in the reach set";
    case Outcome::violated:
      return blob.is_mission() ? "the mission is lost"
                               : "the state's whole cell is in the avoid set";
    case Outcome::outside:
      return "the state is off the grid";
    case Outcome::expired:
      return fmt::format("the horizon is {}, and steps count from 0", blob.policy().horizon());
    case Outcome::invalid_state:
      return "the state has a NaN";
    default:
      std::string text = fmt::format("action {}", decision.action.value_or(0));
      for (std::size_t k = 0; k < decision.input.size(); ++k) {
        text += fmt::format(", {} = {}", blob.output_names()[k], decision.input[k]);
      }
      return blob.is_mission() ? fmt::format("{}; the mode is now {}", text, decision.mode) : text;
  }
}

std::string answer_in_words(const Blob& blob, const QueryAnswer& answer) {
  std::vector<std::string> bounds;
  if (answer.lower) bounds.push_back(fmt::format("at least {}", decimal_down(*answer.lower)));
  if (answer.upper) bounds.push_back(fmt::format("at most {}", decimal_up(*answer.upper)));
  if (answer.lower == 0 && answer.upper == 1 && blob.initial()) {
    bounds = {"not stored in this policy, which has bounds only for its initial box"};
  }
  if (bounds.empty()) bounds.emplace_back("not stored in this policy");
  return fmt::format("{}: {}\nChance of success for a run that starts here at step 0: {}\n",
                     to_string(answer.decision.outcome),
                     (blob.filter() && answer.decision.action
                          ? fmt::format("the cell is {}, and its backup is ", answer.kind)
                          : "") +
                         outcome_in_words(blob, answer.decision),
                     joined(bounds, ", "));
}

std::string answer_as_row(const Blob& blob, const QueryAnswer& answer, RunMoment moment) {
  const auto or_empty = [](const auto& value) { return value ? fmt::format("{}", *value) : ""; };
  const Decision& decision = answer.decision;
  std::string row = fmt::format("{},{},", joined(answer.state, ","), moment.step);
  if (blob.is_mission()) row += fmt::format("{},", moment.mode);
  row += fmt::format("{},", to_string(decision.outcome));
  if (blob.is_mission()) row += decision.action ? fmt::format("{},", decision.mode) : ",";
  if (blob.filter()) row += fmt::format("{},", answer.kind);
  row += or_empty(decision.action) + ',';
  for (std::size_t k = 0; k < blob.output_names().size(); ++k) {
    row += decision.action ? fmt::format("{},", decision.input[k]) : ",";
  }
  return row + fmt::format("{},{}\n", or_empty(answer.lower), or_empty(answer.upper));
}

void query_file(const Blob& blob, const std::vector<std::string>& names, const std::string& file,
                RunMoment moment, bool json) {
  CsvRequest request = CsvRequest::named(names);
  request.allow_non_finite = true;
  request.allow_no_header = true;
  const CsvTable table = read_csv(file, request);
  if (json) {
    Json results = Json::array();
    for (std::size_t row = 0; row < table.rows(); ++row) {
      results.push_back(answer_as_json(blob, query_state(blob, table.row(row), moment)));
    }
    return print_json({{"results", std::move(results)}});
  }
  std::vector<std::string> header = names;
  header.emplace_back("step");
  if (blob.is_mission()) header.emplace_back("mode");
  header.emplace_back("outcome");
  if (blob.is_mission()) header.emplace_back("next_mode");
  if (blob.filter()) header.emplace_back("cell");
  header.emplace_back("action");
  for (const std::string& name : blob.output_names()) header.push_back(name);
  for (const char* name : {"guarantee", "upper_bound"}) header.emplace_back(name);
  std::string text;
  for (const std::string& name : distinct_columns(header)) text += csv_text(name) + ',';
  text.back() = '\n';
  for (std::size_t row = 0; row < table.rows(); ++row) {
    text += answer_as_row(blob, query_state(blob, table.row(row), moment), moment);
  }
  print(text);
}

Status run_query(Arguments& arguments) {
  std::string file;
  std::optional<std::vector<double>> state;
  std::optional<std::string> states;
  std::optional<std::uint64_t> chosen_step;
  std::optional<std::uint64_t> chosen_mode;
  std::optional<std::uint64_t> previous;
  arguments.positional("POLICY", "A policy file from 'surefoot synth'", file);
  arguments.numbers({"--state", "X,Y,...", "One state"}, state, Numbers::any);
  arguments.text({"--states", "F.csv", "A state per row, with columns by name; prints CSV"},
                 states);
  arguments.count({"--step", "N", "The step for every state, from 0 (default 0)"}, chosen_step,
                  {0, UINT32_MAX});
  arguments.count({"--mode", "N", "For a mission: the mode before the state is read (default 0)"},
                  chosen_mode, {0, UINT32_MAX});
  arguments.count(
      {"--previous", "N", "For a table that heeds it: the action before (default: none)"}, previous,
      {0, UINT16_MAX});
  arguments.parse();
  if (state.has_value() == states.has_value()) {
    throw InputError("query needs either --state or --states");
  }
  const RunMoment moment{static_cast<std::uint32_t>(chosen_step.value_or(0)),
                         static_cast<std::uint32_t>(chosen_mode.value_or(0)),
                         static_cast<std::uint32_t>(previous ? *previous + 1 : 0)};
  const Blob blob(read_file(file), file);
  if (moment.mode >= blob.modes()) {
    throw InputError(fmt::format("--mode is {}, but {} {}", moment.mode, file,
                                 blob.is_mission()
                                     ? fmt::format("has the modes 0 to {}", blob.modes() - 1)
                                     : "is no mission"));
  }
  if (moment.previous > blob.inputs().actions()) {
    throw InputError(fmt::format("--previous is {}, but {} has the actions 0 to {}",
                                 moment.previous - 1, file, blob.inputs().actions() - 1));
  }
  std::vector<std::string> names;
  for (const Axis& axis : blob.grid().axes()) names.push_back(axis.name());
  if (states) query_file(blob, names, *states, moment, arguments.json());
  if (!state) return Status::done;

  if (state->size() != names.size()) {
    throw InputError(fmt::format("--state needs one number for each state of {} ({}), but has {}",
                                 file, joined(names, ", "), state->size()));
  }
  const QueryAnswer answer = query_state(blob, *state, moment);
  if (arguments.json()) {
    print_json(answer_as_json(blob, answer));
  } else {
    print(answer_in_words(blob, answer));
  }
  return Status::done;
}

const Command query_command("query", "Look up what a policy does in a state, as the chip would",
                            "surefoot query car_parking.policy --state 1.5,-2 --step 0", run_query);

}  // namespace
}  // namespace surefoot::cli
