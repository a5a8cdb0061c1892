// What docs/method.md#tubes makes of a problem: how its risk is spent, and which noise lands where.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/abstraction/shared_landings.h"
#include "synth/model/flow.h"

namespace surefoot {

/// Whether the path's risk covers the state at the period's end.
bool ends_on_path(const Problem& problem, const Component& component);

/// None unless the component has a diffusion or a delay.
std::optional<Interference> interference_in(const Problem& problem, const Component& component,
                                            std::optional<std::size_t> memory);
/// Whether one tube serves all previous actions: their paths differ little, and it tells their ends
/// apart.
bool shares_tubes(const Problem& problem);
/// For Images::end, from that tube.
Box held_offsets(const Problem& problem, std::size_t memory);

/// The least of a RiskScale.
double least_path_risk(const Problem& problem);
/// What every step gives up besides its path's risk and its landings' tails.
double tube_risk(const Problem& problem);

/// Whether the noises with which the axes land are independent of each other.
bool has_independent_noise(const Problem& problem, const Component& component);
/// All but `rounds` and `threads`.
SharedLandings::Options landing_options(const Problem& problem, const Abstraction& begun,
                                        const Component& component, std::size_t axis);
/// From a tube's end, and the spread of the noise that is added there.
Law landing_law(const Component& component, const Law& end, Interval spread, bool is_independent);

/// See SharedTransitions::goal.
std::vector<double> hidden_goal(const Problem& problem, const Abstraction& begun);

}  // namespace surefoot
