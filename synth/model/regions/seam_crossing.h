#pragma once

#include <optional>
#include <string>

#include "synth/math/expression.h"
#include "synth/model/grid.h"

namespace surefoot {

/// If a condition has an edge beyond the seam of a periodic axis, which the wrapped state never
/// meets, a warning that continues the condition's key. It samples, so it may miss a small region.
/// The variables are those of `condition_area`.
std::optional<std::string> seam_warning(const Expression& condition, const Grid& grid);

}  // namespace surefoot
