#include "synth/abstraction/guard_tubes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "synth/abstraction/moves.h"
#include "synth/abstraction/sources.h"
#include "synth/dynamics/flow_dynamics.h"
#include "synth/math/floats.h"
#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/math/normal_cdf.h"
#include "synth/model/readout.h"
#include "synth/model/regions/area.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// A diffusion spreads fastest at first. So where tubes are few beside the cells, the start of each
/// is enclosed again in pieces that are so many times shorter, and the start of that too.
constexpr std::size_t zoom = 4;
constexpr std::size_t most_stages = 3;

std::size_t stages_for(const Problem& problem, double tubes) {
  return has_diffusion(problem) && 16 * tubes <= static_cast<double>(problem.grid.cells())
             ? most_stages
             : 1;
}

const FlowDynamics& equations_of(const Problem& problem) {
  const auto* flow =
      dynamic_cast<const FlowDynamics*>(problem.dynamics.front().mean.function.get());
  if (flow == nullptr) throw InputError("a filter needs its dynamics as equations");
  return *flow;
}

/// The axes whose start matters to the motion of `axis`.
std::vector<std::size_t> axes_behind(const FlowDynamics& flow, std::size_t axis) {
  std::vector<std::size_t> axes = flow.dependencies(axis).states;
  const auto reads_it = [&](std::size_t state) {
    return std::ranges::count(flow.equation(state).variables(), axis) > 0;
  };
  if (std::ranges::none_of(axes, reads_it)) std::erase(axes, axis);
  return axes;
}

double widest_cell(const Axis& axis, double wobble) {
  return axis.range().width() / static_cast<double>(axis.cells()) * (1 + 3 * wobble);
}

/// Equal for the guards whose tubes are the same on `axis`.
std::vector<double> tube_key(const Problem& problem, Guard guard, std::size_t axis) {
  std::vector key = {static_cast<double>(axis), static_cast<double>(guard.hold),
                     guard.kind == CellKind::free ? 1.0 : 0.0};
  for (const std::size_t input : equations_of(problem).dependencies(axis).inputs)
    key.push_back(problem.inputs.values(guard.action)[input]);
  return key;
}

}  // namespace

Problem held_for(Problem problem, double ticks) {
  std::vector<Expression> equations;
  for (std::size_t state = 0; state < problem.grid.dimension(); ++state)
    equations.push_back(equations_of(problem).equation(state));
  problem.period = ticks * problem.period.value_or(0);
  problem.dynamics.front().mean.function = std::make_shared<FlowDynamics>(
      std::move(equations), problem.inputs.dimension(), *problem.period);
  problem.filter.reset();
  return problem;
}

/// Fills the tables of one guard.
class GuardTubes::Encloser {
 public:
  Encloser(const Problem& problem, const Readout& readout, Guard guard)
      : problem_(problem),
        readout_(readout),
        guard_(guard),
        margins_(cell_margins(problem)),
        errors_(sensor_window(problem)) {
    errors_.resize(margins_.size());
    const bool is_free = guard.kind == CellKind::free;
    const auto tails = static_cast<double>(most_stages * margins_.size());
    double ticks = holds_of(problem)[guard.hold] + (is_free ? 1 : 0);
    for (std::size_t stage = 0; stage < most_stages; ++stage, ticks /= zoom) {
      const Problem held = held_for(problem, ticks);
      const double delay = problem.delay + (is_free ? problem.period.value_or(0) : 0);
      stages_.push_back(
          {held.dynamics.front().mean.function,
           {std::min(delay, held.period.value_or(0)),
            problem.delay > 0 ? held_inputs(problem, std::nullopt) : wish_box(problem.inputs),
            problem.dynamics.front().diffusion,
            deviations_for(flow_risk(problem) /
                           (Flow::tube_tails * tails * static_cast<double>(margins_.size()))),
            0, is_free && problem.delay > 0}});
    }
    const double left = 0.999 * (step_risk(problem) - reading_risk(problem) - flow_risk(problem));
    path_level_ = deviations_for(0.9 * left / (4 * flow_pieces * tails));
    end_level_ = deviations_for(0.1 * left / static_cast<double>(2 * margins_.size()));
  }

  /// `outputs` have the same `index`, and are either all in it or one that is not.
  void fill(const Index& index, const std::vector<std::size_t>& outputs,
            const std::vector<Table*>& tables) const {
    const Grid& grid = problem_.grid;
    const bool is_shared =
        std::ranges::count(index, outputs.front(), &Index::value_type::first) == 0;
    const std::size_t size = stages_.front().mean->flow()->tube_size();
    std::vector<double> turns(outputs.size() * size);
    std::vector<double> wobbles;
    for (std::size_t output = 0; output < outputs.size(); ++output) {
      const Axis& axis = grid.axis(outputs[output]);
      if (axis.is_periodic() && !is_shared)
        std::fill_n(&turns[output * size], flow_pieces + 1, axis.range().width());
      wobbles.push_back(wobble_of(axis));
    }
    const std::size_t entries = tables.front()->steps.size();
    parallel_for(
        thread_count(problem_.settings.threads, 64 * entries), entries, 256, [&](Chunk chunk) {
          Box boxes;
          Box box = grid.range();
          if (is_shared)
            box[outputs.front()] = {0, widest_cell(grid.axis(outputs.front()), wobbles.front())};
          for (std::size_t entry = chunk.begin; entry < chunk.end; ++entry) {
            for (const auto& [axis, stride] : index)
              box[axis] = grid.axis(axis).cell(entry / stride % grid.axis(axis).cells());
            boxes.insert(boxes.end(), box.begin(), box.end());
          }
          Sources sources(grid, boxes);
          for (const auto& each : index) sources.blur(each.first, margins_[each.first]);
          Box tubes((chunk.end - chunk.begin) * turns.size());
          std::vector<Path> paths(tubes.size() / size);
          const std::size_t count = stages_for(problem_, static_cast<double>(entries));
          for (std::size_t stage = count; stage-- > 0;) {
            const auto enclose = [&](std::span<const Interval> sides, std::span<Interval> ranges) {
              stages_[stage].mean->flow()->enclose_tube(
                  {sides.size() / box.size(), sides, guard_.action,
                   problem_.inputs.values(guard_.action), problem_.disturbance.range},
                  stages_[stage].interference, outputs, ranges);
            };
            sources.enclose(enclose, turns, tubes);
            for (std::size_t tube = 0; tube < paths.size(); ++tube)
              extend(paths[tube], &tubes[tube * size], stage + 1 < count);
          }
          for (std::size_t tube = 0; tube < tubes.size() / size; ++tube) {
            const std::size_t entry = tube / outputs.size();
            const std::size_t output = tube % outputs.size();
            const double edge = boxes[entry * box.size() + outputs[output]].lower;
            record(paths[tube], &tubes[tube * size], outputs[output], wobbles[output],
                   is_shared ? std::nullopt : std::optional(edge), *tables[output],
                   chunk.begin + entry);
          }
        });
  }

 private:
  struct Stage {
    std::shared_ptr<const Dynamics> mean;
    Interference interference;
  };
  using Path = std::array<Interval, flow_pieces>;

  static Interval widened(Interval side, double by) {
    return by == 0 ? side : side + Interval{-by, by};
  }

  static Interval hull_of(std::span<const Interval> sides) {
    Interval all = sides.front();
    for (const Interval side : sides) all = hull(all, side);
    return all;
  }

  /// Makes `path` that of a tube, whose first pieces it may have held in more detail.
  void extend(Path& path, const Interval* tube, bool has_start) const {
    const double steps = std::max(1.0, tube[2 * flow_pieces + 2].upper);
    const double level = std::sqrt(path_level_ * path_level_ + 2.001 * std::log(steps));
    for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
      const bool is_known = has_start && piece < flow_pieces / zoom;
      path[piece] = is_known ? hull_of(std::span(path).subspan(zoom * piece, zoom))
                             : widened(tube[piece], level * tube[flow_pieces + 1 + piece].upper);
    }
  }

  /// `edge` is the lower one of the tube's cell, or none for a cell at 0 that stands for all.
  void record(const Path& pieces, const Interval* tube, std::size_t index, double wobble,
              std::optional<double> edge, Table& table, std::size_t entry) const {
    if (!std::ranges::all_of(pieces, is_moderate)) return;
    const Axis& axis = problem_.grid.axis(index);
    const auto cells = static_cast<double>(axis.cells());
    const Interval range = axis.range();
    const Interval margin{-margins_[index], margins_[index]};
    const Interval shift = edge ? exactly(-*edge) : margin;
    const auto in_cells = [&](Interval length) {
      return widened(length * cells / range.width(), 3 * wobble);
    };

    const Interval path = hull_of(pieces);
    for (std::size_t piece = 0; piece < flow_pieces && !table.pieces.empty(); ++piece) {
      const Interval own = pieces[piece] + shift;
      table.pieces[entry * flow_pieces + piece] = {-float_at_or_above(std::min(-own.lower, 3e38)),
                                                   float_at_or_above(std::min(own.upper, 3e38))};
    }
    const Interval end = in_cells(
        widened(tube[flow_pieces], end_level_ * tube[2 * flow_pieces + 1].upper) + shift + margin);
    if (!(magnitude(end) < most_turns * cells)) return;
    Step& step = table.steps[entry];
    step = {static_cast<std::int32_t>(std::floor(end.lower)),
            static_cast<std::int32_t>(std::floor(end.upper)) + 1, 0, INT32_MAX};
    if (axis.is_periodic()) return;

    // Every reading on the way must be on the grid too.
    const Interval accepted = readout_.accepted(index);
    const Interval room{std::max(range.lower, (exactly(accepted.lower) + errors_[index]).upper),
                        std::min(range.upper, (exactly(accepted.upper) - errors_[index]).lower)};
    if (edge) {
      if (path.lower < room.lower || path.upper > room.upper) step.greatest_start = -1;
      return;
    }
    // A path that never falls below its start keeps off the lower end from any cell.
    if (path.lower < 0 || room.lower > range.lower)
      step.least_start = static_cast<std::int32_t>(std::ceil(std::clamp(
          in_cells(exactly(room.lower) - (path + shift) - range.lower).upper, 0.0, cells)));
    if (path.upper > widest_cell(axis, wobble) || room.upper < range.upper)
      step.greatest_start = static_cast<std::int32_t>(std::floor(std::clamp(
          in_cells(exactly(room.upper) - (path + shift) - range.lower).lower, -1.0, cells)));
  }

  const Problem& problem_;
  const Readout& readout_;
  Guard guard_;
  std::vector<double> margins_;
  std::vector<double> errors_;
  std::vector<Stage> stages_;  ///< The whole tube, and then ever shorter starts of it.
  double path_level_;          ///< The deviations by which a piece of one step is widened.
  double end_level_;
};

GuardTubes::GuardTubes(const Problem& problem, const Readout& readout, std::vector<Guard> guards,
                       const Progress& progress)
    : grid_(problem.grid),
      guards_(std::move(guards)),
      avoid_(problem.spec.avoid_area(), grid_),
      avoid_axes_(area_axes(avoid_.area(), grid_)),
      indexes_(grid_.dimension()) {
  std::vector<std::size_t> entries(grid_.dimension(), 1);
  std::map<std::vector<std::size_t>, std::vector<std::size_t>> groups;
  for (std::size_t axis = 0; axis < grid_.dimension(); ++axis) {
    std::vector<std::size_t> behind = axes_behind(equations_of(problem), axis);
    for (auto other = behind.rbegin(); other != behind.rend(); ++other) {
      indexes_[axis].emplace_back(*other, entries[axis]);
      entries[axis] *= grid_.axis(*other).cells();
    }
    if (std::ranges::count(behind, axis) == 0)
      behind.insert(behind.end(), {grid_.dimension(), axis});
    groups[behind].push_back(axis);
  }

  std::map<std::vector<double>, std::shared_ptr<Table>> known;
  tables_.resize(guards_.size() * grid_.dimension());
  for (std::size_t guard = 0; guard < guards_.size(); ++guard) {
    const Encloser encloser(problem, readout, guards_[guard]);
    for (const auto& [behind, outputs] : groups) {
      if (progress)
        progress("abstraction", static_cast<double>(guard) / static_cast<double>(guards_.size()));
      std::vector<Table*> fresh;
      for (const std::size_t axis : outputs) {
        std::shared_ptr<Table>& table = known[tube_key(problem, guards_[guard], axis)];
        if (!table) {
          const std::size_t pieces =
              std::ranges::binary_search(avoid_axes_, axis) ? flow_pieces : 0;
          table = std::make_shared<Table>(
              Table{std::vector<Step>(entries[axis]), std::vector<Piece>(entries[axis] * pieces)});
          fresh.push_back(table.get());
        }
        tables_[guard * grid_.dimension() + axis] = table;
      }
      if (!fresh.empty()) encloser.fill(indexes_[outputs.front()], outputs, fresh);
    }
  }
}

GuardTubes::Size GuardTubes::size_for(const Problem& problem, const std::vector<Guard>& guards) {
  Size size;
  const std::vector<std::size_t> avoid_axes = area_axes(problem.spec.avoid_area(), problem.grid);
  for (std::size_t axis = 0; axis < problem.grid.dimension(); ++axis) {
    std::set<std::vector<double>> keys;
    for (const Guard guard : guards) keys.insert(tube_key(problem, guard, axis));
    auto tubes = static_cast<double>(keys.size());
    const std::vector<std::size_t> behind = axes_behind(equations_of(problem), axis);
    for (const std::size_t other : behind)
      tubes *= static_cast<double>(problem.grid.axis(other).cells());
    size.tubes +=
        tubes * static_cast<double>(stages_for(problem, tubes / static_cast<double>(keys.size())));
    size.bytes +=
        tubes * static_cast<double>(sizeof(Step) + (std::ranges::binary_search(avoid_axes, axis)
                                                        ? flow_pieces * sizeof(Piece)
                                                        : 0));
  }
  return size;
}

bool GuardTubes::lands(std::size_t guard, const std::uint32_t* cell, Window* landing) const {
  for (std::size_t axis = 0; axis < indexes_.size(); ++axis) {
    const Step& own = step(guard, axis, cell);
    const auto start = static_cast<std::int32_t>(cell[axis]);
    if (start < own.least_start || start > own.greatest_start) return false;
    const auto size = static_cast<std::int32_t>(grid_.axis(axis).cells());
    std::int32_t first = start + own.first;
    std::int32_t end = start + own.end;
    if (!grid_.axis(axis).is_periodic()) {
      first = std::clamp(first, 0, size - 1);
      end = std::clamp(end, first + 1, size);
    } else {
      if (first < 0 || first >= size) first = (first % size + size) % size;
      end = first + std::min(own.end - own.first, size);
    }
    landing[axis] = {static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(end)};
  }
  return true;
}

bool GuardTubes::touches(std::size_t guard, const std::uint32_t* cell, Window pieces,
                         Box& box) const {
  for (const std::size_t index : avoid_axes_) {
    const Piece* own =
        &tables_[guard * indexes_.size() + index]->pieces[entry(index, cell) * flow_pieces];
    Piece both = own[pieces.first];
    for (std::size_t piece = pieces.first + 1; piece < pieces.end; ++piece)
      both = {std::min(both.lower, own[piece].lower), std::max(both.upper, own[piece].upper)};
    const Axis& axis = grid_.axis(index);
    box[index] = Interval{both.lower, both.upper} + axis.edges()[cell[index]];
    if (!axis.is_periodic()) box[index] = intersection(box[index], axis.range());
  }
  const Overlap found = avoid_.classify(box);
  if (found != Overlap::both || pieces.width() == 1) return found != Overlap::outside;
  const std::uint32_t middle = (pieces.first + pieces.end) / 2;
  return touches(guard, cell, {pieces.first, middle}, box) ||
         touches(guard, cell, {middle, pieces.end}, box);
}

bool GuardTubes::is_clear(std::size_t guard, const std::uint32_t* cell, Box& box) const {
  if (avoid_.area().empty()) return true;
  if (box.empty()) box = grid_.range();
  return !touches(guard, cell, {0, flow_pieces}, box);
}

}  // namespace surefoot
