#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>

#include "synth/math/clopper_pearson.h"
#include "synth/math/interval.h"

namespace surefoot {

/// Why a run ended.
enum class Ending : std::uint8_t {
  reached,      ///< A success.
  stayed_safe,  ///< A success.
  hit_avoid,
  left_grid,
  out_of_time,
  no_action,      ///< The policy holds the run to be over, as one made for other regions can.
  undecided,      ///< Cut off under an infinite horizon: neither a success nor a failure.
  broke_formula,  ///< No continuation could satisfy a mission's formula.
  left_reach,     ///< During a stay.
};
inline constexpr std::array all_endings = {
    Ending::reached,   Ending::stayed_safe,   Ending::hit_avoid,
    Ending::left_grid, Ending::out_of_time,   Ending::no_action,
    Ending::undecided, Ending::broke_formula, Ending::left_reach};

/// The enumerator's name.
std::string_view to_string(Ending ending);

/// The chance that runs contradict bounds that are right is at most one minus this.
inline constexpr double simulation_confidence = 0.999999;

/// The steps at which runs reached their goal.
struct Arrivals {
  std::uint32_t least = 0;
  std::uint32_t median = 0;  ///< By nearest rank.
  std::uint32_t most = 0;
  double mean = 0;
};

/// Of a filter.
struct TickCounts {
  std::uint64_t all = 0;
  std::uint64_t overridden = 0;

  /// NaN without ticks.
  double share() const { return static_cast<double>(overridden) / static_cast<double>(all); }
  TickCounts operator+(TickCounts other) const {
    return {all + other.all, overridden + other.overridden};
  }
};

/// How one run moved.
struct RunMotion {
  std::uint64_t changes = 0;  ///< Of the action, from one step to the next.
  std::optional<double> cost;
  std::optional<double> clearance;  ///< The least to the avoid set.
};

/// What some runs came to. It counts in integers, so the order of adding does not matter.
class Tally {
 public:
  /// `bounds` are those certified for the run's start.
  void add(Ending ending, Interval bounds);
  void add(const Tally& other);
  /// For a run that was added as `reached`.
  void add_arrival(std::uint32_t step) { ++arrivals_[step]; }
  /// For a run that was added as `stayed_safe`, but might have failed had it gone on for ever.
  void add_cut_off() { ++cut_off_; }

  void add_motion(const RunMotion& motion);
  void add_tick(bool is_aimed, bool is_overridden) {
    ticks_[is_aimed ? 1 : 0] = ticks(is_aimed) + TickCounts{1, is_overridden ? 1U : 0U};
  }

  /// Those whose wish was aimed at a danger, or else was random.
  TickCounts ticks(bool is_aimed) const { return ticks_[is_aimed ? 1 : 0]; }
  TickCounts ticks() const { return ticks(false) + ticks(true); }
  std::uint64_t runs() const;
  std::uint64_t count(Ending ending) const { return counts_[static_cast<std::size_t>(ending)]; }
  std::uint64_t successes() const { return count(Ending::reached) + count(Ending::stayed_safe); }
  std::uint64_t cut_off() const { return cut_off_; }
  /// None if no run arrived.
  std::optional<Arrivals> arrivals() const;
  /// NaN without runs.
  double changes_per_run() const {
    return static_cast<double>(changes_) / static_cast<double>(runs());
  }
  /// None if the problem has no cost, and NaN if that of a run was undefined.
  std::optional<double> mean_cost() const;
  /// None if there is no avoid set.
  std::optional<double> least_clearance() const { return clearance_; }
  /// NaN without runs.
  double success_rate() const;
  /// For the chance of success, at `simulation_confidence`. Undecided runs widen it upwards.
  Interval interval() const;
  /// The mean of the starts' bounds.
  Interval certified() const;
  /// Whether the two intervals meet. Runs with different chances vary less than a binomial of their
  /// mean chance does (Hoeffding, 1956), so the confidence holds for mixed starts too. Safe runs
  /// that were cut off say nothing against the upper bound.
  bool consistent() const;

 private:
  std::array<std::uint64_t, all_endings.size()> counts_{};
  std::uint64_t lower_sum_ = 0;  ///< In the runtime's 65535ths.
  std::uint64_t upper_sum_ = 0;
  std::uint64_t cut_off_ = 0;
  std::array<TickCounts, 2> ticks_{};
  std::map<std::uint32_t, std::uint64_t> arrivals_;  ///< Runs by step.
  std::uint64_t changes_ = 0;
  std::map<int, std::int64_t> costs_;  ///< By binary exponent: the sum of their leading bits.
  std::optional<double> clearance_;
};

}  // namespace surefoot
