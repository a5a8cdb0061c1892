#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/output.h"
#include "synth/encoding/description.h"
#include "synth/formats/file.h"
#include "synth/report/result_json.h"

namespace surefoot::cli {
namespace {

const char* kind_of(const Blob& blob) {
  if (blob.is_mission()) return "mission";
  return blob.goal() == Goal::safety && !blob.stay_start() ? "safety" : "reach-avoid";
}

Json feedback_json(const Blob& blob) {
  const std::optional<Feedback>& feedback = blob.feedback();
  if (!feedback) return nullptr;
  Json json = {{"offsets", feedback->deployed.offsets}, {"gains", feedback->deployed.gains}};
  for (const Interval side : feedback->range) {
    json["lower"].push_back(side.lower);
    json["upper"].push_back(side.upper);
  }
  return json;
}

Json filter_json(const Blob& blob) {
  const std::optional<Filter>& filter = blob.filter();
  if (!filter) return nullptr;
  const FilterShares shares = blob.summary().shares.value_or(FilterShares());
  return {{"free_share", shares.free},
          {"guarded_share", shares.guarded},
          {"hold_ticks", filter->holds}};
}

Json inspection(const Blob& blob) {
  const Analysis& analysis = blob.analysis();
  Json states = Json::array();
  Json order = Json::array();
  for (const Axis& axis : blob.grid().axes()) {
    states.push_back({{"name", axis.name()},
                      {"lower", axis.range().lower},
                      {"upper", axis.range().upper},
                      {"cells", axis.cells()},
                      {"periodic", axis.is_periodic()},
                      {"inner", axis.is_inner()}});
  }
  for (const std::size_t axis : analysis.order) order.push_back(blob.grid().axis(axis).name());
  Json values = Json::array();
  for (std::size_t action = 0; action < blob.inputs().actions(); ++action) {
    values.push_back(blob.inputs().values(action));
  }
  const std::optional<InitialBounds>& initial = blob.purpose().start;
  const std::optional<std::uint32_t> stay_start = blob.stay_start();
  Json parameters = Json::object();
  for (const auto& [name, value] : blob.purpose().parameters) parameters[name] = value;
  const std::optional<double> period = blob.period();
  const std::optional<double> tick = blob.tick();
  return {{"name", blob.name()},
          {"kind", kind_of(blob)},
          {"objective", blob.objective() == Objective::minimize ? "minimize" : "maximize"},
          {"horizon", horizon_json(blob.horizon())},
          {"layers", blob.layers()},
          {"cells", blob.grid().cells()},
          {"actions", blob.inputs().actions()},
          {"mean_lower", blob.summary().mean_lower},
          {"mean_gap", blob.summary().mean_gap},
          {"max_lower", blob.summary().max_lower},
          {"free_cells", blob.summary().free_cells},
          {"method", analysis.method == Method::imdp ? "imdp" : "odimdp"},
          {"order", order},
          {"refine", analysis.refine},
          {"split", analysis.split},
          {"has_lower_bounds", blob.has_lower()},
          {"has_upper_bounds", blob.has_upper()},
          {"policy_bytes", blob.bytes().size()},
          {"action_table_bytes", blob.table_bytes().actions},
          {"bound_table_bytes", blob.table_bytes().bounds},
          {"format_version", format_version},
          {"crc32", fmt::format("{:08x}", blob.policy().crc32())},
          {"fingerprint", fmt::format("{:016x}", blob.fingerprint())},
          {"states", states},
          {"input_names", blob.inputs().names()},
          {"input_values", values},
          {"cells_per_axis", outer_shape(blob.grid())},
          {"period", period ? Json(*period) : Json()},
          {"tick", tick ? Json(*tick) : Json()},
          {"output_names", blob.output_names()},
          {"feedback", feedback_json(blob)},
          {"filter", filter_json(blob)},
          {"delay", blob.delay()},
          {"needs_controller", blob.policy().needs_controller()},
          {"sensor_error", blob.sensor_error().empty() ? Json() : Json(blob.sensor_error())},
          {"formula", blob.is_mission() ? Json(blob.formula()) : Json()},
          {"modes", blob.modes()},
          {"engine", blob.filter()                         ? "filter"
                     : analysis.engine == Engine::frontier ? "frontier"
                                                           : "tensor"},
          {"initial_lower", initial ? Json(initial->bounds.lower) : Json()},
          {"initial_upper", initial ? Json(initial->bounds.upper) : Json()},
          {"goal", describe(blob).front().value},
          {"parameters", parameters},
          {"stay_start", stay_start ? Json(*stay_start) : Json()}};
}

Status run_inspect(Arguments& arguments) {
  std::string file;
  arguments.positional("POLICY", "A policy file from 'surefoot synth'", file);
  arguments.parse();
  const Blob blob(read_file(file), file);
  if (arguments.json()) {
    print_json(inspection(blob));
    return Status::done;
  }
  std::string text = fmt::format("{:<19}{}\n", "Policy", blob.name());
  for (const auto& [label, value] : describe(blob)) text += fmt::format("{:<19}{}\n", label, value);
  print(text);
  return Status::done;
}

const Command inspect_command("inspect", "Check a policy file, and say what it holds and certifies",
                              "surefoot inspect car_parking.policy", run_inspect);

}  // namespace
}  // namespace surefoot::cli
