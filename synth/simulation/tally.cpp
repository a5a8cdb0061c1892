#include "synth/simulation/tally.h"

#include <surefoot/policy.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace surefoot {
namespace {

/// So few that the costs of all the runs that may be asked for add up exactly.
constexpr int cost_bits = 22;
constexpr int undefined_cost = 1 << 20;

}  // namespace

std::string_view to_string(Ending ending) {
  constexpr std::array<std::string_view, all_endings.size()> names = {
      "reached",   "stayed_safe", "hit_avoid",     "left_grid", "out_of_time",
      "no_action", "undecided",   "broke_formula", "left_reach"};
  return names[static_cast<std::size_t>(ending)];
}

void Tally::add(Ending ending, Interval bounds) {
  ++counts_[static_cast<std::size_t>(ending)];
  // A blob's bounds are whole 65535ths, which this recovers.
  lower_sum_ += static_cast<std::uint64_t>(std::llround(bounds.lower * certain));
  upper_sum_ += static_cast<std::uint64_t>(std::llround(bounds.upper * certain));
}

void Tally::add(const Tally& other) {
  for (std::size_t index = 0; index < counts_.size(); ++index) {
    counts_[index] += other.counts_[index];
  }
  lower_sum_ += other.lower_sum_;
  upper_sum_ += other.upper_sum_;
  cut_off_ += other.cut_off_;
  std::ranges::transform(ticks_, other.ticks_, ticks_.begin(), std::plus());
  for (const auto& [step, count] : other.arrivals_) arrivals_[step] += count;
  for (const auto& [exponent, sum] : other.costs_) costs_[exponent] += sum;
  add_motion({other.changes_, std::nullopt, other.clearance_});
}

void Tally::add_motion(const RunMotion& motion) {
  changes_ += motion.changes;
  if (motion.clearance) clearance_ = std::min(*motion.clearance, clearance_.value_or(HUGE_VAL));
  if (!motion.cost) return;
  int exponent = undefined_cost;
  const double fraction = std::isfinite(*motion.cost) ? std::frexp(*motion.cost, &exponent) : 0;
  costs_[exponent] += std::llround(std::ldexp(fraction, cost_bits));
}

std::optional<double> Tally::mean_cost() const {
  if (costs_.empty()) return std::nullopt;
  if (costs_.contains(undefined_cost)) return NAN;
  double mean = 0;
  for (const auto& [exponent, sum] : costs_)
    mean +=
        std::ldexp(static_cast<double>(sum) / static_cast<double>(runs()), exponent - cost_bits);
  return mean;
}

std::optional<Arrivals> Tally::arrivals() const {
  if (arrivals_.empty()) return std::nullopt;
  std::uint64_t total = 0;
  for (const auto& entry : arrivals_) total += entry.second;
  Arrivals result{arrivals_.begin()->first, 0, arrivals_.rbegin()->first, 0};
  std::uint64_t earlier = 0;
  for (const auto& [step, count] : arrivals_) {
    if (2 * earlier < total) result.median = step;
    earlier += count;
    result.mean += step * static_cast<double>(count);
  }
  result.mean /= static_cast<double>(total);
  return result;
}

std::uint64_t Tally::runs() const { return std::reduce(counts_.begin(), counts_.end()); }

double Tally::success_rate() const {
  return static_cast<double>(successes()) / static_cast<double>(runs());
}

Interval Tally::interval() const {
  const std::uint64_t at_most = successes() + count(Ending::undecided);
  return {clopper_pearson(successes(), runs(), simulation_confidence).lower,
          clopper_pearson(at_most, runs(), simulation_confidence).upper};
}

Interval Tally::certified() const {
  if (runs() == 0) return {0, 1};
  const auto all = static_cast<double>(runs() * certain);
  return {static_cast<double>(lower_sum_) / all, static_cast<double>(upper_sum_) / all};
}

bool Tally::consistent() const {
  const double least = clopper_pearson(successes() - cut_off_, runs(), simulation_confidence).lower;
  return interval().upper >= certified().lower && least <= certified().upper;
}

}  // namespace surefoot
