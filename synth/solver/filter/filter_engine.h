#pragma once

#include "synth/solver/engine.h"

namespace surefoot {

/// For safety filters. Its policies have one layer, of GuardCodes. Every process of a cluster does
/// all of the work.
const SolverEngine& filter_engine();

}  // namespace surefoot
