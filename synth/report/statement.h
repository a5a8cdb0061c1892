#pragma once

// What a report states in words, for whoever must approve the system.

#include <optional>
#include <string>
#include <vector>

#include "synth/encoding/blob.h"

namespace surefoot {

/// One sentence: from where, what, for how long, and with what chance. `initial` are the bounds
/// from the problem's initial box, and `best` is the best lower bound of any cell.
std::string claim_text(const Problem& problem, std::optional<Interval> initial, double best);

/// The system, its noise and timing, its parameters as set, and its regions.
std::vector<Fact> model_facts(const Problem& problem);

/// What must hold of the real system for the claim to carry over: only what applies to `problem`.
std::vector<std::string> assumptions_of(const Problem& problem);

/// The command that proves the claim again. `policy_file` may be empty.
std::string check_command(const Problem& problem, std::string policy_file);

}  // namespace surefoot
