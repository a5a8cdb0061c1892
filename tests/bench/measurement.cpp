#include "tests/bench/measurement.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <random>
#include <stdexcept>
#include <utility>

#include "synth/fitting/budget.h"
#include "synth/pipeline/synthesize.h"
#include "synth/solver/initial.h"
#include "synth/solver/solver.h"
#include "synth/support/parallel.h"
#include "tests/reference/expected.h"
#include "tests/reference/plain_solver.h"

namespace surefoot::bench {
namespace {

class Stopwatch {
 public:
  /// The seconds since the last call.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

using Work = void (*)(const Problem&, Measurement&);

bool has_flow(const Problem& problem) {
  return problem.dynamics.front().mean.function->flow() != nullptr;
}

void run_fast(const Problem& problem, Measurement& result) {
  Stopwatch watch;
  const SolverOptions options = solver_options(problem);
  const Abstraction abstraction = abstract(problem);
  result.abstraction = watch.lap();
  Solution solution = solve(abstraction, options);
  result.synthesis = watch.lap();
  const Fitted fitted = fit_budget(problem, abstraction, options, std::move(solution));
  result.encoding = watch.lap();
  result.summary = fitted.solution.summary;
  result.policy_bytes = fitted.blob.size();
  result.initial_lower = initial_bounds(problem, fitted.solution).value_or(Interval()).lower;
  if (!has_flow(problem)) return;
  watch.lap();
  check_dynamics(problem);
  result.flows = watch.lap();
}

void run_synthesis(const Problem& problem, Measurement& result) {
  Stopwatch watch;
  const Synthesis synthesis = synthesize(problem);
  result.synthesis = watch.lap();
  result.cells = synthesis.problem.grid.cells();
  result.summary = synthesis.solution.summary;
  result.policy_bytes = synthesis.summary.policy_bytes;
  result.initial_lower = synthesis.summary.initial_lower.value_or(0);
}

/// Times some pairs on one thread, on the values after one step or a robot's last, and assumes that
/// threads scale.
void sample_plain(Problem problem, const reference::PlainSolver& plain, Measurement& result) {
  const double sweeps = problem.spec.horizon.value_or(0);
  if (!has_flow(problem)) problem.spec.horizon = 1;
  const Solution solved = solve(abstract(problem));
  std::mt19937_64 random;
  double samples = 0;
  for (; samples < 20000 && result.abstraction + result.synthesis < 2; ++samples) {
    const std::size_t cell = random() % plain.grid().cells();
    Stopwatch watch;
    const auto transitions = plain.transitions(cell, 1, random() % result.actions);
    result.abstraction += watch.lap();
    plain.expectation(transitions.front(), solved.lower, reference::Side::lower);
    result.synthesis += watch.lap();
  }
  const double scale = static_cast<double>(solved.summary.free_cells) / samples /
                       static_cast<double>(thread_count(std::nullopt));
  if (has_flow(problem)) result.abstraction = 0;  // It is nearly all the flow's.
  result.abstraction *= scale * static_cast<double>(result.actions);
  result.synthesis *= scale * static_cast<double>(result.actions + 1) * sweeps;
}

void run_plain(const Problem& problem, Measurement& result) {
  reference::PlainSolver plain(problem);
  if (plain.grid().cells() > 100000 || has_flow(problem)) {
    sample_plain(problem, plain, result);
    result.is_sampled = result.seconds() > 60 || has_flow(problem);
    if (result.is_sampled) return;
  }
  Stopwatch watch;
  plain.abstract();
  result.abstraction = watch.lap();
  plain.solve();
  result.synthesis = watch.lap();
}

std::optional<Measurement> run_here(const Case& run, Work work) {
  Stopwatch watch;
  std::optional<Problem> problem = reference::find_example(run.example);
  if (!problem) return std::nullopt;
  if (run.adjust) run.adjust(*problem);
  Measurement result;
  result.reading = watch.lap();
  result.cells = problem->grid.cells();
  result.actions = problem->inputs.actions();
  work(*problem, result);
  return result;
}

/// The parent never starts a thread, so it is safe to fork.
std::optional<Measurement> run_in_child(const Case& run, Work work) {
  std::array<int, 2> ends{};
  std::fflush(stdout);
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0) throw std::runtime_error("can't start a process");
  std::optional<Measurement> result;
  constexpr ssize_t size = sizeof result;
  if (child == 0) {
    try {
      result = run_here(run, work);
      _exit(write(ends[1], &result, size) == size ? 0 : 1);
    } catch (const std::exception& error) {
      std::fprintf(stderr, "%s\n", error.what());
      _exit(1);
    }
  }
  close(ends[1]);
  const bool complete = read(ends[0], &result, size) == size;
  close(ends[0]);
  rusage usage{};
  wait4(child, nullptr, 0, &usage);
  if (!complete) throw std::runtime_error("the run of " + run.example + " failed");
  if (result) result->megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
  return result;
}

std::optional<Measurement> best_run(const Case& run, Work work) {
  Stopwatch watch;
  std::optional<Measurement> best = run_in_child(run, work);
  double spent = 0;
  for (int repeat = 1; repeat < 5 && best && !best->is_sampled && (spent += watch.lap()) < 20;
       ++repeat) {
    const std::optional<Measurement> next = run_in_child(run, work);
    if (next && next->seconds() < best->seconds()) best = next;
  }
  return best;
}

}  // namespace

std::optional<Measurement> measure_fast(const Case& run) { return best_run(run, run_fast); }

std::optional<Measurement> measure_synthesis(const Case& run) {
  return best_run(run, run_synthesis);
}

std::optional<Measurement> measure_plain(const Case& run) { return best_run(run, run_plain); }

}  // namespace surefoot::bench
