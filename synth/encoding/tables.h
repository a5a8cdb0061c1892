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

/// As in schemas/policy.fbs.
struct PolicyTables {
  PackedTable actions;
  PackedTable next_modes;
  std::vector<std::uint32_t> modes;
  std::uint32_t memory_stride = 0;
  std::uint32_t greatest_offset = 0;
  std::vector<std::uint32_t> backups = {};
};

/// Without a mission's `automaton`, the actions also mark the cells that need none, so that a
/// lookup has only one table to read. `labels` may be empty.
PolicyTables pack_policy(const Problem& problem, const Schedule& policy,
                         std::span<const Label> labels, const Automaton* automaton);

}  // namespace surefoot
