#include "synth/abstraction/weights.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/abstraction/limit_check.h"
#include "synth/abstraction/open_cells.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// What weights that were written as decimals may sum to.
constexpr Interval sums_of_one = {1 - 1e-9, 1 + 1e-9};
/// Halvings, for a sum that is neither proved nor refuted at once. The entries share the first
/// budget, within the second each, and the most doubtful entry gets the third as well.
constexpr std::size_t halvings_for_all = 300000;
constexpr std::size_t halvings_for_each = 400;
constexpr std::size_t halvings_for_worst = 10000;

/// Turns bounds on weights into bounds on their shares of the sum, in which a negative weight
/// counts as 0. `sum` holds the sum as written, or is undefined.
void turn_into_shares(std::span<Interval> bounds, Interval sum) {
  Interval lowest;
  Interval highest;
  for (Interval& weight : bounds) {
    if (weight.lower < 0) sum += {0, -weight.lower};
    weight = max(weight, 0);
    lowest += exactly(weight.lower);
    highest += exactly(weight.upper);
  }
  for (Interval& weight : bounds) {
    // A share is least where the weight is least and all others are greatest. Undefined quotients
    // drop out of fmin and fmax.
    const Interval least = weight.lower / (highest - weight.upper + weight.lower);
    const Interval most = weight.upper / (lowest - weight.lower + weight.upper);
    const Interval share = weight / sum;
    weight = {std::fmax(0.0, std::fmax(least.lower, share.lower)),
              std::fmin(1.0, std::fmin(most.upper, share.upper))};
  }
}

}  // namespace

Weights::Weights(const Problem& problem, const Encloser& encloser, const PairSpace& space)
    : components_(problem.dynamics.size()) {
  if (!problem.dynamics.front().weight.function) return;
  std::vector<Enclosure> enclosures;
  std::vector<const Dynamics*> functions;
  for (const Component& component : problem.dynamics) {
    enclosures.push_back(std::move(encloser.enclose(component.weight, Role::weight).front()));
    functions.push_back(component.weight.function.get());
    variables_ = united(variables_, enclosures.back().variables);
  }
  const auto checked_sum = [&](LimitCheck& check, std::size_t entry, std::size_t halvings) {
    Box cell(problem.grid.dimension());
    const std::size_t action = encloser.locate(variables_, entry, cell.data());
    const LimitCheck::Result verdict = check.settle(cell, action, sums_of_one, halvings);
    if (!verdict.offence) return verdict.range;
    if (!encloser.open_cells().has(variables_, entry)) return exactly(1);
    throw InputError(fmt::format("{}: the weights must sum to 1, but sum to {:.10g} {}",
                                 encloser.origin(problem.dynamics.front().weight, Role::weight, 0),
                                 *verdict.offence, encloser.describe(variables_, entry)));
  };
  const std::size_t entries = space.entries(variables_);
  const std::size_t halvings = std::min(halvings_for_all / entries, halvings_for_each);
  bounds_.resize(entries * components_);
  std::vector<double> doubts(entries);
  parallel_for(thread_count(problem.settings.threads, entries), entries, 256, [&](Chunk chunk) {
    LimitCheck check(problem, functions, 0);
    for (std::size_t entry = chunk.begin; entry < chunk.end; ++entry) {
      const std::span<Interval> bounds(&bounds_[entry * components_], components_);
      const std::size_t pair = space.pair_of(variables_, entry);
      for (std::size_t index = 0; index < components_; ++index) {
        const Enclosure& enclosure = enclosures[index];
        bounds[index] = enclosure.ranges[space.entry_of(enclosure.variables, pair)];
      }
      const Interval sum = checked_sum(check, entry, halvings);
      doubts[entry] = overstep(sum, sums_of_one);
      turn_into_shares(bounds, sum);
    }
  });
  LimitCheck check(problem, functions, 0);
  checked_sum(check, static_cast<std::size_t>(std::ranges::max_element(doubts) - doubts.begin()),
              halvings_for_worst);
}

}  // namespace surefoot
