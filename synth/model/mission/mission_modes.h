#pragma once

#include <cstdint>
#include <vector>

#include "synth/model/mission/automaton.h"
#include "synth/model/mission/mission_machine.h"

namespace surefoot {

/// What a cell says about the true state.
struct Valuation {
  Reading reading;
  bool may_have_failed = false;  ///< By being in the avoid set, or off the grid.
};

/// A grid's cells by what they say.
struct Valuations {
  std::vector<Valuation> distinct;
  std::vector<Letter> of_cell;  ///< Places in `distinct`.
};

/// See `chip_automaton`. Unless the run `can_end`, it is won only in finite time.
Automaton cautious_modes(const MissionMachine& machine, Valuations valuations, bool can_end);

/// See `hopeful_automaton`.
Automaton hopeful_modes(const MissionMachine& machine, Valuations valuations, bool can_end);

/// Whether some sequence of letters leads to a win.
bool can_be_won(const Automaton& automaton);

}  // namespace surefoot
