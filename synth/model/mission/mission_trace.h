#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "synth/model/mission/mission.h"
#include "synth/model/regions/labels.h"

namespace surefoot {

/// Judges a run by the meaning of a mission's formula, and so shares nothing with the automata.
/// Making one is costly: restart it for the next run, and copy it for another thread.
class TraceJudge {
 public:
  explicit TraceJudge(const Mission& mission);

  void restart();
  /// Takes the regions that hold the next state, from step 0 on. Success if the formula is true
  /// however the run goes on or ends, failure if it is false likewise.
  Verdict add(RegionSet inside);
  /// Whether the formula is true if the run ends with the state added last.
  bool holds_at_end() const;

 private:
  /// Per clause, what the step before needs to know: 0 is false, 2 true, and 1 unknown.
  using Truths = std::vector<std::uint8_t>;

  Truths step_back(RegionSet inside, const Truths& later) const;
  std::uint8_t read_trace(Truths later) const;
  void list_futures(std::size_t regions);

  std::vector<Clause> clauses_;
  /// All that a continuation can make of the clauses, numbered; 0 is the run's end. Empty if there
  /// are too many. The future is then taken as unknown, which misses only a verdict that rests on a
  /// tautology, until the run ends.
  std::map<Truths, std::size_t> futures_;
  std::map<RegionSet, std::vector<std::size_t>> earlier_;  ///< Remembers `step_back`, by number.
  std::vector<std::uint8_t> outcomes_;                     ///< The formula's truth, by future.
  std::vector<RegionSet> trace_;                           ///< Only kept without `futures_`.
};

}  // namespace surefoot
