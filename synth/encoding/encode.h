#pragma once

#include <cstdint>
#include <vector>

#include "synth/model/mission/automaton.h"
#include "synth/model/problem.h"
#include "synth/model/regions/labels.h"
#include "synth/solver/solution.h"

namespace surefoot {

/// Which bounds a blob holds for each cell.
enum class StoredBounds {
  both,
  optimized,  ///< The lower one, or the upper one for `minimize`.
  none,
  initial,  ///< None, but both for the initial box as a whole.
};

struct EncodeOptions {
  StoredBounds bounds = StoredBounds::both;
  /// What `measured_labels` and `chip_automaton` give, if the caller has them; they save time.
  const std::vector<Label>* labels = nullptr;
  const Automaton* automaton = nullptr;
  bool is_described = true;  ///< Whether it says its goal in words, and its parameters.
};

/// Whether a table can hold a bound for each cell.
bool can_store_bounds(const Grid& grid);

/// Throws InputError if it is plain before the solve that the format can't hold the policy.
void require_storable(const Problem& problem);

/// The policy file for a solution. The same arguments give the same bytes. Throws InputError if
/// the format can't hold it.
std::vector<std::uint8_t> encode(const Problem& problem, const Solution& solution,
                                 const EncodeOptions& options = {});

}  // namespace surefoot
