#pragma once

#include "synth/formats/problem_file.h"
#include "synth/formats/toml_entry.h"

namespace surefoot {

/// From the whole file, once `problem` has been read from it and validated.
Wording read_wording(const TomlEntry& top, const Problem& problem, const Overrides& overrides);

}  // namespace surefoot
