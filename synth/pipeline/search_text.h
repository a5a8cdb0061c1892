#pragma once

#include <string>
#include "synth/pipeline/attempt.h"

namespace surefoot {

/// The start of an attempt's line: its period and its cells.
std::string grid_text(const Problem& problem);
/// The whole of it.
std::string trial_text(const Problem& problem, const Trial& trial);

/// Whole lines: what to add to the file for the same policy without a search.
std::string lines_to_paste(const Problem& given, const Problem& found);
/// Such as ", true cells", where the analysis is not the simplest.
std::string analysis_text(const Problem& problem);

}  // namespace surefoot
