#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "synth/formats/problem_file.h"
#include "synth/pipeline/certify.h"
#include "synth/pipeline/synthesize.h"
#include "synth/simulation/simulation.h"
#include "synth/solver/initial.h"
#include "synth/support/error.h"
#include "tests/cli/tool.h"
#include "tests/soundness/random_task.h"

namespace surefoot::testing {
namespace {

/// None if the task asks for what no run can do, which its regions do by chance.
std::optional<Problem> problem_of(const RandomTask& task) {
  const Scratch scratch;
  for (const auto& file : task.files) scratch.write(file.first, file.second);
  try {
    return parse_problem(task.text, scratch.path("random.toml"));
  } catch (const InputError& error) {
    const std::string message = error.what();
    const auto says = [&](const char* part) { return message.find(part) != std::string::npos; };
    CHECK_MESSAGE((says("can never be met") || says("holds nowhere")), message);
    return std::nullopt;
  }
}

/// Returns whether some start had a bound that a fault could have crossed.
bool check_against_runs(const RandomTask& task, const Synthesis& result) {
  const Blob blob(result.policy);
  SimulationOptions options;
  options.runs = 120;
  options.max_steps = 60;
  options.measures_motion = result.problem.cost.has_value();
  bool is_telling = false;
  for (const std::vector<double>& start : task.starts) {
    options.from = start;
    const Tally tally = simulate(ClosedLoop(result.problem, blob, options));
    const Interval seen = tally.interval();
    const Interval certified = tally.certified();
    INFO(fmt::format("from {}, {} of {} runs succeed; certified {} to {}", fmt::join(start, ","),
                     tally.successes(), tally.runs(), certified.lower, certified.upper));
    CHECK(tally.consistent());
    const bool moves = tally.arrivals().value_or(Arrivals{0, 0, 1}).most > 0;
    is_telling = is_telling || (moves && certified.lower > 0.5);
    if (&start != &task.starts.front()) continue;
    CHECK(result.summary.initial_lower.value_or(2) <= seen.upper);
    if (tally.cut_off() == 0) CHECK(result.summary.initial_upper.value_or(-1) >= seen.lower);
  }
  return is_telling;
}

// For a longer search, set SUREFOOT_SEEDS and SUREFOOT_FIRST_SEED.
TEST_CASE("no simulation contradicts the bounds of a random problem") {
  const std::uint64_t first = number_from_environment("SUREFOOT_FIRST_SEED", 0);
  const std::uint64_t seeds = number_from_environment("SUREFOOT_SEEDS", 250);
  std::map<std::string, int> telling;
  // These two start on a face that is snapped to a grid line, and beside a shifted edge.
  std::vector<std::uint64_t> chosen{717, 1387};
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) chosen.push_back(seed);
  for (const std::uint64_t seed : chosen) {
    const RandomTask task = random_task(seed);
    INFO("seed ", seed, "\n", task.text);
    const std::optional<Problem> problem = problem_of(task);
    if (!problem) continue;
    bool is_telling = false;
    const auto check = [&] {
      const Synthesis result = synthesize(*problem);
      is_telling = !result.policy.empty() && check_against_runs(task, result);
    };
    CHECK_NOTHROW(check());
    for (const std::string& feature : task.features) telling[feature] += is_telling ? 1 : 0;
  }
  if (seeds < 250) return;
  CHECK(telling.size() == 19);
  for (const auto& entry : telling) {
    if (seeds > 250) MESSAGE(entry.first, ": ", entry.second, " problems with a telling bound");
    CHECK_MESSAGE(entry.second > 0, "every lower bound is trivial with ", entry.first);
  }
}

/// Returns whether some start had a bound that a fault could have crossed.
bool check_foreign_policy(const RandomTask& task, Problem problem, const Blob& blob) {
  problem.settings.effort = 1e-3;
  Synthesis result = certify(problem, blob);
  SimulationOptions options;
  options.runs = 120;
  options.max_steps = 60;
  options.keeps_timing = true;
  options.needs_bounds = false;
  bool is_telling = false;
  for (const std::vector<double>& start : task.starts) {
    options.from = start;
    const Tally tally = simulate(ClosedLoop(problem, blob, options));
    Box& point = result.problem.spec.initial.emplace();
    for (const double x : start) point.push_back({x, x});
    const Interval certified =
        initial_bounds(result.problem, result.solution).value_or(Interval{2, -1});
    INFO(fmt::format("from {}, {} of {} runs succeed; certified {} to {}", fmt::join(start, ","),
                     tally.successes(), tally.runs(), certified.lower, certified.upper));
    CHECK(certified.lower <= tally.interval().upper);
    CHECK(certified.upper >= tally.interval().lower);
    is_telling = is_telling || (certified.lower > 0.5 && certified.lower < 1);
  }
  return is_telling;
}

TEST_CASE(
    "no simulation contradicts the bounds of a random machine, nor of its policy on another") {
  const std::uint64_t first = number_from_environment("SUREFOOT_FIRST_SEED", 0);
  const std::uint64_t seeds = number_from_environment("SUREFOOT_SEEDS", 100);
  std::map<std::string, int> telling;
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
    const RandomTask task = random_machine(seed);
    const RandomTask other =
        random_machine(seed, seed % 2 == 0 ? Kinship::other_dynamics : Kinship::other_goal);
    INFO("seed ", seed, "\n", task.text);
    const std::optional<Problem> problem = problem_of(task);
    if (!problem) continue;
    const auto check = [&] {
      const Synthesis result = synthesize(*problem);
      if (result.policy.empty()) return;
      const bool is_low = task.features.contains("minimize") && result.summary.initial_upper < 0.5;
      const bool is_telling = check_against_runs(task, result) || is_low;
      for (const std::string& feature : task.features) telling[feature] += is_telling ? 1 : 0;
      INFO("certified for\n", other.text);
      const std::optional<Problem> changed = problem_of(other);
      if (changed && check_foreign_policy(other, *changed, Blob(result.policy)))
        ++telling["another problem"];
    };
    CHECK_NOTHROW(check());
  }
  if (seeds < 100) return;
  for (const std::string feature :
       {"diffusion", "correlated", "delay", "sensor", "Gaussian sensor", "mission", "minimize",
        "mixture", "periodic", "refine", "another problem"}) {
    if (seeds > 100) MESSAGE(feature, ": ", telling[feature], " problems with a telling bound");
    CHECK_MESSAGE(telling[feature] > 0, "every lower bound is trivial with ", feature);
  }
}

/// Gives it a stay if it has a goal to reach in time, and two of three a cost. Returns what it got.
std::string with_motion(Problem& problem, std::uint64_t seed) {
  Specification& spec = problem.spec;
  spec.objective = Objective::maximize;
  const bool stays = spec.goal == Goal::reach_avoid && spec.horizon && seed % 4 != 0;
  if (stays) {
    spec.stay = {{std::exchange(spec.reach, {}), std::exchange(spec.reach_shapes, {})},
                 spec.horizon.value_or(0)};
    spec.goal = Goal::safety;
    spec.horizon = spec.horizon.value_or(0) + seed % 5;
    if (seed % 3 == 0) return "stay";
  } else if (spec.horizon) {
    *spec.horizon *= 2;
  }
  const std::vector<std::string> names = {"x0"};
  problem.cost = {parse_expression(seed % 2 == 0 ? "1" : "x0^2", names), seed % 3 == 1 ? 0.0 : 0.5};
  return stays ? "stay and cost" : spec.mission ? "mission" : "cost";
}

TEST_CASE("no simulation contradicts the bounds of a random problem with a cost or a stay") {
  const std::uint64_t first = number_from_environment("SUREFOOT_FIRST_SEED", 0);
  const std::uint64_t seeds = number_from_environment("SUREFOOT_SEEDS", 100);
  std::map<std::string, int> telling;
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
    const RandomTask task = seed % 7 < 4 ? random_task(seed) : random_machine(seed);
    INFO("seed ", seed, "\n", task.text);
    std::optional<Problem> problem = problem_of(task);
    if (!problem) continue;
    const std::string kind = with_motion(*problem, seed);
    const auto check = [&, problem = *problem] {
      const Synthesis result = synthesize(problem);
      if (result.policy.empty()) return;
      const Blob blob(result.policy);
      const bool is_telling = check_against_runs(task, result);
      check_foreign_policy(task, problem, blob);
      telling[kind] += is_telling ? 1 : 0;
      telling["handover"] += is_telling && blob.layers() > 2 ? 1 : 0;
      telling["unanalysed previous action"] +=
          is_telling && blob.memories() > 1 && blob.analysis().memory != ActionMemory::action ? 1
                                                                                              : 0;
    };
    CHECK_NOTHROW(check());
  }
  if (seeds < 100) return;
  CHECK(telling.size() == 6);
  for (const auto& entry : telling) {
    if (seeds > 100) MESSAGE(entry.first, ": ", entry.second, " problems with a telling bound");
    CHECK_MESSAGE(entry.second > 0, "every lower bound is trivial with ", entry.first);
  }
}

TEST_CASE("nothing is promised to a start on a seam that only rounds into the reach set") {
  const Synthesis result = synthesize(parse_problem(R"(name = 'ring'
      state = {names = ['x'], lower = [-0.6], upper = [0.9], cells = [15], periodic = ['x']}
      dynamics = {mean = ['0.7'], stddev = 0.01}
      [spec]
      kind = 'reach-avoid'
      reach = ['x^3 >= 0.1']
      horizon = 1
      initial = {lower = [-0.6], upper = [-0.6]})",
                                                    "ring.toml"));
  const Blob blob(result.policy);
  const Tally tally = simulate(ClosedLoop(result.problem, blob));
  CHECK(tally.count(Ending::no_action) == tally.runs());
  CHECK(tally.certified().lower == 0);
  CHECK(result.summary.initial_lower.value_or(1) == 0);
}

TEST_CASE("reach-avoid and safety keep their bounds when written as formulas") {
  const auto solved = [](const std::string& goal) {
    return synthesize(parse_problem(R"(name = 'yard'
      state = {names = ['x', 'y'], lower = [0, 0], upper = [3, 2], cells = [15, 10]}
      input = {names = ['u', 'v'], lower = [-0.4, -0.4], upper = [0.4, 0.4], points = [3, 3]}
      dynamics = {mean = ['0.95*x + u', 'y + 0.1*sin(x) + v'], stddev = [0.2, 0.25]}
      [regions]
      goal = {lower = [2, 0.4], upper = [2.8, 1.5]}
      pit = {lower = [1.2, 0], upper = [2.1, 0.8]}
      [spec]
      horizon = 6
      )" + goal,
                                    "yard.toml"));
  };
  const std::pair<const char*, const char*> pairs[] = {
      {"kind = 'reach-avoid'\nreach = ['goal']\navoid = ['pit']",
       "kind = 'mission'\nformula = 'not pit until (goal and not pit)'"},
      {"kind = 'reach-avoid'\nreach = ['goal']\navoid = ['pit']",
       "kind = 'mission'\nformula = 'eventually goal'\navoid = ['pit']"},
      {"kind = 'safety'\navoid = ['pit']", "kind = 'mission'\nformula = 'always not pit'"}};
  for (const auto& pair : pairs) {
    INFO(std::string(pair.second));
    const std::vector<Interval> plain = Blob(solved(pair.first).policy).cell_bounds();
    const std::vector<Interval> spelled = Blob(solved(pair.second).policy).cell_bounds();
    Interval apart;
    for (std::size_t cell = 0; cell < plain.size(); ++cell) {
      apart.lower = std::max(apart.lower, std::abs(plain[cell].lower - spelled[cell].lower));
      apart.upper = std::max(apart.upper, std::abs(plain[cell].upper - spelled[cell].upper));
    }
    CHECK(apart.lower < 1e-3);
    CHECK(apart.upper < 1e-3);
  }
}

}  // namespace
}  // namespace surefoot::testing
