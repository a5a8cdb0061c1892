#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "synth/simulation/simulation.h"

namespace surefoot {

/// One sentence on how the runs stand to the certified bounds.
std::string tally_verdict(const Tally& tally);

/// The lines that `simulate` and `hil` print about the runs, but for that sentence.
std::string tally_text(const ClosedLoop& loop, const Tally& tally);

/// The keys that the two share.
nlohmann::ordered_json tally_json(const ClosedLoop& loop, const Tally& tally);

}  // namespace surefoot
