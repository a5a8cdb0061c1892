#include "tests/reference/plain_solver.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "synth/model/regions/labels.h"
#include "tests/reference/plain_paths.h"

namespace surefoot::reference {
namespace {

struct Outcome {
  double value;
  Interval probability;
};

/// Gives every outcome its lower probability, and the rest to the worst (or best) values first.
double extreme(std::vector<Outcome>& outcomes, Side side) {
  std::sort(outcomes.begin(), outcomes.end(), [side](const Outcome& a, const Outcome& b) {
    return side == Side::lower ? a.value < b.value : a.value > b.value;
  });
  double rest = 1;
  for (const Outcome& outcome : outcomes) rest -= outcome.probability.lower;
  double sum = 0;
  for (const Outcome& outcome : outcomes) {
    const double extra = std::min(std::max(rest, 0.0), outcome.probability.width());
    sum += (outcome.probability.lower + extra) * outcome.value;
    rest -= extra;
  }
  return sum;
}

void add_off_window(std::vector<Outcome>& outcomes, Interval outside, double tail, Side side) {
  outcomes.push_back({0, outside});
  outcomes.push_back({side == Side::lower ? 0.0 : 1.0, {0, tail}});
}

Interval widened(Interval range, double margin) {
  return {range.lower - margin, range.upper + margin};
}

Verdict verdict_of(Label label, Side side) {
  return side == Side::lower ? label.pessimistic : label.optimistic;
}

}  // namespace

PlainSolver::PlainSolver(const Problem& problem, Fidelity fidelity)
    : problem_(problem), fidelity_(fidelity), grid_(problem.grid.refined(refine_factors(problem))) {
  std::size_t stride = grid_.cells();
  for (const Axis& axis : grid_.axes()) strides_.push_back(stride /= axis.cells());
  const auto& names = problem.settings.order;
  order_.resize(grid_.dimension());
  for (std::size_t axis = 0; axis < order_.size(); ++axis) {
    const auto named = std::find(names.begin(), names.end(), grid_.axis(axis).name());
    order_[named == names.end() ? axis : static_cast<std::size_t>(named - names.begin())] = axis;
  }
}

std::vector<Transition> PlainSolver::transitions(std::size_t first, std::size_t count,
                                                 std::size_t action) const {
  const std::size_t axes = grid_.dimension();
  std::vector<Interval> boxes;
  for (std::size_t cell = first; cell < first + count; ++cell) {
    for (const Interval& side : grid_.box(cell)) boxes.push_back(side);
  }
  const BoxBatch batch{count, boxes, action, problem_.inputs.values(action),
                       problem_.disturbance.range};
  const auto enclose = [&](const Term& term, std::size_t size) {
    std::vector<std::size_t> outputs(size);
    std::iota(outputs.begin(), outputs.end(), 0);
    std::vector<Interval> result(count * size, {1, 1});
    if (term.function) term.function->enclose(batch, outputs, result);
    return result;
  };

  std::vector<Transition> result(count);
  const auto pieces = static_cast<double>(problem_.settings.split);
  for (const Component& component : problem_.dynamics) {
    const auto means = enclose(component.mean, axes);
    const auto spreads = enclose(component.spread, axes);
    const auto weights = enclose(component.weight, 1);
    const std::vector<bool> blocked = blocked_paths(problem_, *component.mean.function, batch);
    for (std::size_t cell = 0; cell < count; ++cell) {
      result[cell].weights.push_back({std::max(0.0, weights[cell].lower), weights[cell].upper});
      result[cell].blocked.push_back(blocked[cell]);
      for (std::size_t axis = 0; axis < axes; ++axis) {
        const Interval mean = widened(means[cell * axes + axis],
                                      fidelity_.mean_margin * grid_.axis(axis).cell(0).width());
        const Interval spread =
            widened(spreads[cell * axes + axis],
                    fidelity_.spread_margin * spreads[cell * axes + axis].upper);
        for (std::size_t piece = 0; piece < problem_.settings.split; ++piece) {
          const auto cut = [&](std::size_t index) {
            return std::lerp(mean.lower, mean.upper, static_cast<double>(index) / pieces);
          };
          result[cell].marginals.push_back(marginal(
              grid_.axis(axis), {cut(piece), cut(piece + 1)}, mean,
              {std::max(0.0, spread.lower), spread.upper}, component.noise, fidelity_.deviations));
        }
      }
    }
  }
  return result;
}

void PlainSolver::abstract() {
  constexpr std::size_t batch = 64;
  const std::size_t actions = problem_.inputs.actions();
  transitions_.assign(actions, std::vector<Transition>(grid_.cells()));
#pragma omp parallel for collapse(2) schedule(dynamic)
  for (std::size_t action = 0; action < actions; ++action) {
    for (std::size_t first = 0; first < grid_.cells(); first += batch) {
      auto some = transitions(first, std::min(batch, grid_.cells() - first), action);
      std::move(some.begin(), some.end(), &transitions_[action][first]);
    }
  }
}

/// The axis that is removed first is the innermost loop.
double PlainSolver::recurse(const Marginal* marginals, std::size_t remaining, std::size_t cell,
                            std::span<const double> values, Side side) const {
  thread_local std::vector<std::vector<Outcome>> lists(64);
  std::vector<Outcome>& outcomes = lists[remaining];
  const std::size_t axis = order_[remaining - 1];
  const std::size_t pieces = problem_.settings.split;
  const std::size_t size = grid_.axis(axis).cells();
  double worst = side == Side::lower ? 1 : 0;
  for (const Marginal& piece : std::span(marginals + axis * pieces, pieces)) {
    outcomes.clear();
    for (std::size_t target = 0; target < piece.targets.size(); ++target) {
      const std::size_t place = piece.first + target;
      const std::size_t next = cell + (place < size ? place : place - size) * strides_[axis];
      const double value =
          remaining == 1 ? values[next] : recurse(marginals, remaining - 1, next, values, side);
      outcomes.push_back({value, piece.targets[target]});
    }
    add_off_window(outcomes, piece.outside, piece.tail, side);
    const double value = extreme(outcomes, side);
    worst = side == Side::lower ? std::min(worst, value) : std::max(worst, value);
  }
  return worst;
}

double PlainSolver::joint(const Transition& transition, std::span<const double> values,
                          Side side) const {
  std::map<std::size_t, Interval> row;
  Interval outside;
  double tail = 0;
  const Marginal* marginal = transition.marginals.data();
  for (const Interval& weight : transition.weights) {
    std::map<std::size_t, Interval> products = {{0, weight}};
    Interval inside{1, 1};
    for (std::size_t axis = 0; axis < grid_.dimension(); ++axis, ++marginal) {
      std::map<std::size_t, Interval> longer;
      for (const auto& [cell, product] : products) {
        for (std::size_t target = 0; target < marginal->targets.size(); ++target) {
          longer[cell + (marginal->first + target) * strides_[axis]] = {
              product.lower * marginal->targets[target].lower,
              product.upper * marginal->targets[target].upper};
        }
      }
      products = std::move(longer);
      inside = {inside.lower * (1 - marginal->outside.upper),
                inside.upper * (1 - marginal->outside.lower)};
      tail += weight.upper * marginal->tail;
    }
    for (const auto& [cell, product] : products) {
      row[cell] = {row[cell].lower + product.lower, row[cell].upper + product.upper};
    }
    outside = {outside.lower + weight.lower * (1 - inside.upper),
               outside.upper + weight.upper * (1 - inside.lower)};
  }
  std::vector<Outcome> outcomes;
  outcomes.reserve(row.size() + 2);
  for (const auto& [cell, bounds] : row) outcomes.push_back({values[cell], bounds});
  add_off_window(outcomes, outside, tail, side);
  return extreme(outcomes, side);
}

double PlainSolver::expectation(const Transition& transition, std::span<const double> values,
                                Side side) const {
  if (problem_.settings.method == Method::imdp) return joint(transition, values, side);
  thread_local std::vector<Outcome> components;
  components.clear();
  const Marginal* marginals = transition.marginals.data();
  for (const Interval& weight : transition.weights) {
    // A path that may be blocked may also be free.
    const bool fails = side == Side::lower && transition.blocked[components.size()];
    components.push_back({fails ? 0 : recurse(marginals, order_.size(), 0, values, side), weight});
    marginals += order_.size() * problem_.settings.split;
  }
  return extreme(components, side);
}

std::vector<std::vector<std::size_t>> PlainSolver::blocks() const {
  std::vector<std::vector<std::size_t>> result(problem_.grid.cells());
  std::vector<double> middle;
  for (std::size_t cell = 0; cell < grid_.cells(); ++cell) {
    middle.clear();
    for (const Interval& side : grid_.box(cell)) middle.push_back(side.middle());
    result[problem_.grid.locate(middle).value_or(0)].push_back(cell);
  }
  return result;
}

Bounds PlainSolver::solve() const {
  const std::vector<Label> labels = Judge(problem_, grid_).labels();
  const auto members = blocks();
  const bool maximize = problem_.spec.objective == Objective::maximize;
  const Side goal = maximize ? Side::lower : Side::upper;
  const Side other = maximize ? Side::upper : Side::lower;
  const auto of = [](Bounds& bounds, Side side) -> std::vector<double>& {
    return side == Side::lower ? bounds.lower : bounds.upper;
  };

  Bounds bounds;
  for (const Side side : {Side::lower, Side::upper}) {
    for (const Label label : labels) {
      const Verdict verdict = verdict_of(label, side);
      const bool safe = verdict == Verdict::open && problem_.spec.goal == Goal::safety;
      of(bounds, side).push_back(verdict == Verdict::success || safe ? 1 : 0);
    }
  }
  for (std::size_t remaining = 0; remaining < problem_.spec.horizon.value_or(0); ++remaining) {
    Bounds next = bounds;
    // The sum over a block's open cells, whose values go to `results`.
    const auto step = [&](std::size_t block, std::size_t action, Side side,
                          std::vector<double>& results) {
      results.clear();
      for (const std::size_t cell : members[block]) {
        const bool open = verdict_of(labels[cell], side) == Verdict::open;
        results.push_back(open ? expectation(transitions_[action][cell], of(bounds, side), side)
                               : of(bounds, side)[cell]);
      }
      return std::accumulate(results.begin(), results.end(), 0.0);
    };
    const auto keep = [&](std::size_t block, Side side, const std::vector<double>& results) {
      for (std::size_t k = 0; k < results.size(); ++k)
        of(next, side)[members[block][k]] = results[k];
    };
#pragma omp parallel for schedule(dynamic, 16)
    for (std::size_t block = 0; block < members.size(); ++block) {
      thread_local std::vector<double> results;
      std::size_t chosen = 0;
      double best = -HUGE_VAL;
      for (std::size_t action = 0; action < problem_.inputs.actions(); ++action) {
        const double score = step(block, action, goal, results) * (maximize ? 1 : -1);
        if (score <= best) continue;
        best = score;
        chosen = action;
        keep(block, goal, results);
      }
      step(block, chosen, other, results);
      keep(block, other, results);
    }
    bounds = std::move(next);
  }
  return bounds;
}

}  // namespace surefoot::reference
