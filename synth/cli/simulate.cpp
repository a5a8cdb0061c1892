#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/loop_flags.h"
#include "synth/cli/output.h"
#include "synth/cli/progress_line.h"
#include "synth/hil/trace.h"
#include "synth/report/result_json.h"
#include "synth/simulation/tally_text.h"

namespace surefoot::cli {
namespace {

Status run_simulate(Arguments& arguments) {
  LoopFlags flags(arguments, SimulationOptions().runs);
  std::optional<std::string> trace;
  arguments.text(
      {"--trace", "F.csv", "Write every decision; by default, of as many runs as 'hil' plays"},
      trace);
  arguments.parse();

  ProgressLine progress;
  const ClosedLoop loop = flags.open(progress.callback(), {trace}, trace.has_value());
  const Tally tally = trace ? simulate_traced(loop, *trace, progress.callback())
                            : simulate(loop, progress.callback());
  progress.erase();

  const std::string text = tally_text(loop, tally) + tally_verdict(loop, tally) + '\n';
  flags.report().write(loop, text);
  if (arguments.json()) {
    print_json(tally_json(loop, tally));
    if (!tally.consistent()) print_error(tally_verdict(loop, tally));
  } else {
    print(text);
  }
  return tally.consistent() ? Status::done : Status::check_failed;
}

const Command simulate_command(
    "simulate", "Run the noisy system under a policy, and compare with the certified bounds",
    "surefoot simulate car_parking.toml car_parking.policy --from 1.5,-2 --runs 100000",
    run_simulate);

}  // namespace
}  // namespace surefoot::cli
