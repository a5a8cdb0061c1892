#include "synth/simulation/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "synth/guarantee/start_rules.h"
#include "synth/math/floats.h"
#include "synth/model/mission/mission_trace.h"
#include "synth/simulation/motion_meter.h"
#include "synth/simulation/plant_referee.h"
#include "synth/simulation/reckless_driver.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/parallel.h"
#include "synth/support/strict_floats.h"

namespace surefoot {
namespace {

Problem adopted(Problem problem, const Blob& blob, bool keeps_timing) {
  if (!keeps_timing) return adopt(std::move(problem), blob);
  if (problem.filter && blob.filter() && problem.filter->holds != blob.filter()->holds)
    throw InputError(
        blob.file() +
        ": --period does not work with a filter, whose holds are in its table; change filter.tick");
  const std::optional<double> period = problem.period;
  problem = adopt_cells(std::move(problem), blob);
  if (problem.period == period) return problem;
  throw InputError(
      fmt::format("{}: --period does not work with feedback, as the controller counts {} ticks to "
                  "a period; change feedback.tick",
                  blob.file(), blob.ticks()));
}

void require_on_grid(const Grid& grid, std::span<const double> state) {
  std::vector<std::string> names;
  for (const Axis& axis : grid.axes()) names.push_back(axis.name());
  if (state.size() != names.size()) {
    throw InputError(fmt::format("--from needs one value for each state ({}), but has {}",
                                 joined(names, ", "), state.size()));
  }
  for (std::size_t axis = 0; axis < state.size(); ++axis) {
    const Interval range = grid.axis(axis).range();
    if (grid.axis(axis).is_periodic() ? std::isfinite(state[axis]) : range.contains(state[axis]))
      continue;
    throw InputError(fmt::format("--from: {} = {} is off the grid, which runs from {} to {}",
                                 names[axis], state[axis], range.lower, range.upper));
  }
}

}  // namespace

/// Judges of traces are costly to make, so a run borrows one.
struct ClosedLoop::SpareJudges {
  explicit SpareJudges(const Mission& mission) : original(mission) {}

  std::unique_ptr<TraceJudge> take() {
    const std::scoped_lock lock(mutex);
    if (spare.empty()) return std::make_unique<TraceJudge>(original);
    std::unique_ptr<TraceJudge> judge = std::move(spare.back());
    spare.pop_back();
    judge->restart();
    return judge;
  }

  void give_back(std::unique_ptr<TraceJudge> judge) {
    const std::scoped_lock lock(mutex);
    spare.push_back(std::move(judge));
  }

  const TraceJudge original;
  std::mutex mutex;
  std::vector<std::unique_ptr<TraceJudge>> spare;
};

/// Says when and how one run ends, from its true states at the decisions.
class ClosedLoop::Scorer {
 public:
  Scorer(const ClosedLoop& loop, std::uint32_t last_step)
      : loop_(loop),
        last_step_(last_step),
        spec_(loop.problem_.spec),
        referee_(loop.problem_),
        trace_(loop.spare_judges_ ? loop.spare_judges_->take() : nullptr) {}

  /// Takes the states in turn.
  std::optional<Ending> ending_at(std::span<const double> state, std::uint32_t step) {
    if (const std::optional<Ending> failure = referee_.failure_at(state)) return failure;
    if (spec_.stay) return stay_ending_at(*spec_.stay, state, step);
    const Verdict verdict = verdict_at(state);
    if (verdict == Verdict::failure) return Ending::broke_formula;
    if (verdict == Verdict::success) {
      arrival_ = step;
      return Ending::reached;
    }
    if (step < last_step_) return std::nullopt;
    if (spec_.goal == Goal::safety) return Ending::stayed_safe;
    if (!spec_.horizon) return Ending::undecided;
    return trace_ && trace_->holds_at_end() ? Ending::reached : Ending::out_of_time;
  }

  void finish(Ending ending, Interval bounds, Tally& tally) {
    tally.add(ending, bounds);
    if (arrival_ && ending == Ending::reached) tally.add_arrival(*arrival_);
    if (ending == Ending::stayed_safe && spec_.horizon != last_step_) tally.add_cut_off();
    if (trace_) loop_.spare_judges_->give_back(std::move(trace_));
  }

 private:
  /// A run has arrived once it is there at every decision.
  std::optional<Ending> stay_ending_at(const Stay& stay, std::span<const double> state,
                                       std::uint32_t step) {
    if (referee_.is_in(stay.area.boxes, stay.area.shapes, state)) {
      arrival_ = arrival_.value_or(step);
      return step < last_step_ ? std::nullopt : std::optional(Ending::reached);
    }
    arrival_.reset();
    if (step < stay.from) return std::nullopt;
    return step == stay.from ? Ending::out_of_time : Ending::left_reach;
  }

  Verdict verdict_at(std::span<const double> state) {
    if (!trace_) {
      const bool reached = referee_.is_in(spec_.reach, spec_.reach_shapes, state);
      return reached ? Verdict::success : Verdict::open;
    }
    RegionSet inside = 0;
    const std::vector<std::size_t>& regions = spec_.mission->regions;
    for (std::size_t bit = 0; bit < regions.size(); ++bit) {
      const Area& area = spec_.regions[regions[bit]].area;
      if (referee_.is_in(area.boxes, area.shapes, state)) inside |= RegionSet{1} << bit;
    }
    return trace_->add(inside);
  }

  const ClosedLoop& loop_;
  std::uint32_t last_step_;
  const Specification& spec_;
  Referee referee_;
  std::unique_ptr<TraceJudge> trace_;
  std::optional<std::uint32_t> arrival_;
};

Controller host_controller(const Blob& blob) {
  return [&blob, moment = RunMoment()](std::span<const float> state, std::uint32_t step) mutable {
    if (step == 0) moment = {};
    if (!blob.feedback()) moment.step = step;
    Decision decision = blob.decide_at(state, moment);
    moment = moment.after(decision);
    return decision;
  };
}

void sense(const Blob& /*blob*/, std::span<const double> state, std::span<float> sensed) {
  std::ranges::copy(nearest_floats(state), sensed.begin());
}

ClosedLoop::ClosedLoop(Problem problem, const Blob& blob, SimulationOptions options,
                       const Progress& progress)
    : problem_(adopted(std::move(problem), blob, options.keeps_timing)),
      blob_(blob),
      options_(std::move(options)) {
  const StrictFloats strict;
  require_sampleable(problem_);
  if (options_.threads) problem_.settings.threads = options_.threads;
  if (problem_.spec.goal == Goal::mission) {
    spare_judges_ = std::make_shared<SpareJudges>(*problem_.spec.mission);
  }
  choose_starts();
  problem_ = as_analysed(std::move(problem_), blob.analysis());
  problem_.settings.refine = blob.analysis().refine;
  bounds_ = options_.needs_bounds && (options_.needs_cell_bounds || !starts_in_stored_box())
                ? certified_bounds(problem_, blob, progress)
                : CertifiedBounds{blob.cell_bounds()};
  if (bounds_.recomputed) {
    start_rules_ = std::make_shared<StartRules>(
        problem_, problem_.grid.refined(refine_factors(problem_)), blob.analysis().edge_shifts);
  }
}

bool ClosedLoop::starts_in_stored_box() const {
  const std::optional<InitialBounds>& stored = blob_.initial();
  if (!stored) return false;
  if (options_.from) return std::ranges::equal(stored->box, *options_.from, &Interval::contains);
  return problem_.spec.initial && std::ranges::equal(stored->box, *problem_.spec.initial,
                                                     [](Interval outer, Interval inner) {
                                                       return outer.contains(inner.lower) &&
                                                              outer.contains(inner.upper);
                                                     });
}

void ClosedLoop::choose_starts() {
  if (options_.from) {
    require_on_grid(problem_.grid, *options_.from);
    starts_ = Starts::point;
  } else if (problem_.spec.initial) {
    starts_ = Starts::initial_box;
  } else {
    const std::vector<Label> labels = Judge(problem_, problem_.grid).labels();
    for (std::uint32_t cell = 0; cell < labels.size(); ++cell) {
      if (labels[cell].pessimistic == Verdict::open) free_cells_.push_back(cell);
    }
    starts_ = free_cells_.empty() ? Starts::grid : Starts::free_cells;
  }
}

std::vector<double> ClosedLoop::draw_start(Randomness& randomness) const {
  if (options_.from) return *options_.from;
  const Box box = starts_ == Starts::free_cells
                      ? problem_.grid.box(free_cells_[randomness.index(free_cells_.size())])
                      : problem_.spec.initial.value_or(problem_.grid.range());
  std::vector<double> state;
  state.reserve(box.size());
  for (const Interval side : box) state.push_back(randomness.uniform(side));
  return state;
}

/// What `query` promises, with the bounds that were computed again besides.
Interval ClosedLoop::bounds_from(std::vector<double> start) const {
  wrap_state(problem_.grid, start);
  const Interval promised = blob_.true_state_bounds(start);
  if (!bounds_.recomputed) return promised;
  Box point;
  for (const double x : start) point.push_back({x, x});
  const Interval again = start_rules_->bounds(
      {problem_.grid, [&](std::size_t cell) { return bounds_.cells[cell]; }}, point);
  return {std::max(promised.lower, again.lower), std::min(promised.upper, again.upper)};
}

std::uint32_t ClosedLoop::last_step() const {
  const std::uint32_t horizon = problem_.spec.horizon.value_or(options_.max_steps);
  return problem_.filter && options_.cuts_short ? std::min(horizon, options_.max_steps) : horizon;
}

void ClosedLoop::play(std::uint64_t index, const Controller& controller, Tally& tally,
                      RunRecord* record, std::uint32_t most_steps) const {
  const StrictFloats strict;
  Randomness randomness(options_.seed, index);
  Plant plant(problem_, options_.fineness);
  Scorer scorer(*this, std::min(most_steps, last_step()));
  std::vector<double> state = draw_start(randomness);
  const Interval bounds = bounds_from(state);
  std::optional<RecklessDriver> driver;
  if (problem_.filter) driver.emplace(problem_);
  std::vector<float> measured(state.size() + (driver ? problem_.inputs.dimension() : 0));
  std::optional<Ending> ending;
  std::uint32_t tick = 0;
  std::optional<std::uint32_t> action;
  const Plant::Steering steering = [&](std::span<const double> now, std::vector<double>& outputs) {
    plant.measure(now, randomness, measured);
    if (driver) driver->wish(now, randomness, std::span(measured).subspan(now.size()));
    const Decision decision = controller(measured, tick);
    if (driver && !ending) tally.add_tick(driver->is_aiming(), decision.is_overridden());
    tick += tick < UINT32_MAX ? 1 : 0;
    outputs.assign(decision.input.begin(), decision.input.end());
    action = decision.action;
    if (driver && decision.next && decision.next->previous > 0)
      action = decision.next->previous - 1;
    return action && (!blob_.has_ticks() || outputs.size() == blob_.output_names().size());
  };
  MotionMeter meter(problem_);
  const bool is_watched = options_.measures_motion && meter.needs_states();
  if (is_watched)
    plant.watch([&](auto now, auto input, double seconds) { meter.pass(now, input, seconds); });
  std::vector<double> outputs;
  for (std::uint32_t step = 0; !ending; ++step) {
    if (is_watched) meter.pass(state, {}, 0);
    if (problem_.spec.stay && step == problem_.spec.stay->from) plant.begin_stay();
    // Before wrapping, whose rounding could move a start off a face.
    ending = scorer.ending_at(state, step);
    wrap_state(problem_.grid, state);
    if (!steering(state, outputs) || ending || !action) break;
    if (!driver) meter.decide(*action);
    if (record != nullptr) {
      record->states.push_back(state);
      record->actions.push_back(*action);
      if (driver) record->inputs.push_back(outputs);
    }
    std::vector<Waypoint>* path = record != nullptr ? &record->paths.emplace_back() : nullptr;
    ending = blob_.has_ticks() ? plant.travel(state, outputs, steering, randomness, path)
                               : plant.travel(state, *action, randomness, path);
  }
  scorer.finish(ending.value_or(Ending::no_action), bounds, tally);
  RunMotion motion = meter.result();
  if (!is_watched) motion.cost.reset();
  if (is_watched && ending == Ending::hit_avoid) motion.clearance = 0;
  tally.add_motion(motion);
  if (record == nullptr) return;
  wrap_state(problem_.grid, state);
  record->states.push_back(state);
  record->ending = ending.value_or(Ending::no_action);
}

void ClosedLoop::run(std::uint64_t index, const Controller& controller, Tally& tally,
                     Trajectory* trajectory) const {
  if (trajectory == nullptr) return play(index, controller, tally, nullptr, UINT32_MAX);
  RunRecord record;
  play(index, controller, tally, &record, UINT32_MAX);
  trajectory->insert(trajectory->end(), record.states.begin(), record.states.end());
}

RunRecord ClosedLoop::record(std::uint64_t index, const Controller& controller) const {
  RunRecord record;
  Tally unused;
  play(index, controller, unused, &record, problem_.filter ? 1000 : UINT32_MAX);
  return record;
}

std::uint32_t default_max_steps(Goal goal) {
  return goal == Goal::safety ? 1000 : SimulationOptions().max_steps;
}

std::uint64_t default_runs(const Blob& blob, std::uint64_t usual) {
  if (!blob.has_ticks()) return usual;
  const std::uint64_t ticks = std::uint64_t{blob.ticks()} * blob.horizon().value_or(1000);
  return std::clamp<std::uint64_t>(1000 * usual / (ticks + 1), 1, usual);
}

Tally simulate(const ClosedLoop& loop, const Progress& progress) {
  const std::size_t threads = thread_count(loop.problem().settings.threads);
  const std::uint64_t runs = loop.options().runs;
  std::vector<Tally> tallies(threads);
  parallel_for(threads, runs, loop.blob().has_ticks() ? 1 : 64, [&](Chunk chunk) {
    const Controller controller = host_controller(loop.blob());
    Tally tally;
    for (std::size_t run = chunk.begin; run < chunk.end; ++run) loop.run(run, controller, tally);
    tallies[chunk.thread].add(tally);
    if (progress && chunk.thread == 0) {
      progress("simulating", static_cast<double>(chunk.end) / static_cast<double>(runs));
    }
  });
  Tally total;
  for (const Tally& tally : tallies) total.add(tally);
  return total;
}

}  // namespace surefoot
