#pragma once

#include <cstddef>
#include <vector>

#include "synth/model/problem.h"
#include "synth/model/regions/labels.h"

namespace surefoot {

/// For each axis of the policy's grid, by how many cells at most the cell that the runtime finds
/// differs from that of the true state.
std::vector<std::size_t> sensor_radius(const Problem& problem);
/// The same in the cells of `grid`, a refinement of the policy's.
std::vector<std::size_t> sensor_radius(const Problem& problem, const Grid& grid);

/// From each policy cell's overlap with a region, that of all true states that may be measured in
/// the cell. `off_grid` is the overlap of the states beyond the grid's ends.
std::vector<Overlap> behind_measurement(const Problem& problem, std::vector<Overlap> cells,
                                        Overlap off_grid);

/// The labels that the runtime answers by: reached or violated only where every true state behind
/// the measured one is.
std::vector<Label> measured_labels(const Problem& problem);

}  // namespace surefoot
