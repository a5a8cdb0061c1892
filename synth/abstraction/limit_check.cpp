#include "synth/abstraction/limit_check.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "synth/dynamics/expression_dynamics.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

std::optional<Expression> shared_sum(const std::vector<const Dynamics*>& functions,
                                     std::size_t output) {
  Expression sum;
  std::map<std::array<std::uint64_t, 5>, std::uint32_t> known;
  const auto store = [&](const Expression::Step& step) {
    const auto [place, is_new] =
        known.try_emplace({static_cast<std::uint64_t>(step.operation), step.left, step.right,
                           step.condition, std::bit_cast<std::uint64_t>(step.value)},
                          static_cast<std::uint32_t>(sum.steps.size()));
    if (is_new) sum.steps.push_back(step);
    return place->second;
  };
  std::optional<std::uint32_t> total;
  for (const Dynamics* function : functions) {
    const auto* written = dynamic_cast<const ExpressionDynamics*>(function);
    if (written == nullptr) return std::nullopt;
    std::vector<std::uint32_t> moved;
    for (Expression::Step step : written->expression(output).steps) {
      if (!step.is_leaf()) {
        step.left = moved[step.left];
        step.right = moved[step.right];
        if (step.operation == Operation::select) step.condition = moved[step.condition];
      }
      moved.push_back(store(step));
    }
    total = total ? store({Operation::add, *total, moved.back()}) : moved.back();
  }
  // The result must be the last step, even if it was seen before.
  const Expression::Step zero = {Operation::constant};
  sum.steps.push_back({Operation::add, total.value_or(0), store(zero)});
  return sum;
}

struct Suspect {
  double excess = 0;
  Interval range;
  Box box;
  std::size_t depth = 0;
};

}  // namespace

double overstep(Interval range, Interval limits) {
  if (!range.is_finite()) return std::numeric_limits<double>::infinity();
  return std::max(limits.lower - range.lower, range.upper - limits.upper);
}

LimitCheck::LimitCheck(const Problem& problem, std::vector<const Dynamics*> functions,
                       std::size_t output)
    : problem_(problem),
      functions_(std::move(functions)),
      output_(output),
      formula_(shared_sum(functions_, output)) {
  const std::size_t states = problem.grid.dimension();
  const std::size_t first_disturbance = states + problem.inputs.dimension();
  const std::vector<std::size_t> in_formula =
      formula_ ? formula_->variables() : std::vector<std::size_t>();
  for (std::size_t side = 0; side < first_disturbance + problem.disturbance.range.size(); ++side) {
    const auto reads_it = [&](const Dynamics* function) {
      return side >= states || std::ranges::count(function->dependencies(output).states, side) != 0;
    };
    const bool is_read = formula_ ? std::ranges::binary_search(in_formula, side)
                                  : std::ranges::any_of(functions_, reads_it);
    if (is_read && (side < states || side >= first_disturbance)) read_.push_back(side);
  }
}

void LimitCheck::turn_to(std::size_t action) {
  if (action_ == action) return;
  action_ = action;
  if (!formula_) return;
  tape_.emplace(*formula_, problem_.grid.dimension(), problem_.inputs.values(action));
  sides_.resize(tape_->leaves().size());
  slopes_.resize(sides_.size());
}

LimitCheck::Result LimitCheck::settle(const Box& cell, std::size_t action, Interval limits,
                                      std::size_t halvings) {
  constexpr std::size_t deepest_per_side = 40;
  turn_to(action);
  const auto examined = [&](Box box, std::size_t depth) {
    const Interval range = enclose(box);
    return Suspect{overstep(range, limits), range, std::move(box), depth};
  };
  Box whole = cell;
  for (const double input : problem_.inputs.values(action)) whole.push_back(exactly(input));
  whole.insert(whole.end(), problem_.disturbance.range.begin(), problem_.disturbance.range.end());
  std::vector<Suspect> heap;
  std::optional<Interval> settled;
  const auto set_aside = [&](Interval range) { settled = hull(settled.value_or(range), range); };
  const auto postpone = [&](Suspect suspect) {
    heap.push_back(std::move(suspect));
    std::ranges::push_heap(heap, {}, &Suspect::excess);
  };
  Suspect current = examined(std::move(whole), 0);
  // The first half of the budget follows the worse half down, which finds a narrow dip however
  // many parts hold it. The second half tightens the range.
  for (std::size_t left = halvings;; --left) {
    if (current.excess > 0) {
      Box middle = current.box;
      for (const std::size_t side : read_) middle[side] = exactly(middle[side].middle());
      const Interval value = enclose(middle);
      if (value.upper < limits.lower || value.lower > limits.upper) return {value, value.middle()};
    }
    if (left == 0) break;
    if (current.excess > 0 && current.depth < deepest_per_side * read_.size()) {
      const std::size_t side = read_[current.depth % read_.size()];
      Box upper = current.box;
      upper[side].lower = current.box[side].upper = current.box[side].middle();
      Suspect other = examined(std::move(upper), current.depth + 1);
      current = examined(std::move(current.box), current.depth + 1);
      if (other.excess > current.excess) std::swap(current, other);
      postpone(std::move(other));
      if (current.excess > 0 && 2 * left > halvings) continue;
      postpone(std::move(current));
    } else if (heap.empty() || heap.front().excess <= 0) {
      break;
    } else {
      set_aside(current.range);
    }
    std::ranges::pop_heap(heap, {}, &Suspect::excess);
    current = std::move(heap.back());
    heap.pop_back();
  }
  for (const Suspect& suspect : heap) set_aside(suspect.range);
  return {hull(settled.value_or(current.range), current.range), std::nullopt};
}

Interval LimitCheck::enclose(const Box& box) {
  if (formula_) return enclose_formula(box);
  const std::size_t action = action_.value_or(0);
  const BoxBatch batch{1, std::span(box).first(problem_.grid.dimension()), action,
                       problem_.inputs.values(action),
                       std::span(box).last(problem_.disturbance.range.size())};
  Interval sum;
  for (const Dynamics* function : functions_) {
    Interval range;
    function->enclose(batch, {&output_, 1}, {&range, 1});
    sum += range;
  }
  return sum;
}

/// The plain enclosure, cut down by the mean-value form.
Interval LimitCheck::enclose_formula(const Box& box) {
  IntervalTape& tape = tape_.value();
  for (std::size_t leaf = 0; leaf < sides_.size(); ++leaf) {
    sides_[leaf] = box[tape.leaves()[leaf].variable];
  }
  const Interval plain = tape.evaluate(sides_);
  const auto is_point = [](Interval side) { return side.width() == 0; };
  if (!tape.has_repeats() || !is_defined(plain) || std::ranges::all_of(sides_, is_point)) {
    return plain;
  }
  tape.differentiate(slopes_);
  Interval centred;
  for (std::size_t leaf = 0; leaf < sides_.size(); ++leaf) {
    const double middle = std::clamp(sides_[leaf].middle(), sides_[leaf].lower, sides_[leaf].upper);
    centred += slopes_[leaf] * (sides_[leaf] - middle);
    sides_[leaf] = exactly(middle);
  }
  centred += tape.evaluate(sides_);
  return {std::fmax(plain.lower, centred.lower), std::fmin(plain.upper, centred.upper)};
}

}  // namespace surefoot
