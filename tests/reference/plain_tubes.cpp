#include "tests/reference/plain_tubes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "synth/model/flow.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"

namespace surefoot::reference {
namespace {

/// That noise of this deviation is above `distance`.
double tail_of(double distance, double deviation) {
  if (deviation == 0) return distance > 0 ? 0 : 1;
  return std::erfc(distance / deviation / std::numbers::sqrt2) / 2;
}

struct PlainStep {
  double risk = 0;
  Box read;  ///< The bounded part of the next reading,
  Box kept;  ///< and of the state, or a point well inside the grid if the path covers that.
  std::array<double, 2> deviations{};
};

class PlainTubes {
 public:
  PlainTubes(const Problem& problem, bool is_independent)
      : problem_(problem),
        grid_(problem.grid),
        is_independent_(is_independent),
        labels_(Judge(problem, grid_).labels()) {
    if (keeps_measured_cells(problem)) blur_ = sensor_window(problem);
  }

  /// The true states that a cell's value speaks for.
  Box states_of(std::size_t cell) const {
    Box box = grid_.box(cell);
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const Interval range = grid_.axis(axis).range();
      box[axis] = {std::max(range.lower, box[axis].lower - blur_[axis]),
                   std::min(range.upper, box[axis].upper + blur_[axis])};
    }
    return box;
  }

  Verdict verdict(std::size_t cell) const {
    if (labels_[cell].pessimistic == Verdict::failure) return Verdict::failure;
    return classify(problem_.spec.reach_area(), grid_, states_of(cell)) == Overlap::inside
               ? Verdict::success
               : Verdict::open;
  }

  double value(std::size_t memory, std::size_t cell, std::size_t action, const double* values) {
    const std::array key = {memory, cell, action};
    if (!steps_.contains(key)) steps_[key] = step_of(memory, cell, action);
    const PlainStep& step = steps_[key];
    if (step.risk >= 1) return 0;
    if (is_independent_) return std::max(0.0, expectation(step, values) - step.risk);
    std::vector<double> goal;
    for (const Label label : labels_) goal.push_back(label.reached() ? 1 : 0);
    return std::max(0.0, 1 - loss(step, values, loss(step, goal.data(), 1)) - step.risk);
  }

 private:
  PlainStep step_of(std::size_t memory, std::size_t cell, std::size_t action) const {
    const Component& component = problem_.dynamics.front();
    const Flow* flow = component.mean.function->flow();
    const Box box = states_of(cell);
    const BoxBatch batch{1, box, action, problem_.inputs.values(action),
                         problem_.disturbance.range};
    const std::array<std::size_t, 2> axes = {0, 1};
    PlainStep step{0, Box(2), Box(2)};
    Box spreads(2);
    component.spread.function->enclose(batch, axes, spreads);
    if (flow == nullptr) {
      component.mean.function->enclose(batch, axes, step.kept);
    } else {
      const std::size_t size = flow->tube_size();
      Box tubes(2 * size);
      flow->enclose_tube(batch,
                         {problem_.delay, held_inputs(problem_, memory), component.diffusion, 5.5},
                         axes, tubes);
      for (std::size_t piece = 0; piece < flow->pieces(); ++piece)
        step.risk += piece_risk(tubes, flow->pieces(), piece);
      for (const std::size_t axis : axes) {
        step.kept[axis] = tubes[axis * size + flow->pieces()];
        step.deviations[axis] = tubes[axis * size + 2 * flow->pieces() + 1].upper;
      }
    }
    const bool joins = flow != nullptr && !has_spread(problem_, component) &&
                       keeps_measured_cells(problem_) && !problem_.sensor_stddev.empty();
    for (const std::size_t axis : axes) {
      const double error = !joins                          ? blur_[axis]
                           : problem_.sensor_error.empty() ? 0
                                                           : problem_.sensor_error[axis];
      step.read[axis] = {step.kept[axis].lower - error, step.kept[axis].upper + error};
      step.deviations[axis] = std::hypot(step.deviations[axis], spreads[axis].upper,
                                         joins ? problem_.sensor_stddev[axis] : 0);
      if (joins)
        step.kept[axis] = {grid_.axis(axis).range().middle(), grid_.axis(axis).range().middle()};
    }
    return step;
  }

  double piece_risk(const Box& tubes, std::size_t pieces, std::size_t piece) const {
    const std::size_t size = tubes.size() / 2;
    const auto deviation = [&](std::size_t axis) {
      return tubes[axis * size + pieces + 1 + piece].upper;
    };
    const auto widened = [&](double level) {
      Box box;
      for (std::size_t axis = 0; axis < 2; ++axis) {
        const Interval side = tubes[axis * size + piece];
        box.push_back({side.lower - level * deviation(axis), side.upper + level * deviation(axis)});
      }
      return box;
    };
    const Area avoid = problem_.spec.avoid_area();
    if (classify(avoid, grid_, widened(0)) != Overlap::outside) return 1;
    Interval level{0, 10};
    while (level.width() > 1e-4) {
      (classify(avoid, grid_, widened(level.middle())) == Overlap::outside ? level.lower
                                                                           : level.upper) =
          level.middle();
    }
    double risk = 0;
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const Interval side = tubes[axis * size + piece];
      const Interval range = grid_.axis(axis).range();
      const double steps = std::max(1.0, tubes[axis * size + 2 * pieces + 2].upper);
      risk += 2 * steps *
              (tail_of(side.lower - range.lower + 1e-12, deviation(axis)) +
               tail_of(range.upper - side.upper + 1e-12, deviation(axis)));
      if (deviation(axis) > 0 && std::ranges::count(area_axes(avoid, grid_), axis) > 0)
        risk += 4 * steps * tail_of(level.upper, 1);
    }
    return risk;
  }

  double loss(const PlainStep& step, const double* values, double cap) const {
    std::vector<std::size_t> order(grid_.cells());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t cell) { return values[cell]; });
    std::array<double, 5> chances{};  // By face, and last the core's.
    for (std::size_t axis = 0; axis < 2; ++axis) {
      chances[2 * axis] =
          tail_of(step.kept[axis].lower - grid_.axis(axis).range().lower, step.deviations[axis]);
      chances[2 * axis + 1] =
          tail_of(grid_.axis(axis).range().upper - step.kept[axis].upper, step.deviations[axis]);
    }
    double sum = 0;
    double level = 0;
    for (const std::size_t cell : order) {
      sum += (values[cell] - level) *
             std::min(cap, std::accumulate(chances.begin(), chances.end(), 0.0));
      level = values[cell];
      std::pair<double, std::size_t> farthest{1, 4};
      const Box box = grid_.box(cell);
      for (std::size_t axis = 0; axis < 2; ++axis) {
        const double below = step.read[axis].lower - box[axis].upper;
        const double above = box[axis].lower - step.read[axis].upper;
        const double tail =
            std::max(below, above) > 0 ? tail_of(std::max(below, above), step.deviations[axis]) : 1;
        if (tail < farthest.first) farthest = {tail, 2 * axis + (above > 0 ? 1 : 0)};
      }
      chances[farthest.second] = std::max(chances[farthest.second], farthest.first);
    }
    return sum + (1 - level) * cap;
  }

  struct Outcome {
    double chance;
    std::size_t first;
    std::size_t last;
  };

  /// The noises on one axis with which the state stays on the grid, by the cells that it may be
  /// read in.
  std::vector<Outcome> outcomes(const PlainStep& step, std::size_t index) const {
    const Axis& axis = grid_.axis(index);
    const Interval staying{axis.range().lower - step.kept[index].lower,
                           axis.range().upper - step.kept[index].upper};
    std::vector<double> cuts = {staying.lower, staying.upper};
    for (const double edge : axis.edges())
      cuts.insert(cuts.end(), {edge - step.read[index].lower, edge - step.read[index].upper});
    std::ranges::sort(cuts);
    std::vector<Outcome> result;
    for (std::size_t cut = 1; cut < cuts.size(); ++cut) {
      const double noise = (cuts[cut - 1] + cuts[cut]) / 2;
      const double chance = tail_of(cuts[cut - 1], step.deviations[index]) -
                            tail_of(cuts[cut], step.deviations[index]);
      const auto cell_at = [&](double x) {
        return axis.locate(std::clamp(x + noise, axis.range().lower, axis.range().upper))
            .value_or(0);
      };
      if (staying.contains(noise) && chance > 1e-14)
        result.push_back(
            {chance, cell_at(step.read[index].lower), cell_at(step.read[index].upper)});
    }
    return result;
  }

  double expectation(const PlainStep& step, const double* values) const {
    double sum = 0;
    const std::vector<Outcome> columns = outcomes(step, 1);
    for (const Outcome& row : outcomes(step, 0)) {
      for (const Outcome& column : columns) {
        double least = 1;
        bool has_won = true;
        for (std::size_t x = row.first; x <= row.last; ++x) {
          for (std::size_t y = column.first; y <= column.last; ++y) {
            least = std::min(least, values[x * grid_.axis(1).cells() + y]);
            has_won = has_won && labels_[x * grid_.axis(1).cells() + y].reached();
          }
        }
        sum += row.chance * column.chance * (has_won ? 1 : least);
      }
    }
    return sum;
  }

  const Problem& problem_;
  const Grid& grid_;
  bool is_independent_;
  std::vector<Label> labels_;
  std::vector<double> blur_ = {0, 0};
  std::map<std::array<std::size_t, 3>, PlainStep> steps_;
};

/// The cells in which a state of `cell` may be measured.
std::vector<std::size_t> measured_in(const Problem& problem, std::size_t cell) {
  std::vector<double> window = sensor_window(problem);
  window.resize(2);
  std::vector<std::size_t> cells;
  const Box own = problem.grid.box(cell);
  for (std::size_t other = 0; other < problem.grid.cells(); ++other) {
    const Box box = problem.grid.box(other);
    const auto is_near = [&](std::size_t axis) {
      return box[axis].lower < own[axis].upper + window[axis] &&
             own[axis].lower - window[axis] < box[axis].upper;
    };
    if (is_near(0) && is_near(1)) cells.push_back(other);
  }
  return cells;
}

}  // namespace

std::vector<double> follow_tubes(const Problem& problem, const PolicyFunction& policy,
                                 bool is_independent) {
  PlainTubes tubes(problem, is_independent);
  const std::size_t cells = problem.grid.cells();
  const std::size_t remembered = memories(problem);
  const bool is_measured = keeps_measured_cells(problem);
  std::vector<std::vector<std::size_t>> measured;
  for (std::size_t cell = 0; cell < cells; ++cell) measured.push_back(measured_in(problem, cell));
  std::vector<double> values(remembered * cells);
  for (std::size_t steps = 0; steps <= problem.spec.horizon.value_or(0); ++steps) {
    const std::vector<double> later = values;
    for (std::size_t node = 0; node < values.size(); ++node) {
      const std::size_t cell = node % cells;
      const Verdict verdict = tubes.verdict(cell);
      values[node] =
          verdict == Verdict::success ||
                  (verdict == Verdict::open && (steps > 0 || problem.spec.goal == Goal::safety))
              ? 1
              : 0;
      if (verdict != Verdict::open || steps == 0) continue;
      std::vector<std::size_t> actions;
      for (const std::size_t read : is_measured ? std::vector{cell} : measured[cell]) {
        const std::size_t action = policy(steps - 1, node - cell + read);
        if (std::ranges::count(actions, action) > 0) continue;
        actions.push_back(action);
        values[node] =
            std::min(values[node], tubes.value(node / cells, cell, action,
                                               &later[remembered > 1 ? (action + 1) * cells : 0]));
      }
    }
  }
  std::vector<double> lower(values.data(), values.data() + cells);
  for (std::size_t cell = 0; is_measured && cell < cells; ++cell) {
    for (const std::size_t read : measured[cell]) lower[cell] = std::min(lower[cell], values[read]);
  }
  return lower;
}

}  // namespace surefoot::reference
