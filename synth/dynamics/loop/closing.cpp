#include "synth/dynamics/loop/closing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <list>
#include <mutex>
#include <utility>

#include "synth/dynamics/loop/design.h"
#include "synth/dynamics/loop/loop_text.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/loop.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

constexpr std::array<LqrWeights, 7> designs = {
    {{2, 1}, {4, 1}, {1, 1}, {2, 3}, {0.5, 1}, {1, 0.3}, {1, 8}}};
/// So many are always compared where there is a grid. The others are for when each loses
/// many changes.
constexpr std::size_t usual_designs = 3;
constexpr std::size_t most_kept_loops = 4;

bool is_designed(const Problem& problem) {
  return problem.feedback && problem.feedback->deployed.empty() && problem.feedback->law.empty();
}

LinearLaw law_of(const Problem& problem, LqrWeights weights) {
  if (!problem.feedback) return {};
  if (is_designed(problem)) return design_law(problem, weights);
  return problem.feedback->deployed.empty() ? problem.feedback->law : problem.feedback->deployed;
}

/// Of everything that a loop depends on.
std::uint64_t loop_key(Problem problem, bool reads_grid) {
  Digest digest;
  digest.add_number(step_risk(problem));
  digest.add_integer(memories(problem));
  digest.add_integer(LoopDynamics::may_take_laps(problem) ? 1 : 0);
  digest.add_numbers(cell_margins(problem));
  for (const Interval side : problem.spec.initial.value_or(Box()))
    digest.add_numbers(std::array{side.lower, side.upper});
  for (const std::string& name : plant_inputs(problem)) digest.add_text(name);
  digest.add_numbers(rest_input(problem));
  if (problem.feedback) {
    for (const auto* rows :
         {&problem.feedback->deployed.offsets, &problem.feedback->deployed.gains}) {
      for (const std::vector<double>& row : *rows) digest.add_numbers(row);
    }
  }
  problem.grid = reads_grid ? problem.grid.refined(refine_factors(problem))
                            : problem.grid.reshaped(problem.grid.per_axis({1}));
  problem.spec = {};
  digest.add_integer(fingerprint(problem));
  return digest.value();
}

/// How widely a step from a point scatters on the axes with a grid, beside how far it goes: the
/// logarithm of about the cells that it takes to see progress.
double blur_of(const Problem& problem, const LoopDynamics& loop) {
  Box point;
  for (const Interval side : problem.spec.initial.value_or(problem.grid.range()))
    point.push_back(exactly(side.middle()));
  const std::vector<std::size_t> outer = problem.grid.outer_axes();
  const std::size_t actions = problem.inputs.actions();
  std::vector<double> widths(outer.size(), 1e-300);
  std::vector<double> steps(outer.size(), 1e-300);
  Box tubes(outer.size() * loop.tube_size());
  for (std::size_t index = 0; index < loop.invariants().changes.size(); ++index) {
    const std::size_t action = index % actions;
    loop.enclose_tube({1, point, action, problem.inputs.values(action), problem.disturbance.range},
                      {.memory = index / actions}, outer, tubes);
    for (std::size_t place = 0; place < outer.size() && tubes.front().is_finite(); ++place) {
      const Interval* tube = &tubes[place * loop.tube_size()];
      widths[place] += tube[flow_pieces].width() + 6 * tube[2 * flow_pieces + 1].upper;
      steps[place] += std::abs(tube[flow_pieces].middle() - point[outer[place]].lower);
    }
  }
  double sum = 0;
  for (std::size_t place = 0; place < outer.size(); ++place)
    sum += std::log(0.3 + std::min(widths[place] / steps[place], 10.0));
  return sum;
}

double lost_share(const LoopDynamics& loop) {
  const std::vector<Change>& changes = loop.invariants().changes;
  return static_cast<double>(std::ranges::count(changes, false, &Change::is_allowed)) /
         static_cast<double>(changes.size());
}

/// A policy can do without a few changes, and an engineer would rather not see an output saturate.
double cost_of(const Problem& problem, const Box& limits, const LoopDynamics& loop) {
  const auto covers = [](Interval outer, Interval inner) {
    return outer.contains(inner.lower) && outer.contains(inner.upper);
  };
  const bool saturates = std::ranges::any_of(loop.invariants().changes, [&](const Change& change) {
    return change.is_allowed && !std::ranges::equal(limits, change.demands, covers);
  });
  return blur_of(problem, loop) + 20 * std::pow(lost_share(loop), 2) + (saturates ? 0.7 : 0);
}

/// Where nothing is decided, a period that is too short for the loop to settle may be taken several
/// times.
std::shared_ptr<LoopDynamics> closed_under(const Problem& problem, const LinearLaw& law,
                                           const Progress& progress) {
  constexpr std::size_t most_ticks = 8192;
  const std::size_t most_laps =
      LoopDynamics::may_take_laps(problem)
          ? std::min(most_ticks / ticks_in_period(problem), problem.feedback ? most_ticks : 64)
          : 1;
  std::shared_ptr<LoopDynamics> first;
  for (std::size_t laps = 1; laps == 1 || laps <= most_laps; laps *= 8) {
    auto loop = std::make_shared<LoopDynamics>(problem, law, laps);
    loop->close(problem, progress);
    if (lost_share(*loop) == 0) return loop;
    if (!first) first = loop;
    // More laps don't mend the first.
    if (!loop->invariants().changes.front().is_allowed)
      return laps == 1 || loop->invariants().changes.front().has_tube ? loop : first;
  }
  return first;
}

std::shared_ptr<const Loop> find_loop(const Problem& problem, const Progress& progress) {
  std::shared_ptr<LoopDynamics> best;
  double least = 0;
  const std::size_t usual = problem.grid.outer_axes().empty() ? 1 : usual_designs;
  for (std::size_t tried = 0; tried < (is_designed(problem) ? designs.size() : 1); ++tried) {
    if (tried >= usual && lost_share(*best) < 0.2) break;
    std::shared_ptr<LoopDynamics> loop =
        closed_under(problem, law_of(problem, designs[tried]), progress);
    const double cost = problem.feedback && is_designed(problem)
                            ? cost_of(problem, problem.feedback->range, *loop)
                            : 0;
    if (best && least <= cost) continue;
    best = std::move(loop);
    least = cost;
  }
  std::vector<Box> bounds;
  for (const std::optional<Invariant>& set : best->invariants().sets)
    bounds.push_back(set ? set->bounds : inner_start(problem));
  const std::span changes = best->invariants().changes;
  const bool is_stuck =
      !best->core_reads_grid() &&
      std::ranges::none_of(
          changes.last(problem.inputs.actions() * std::max<std::size_t>(1, bounds.size() - 1)),
          &Change::is_allowed);
  return std::make_shared<Loop>(Loop{best->law(),
                                     std::move(bounds),
                                     {best, problem.dynamics.front().mean.origins},
                                     is_stuck,
                                     design_text(problem, *best),
                                     trouble_text(problem, *best)});
}

class KeptLoops {
 public:
  std::shared_ptr<const Loop> find(std::uint64_t key) {
    const std::lock_guard lock(mutex_);
    const auto known = std::ranges::find(loops_, key, &Entry::first);
    if (known == loops_.end()) return nullptr;
    loops_.splice(loops_.begin(), loops_, known);
    return known->second;
  }

  void add(std::uint64_t key, std::shared_ptr<const Loop> loop) {
    const std::lock_guard lock(mutex_);
    loops_.emplace_front(key, std::move(loop));
    if (loops_.size() > most_kept_loops) loops_.pop_back();
  }

 private:
  using Entry = std::pair<std::uint64_t, std::shared_ptr<const Loop>>;
  std::mutex mutex_;
  std::list<Entry> loops_;
};

}  // namespace

Problem close_loop(Problem problem, const Progress& progress) {
  static KeptLoops kept;
  problem.loop.reset();
  if (!has_loop(problem)) return problem;
  const std::uint64_t key =
      loop_key(problem, LoopDynamics(problem, law_of(problem, designs.front())).core_reads_grid());
  problem.loop = kept.find(key);
  if (problem.loop) return problem;
  problem.loop = find_loop(problem, progress);
  kept.add(key, problem.loop);
  return problem;
}

std::vector<Component> analysed_dynamics(const Problem& problem) {
  if (!has_loop(problem)) return problem.dynamics;
  Component component = problem.dynamics.front();
  component.mean.function =
      problem.loop ? problem.loop->mean.function
                   : std::make_shared<LoopDynamics>(problem, law_of(problem, designs.front()));
  // A sensor's noise scatters the states as a diffusion does.
  if (component.diffusion.empty()) component.diffusion.assign(problem.grid.dimension(), {0});
  return {component};
}

double loop_work(const Problem& problem) {
  const LoopDynamics loop(problem, law_of(problem, designs.front()));
  return loop.work(problem.grid.refined(refine_factors(problem))) +
         (loop.core_reads_grid() ? loop.closing_work() : 0);
}

}  // namespace surefoot
