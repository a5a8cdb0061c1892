#pragma once

#include <string>
#include <vector>

#include "synth/formats/toml_entry.h"
#include "synth/model/problem.h"

namespace surefoot {

/// Reads [dynamics], or the tables of [[dynamics]], for a problem that has everything else.
std::vector<Component> read_dynamics(const TomlEntry& entry, const Problem& problem);

/// The states, the inputs and the disturbances: what an expression may read, in order.
std::vector<std::string> variable_names(const Problem& problem);
/// The same, and then the commands if there is feedback.
std::vector<std::string> all_variable_names(const Problem& problem);

}  // namespace surefoot
