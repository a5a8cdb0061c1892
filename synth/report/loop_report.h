#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "synth/simulation/simulation.h"

namespace surefoot {

/// The page for a loop, with its first runs. `result` is what the command prints for people.
std::string loop_report(const ClosedLoop& loop, const std::string& result);

/// The page for a new policy, with sample runs if the system can be sampled.
std::string synthesis_report(const Problem& problem, const Solution& solution,
                             const std::vector<std::uint8_t>& policy, const std::string& result,
                             const std::string& policy_file = {});

}  // namespace surefoot
