#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

/// What has been proved of a problem's inner states and its feedback.
struct Loop {
  LinearLaw law;  ///< Empty without feedback.
  /// For the start, and then for each previous action: a box that holds the states at a decision.
  std::vector<Box> bounds;
  Term mean;              ///< One period of the closed loop, with the commands as its inputs.
  bool is_stuck = false;  ///< Whether no grid can help: no change is allowed after the first.
  // Whole lines, for people.
  std::string design;   ///< What was designed, and how it fares.
  std::string trouble;  ///< Why some changes of command count as lost; else empty.
};

/// Whether it has inner states or feedback.
bool has_loop(const Problem& problem);
/// The names of what the equations read besides states and disturbances.
const std::vector<std::string>& plant_inputs(const Problem& problem);
/// In a period; 1 without feedback.
std::size_t ticks_in_period(const Problem& problem);
/// The most by which an output differs from the exact one for the true reading, while the states
/// are in their ranges: in any order of operations, fused or not, with or without subnormal
/// numbers.
double output_rounding(const Box& readings, double offset, const double* gains);
/// Holds every reading of a state in its range.
Box reading_range(const Problem& problem);

/// The grid's range, but on inner axes a hair more than the initial box.
Box inner_start(const Problem& problem);
/// `grid` with its inner axes narrowed to where the states are at a decision: after one previous
/// action, or after any. Without `problem.loop` that is a guess.
Grid narrowed(const Problem& problem, const Grid& grid, std::optional<std::size_t> memory = {});

/// Throws KeyError unless its inner states and its feedback fit the rest.
void validate_loop(const Problem& problem);

}  // namespace surefoot
