#pragma once

#include <optional>
#include <string>
#include <vector>

#include "synth/abstraction/outline.h"
#include "synth/model/objective.h"
#include "synth/solver/solver.h"

namespace surefoot {

/// The bound on success that the policy optimizes, rounded to its safe side: "0.9912", and "at
/// least 0.9912".
std::string own_bound_digits(const Aim& aim, double bound);
std::string own_bound_text(const Aim& aim, double bound);

/// "40 x 40 = 1,600 cells, 9 actions, 10 steps", and the refined grid if there is one.
std::string size_text(const Problem& problem);

/// The states' names in an order of removal, which may be empty for the default.
std::vector<std::string> axis_names(const Grid& grid, const std::vector<std::size_t>& order);

/// A sentence if the order was left at its default and another would save much time.
std::optional<std::string> order_advice(const Problem& problem, const Outline& outline,
                                        SolverOptions options);

std::string memory_shortage_text(double needed, double available);

/// What is certified, in plain words. `initial` bounds the chance of success from the initial box.
std::string certificate_text(const Problem& problem, const Solution& solution,
                             std::optional<Interval> initial);

}  // namespace surefoot
