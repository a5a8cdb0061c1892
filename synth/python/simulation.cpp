#include <nlohmann/json.hpp>

#include "synth/formats/output_files.h"
#include "synth/hil/trace.h"
#include "synth/pipeline/flags.h"
#include "synth/python/binding.h"
#include "synth/report/loop_report.h"
#include "synth/report/result_json.h"
#include "synth/simulation/tally_text.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/reading_progress.h"
#include "synth/support/spelling.h"
#include "synth/support/strict_floats.h"

namespace surefoot::python {
namespace {

struct LoopRequest {
  SimulationOptions options;
  std::optional<std::uint64_t> max_steps;
  std::optional<std::uint64_t> runs;
  std::optional<std::string> trace;
  Changes changes;

  void take(const std::string& keyword, const std::string& text) {
    const TypedValue value{keyword == "max_steps" ? "--max-steps" : "--" + keyword, text};
    if (keyword == "from") {
      std::vector<double>& start = options.from.emplace();
      for (const TypedValue& entry : value.list()) start.push_back(entry.number());
    } else if (keyword == "runs") {
      runs = value.count({1, 1'000'000'000'000});
    } else if (keyword == "trace") {
      trace = text;
    } else if (keyword == "seed") {
      options.seed = value.count({});
    } else if (keyword == "max_steps") {
      max_steps = value.count({1, 1'000'000'000});
    } else if (keyword == "threads") {
      options.threads = value.count({1, limits::threads});
    } else if (keyword == "set" || keyword == "period") {
      find_flag(keyword).take(value, changes);
    } else {
      const std::vector<std::string> known = {"from_",   "runs", "seed",   "max_steps",
                                              "threads", "set",  "period", "trace"};
      throw InputError("unknown option " + quoted_text(keyword) + suggestion(keyword, known));
    }
  }
};

/// The JSON, and the page if `report` names a file for it.
std::pair<std::string, std::string> simulate_unlocked(const std::string& path,
                                                      const std::optional<std::string>& text,
                                                      const Blob& blob, const Keywords& keywords,
                                                      const std::optional<std::string>& report,
                                                      py::object display) {
  DisplayLink link(std::move(display));
  const py::gil_scoped_release unlocked;
  const StrictFloats strict;
  const ReadingProgress reading(link.progress());
  LoopRequest request;
  for (const auto& [keyword, value] : keywords) request.take(keyword, value);
  request.options.runs = request.runs.value_or(
      request.trace ? traced_runs(blob) : default_runs(blob, request.options.runs));
  check_outputs({path, blob.file()}, {report, request.trace});
  Overrides& overrides = request.changes.overrides;
  if (!overrides.period) overrides.horizon.emplace(blob.goal_horizon());
  request.options.keeps_timing = overrides.period.has_value();
  Problem problem = text ? parse_problem(*text, path, overrides) : read_problem(path, overrides);
  request.options.max_steps =
      static_cast<std::uint32_t>(request.max_steps.value_or(default_max_steps(problem.spec.goal)));
  request.options.cuts_short = request.max_steps.has_value();
  request.options.needs_cell_bounds = report.has_value();

  const ClosedLoop loop(std::move(problem), blob, request.options, link.progress());
  if (!is_certified_for(loop.problem(), blob)) {
    link.show({Note::Kind::warning, blob.file() + " was certified for another problem than " +
                                        path +
                                        ", so its bounds need not hold; a `set` that synthesize "
                                        "was given must be repeated here"});
  }
  const Tally tally = request.trace ? simulate_traced(loop, *request.trace, link.progress())
                                    : simulate(loop, link.progress());
  return {
      json_text(tally_json(loop, tally)),
      report ? loop_report(loop, tally_text(loop, tally) + tally_verdict(loop, tally) + '\n') : ""};
}

}  // namespace

void bind_simulation(py::module_& module) { module.def("simulate", simulate_unlocked); }

}  // namespace surefoot::python
