#include "synth/solver/engines.h"

#include <fmt/core.h>
#include <algorithm>
#include "synth/solver/filter/filter_engine.h"
#include "synth/solver/frontier/frontier_engine.h"
#include "synth/solver/tensor/tensor_engine.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

double work_on(Engine kind, const Problem& problem, Outline outline) {
  if (engine(kind).lacks(problem) != nullptr) return WorkLimit::none;
  outline.enclosure_seconds = 0;
  SolverOptions options;
  options.threads = 1;
  return 1e9 * engine(kind).estimate(problem, outline, options).seconds;
}

}  // namespace

const SolverEngine& engine(Engine kind) {
  if (kind == Engine::filter) return filter_engine();
  return kind == Engine::frontier ? frontier_engine() : tensor_engine();
}

Engine engine_for(const Problem& problem) {
  if (problem.filter) return Engine::filter;
  if (problem.settings.engine == Engine::filter)
    throw KeyError("solver.engine", "the filter engine needs a [filter]");
  const char* beyond_tensor = tensor_engine().lacks(problem);
  const bool beyond_frontier = frontier_engine().lacks(problem) != nullptr;
  Engine kind = problem.settings.engine;
  if (kind == Engine::automatic) {
    const bool suits_frontier = beyond_tensor != nullptr || (problem.period && !beyond_frontier);
    kind = suits_frontier ? Engine::frontier : Engine::tensor;
  }
  if (kind == Engine::tensor && beyond_tensor != nullptr) {
    throw KeyError("solver.engine",
                   fmt::format("solver.engine \"tensor\" does not work with {}", beyond_tensor));
  }
  if (kind == Engine::frontier && beyond_frontier) {
    throw KeyError("solver.method",
                   fmt::format("{} does not work with {}", frontier_engine().lacks(problem),
                               beyond_tensor ? beyond_tensor : "the frontier engine"));
  }
  return kind;
}

Engine quickest_engine(const Problem& problem) {
  const Engine usual = engine_for(problem);
  if (problem.settings.engine != Engine::automatic || usual != Engine::tensor) return usual;
  const Outline shape = outline(problem);
  return work_on(Engine::frontier, problem, shape) < work_on(usual, problem, shape)
             ? Engine::frontier
             : usual;
}

bool can_afford_frontier(const Problem& problem) {
  const Outline shape = outline(problem);
  return work_on(Engine::frontier, problem, shape) <=
         std::max(20 * sweeping_work(problem, shape), 1e9);
}

Cost estimate_cost(const Problem& problem, const Outline& outline, const SolverOptions& options) {
  return engine(engine_for(problem)).estimate(problem, outline, options);
}

double sweeping_work(const Problem& problem, Outline outline) {
  return work_on(engine_for(problem), problem, std::move(outline));
}

}  // namespace surefoot
