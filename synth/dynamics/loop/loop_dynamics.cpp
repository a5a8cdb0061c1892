#include "synth/dynamics/loop/loop_dynamics.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/dynamics/loop/sample_cells.h"
#include "synth/dynamics/subsystem_flow.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/loop.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

constexpr std::size_t most_kept_tubes = 1U << 14U;
constexpr Interval whole_line{-HUGE_VAL, HUGE_VAL};

}  // namespace

LoopDynamics::LoopDynamics(const Problem& problem, LinearLaw law, std::size_t laps)
    : plant_(problem.dynamics.front().mean.function),
      law_(std::move(law)),
      limits_(problem.feedback ? problem.feedback->range : Box()),
      inputs_(problem.inputs.dimension()),
      actions_(problem.inputs.actions()),
      memories_(memories(problem)),
      ticks_(ticks_in_period(problem)),
      period_(problem.period.value_or(0)),
      laps_(laps) {
  for (const Axis& axis : problem.grid.axes()) is_inner_.push_back(axis.is_inner());
  systems_.emplace_back(problem, law_, LoopSystem::core_axes(problem, law_), laps);
  std::vector<std::size_t> all(is_inner_.size());
  std::iota(all.begin(), all.end(), 0);
  if (systems_.front().axes() != all) systems_.emplace_back(problem, law_, all, laps);
}

bool LoopDynamics::may_take_laps(const Problem& problem) {
  return problem.grid.outer_axes().empty() && problem.inputs.actions() == 1 &&
         problem.spec.goal == Goal::safety && !problem.spec.stay &&
         !has_spread(problem, problem.dynamics.front());
}

void LoopDynamics::close(const Problem& problem, const Progress& progress) {
  invariants_ = find_invariants(problem, systems_.front(),
                                sample_cells(problem, systems_.front(), *this, law_), progress);
}

double LoopDynamics::tube_work(const LoopSystem& system) const {
  const auto size = static_cast<double>(system.size());
  return (2 * static_cast<double>(ticks_) + 24) * (2000 + 100 * size * size) *
         static_cast<double>(memories_ * actions_);
}

double LoopDynamics::work(const Grid& grid) const {
  double sum = 0;
  for (const LoopSystem& system : systems_) {
    double cells = 1;
    for (const std::size_t axis : system.read())
      cells *= static_cast<double>(grid.axis(axis).cells());
    sum += cells * tube_work(system);
  }
  return sum;
}

double LoopDynamics::closing_work() const {
  return 4 * (core_reads_grid() ? 30 : 1) * tube_work(systems_.front());
}

const LoopSystem& LoopDynamics::system_of(std::size_t output) const {
  return std::ranges::binary_search(systems_.front().axes(), output) ? systems_.front()
                                                                     : systems_.back();
}

Dependencies LoopDynamics::dependencies(std::size_t output) const {
  Dependencies read{system_of(output).read(), std::vector<std::size_t>(inputs_)};
  std::iota(read.inputs.begin(), read.inputs.end(), 0);
  const auto place = std::ranges::lower_bound(read.states, output);
  if (place == read.states.end() || *place != output) read.states.insert(place, output);
  return read;
}

void LoopDynamics::enclose(const BoxBatch& /*batch*/, std::span<const std::size_t> /*outputs*/,
                           std::span<Interval> result) const {
  std::ranges::fill(result, whole_line);
}

void LoopDynamics::enclose_path(const BoxBatch& batch, std::span<const std::size_t> outputs,
                                std::span<Interval> result) const {
  enclose(batch, outputs, result);
}

Box LoopDynamics::follow(const LoopSystem& system, std::size_t memory, std::size_t action,
                         const Box& cell) const {
  if (invariants_.sets.empty()) return {};
  const LoopSystem& core = systems_.front();
  const std::optional<Invariant>& from = invariants_.sets[memory];
  const std::optional<Invariant>& into = invariants_.sets[memories_ > 1 ? action + 1 : 0];
  if (!from || !into) return {};
  if (&system != &core && !core_reads_grid() && tube(core, memory, action, cell)->empty())
    return {};
  const LoopTube found = system.follow(core, *from, memory == 0, cell, action);
  if (!found.end || (&system == &core && !core.holds(*into, *found.end))) return {};
  Box ranges(system.axes().size() * tube_size());
  for (std::size_t place = 0; place < system.axes().size(); ++place) {
    const Passage& passage = found.passages[place];
    Interval* own = &ranges[place * tube_size()];
    std::ranges::copy(passage.during, own);
    own[flow_pieces] = passage.end.back();
    write_scatter(passage.scatter, own);
    // The decisions on the way must not read a float that is out of range.
    const double margin = laps_ > 1 ? 0x1p-20 * magnitude(core.room()[system.axes()[place]]) : 0;
    for (Interval& during : std::span(own, margin > 0 ? flow_pieces : 0))
      during += Interval{-margin, margin};
  }
  return ranges;
}

std::shared_ptr<const Box> LoopDynamics::tube(const LoopSystem& system, std::size_t memory,
                                              std::size_t action, const Box& cell) const {
  std::vector key = {static_cast<double>(system.size()), static_cast<double>(memory),
                     static_cast<double>(action)};
  for (const std::size_t axis : system.read())
    key.insert(key.end(), {cell[axis].lower, cell[axis].upper});
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = tubes_.find(key); known != tubes_.end()) return known->second;
  }
  auto found = std::make_shared<const Box>(follow(system, memory, action, cell));
  const std::lock_guard lock(mutex_);
  if (tubes_.size() == most_kept_tubes) tubes_.clear();
  return tubes_[key] = found;
}

void LoopDynamics::enclose_tube(const BoxBatch& batch, const Interference& interference,
                                std::span<const std::size_t> outputs,
                                std::span<Interval> result) const {
  Box cell;
  for (std::size_t index = 0; index < batch.count * outputs.size(); ++index) {
    const std::size_t output = outputs[index % outputs.size()];
    const std::span<const Interval> box = batch.box(index / outputs.size());
    const std::span<Interval> own = result.subspan(index * tube_size(), tube_size());
    const LoopSystem& system = system_of(output);
    cell.assign(box.begin(), box.end());
    const std::shared_ptr<const Box> found = tube(system, interference.memory, batch.action, cell);
    if (found->empty()) {
      std::ranges::fill(own, whole_line);
      continue;
    }
    const auto place =
        static_cast<std::size_t>(std::ranges::find(system.axes(), output) - system.axes().begin());
    std::copy_n(&(*found)[place * tube_size()], tube_size(), own.begin());
    if (is_inner_[output] || std::ranges::binary_search(system.read(), output)) continue;
    for (Interval& range : own.first(flow_pieces + 1)) range += box[output];
  }
}

std::vector<double> LoopDynamics::outputs_at(const Point& point) const {
  if (law_.empty()) return {point.input.begin(), point.input.end()};
  std::vector<double> outputs = law_.offsets[point.action];
  for (std::size_t output = 0; output < outputs.size(); ++output) {
    const double* gains = &law_.gain(point.action)[output * point.state.size()];
    outputs[output] = std::clamp(
        std::inner_product(point.state.begin(), point.state.end(), gains, outputs[output]),
        limits_[output].lower, limits_[output].upper);
  }
  return outputs;
}

void LoopDynamics::derivative(const Point& point, std::span<double> result) const {
  plant_->flow()->derivative({point.state, point.action, outputs_at(point), point.disturbance},
                             result);
}

void LoopDynamics::evaluate(const Point& point, std::span<double> result) const {
  const std::size_t parts = 1 + 128 / ticks_;
  const double length = period_ / static_cast<double>(ticks_ * parts);
  std::ranges::copy(point.state, result.begin());
  std::vector<double> held;
  std::vector<double> middle(result.size());
  std::vector<double> rates(result.size());
  for (std::size_t step = 0; step < ticks_ * parts; ++step) {
    if (step % parts == 0) held = outputs_at({result, point.action, point.input, {}});
    plant_->flow()->derivative({result, point.action, held, point.disturbance}, rates);
    for (std::size_t axis = 0; axis < rates.size(); ++axis)
      middle[axis] = result[axis] + length / 2 * rates[axis];
    plant_->flow()->derivative({middle, point.action, held, point.disturbance}, rates);
    for (std::size_t axis = 0; axis < rates.size(); ++axis) result[axis] += length * rates[axis];
  }
}

}  // namespace surefoot
