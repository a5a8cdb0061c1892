#pragma once

#include "synth/formats/toml_entry.h"
#include "synth/model/problem.h"

namespace surefoot {

/// The tick and the outputs of [feedback], which expressions need to know.
Feedback read_outputs(const TomlEntry& table);

/// Its `track` or `law`, for a problem that has its states, its commands and the definitions.
void read_law(const TomlEntry& table, const Problem& problem, Feedback& feedback);

}  // namespace surefoot
