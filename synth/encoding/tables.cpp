#include "synth/encoding/tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <utility>

#include "synth/encoding/layer_stream.h"
#include "synth/encoding/layout_search.h"
#include "synth/model/filter.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// The entries that a search may visit. Only the actions are worth much: they can't be left out.
constexpr std::size_t action_effort = std::size_t{1} << 24U;
constexpr std::size_t bound_effort = std::size_t{1} << 20U;

PackedTable pack(const TableSource& source, std::size_t effort) {
  return source.layers * source.cells <= effort / 4 ? pack_searching(source, effort)
                                                    : pack_streaming(source);
}

/// Gives a table of two aligned layers a first level, which picks the second for the last of so
/// many `layers`. False if the index is too short for that.
bool pick_between_two(PackedTable& table, std::size_t layers) {
  if (layers * table.layer_stride > std::size_t{1} << 31U) return false;
  table.add_level(layers, 2, static_cast<unsigned>(std::countr_zero(table.layer_stride)));
  for (std::size_t layer = 1; layer <= layers; ++layer) table.push(layer == layers ? 1 : 0);
  std::rotate(table.levels.begin(), table.levels.end() - 1, table.levels.end());
  return true;
}

/// `shape` is the grid's, after the plans and the previous actions if there are any.
PackedTable pack_layers(const std::vector<std::size_t>& shape, std::size_t cells,
                        const Inputs& inputs, const Schedule& policy,
                        std::span<const Label> labels) {
  const auto count = static_cast<std::uint32_t>(inputs.actions());
  const bool has_choice = count > 1 && policy.layers() > 0;
  if (!has_choice && labels.empty()) return {};
  const auto layer = [&](std::size_t index) {
    std::vector<std::uint32_t> entries(cells);
    if (has_choice) std::ranges::copy(policy.layer(index), entries.begin());
    if (std::ranges::max(entries) >= count) {
      throw std::invalid_argument("the solution has an action that this problem lacks");
    }
    for (std::size_t first = 0; !labels.empty() && first < cells; first += labels.size()) {
      for (std::size_t cell = 0; cell < labels.size(); ++cell) {
        if (labels[cell].reached()) entries[first + cell] = count;
        if (labels[cell].violated()) entries[first + cell] = count + 1;
      }
    }
    return entries;
  };
  const std::size_t layers = policy.layers();
  if (has_choice && layers > 4 && policy.has_two_phases()) {
    const auto either = [&](std::size_t index) { return layer(index * (layers - 1)); };
    PackedTable table =
        pack({shape, cells, 2, either, PackedTable::max_levels - 1, true}, action_effort);
    if (table.layer_stride == 0 || pick_between_two(table, layers)) return table;
  }
  return pack({shape, cells, has_choice ? layers : 1, layer}, action_effort);
}

void require_index(bool fits, const Problem& problem, const Automaton& automaton) {
  if (fits) return;
  throw InputError(
      fmt::format("a policy file can't hold {} cells in each of a mission's {} modes; use fewer "
                  "cells or a simpler formula",
                  problem.grid.cells(), automaton.modes()));
}

/// The mode is the index's lowest bits. So the first levels find the cell's letter, and the last is
/// the table of transitions. The avoid set has a letter of its own.
PackedTable pack_next_modes(const Problem& problem, std::span<const Label> labels,
                            const Automaton& automaton) {
  const Grid& grid = problem.grid;
  const auto letters = [&](std::size_t) {
    std::vector<std::uint32_t> entries(automaton.cell_letters.begin(),
                                       automaton.cell_letters.end());
    for (std::size_t cell = 0; cell < labels.size(); ++cell) {
      if (labels[cell].violated()) entries[cell] = static_cast<std::uint32_t>(automaton.letters);
    }
    return entries;
  };
  PackedTable table =
      pack({grid.shape(), grid.cells(), 1, letters, PackedTable::max_levels - 1}, action_effort);

  const auto modes = static_cast<std::uint32_t>(automaton.modes());
  const unsigned shift = PackedTable::width_for(modes);
  std::size_t largest = 0;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    largest += table.strides[axis] * (grid.axis(axis).cells() - 1);
    table.strides[axis] <<= shift;
  }
  require_index(largest >> (32 - shift) == 0, problem, automaton);
  if (table.levels.empty()) std::ranges::fill(table.strides, 0);
  table.layer_stride = 1;
  for (PackedTable::Level& level : table.levels) {
    level.shift = static_cast<std::uint8_t>(level.shift + shift);
  }
  table.add_level((automaton.letters + 1) << shift, modes + 2, 0);
  for (std::size_t letter = 0; letter <= automaton.letters; ++letter) {
    for (std::size_t mode = 0; mode >> shift == 0; ++mode) {
      const Mode next = mode < modes && letter < automaton.letters
                            ? automaton.transitions[mode * automaton.letters + letter]
                            : Automaton::lost;
      table.push(next == Automaton::won ? modes : next == Automaton::lost ? modes + 1 : next);
    }
  }
  return table;
}

/// A level less than the format allows keeps a tick short.
PolicyTables pack_filter(const Problem& problem, const Schedule& policy) {
  const GuardCodes codes = guard_codes(problem);
  const std::vector<Action> table = policy.layers() == 1 ? policy.layer(0) : std::vector<Action>();
  if (table.size() != problem.grid.cells() || std::ranges::max(table) >= codes.size())
    throw std::invalid_argument("the solution's policy is no filter for this problem");
  PolicyTables tables;
  std::vector<std::uint32_t> entries;
  std::vector<std::uint32_t> numbers(codes.size(), UINT32_MAX);
  for (const Action code : table) {
    if (numbers[code] == UINT32_MAX) {
      numbers[code] = static_cast<std::uint32_t>(tables.backups.size());
      const Guard guard = codes.guard(code);
      tables.backups.push_back(
          static_cast<std::uint32_t>(guard.action) << 16U | holds_of(problem)[guard.hold] << 2U |
          (guard.kind == CellKind::free ? 2U : 0U) | (guard.kind != CellKind::lost ? 1U : 0U));
    }
    entries.push_back(numbers[code]);
  }
  const auto layer = [&](std::size_t) { return std::move(entries); };
  tables.actions = pack({problem.grid.shape(), table.size(), 1, layer, PackedTable::max_levels - 1},
                        2 * action_effort);
  return tables;
}

}  // namespace

PackedTable pack_bounds(const Grid& grid, std::vector<std::uint32_t> numbers) {
  const auto layer = [&](std::size_t) { return std::move(numbers); };
  return pack({grid.shape(), grid.cells(), 1, layer}, bound_effort);
}

PolicyTables pack_policy(const Problem& problem, const Schedule& policy,
                         std::span<const Label> labels, const Automaton* automaton) {
  if (problem.filter) return pack_filter(problem, policy);
  const std::size_t plain = (automaton != nullptr ? automaton->plans : 1) * problem.grid.cells();
  const std::size_t each_previous = problem.inputs.actions() + 1;
  const std::size_t remembered =
      policy.cells() == plain * each_previous ? each_previous : memories(problem);
  const std::size_t places = plain * remembered;
  const std::size_t most_layers = problem.spec.horizon.value_or(1);
  if (policy.layers() > most_layers ||
      (most_layers > 0 && (policy.layers() == 0 || policy.cells() != places))) {
    throw std::invalid_argument("the solution's policy is not for this grid and horizon");
  }
  std::vector<std::size_t> shape = problem.grid.shape();
  if (remembered > 1) shape.insert(shape.begin(), remembered);
  if (automaton != nullptr) shape.insert(shape.begin(), automaton->plans);
  PolicyTables tables;
  tables.actions = pack_layers(shape, places, problem.inputs, policy,
                               automaton != nullptr ? std::span<const Label>() : labels);
  const auto take_stride = [&strides = tables.actions.strides]() -> std::size_t {
    if (strides.empty()) return 0;
    const std::size_t stride = strides.front();
    strides.erase(strides.begin());
    return stride;
  };
  const std::size_t plan_stride = automaton != nullptr ? take_stride() : 0;
  const std::size_t memory_stride = remembered > 1 ? take_stride() : 0;
  std::size_t greatest = (remembered - 1) * memory_stride;
  if (automaton != nullptr) {
    greatest += (automaton->plans - 1) * plan_stride;
    require_index(greatest <= INT32_MAX, problem, *automaton);
    tables.next_modes = pack_next_modes(problem, labels, *automaton);
    for (std::size_t mode = 0; mode < automaton->modes(); ++mode) {
      tables.modes.push_back(static_cast<std::uint32_t>(2 * automaton->plan[mode] * plan_stride) +
                             (automaton->wins_at_end[mode] ? 1 : 0));
    }
  }
  if (memory_stride == 0) return tables;
  if (greatest > INT32_MAX)
    throw InputError("a policy file can't hold a table of this size for each previous action");
  tables.memory_stride = static_cast<std::uint32_t>(memory_stride);
  tables.greatest_offset = static_cast<std::uint32_t>(2 * greatest);
  return tables;
}

}  // namespace surefoot
