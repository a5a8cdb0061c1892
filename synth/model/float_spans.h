#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/model/float_edges.h"

namespace surefoot {

/// The edges by which the runtime finds the cell on axis `index`: see `spans` and `edges` in
/// schemas/policy.fbs. `sensor_error` may be empty. Throws InputError if floats can't hold the
/// turns of a periodic axis.
std::vector<float> span_edges(const Grid& grid, std::size_t index,
                              std::span<const double> sensor_error, const EdgeShifts& shifts = {});

/// The shifts that make `span_edges` give `edges` on that axis, if any do.
std::optional<std::vector<std::int8_t>> shifts_giving(const Grid& grid, std::size_t index,
                                                      std::span<const double> sensor_error,
                                                      std::span<const float> edges);

}  // namespace surefoot
