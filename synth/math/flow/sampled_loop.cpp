#include "synth/math/flow/sampled_loop.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

Interval with_tails(Interval bounded, double variance, double deviations) {
  const double reach = deviations * std::sqrt(variance) * (1 + flow_rounding);
  return reach == 0 ? bounded : bounded + Interval{-reach, reach};
}

FlowConditions conditions_of(const SampledLoop& loop) {
  FlowConditions conditions = loop.conditions;
  conditions.tick = loop.tick;
  conditions.has_noisy_jumps = std::ranges::max(loop.stddevs) > 0;
  return conditions;
}

class LoopFollower {
 public:
  LoopFollower(const VectorField& field, const SampledLoop& loop, const SampledLaw& law)
      : loop_(loop),
        ticks_(static_cast<double>(loop.ticks)),
        flow_(field, ticks_ * loop.tick, conditions_of(loop)),
        stepper_(flow_.stepper()),
        // Each of the jumps gets a tail that is as many times thinner.
        level_(std::sqrt(std::pow(loop.conditions.deviations, 2) + 2.001 * std::log(ticks_ + 1))),
        samplings_{sampling(law, true), sampling(law, false)},
        clamping_(loop.size()),
        widths_(loop.size()) {
    tube_.passages.resize(loop.size());
    tube_.demands.assign(loop.outputs(), {HUGE_VAL, -HUGE_VAL});
  }

  LoopTube run(Box box, const AffineMap& place, bool is_first) {
    box.insert(box.end(), loop_.disturbance.begin(), loop_.disturbance.end());
    // Nothing is asked of the field before the states are in place.
    flow_.start(box, widths_, tube_.passages, 1 + ticks_ / 100);
    stepper_.jump(place);
    is_waiting_ = !is_first && loop_.delay > 0;
    for (std::size_t tick = 0; tick < loop_.ticks; ++tick) {
      apply();
      if (!sample(tick == 0)) return std::move(tube_);
      if (loop_.delay == 0 || (is_first && tick == 0)) apply();
      if (tick == 0 && !stepper_.disturb(loop_.disturbance)) return std::move(tube_);
      if (!cross(tick)) return std::move(tube_);
    }
    tube_.end = {stepper_.set(), std::vector<double>(loop_.size() * loop_.size())};
    if (stepper_.noise() != nullptr) tube_.end->covariance = stepper_.noise()->covariance();
    tube_.end->bounded.settle_large();
    return std::move(tube_);
  }

 private:
  std::size_t demand(std::size_t output) const { return loop_.states + loop_.outputs() + output; }
  Interval side(std::size_t state) const {
    const GaussianPart* noise = stepper_.noise();
    return with_tails(stepper_.side(state), noise != nullptr ? noise->variance(state) : 0, level_);
  }

  AffineMap sampling(const SampledLaw& law, bool is_first) const {
    AffineMap map(loop_.size());
    for (std::size_t output = 0; output < loop_.outputs(); ++output) {
      map.at(demand(output), demand(output)) = 0;
      map.shift[demand(output)] = law.offset[output];
      map.error[demand(output)] = law.rounding[output];
    }
    for (std::size_t state = 0; state < loop_.states; ++state) {
      std::vector<double> column(loop_.size());
      for (std::size_t output = 0; output < loop_.outputs(); ++output) {
        column[demand(output)] = map.at(demand(output), state) =
            law.gain[output * loop_.states + state];
      }
      const auto add = [&](std::vector<double>& vectors, double size) {
        if (size == 0 || std::ranges::count(column, 0.0) == std::ssize(column)) return;
        for (const double gain : column) vectors.push_back(gain * size);
      };
      const bool is_bounded = is_first && loop_.first_errors[state] > 0;
      add(map.pushes, (is_bounded ? loop_.first_errors : loop_.errors)[state]);
      add(map.noises, is_bounded ? 0 : loop_.stddevs[state]);
    }
    return map;
  }

  bool sample(bool is_first) {
    for (std::size_t state = 0; state < loop_.states; ++state) {
      if (!loop_.domain[state].is_finite()) continue;
      const double error =
          std::max(loop_.first_errors[state], loop_.errors[state] + level_ * loop_.stddevs[state]);
      const Interval reading = side(state) + Interval{-error, error};
      tube_.leaves_domain =
          !(loop_.domain[state].lower < reading.lower && reading.upper < loop_.domain[state].upper);
      if (tube_.leaves_domain) return false;
    }
    stepper_.jump(samplings_[is_first ? 0 : 1]);
    return is_waiting_ = true;
  }

  /// Lets a waiting demand act. On its range, the clamp lies between two parallels to its chord.
  void apply() {
    if (!std::exchange(is_waiting_, false)) return;
    for (std::size_t output = 0; output < loop_.outputs(); ++output) {
      const Interval range = side(demand(output));
      const Interval limits = loop_.limits[output];
      Interval& seen = tube_.demands[output];
      seen = {std::min(seen.lower, range.lower), std::max(seen.upper, range.upper)};
      const auto clamped = [&](double x) { return std::clamp(x, limits.lower, limits.upper); };
      double slope = 1;
      Interval gap;
      if (!(limits.contains(range.lower) && limits.contains(range.upper))) {
        slope = (clamped(range.upper) - clamped(range.lower)) / (range.width() + flow_underflow);
        gap = exactly(clamped(range.lower) - slope * range.lower);
        for (double x : {range.upper, limits.lower, limits.upper}) {
          x = std::clamp(x, range.lower, range.upper);
          gap = hull(gap, exactly(clamped(x) - slope * x));
        }
        const double rounding = flow_rounding * (magnitude(range) + magnitude(gap));
        gap = {gap.lower - rounding, gap.upper + rounding};
      }
      const std::size_t row = loop_.states + output;
      clamping_.at(row, row) = 0;
      clamping_.at(row, demand(output)) = slope;
      clamping_.shift[row] = gap.middle();
      clamping_.error[row] = radius(gap);
    }
    stepper_.jump(clamping_);
  }

  bool cross(std::size_t tick) {
    const std::size_t parts = (flow_pieces + loop_.ticks - 1) / loop_.ticks;
    const double length = loop_.tick / static_cast<double>(parts);
    for (std::size_t part = 0; part < parts; ++part) {
      const std::size_t piece = flow_pieces * (tick * parts + part) / (loop_.ticks * parts);
      if (std::exchange(piece_, piece) != piece) steps_ = 0;
      double early = is_waiting_
                         ? std::clamp(loop_.delay - length * static_cast<double>(part), 0.0, length)
                         : 0;
      // A step's allowance for rounding covers this much of its length.
      if (early > length * (1 - flow_rounding / 16)) early = length;
      if (early < length * flow_rounding / 16) early = 0;
      if (early > 0 && !flow_.cross(piece, early, steps_, tube_.passages)) return false;
      if (early == length) continue;
      apply();
      if (!flow_.cross(piece, length - early, steps_, tube_.passages)) return false;
    }
    return true;
  }

  const SampledLoop& loop_;
  double ticks_;
  NonlinearFlow flow_;
  FlowStepper& stepper_;
  double level_;
  std::array<AffineMap, 2> samplings_;  ///< For the first tick, and for the others.
  AffineMap clamping_;
  std::vector<double> widths_;
  LoopTube tube_;
  bool is_waiting_ = false;
  std::size_t piece_ = 0;
  double steps_ = 0;
};

}  // namespace

void NoisySet::map(const AffineMap& map) {
  bounded.map(map);
  map_covariance(map, covariance);
}

Interval NoisySet::side(std::size_t axis, double deviations) const {
  return with_tails(bounded.side(axis), covariance[axis * (bounded.axes() + 1)], deviations);
}

LoopTube follow_loop(const VectorField& field, const SampledLoop& loop, const SampledLaw& law,
                     const Box& box, const AffineMap& place, bool is_first) {
  return LoopFollower(field, loop, law).run(box, place, is_first);
}

}  // namespace surefoot
