#pragma once

#include <string>

#include "synth/simulation/simulation.h"

namespace surefoot {

/// The enumerator's name.
std::string starts_name(Starts starts);

/// One sentence on how the runs stand to the certified bounds.
std::string tally_verdict(const Tally& tally);
/// The same, unless the policy was certified for another problem than the loop's. It then says so.
std::string tally_verdict(const ClosedLoop& loop, const Tally& tally);

/// The lines that `simulate` and `hil` print about the runs, but for that sentence.
std::string tally_text(const ClosedLoop& loop, const Tally& tally);

}  // namespace surefoot
