#include <algorithm>
#include <cmath>

#include "synth/encoding/rounding.h"
#include "synth/formats/file.h"
#include "synth/simulation/simulation.h"
#include "synth/surefoot.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"

namespace surefoot::bench {
namespace {

struct Moved {
  double arrival = 0;
  double changes = 0;
  std::vector<std::string> row;
};

/// Solves an example with `line` added to its [spec] and `cost` to its end, and simulates it.
Moved moved(const std::string& example, const std::string& line, const std::string& cost) {
  const std::string path = SUREFOOT_SOURCE_DIR "/synth/examples/" + example + ".toml";
  std::string text = read_file(path);
  text.insert(text.find("[spec]\n") + 7, line + "\n");
  const Synthesis result =
      synthesize(parse_problem(cost.empty() ? text : text + "[cost]\nrunning = 1\n" + cost, path));
  const Blob blob(result.fitted_policy());
  SimulationOptions options;
  options.runs = default_runs(blob, options.runs);
  const Tally tally = simulate(ClosedLoop(result.problem, blob, options));
  const double period = result.problem.period.value_or(1);
  Moved motion{period * tally.arrivals().value_or(Arrivals()).mean, tally.changes_per_run(), {}};
  motion.row = {example,
                line + cost,
                fmt::format("{:g}", period),
                decimal_down(result.summary.initial_lower.value_or(0)),
                fmt::format("{:.2f}", motion.arrival),
                fmt::format("{:.1f}", motion.changes),
                std::to_string(result.summary.policy_bytes),
                rounded(result.summary.seconds)};
  if (result.policy.empty()) motion.arrival = HUGE_VAL;
  return motion;
}

}  // namespace

bool print_motion() {
  Table table({"Robot", "With", "Period, s", "Bound", "Mean arrival, s", "Changes", "Bytes",
               "Whole, s", "Target"});
  const auto print = [](Moved motion, std::string verdict) {
    motion.row.push_back(std::move(verdict));
    Table::row(motion.row);
  };
  for (const auto& each :
       {std::pair("landing", "change = 0.2"), std::pair("rover", "change = 1")}) {
    const Moved plain = moved(each.first, "", "");
    print(plain, "");
    const Moved calm = moved(each.first, "", each.second);
    print(calm, table.verdict(
                    3 * calm.changes <= 2 * plain.changes && calm.arrival <= 1.1 * plain.arrival,
                    "a third fewer, a tenth later"));
    const Moved quick = moved(each.first, "", "change = 0");
    print(quick, table.verdict(quick.arrival < plain.arrival, "sooner"));
  }
  for (const char* example : {"swing_up", "quadrotor"}) {
    const Moved staying = moved(example, "stay = 30", "");
    print(staying, table.verdict(staying.arrival < HUGE_VAL, "0.99"));
  }
  return table.all_met();
}

}  // namespace surefoot::bench
