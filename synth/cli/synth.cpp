#include <fmt/core.h>

#include <chrono>
#include <filesystem>
#include <limits>
#include <nlohmann/json.hpp>

#include "synth/cli/mpi_launch.h"
#include "synth/cli/output.h"
#include "synth/cli/problem_flags.h"
#include "synth/cli/progress_line.h"
#include "synth/cli/report_flag.h"
#include "synth/formats/output_files.h"
#include "synth/pipeline/results.h"
#include "synth/report/result_json.h"
#include "synth/support/memory_limit.h"
#include "synth/support/quantities.h"
#include "synth/surefoot.h"

namespace surefoot::cli {
namespace {

Synthesis synthesize_aloud(const Problem& problem, const Cluster& cluster, bool ignore_memory) {
  ProgressLine line;
  return synthesize(problem, {.progress = line.callback(),
                              .note = notes_beside(line),
                              .memory = ignore_memory ? std::numeric_limits<double>::infinity()
                                                      : available_memory(ranks_on_this_machine()),
                              .cluster = cluster});
}

Status run_synth(Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  std::optional<std::string> policy_file;
  std::optional<std::string> bounds_file;
  bool ignore_memory = false;
  arguments.text(
      {"-o,--output", "POLICY", "Default: the problem file's name with .policy, in this folder"},
      policy_file);
  arguments.text({"--bounds", "F.npy", "Write each analysed cell's lower and upper bound"},
                 bounds_file);
  ReportFlag report(arguments);
  ProblemFlags flags(arguments);
  arguments.flag("--ignore-memory", "Start even if the estimate exceeds the available memory",
                 ignore_memory);
  arguments.parse();

  const Problem problem = flags.read();
  const std::string output =
      policy_file.value_or(std::filesystem::path(problem.file).stem().string() + ".policy");
  MpiLaunch launch;
  if (launch.is_leader()) {
    check_outputs({problem.file},
                  {output, bounds_file, report.file(), problem.settings.checkpoint});
  }
  Synthesis result = synthesize_aloud(problem, launch.cluster(), ignore_memory);
  launch.finish();
  if (!launch.is_leader()) return Status::done;

  const bool is_met = !result.policy.empty();
  if (result.fits()) {
    if (bounds_file) write_bounds(*bounds_file, result.solution);
    report.write(result.problem, result.solution, result.fitted_policy(), output,
                 with_flags(result.certificate + result.remarks + result.failure));
  }
  if (is_met) write_atomically(output, result.policy);
  result.summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  if (arguments.json()) {
    print_json(synthesis_json(result, is_met ? std::optional(output) : std::nullopt));
    tell(result.remarks);
  } else {
    print(with_flags(synthesis_lines(result)));
    if (is_met) {
      print(fmt::format("Wrote {} ({}) in {}.\n", output, counted(result.policy.size(), "byte"),
                        duration_text(result.summary.seconds)));
    }
  }
  tell(result.failure);
  return is_met ? Status::done : Status::check_failed;
}

const Command synth_command("synth", "Synthesize a policy, and certify its chance of success",
                            "surefoot synth car_parking.toml -o car_parking.policy --refine 4",
                            run_synth);

}  // namespace
}  // namespace surefoot::cli
