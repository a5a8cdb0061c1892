#pragma once

#include <optional>
#include <span>

#include "synth/math/expression.h"
#include "synth/model/grid.h"
#include "synth/model/specification.h"

namespace surefoot {

/// A union of boxes that may lack some of their faces.
struct SpelledBoxes {
  /// An end that is left out is written as the double beside it. Sides on periodic axes lie within
  /// the range, or are unbounded.
  Region boxes;
  bool closed = true;  ///< No end is left out, and no box is flat.
};

/// The boxes that a condition spells, if it only bounds single states and they are not too many.
/// The arguments are those of `condition_area`.
std::optional<SpelledBoxes> spelled_boxes(const Expression& condition, std::span<const Area> parts,
                                          const Grid& grid);

}  // namespace surefoot
