#include "synth/dynamics/loop/invariants.h"

#include <algorithm>
#include <utility>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

constexpr int most_rounds = 16;
/// After so many rounds the sets only grow, as they might go on turning.
constexpr int turning_rounds = 4;
/// A path that comes within so many deviations of a range's end is not worth having.
constexpr double least_room = 3;

class InvariantSearch {
 public:
  InvariantSearch(const Problem& problem, const LoopSystem& core, std::vector<Box> cells)
      : problem_(problem), core_(core), cells_(std::move(cells)) {
    found_.sets.resize(memories(problem));
    found_.sets.front() = core.start();
    found_.changes.resize(found_.sets.size() * problem.inputs.actions());
  }

  Invariants run(const Progress& progress) {
    bool has_moved = true;
    for (int round = 0; has_moved && round < most_rounds; ++round) {
      has_moved = false;
      for (std::size_t action = 0; action < problem_.inputs.actions(); ++action) {
        if (progress) progress("closing the loop", 1 - 3 / (3.0 + round));
        has_moved = improve(action, round) || has_moved;
      }
    }
    return std::move(found_);
  }

 private:
  /// Whether the tube keeps the ranges.
  bool judge(const LoopTube& tube, Change& change) const {
    if (change.demands.empty()) change.demands = tube.demands;
    change.has_tube = change.has_tube || tube.end;
    change.leaves_domain = change.leaves_domain || tube.leaves_domain;
    bool keeps_ranges = tube.end.has_value();
    const Box ends = tube.end ? core_.bounds_of(*tube.end) : Box();
    double worst = 0;
    for (std::size_t place = 0; tube.end && place < core_.axes().size(); ++place) {
      const std::size_t axis = core_.axes()[place];
      const Axis& line = problem_.grid.axis(axis);
      if (line.is_periodic() || !(line.is_inner() || std::ranges::count(core_.read(), axis) > 0))
        continue;
      const Passage& passage = tube.passages[place];
      Interval path = line.is_inner() ? ends[axis] : passage.during.front();
      for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
        const double reach =
            least_room * passage.scatter.deviation[piece] + passage.scatter.drift[piece];
        path = hull(path, passage.during[piece] + Interval{-reach, reach});
      }
      const Interval room = core_.room()[axis];
      const double excess =
          std::max(room.lower - path.lower, path.upper - room.upper) / room.width();
      if (excess <= worst) continue;
      keeps_ranges = false;
      if (!line.is_inner()) continue;
      worst = excess;
      change.tight_axis = axis;
      change.needed = path;
    }
    if (keeps_ranges)
      std::ranges::transform(change.demands, tube.demands, change.demands.begin(), hull);
    return keeps_ranges;
  }

  /// Returns whether the action's set has changed.
  bool improve(std::size_t action, int round) {
    const std::size_t count = found_.sets.size();
    std::vector<std::optional<LoopTube>> tubes(count * cells_.size());
    parallel_for(thread_count(problem_.settings.threads), tubes.size(), 1, [&](Chunk chunk) {
      const std::size_t memory = chunk.begin % count;
      if (const std::optional<Invariant>& from = found_.sets[memory])
        tubes[chunk.begin] =
            core_.follow(core_, *from, memory == 0, cells_[chunk.begin / count], action);
    });
    const auto change_from = [&](std::size_t memory) -> Change& {
      return found_.changes[memory * problem_.inputs.actions() + action];
    };
    std::optional<Invariant>& own = found_.sets[count > 1 ? action + 1 : 0];
    std::vector<NoisySet> ends;
    bool holds_all = true;
    for (std::size_t index = 0; index < tubes.size(); ++index) {
      Change& change = change_from(index % count);
      if (index < count) change = {};
      std::optional<LoopTube>& tube = tubes[index];
      if (!tube || !judge(*tube, change) || !tube->end) continue;
      const bool is_held = own && core_.holds(*own, *tube->end);
      change.is_allowed = change.is_allowed || is_held;
      holds_all = holds_all && is_held;
      ends.push_back(std::move(*tube->end));
    }
    if (holds_all || count == 1) return false;
    // Samples miss the worst cells.
    const double slack = (cells_.size() > 1 ? 1.25 : 1.04) + 0.01 * round;
    Invariant& set = own ? *own : own.emplace(core_.start());
    if (round < turning_rounds) {
      set.shape.fit(ends, core_.deviations(), core_.negligible(), slack);
    } else {
      set.shape.grow(ends, core_.deviations(), slack);
    }
    set.bounds = core_.bounds_of(ends.front());
    for (const NoisySet& end : ends)
      std::ranges::transform(set.bounds, core_.bounds_of(end), set.bounds.begin(), hull);
    for (const std::size_t axis : problem_.grid.inner_axes()) {
      const double margin =
          (slack - 1) * radius(set.bounds[axis]) + rounding_margin(problem_.grid.axis(axis));
      set.bounds[axis] = set.bounds[axis] + Interval{-margin, margin};
    }
    return true;
  }

  const Problem& problem_;
  const LoopSystem& core_;
  std::vector<Box> cells_;
  Invariants found_;
};

}  // namespace

Invariants find_invariants(const Problem& problem, const LoopSystem& core, std::vector<Box> cells,
                           const Progress& progress) {
  return InvariantSearch(problem, core, std::move(cells)).run(progress);
}

}  // namespace surefoot
