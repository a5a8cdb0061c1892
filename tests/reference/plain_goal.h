#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/model/mission/automaton.h"
#include "synth/model/regions/labels.h"
#include "tests/reference/plain_marginal.h"

namespace surefoot::reference {

/// How one bound scores a run. A *stage* is all that it remembers of the past, and a run starts in
/// stage 0. For a mission that is the chip's mode, which chooses the actions, and for the upper
/// bound also the mode of an automaton that is never behind the truth. Other goals have one stage.
class PlainGoal {
 public:
  struct Arrival {
    std::optional<double> value;  ///< If the run ends here.
    std::size_t stage = 0;        ///< If it goes on.
  };

  /// `grid` is the one that is analysed.
  PlainGoal(const Problem& problem, const Grid& grid, Side side);

  std::size_t stages() const { return chip_.modes() * truth_.modes(); }
  /// The run comes to `cell`, and is measured in the policy cell `measured`.
  Arrival arrive(std::size_t stage, std::size_t cell, std::size_t measured) const;
  /// The table of actions that a stage plays.
  std::size_t plan(std::size_t stage) const { return chip_.plan[stage / truth_.modes()]; }
  /// What a run is worth that is still going on after the last step.
  double value_at_end(std::size_t stage) const;

 private:
  const Specification& spec_;
  Side side_;
  std::vector<Label> labels_;
  Automaton chip_;
  Automaton truth_;
};

}  // namespace surefoot::reference
