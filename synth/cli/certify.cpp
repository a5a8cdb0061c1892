#include <nlohmann/json.hpp>

#include "synth/cli/output.h"
#include "synth/cli/problem_flags.h"
#include "synth/cli/progress_line.h"
#include "synth/cli/report_flag.h"
#include "synth/formats/output_files.h"
#include "synth/pipeline/results.h"
#include "synth/report/result_json.h"
#include "synth/surefoot.h"

namespace surefoot::cli {
namespace {

Status run_certify(Arguments& arguments) {
  std::string policy_file;
  std::optional<std::string> bounds_file;
  ProblemFlags flags(arguments, is_for_certifying);
  arguments.positional("POLICY", "A policy file, which may have been made for another problem",
                       policy_file);
  arguments.text({"--bounds", "F.npy", "Write each analysed cell's lower and upper bound"},
                 bounds_file);
  ReportFlag report(arguments);
  arguments.parse();

  const Blob blob(read_file(policy_file), policy_file);
  const Problem problem = flags.read_to_certify();
  check_outputs({problem.file, policy_file}, {bounds_file, report.file()});
  ProgressLine line;
  const Synthesis result =
      certify(problem, blob, {.progress = line.callback(), .note = notes_beside(line)});
  line.erase();

  if (bounds_file) write_bounds(*bounds_file, result.solution);
  report.write(result.problem, result.solution, result.fitted_policy(), policy_file,
               with_flags(result.certificate + result.failure));
  if (arguments.json()) {
    print_json(synthesis_json(result, policy_file));
  } else {
    print(with_flags(synthesis_lines(result)));
  }
  tell(result.failure);
  return result.failure.empty() ? Status::done : Status::check_failed;
}

const Command certify_command(
    "certify", "Bound a policy's chance of success under a problem that may have changed",
    "surefoot certify landing.toml landing.policy --set mass=1.15", run_certify);

}  // namespace
}  // namespace surefoot::cli
