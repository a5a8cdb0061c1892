#pragma once

#include "synth/solver/filter/kept_cells.h"

namespace surefoot {

/// By cell: one of its choices among the `candidates`, as a code, such that the table packs well.
std::vector<std::uint16_t> pick_guards(const Problem& problem, const std::vector<Guard>& candidates,
                                       const GuardChoices& choices);

}  // namespace surefoot
