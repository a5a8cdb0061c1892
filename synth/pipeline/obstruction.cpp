#include "synth/pipeline/obstruction.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include "synth/math/interval_arithmetic.h"
#include "synth/model/flow.h"
#include "synth/model/loop.h"
#include "synth/model/mission/mission_machine.h"
#include "synth/model/objective.h"
#include "synth/model/regions/area.h"
#include "synth/pipeline/nominal_system.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// The enclosures that following one horizon should take.
constexpr std::size_t most_enclosures = 20000;
constexpr std::size_t most_substeps = 1000;
/// The noise may help by so many deviations of its sum over the steps.
constexpr double kind_deviations = 3;

Interval joint(Interval a, Interval b) { return hull(a, b); }

std::vector<double> point_in(const Box& box, double share) {
  std::vector<double> point;
  for (const Interval side : box) point.push_back(std::lerp(side.lower, side.upper, share));
  return point;
}

/// Whether both have the same differential equations, as far as one point shows.
bool moves_alike(const Problem& a, const Problem& b) {
  const auto rates = [](const Problem& problem) {
    const std::vector<double> state = point_in(problem.grid.range(), 0.618);
    const std::size_t action = problem.inputs.actions() - 1;
    std::vector<double> all;
    for (const Component& component : problem.dynamics) {
      const Flow* flow = component.mean.function->flow();
      all.resize(all.size() + state.size(), NAN);
      if (flow == nullptr) continue;
      flow->derivative(
          {state, action, problem.inputs.values(action), point_in(problem.disturbance.range, 0.3)},
          std::span(all).last(state.size()));
    }
    return all;
  };
  return a.grid.range() == b.grid.range() && rates(a) == rates(b);
}

/// With short steps the ranges of the states hold at nearly every instant, and inputs may change
/// then.
Problem with_short_steps(const Problem& problem) {
  if (!problem.period || !problem.at_period || !moves_alike(problem, problem)) return problem;
  const auto steps = std::min(most_substeps, most_enclosures / problem.inputs.actions());
  try {
    Problem other = with_period(problem, *problem.period * problem.spec.horizon.value_or(0) /
                                             static_cast<double>(std::max<std::size_t>(steps, 1)));
    other.spec.horizon = steps;
    // Longer steps would keep the inputs from changing as often as they may.
    return other.period <= problem.period && moves_alike(problem, other) ? other : problem;
  } catch (const InputError&) {
    return problem;
  }
}

struct Outlook {
  double horizons = HUGE_VAL;  ///< Until the goal may be met.
  Box hull;                    ///< Of all states on the way.
  std::vector<bool> is_clipped;
};

class ReachableBox {
 public:
  ReachableBox(const Problem& problem, const Progress& progress)
      : problem_(with_short_steps(problem)),
        progress_(progress),
        steps_(problem_.spec.horizon.value_or(0)),
        reach_(problem.spec.reach_area()),
        avoid_(problem.spec.avoid_area()),
        axes_(problem.grid.dimension()) {
    std::iota(axes_.begin(), axes_.end(), 0);
    const double draws = problem.spec.horizon.value_or(0) / static_cast<double>(steps_);
    for (const StepScale& scale : sample_step_scales(problem, problem.grid.range())) {
      deviations_.push_back(scale.noise * std::sqrt(draws));
    }
  }

  bool is_affordable() const {
    return steps_ * problem_.inputs.actions() <= 3 * most_enclosures &&
           NominalSystem(problem_).exists();
  }

  Outlook follow(const Obstruction& from, const Box& range, std::size_t horizons) const {
    Box box;
    Box pushed;
    for (const double x : from.start)
      box.push_back(exactly(problem_.grid.axis(box.size()).wrap(x)));
    for (const double x : from.disturbance) pushed.push_back(exactly(x));
    Outlook outlook{HUGE_VAL, box, std::vector<bool>(box.size())};
    const Mission* mission =
        problem_.spec.goal == Goal::mission ? problem_.spec.mission.get() : nullptr;
    MissionStages stages;
    if (mission != nullptr) stages = {mission->machine->start()};
    for (std::size_t step = 0; step <= horizons * steps_ && !box.empty(); ++step) {
      if (progress_) progress_("looking for the cause", 0);
      bool may_be_won = problem_.spec.goal == Goal::safety
                            ? step == steps_ || box == range
                            : classify(reach_, problem_.grid, box) != Overlap::outside;
      if (mission != nullptr) {
        // Any number of steps may be spent in the box so far, whatever the period.
        for (std::size_t known = 0; std::exchange(known, stages.size()) < stages.size();) {
          MissionStages more =
              mission->machine->successors(stages, box_reading(problem_, outlook.hull));
          more.insert(more.end(), stages.begin(), stages.end());
          std::ranges::sort(more);
          stages.assign(more.begin(), std::unique(more.begin(), more.end()));
        }
        may_be_won = std::ranges::any_of(stages, [&](MissionStage stage) {
          return stage == MissionMachine::won || mission->machine->wins_at_end(stage);
        });
      }
      if (may_be_won) {
        outlook.horizons = static_cast<double>(step) / static_cast<double>(steps_);
        break;
      }
      box = next(box, pushed, range, static_cast<double>(step), outlook.is_clipped);
      std::ranges::transform(box, outlook.hull, outlook.hull.begin(), joint);
    }
    return outlook;
  }

 private:
  /// Empty if every input fails.
  Box next(const Box& box, const Box& pushed, const Box& range, double step,
           std::vector<bool>& is_clipped) const {
    const double luck = kind_deviations * (std::sqrt(step + 1) - std::sqrt(step));
    Box all;
    Box image(box.size());
    for (const Component& component : problem_.dynamics) {
      for (std::size_t action = 0; action < problem_.inputs.actions(); ++action) {
        component.mean.function->enclose({1, box, action, problem_.inputs.values(action), pushed},
                                         axes_, image);
        bool survives = true;
        for (const std::size_t axis : axes_) {
          Interval& side = image[axis];
          side = {side.lower - luck * deviations_[axis], side.upper + luck * deviations_[axis]};
          const bool is_within =
              range[axis].contains(side.lower) && range[axis].contains(side.upper);
          if (is_within) continue;
          const bool is_periodic = problem_.grid.axis(axis).is_periodic();
          is_clipped[axis] = !is_periodic;
          side = is_periodic || !side.is_finite()
                     ? range[axis]
                     : Interval{std::max(side.lower, range[axis].lower),
                                std::min(side.upper, range[axis].upper)};
          survives = survives && side.lower <= side.upper;
        }
        if (!survives || classify(avoid_, problem_.grid, image) == Overlap::inside) continue;
        if (all.empty()) all = image;
        std::ranges::transform(all, image, all.begin(), joint);
      }
    }
    return all;
  }

  Problem problem_;
  const Progress& progress_;
  std::size_t steps_;
  Area reach_;
  Area avoid_;
  std::vector<std::size_t> axes_;
  std::vector<double> deviations_;  ///< Of one step.
};

}  // namespace

std::optional<Obstruction> find_obstruction(const Problem& problem, const Progress& progress) {
  if (!problem.spec.initial || problem.spec.horizon.value_or(0) == 0 ||
      !Aim(problem).is_success() || has_loop(problem)) {
    return std::nullopt;
  }
  const ReachableBox reachable(problem, progress);
  if (!reachable.is_affordable()) return std::nullopt;
  const std::vector<double> shares = {0.5, 0, 1};
  for (const double pushed : std::span(shares).first(problem.disturbance.range.empty() ? 1 : 3)) {
    for (const double placed : shares) {
      Obstruction found;
      found.start = point_in(*problem.spec.initial, placed);
      found.disturbance = point_in(problem.disturbance.range, pushed);
      const Box range = problem.grid.range();
      const Outlook outlook = reachable.follow(found, range, 4);
      if (outlook.horizons <= 1) continue;
      if (std::isfinite(outlook.horizons)) found.horizons = outlook.horizons;
      for (std::size_t axis = 0; axis < range.size(); ++axis) {
        Box wider = range;
        wider[axis] = {range[axis].lower - range[axis].width(),
                       range[axis].upper + range[axis].width()};
        if (outlook.is_clipped[axis] && reachable.follow(found, wider, 1).horizons <= 1)
          found.tight_axis = axis;
        Box alone = range;
        alone[axis] = outlook.hull[axis];
        if (problem.spec.goal == Goal::reach_avoid && !found.short_axis &&
            classify(problem.spec.reach_area(), problem.grid, alone) == Overlap::outside) {
          found.short_axis = axis;
          found.reached = alone[axis];
        }
      }
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace surefoot
