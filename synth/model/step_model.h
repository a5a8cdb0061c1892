#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

/// Whether there is a sensor error of either kind.
bool has_sensor(const Problem& problem);
/// Whether a sensor's error is kept on measured cells. False if there is none.
bool keeps_measured_cells(const Problem& problem);
/// Whether a step is modelled as in docs/method.md#tubes, and not by marginals.
bool uses_tubes(const Problem& problem);
/// Whether a mean, a spread or a weight is known only cell by cell.
bool has_tables(const Problem& problem);

/// The number of previous actions that values are kept for. If it is above 1, the first stands for
/// the start, and each other for the action before its number.
std::size_t memories(const Problem& problem);
/// Whether `solver.memory` leaves it open if they are.
bool may_choose_memory(const Problem& problem);
/// Holds the input that acts until the delay is over: after one previous action, or after any.
Box held_inputs(const Problem& problem, std::optional<std::size_t> memory);

/// `solver.risk`, or its default.
double run_risk(const Problem& problem);
/// One step's share of that. Half is the sensor's; see `reading_risk`.
double step_risk(const Problem& problem);
/// The part of that for the Gaussian parts of its flows.
inline double flow_risk(const Problem& problem) { return step_risk(problem) / 8; }

/// `problem` with each way to analyse it that its settings leave open, the most promising first.
/// Where the cells are open too, the memory is left to their choice.
std::vector<Problem> analyses(const Problem& problem);

}  // namespace surefoot
