#pragma once

#include <span>

#include "synth/math/expression.h"
#include "synth/model/grid.h"
#include "synth/model/specification.h"

namespace surefoot {

/// The states where a condition holds. Its variables are the states, and after them one for each of
/// `parts`, which is 1 in that area. A part is a list of boxes or a single shape.
///
/// A condition that spells closed boxes becomes those boxes, and one that never holds may become an
/// empty area. Throws InputError if the condition is seen to be undefined somewhere on the grid.
Area condition_area(const Expression& condition, std::span<const Area> parts, const Grid& grid);

}  // namespace surefoot
