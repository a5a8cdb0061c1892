#pragma once

#include "synth/pipeline/search.h"

namespace surefoot {

/// Finds the filter with the greatest free share that meets the requirement and fits, as far as the
/// effort allows. Cells that are given stay, unless `max_bytes` has room only for fewer.
Found search_filter(const Problem& problem, const Context& context);

}  // namespace surefoot
