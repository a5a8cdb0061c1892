#include "synth/hil/hil.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/hil_output.h"
#include "synth/cli/loop_flags.h"
#include "synth/cli/progress_line.h"
#include "synth/hil/trace.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"

namespace surefoot::cli {
namespace {

/// The arguments of `hil` that `simulate` lacks.
struct BoardFlags {
  std::optional<std::string> port;
  std::optional<std::uint64_t> baud;
  std::optional<std::string> command;
  bool sweep = false;
  std::optional<double> timeout;
  std::optional<double> deadline;
  std::optional<std::uint64_t> max_misses;
  std::optional<std::string> trace;
  std::optional<std::string> junit;

  explicit BoardFlags(Arguments& arguments) {
    arguments.text({"--port", "DEVICE", "The board's serial port"}, port);
    arguments.count({"--baud", "N", "Default: 115200"}, baud, {50, 4'000'000});
    arguments.text({"--exec", "COMMAND", "In place of a port: a shell command, such as QEMU"},
                   command);
    arguments.flag("--sweep", "First check every cell, step and mode", sweep);
    arguments.number({"--timeout", "SECONDS", "How long the board may be silent. Default: 5"},
                     timeout);
    arguments.number({"--deadline", "MS", "Count the round trips that take longer"}, deadline);
    arguments.count({"--max-misses", "N", "How many of them still pass. Default: 0"}, max_misses);
    arguments.text({"--trace", "F.csv", "Write every decision"}, trace);
    arguments.text({"--junit", "F.xml", "Write the result as JUnit XML"}, junit);
  }

  HilOptions options() const {
    if (port.has_value() == command.has_value()) {
      throw InputError("name the board with exactly one of --port and --exec");
    }
    if (baud && !port) throw InputError("--baud needs --port");
    if (max_misses && !deadline) throw InputError("--max-misses needs --deadline");
    if (timeout && *timeout <= 0) throw InputError("--timeout must be above 0 seconds");
    if (deadline && *deadline <= 0) throw InputError("--deadline must be above 0 milliseconds");
    HilOptions options;
    options.sweep = sweep;
    if (timeout) options.timeout = Seconds(*timeout);
    if (deadline) options.deadline = Seconds(*deadline / 1000);
    return options;
  }

  std::unique_ptr<Link> open_link() const {
    if (port) return open_serial_port(*port, static_cast<std::uint32_t>(baud.value_or(115200)));
    return open_command(command.value_or(""));
  }
};

Status run_hil(Arguments& arguments) {
  LoopFlags flags(arguments, 100, 3000);
  BoardFlags board(arguments);
  arguments.parse();
  HilOptions options = board.options();

  ProgressLine progress;
  const ClosedLoop loop = flags.open(progress.callback(), {board.trace, board.junit});
  std::optional<Trace> trace;
  if (board.trace)
    options.trace = [file = &trace.emplace(*board.trace, loop.blob(), true)](
                        const Exchange& exchange) { file->add(exchange); };
  const auto start = std::chrono::steady_clock::now();
  const HilResult result = test_in_the_loop(loop, *board.open_link(), options, progress.callback());
  const Seconds duration = std::chrono::steady_clock::now() - start;
  progress.erase();

  const std::vector<Check> checks = hil_checks(loop, result, options, board.max_misses.value_or(0));
  std::vector<std::string> failures;
  for (const Check& check : checks) {
    if (check.result == Check::Result::failed) failures.push_back(check.detail);
  }
  const char* passed = is_certified_for(loop.problem(), loop.blob())
                           ? "Passed: the board plays this policy, within its bounds.\n"
                           : "Passed: the board plays this policy. Its bounds are those of another "
                             "problem, so nothing is certified for this one.\n";
  const std::string text =
      hil_text(loop, result, options) + (failures.empty() ? passed : "Failed.\n");
  if (trace) trace->commit();
  if (board.junit) {
    write_atomically(*board.junit, junit_xml("surefoot.hil." + loop.problem().name, checks, text,
                                             duration.count()));
  }
  flags.report().write(loop, fmt::format("{}{}", text, joined(failures, "\n")));
  arguments.json() ? print_json(hil_json(loop, result, options, failures)) : print(text);
  for (const std::string& failure : failures) print_error(failure);
  return failures.empty() ? Status::done : Status::check_failed;
}

const Command hil_command(
    "hil", "Test a board in the loop: the host simulates the system, and the board decides",
    "surefoot hil car_parking.toml car_parking.policy --port /dev/ttyACM0 --sweep", run_hil);

}  // namespace
}  // namespace surefoot::cli
