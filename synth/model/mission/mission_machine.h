#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <set>
#include <span>
#include <unordered_map>
#include <vector>

#include "synth/model/mission/mission.h"

namespace surefoot {

/// What is known of a state: it lies in the regions `inside`, maybe in those that are `unsure`, and
/// in no other.
struct Reading {
  RegionSet inside = 0;
  RegionSet unsure = 0;

  void add(std::size_t region, Overlap overlap) {
    if (overlap == Overlap::inside) inside |= RegionSet{1} << region;
    if (overlap == Overlap::both) unsure |= RegionSet{1} << region;
  }
  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the 0 of the generated comparison.
  auto operator<=>(const Reading&) const = default;
};

/// Of every state in a closed box, for the problem's mission.
Reading box_reading(const Problem& problem, std::span<const Interval> box);

/// The axes that some region of the problem's mission depends on, ascending.
std::vector<std::size_t> mission_axes(const Problem& problem);

/// Readings that together cover every state of the grid, found by halving it a few times.
std::set<Reading> possible_readings(const Problem& problem);

/// How far the true run has come with its formula.
using MissionStage = std::uint32_t;
using MissionStages = std::vector<MissionStage>;  ///< Ascending.

/// A node of an ordered decision diagram. A leaf has its value in `low`.
struct Branch {
  static constexpr std::uint32_t leaf = 0xFFFFFFFF;

  std::uint32_t variable = leaf;
  std::uint32_t low = 0;
  std::uint32_t high = 0;

  bool operator==(const Branch&) const = default;
};

/// The least deterministic automaton of a formula, for a reader who knows the true state.
///
/// It is found by progression: a stage is what the steps to come still owe, as a Boolean function
/// of the temporal clauses. These functions and the transitions are decision diagrams, so the work
/// does not double with each region.
class MissionMachine {
 public:
  static constexpr MissionStage lost = 0;  ///< No continuation satisfies the formula.
  static constexpr MissionStage won = 1;   ///< Every continuation does.

  /// Throws KeyError past the limit on modes.
  explicit MissionMachine(std::span<const Clause> clauses);

  /// The stage before step 0. It is 2, unless the formula is always or never true.
  MissionStage start() const { return start_; }
  std::size_t stages() const { return roots_.size(); }
  bool wins_at_end(MissionStage stage) const { return wins_at_end_[stage]; }
  /// Every stage that one step so read may lead to.
  MissionStages successors(std::span<const MissionStage> from, Reading reading) const;
  /// Up to `most` readings that surely lead from one stage to the other, each as unsure as it can
  /// be. If there are fewer, they cover every such step.
  std::vector<Reading> ways(MissionStage from, MissionStage to, std::size_t most) const;

 private:
  friend class StageOrder;

  MissionStage start_ = lost;
  std::vector<Branch> nodes_;
  std::vector<std::uint32_t> roots_;  ///< By stage.
  std::vector<bool> wins_at_end_;
};

/// Compares stages by the continuations that satisfy them, and remembers its findings.
class StageOrder {
 public:
  explicit StageOrder(const MissionMachine& machine) : machine_(machine) {}

  /// Whether whatever satisfies `hard` satisfies `easy`.
  bool is_within(MissionStage hard, MissionStage easy);
  /// Drops each stage that is met whenever another is.
  MissionStages hardest(const MissionStages& stages);
  /// Drops each stage that is met only when another is.
  MissionStages easiest(const MissionStages& stages);

 private:
  const MissionMachine& machine_;
  std::unordered_map<std::uint64_t, bool> within_;  ///< By pair of nodes.
};

}  // namespace surefoot
