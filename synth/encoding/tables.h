#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "synth/encoding/packed_table.h"
#include "synth/model/mission/automaton.h"
#include "synth/model/regions/labels.h"
#include "synth/solver/schedule.h"

namespace surefoot {

/// A number for each cell.
PackedTable pack_bounds(const Grid& grid, std::vector<std::uint32_t> numbers);

/// The table also marks the cells that need no action, so that a lookup has only one to read.
/// `labels` may be empty.
PackedTable pack_actions(const Problem& problem, const Schedule& policy,
                         std::span<const Label> labels);

/// As in schemas/policy.fbs.
struct MissionTables {
  PackedTable actions;
  PackedTable next_modes;
  std::vector<std::uint32_t> modes;
};

MissionTables pack_mission(const Problem& problem, const Schedule& policy,
                           std::span<const Label> labels, const Automaton& automaton);

}  // namespace surefoot
