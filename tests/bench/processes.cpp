#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <map>
#include <stdexcept>

#include "tests/bench/measurement.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"
#include "tests/reference/expected.h"

namespace surefoot::bench {

double process_seconds(const std::string& tool, const std::string& problem,
                       const std::string& policy, std::vector<std::string> flags) {
  flags.insert(flags.begin(), {tool, "synth", problem, "-o", policy});
  std::vector<char*> arguments(flags.size() + 1);
  std::ranges::transform(flags, arguments.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&quiet, STDOUT_FILENO, STDERR_FILENO);
  const auto start = std::chrono::steady_clock::now();
  pid_t child = 0;
  int status = posix_spawn(&child, tool.c_str(), &quiet, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&quiet);
  if (status != 0 || waitpid(child, &status, 0) != child || status != 0) {
    throw std::runtime_error(tool + " failed on " + problem);
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

bool print_processes(const std::string& released_tool) {
  const std::map<std::string, double> targets = {
      {"building", 1},  {"car_parking", 1},  {"dubins_gp", 1.25}, {"linear_5d", 1.5},
      {"linear_6d", 1}, {"linear_7d", 1},    {"robot_reach", 1},  {"robot_reach_avoid", 1},
      {"switched", 1},  {"van_der_pol", 1.5}};
  const std::filesystem::path policy =
      std::filesystem::temp_directory_path() / fmt::format("surefoot_bench_{}.policy", getpid());
  Table table({"Example", "Released, s", "Now, s", "Ratio", "Target"});
  for (const auto& [example, target] : targets) {
    const std::optional<Problem> problem = reference::find_example(example);
    if (!problem) {
      Table::row({example, "skipped: set SUREFOOT_DATA_DIR"});
      continue;
    }
    // The best of runs in turn, so that both tools meet the same load.
    double released = 1e9;
    double now = released;
    for (int repeat = 0; repeat < 3 || (repeat < 30 && repeat * released < 4); ++repeat) {
      released = std::min(released, process_seconds(released_tool, problem->file, policy));
      now = std::min(now, process_seconds(SUREFOOT_TOOL, problem->file, policy));
    }
    Table::row({example, rounded(released), rounded(now), rounded(released / now),
                table.verdict(released / now >= target, fmt::format("{}", target))});
  }
  std::filesystem::remove(policy);
  return table.all_met();
}

}  // namespace surefoot::bench
