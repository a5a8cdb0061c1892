#include <algorithm>
#include <filesystem>
#include <map>

#include "synth/solver/engines.h"
#include "tests/bench/measurement.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"
#include "tests/reference/expected.h"

namespace surefoot::bench {
namespace {

std::vector<std::string> all_examples() {
  std::vector<std::string> names = {"dubins_gp"};
  for (const auto& file :
       std::filesystem::directory_iterator(SUREFOOT_SOURCE_DIR "/synth/examples")) {
    if (file.path().extension() != ".toml") continue;
    const std::optional<Problem> problem = reference::find_example(file.path().stem());
    if (problem && engine_for(*problem) == Engine::tensor) names.push_back(file.path().stem());
  }
  std::sort(names.begin(), names.end());
  return names;
}

double target_ratio(const std::string& example) {
  const std::map<std::string, double> targets = {
      {"linear_5d", 400}, {"robot_reach_avoid", 40}, {"van_der_pol", 15}, {"dubins_gp", 8}};
  return targets.contains(example) ? targets.at(example) : 1;
}

}  // namespace

bool print_speed(std::vector<std::string> examples) {
  if (examples.empty()) examples = all_examples();
  Table table({"Example", "Cells", "Actions", "Reading, s", "Abstraction, s", "Synthesis, s",
               "Encoding, s", "Peak, MB", "Plain, s", "Ratio", "Target",
               "Ratio with `--ties first`", "Paper, s"});
  for (const std::string& example : examples) {
    // The plain solver has no infinite horizon, so both take ten steps of such an example.
    const Case run{example, [](Problem& problem) {
                     problem.spec.horizon = problem.spec.horizon.value_or(10);
                   }};
    const auto fast = measure_fast(run);
    const auto plain = measure_plain(run);
    if (!fast || !plain) {
      Table::row({example, "skipped: set SUREFOOT_DATA_DIR"});
      continue;
    }
    const double ratio = plain->seconds() / fast->seconds();
    const std::string about = plain->is_sampled ? "~" : "";
    std::string same_work;
    if (fast->actions > 1) {
      const Case first{example, [&](Problem& problem) {
                         run.adjust(problem);
                         problem.settings.ties = Ties::first;
                       }};
      same_work = about + rounded(plain->seconds() / measure_fast(first).value().seconds());
    }
    const auto paper = paper_seconds(example);
    Table::row(
        {example, std::to_string(fast->cells), std::to_string(fast->actions),
         rounded(fast->reading), rounded(fast->abstraction), rounded(fast->synthesis),
         rounded(fast->encoding), fmt::format("{:.0f}", fast->megabytes),
         about + rounded(plain->seconds()), about + rounded(ratio),
         table.verdict(ratio >= target_ratio(example), fmt::format("{}", target_ratio(example))),
         same_work, paper ? rounded(*paper) : ""});
  }
  return table.all_met();
}

}  // namespace surefoot::bench
