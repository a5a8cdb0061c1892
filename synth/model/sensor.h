#pragma once

#include <cstddef>
#include <vector>

#include "synth/model/problem.h"
#include "synth/model/regions/labels.h"

namespace surefoot {

/// By axis, how far a reading is from the true state, but for `reading_risk` and before it is
/// rounded to a float. Empty if there is no sensor error.
std::vector<double> sensor_window(const Problem& problem);
/// At least the chance that one reading is farther off.
double reading_risk(const Problem& problem);
/// At least what rounding to a float adds to that on an axis, an edge's shift included.
double rounding_margin(const Axis& axis);

/// For each axis of `grid`, a refinement of the policy's, by how many cells at most a reading's
/// cell differs from that of the true state.
std::vector<std::size_t> window_radius(const Problem& problem, const Grid& grid);
/// The same from the cell that a value is kept on: all 0 if that is the measured one.
std::vector<std::size_t> sensor_radius(const Problem& problem, const Grid& grid);
std::vector<std::size_t> sensor_radius(const Problem& problem);

/// For tubes, by axis: how far beyond a cell lie the true states that its value speaks for. Empty
/// for marginals.
std::vector<double> cell_margins(const Problem& problem);
/// The labels of those states, which the values go by. `grid` is the one that is analysed.
/// Inner states are where they may be after one previous action, or after any.
std::vector<Label> value_labels(const Problem& problem, const Grid& grid,
                                std::optional<std::size_t> memory = {});
/// The same for any, or else for each in turn if the reach set reads an inner state.
std::vector<Label> labels_by_memory(const Problem& problem, const Grid& grid);

/// From each policy cell's overlap with a region, taken with `cell_margins`, that of all true
/// states that may be measured in the cell. `off_grid` is the overlap of the states beyond the
/// grid's ends.
std::vector<Overlap> behind_measurement(const Problem& problem, std::vector<Overlap> cells,
                                        Overlap off_grid);

/// The labels that the runtime answers by: reached or violated only where every true state behind
/// the measured one is. They are laid out as `labels_by_memory`.
std::vector<Label> measured_labels(const Problem& problem);

}  // namespace surefoot
