#pragma once

#include "synth/encoding/blob.h"
#include "synth/pipeline/synthesize.h"

namespace surefoot {

/// Does all that `surefoot certify` does: bounds exactly this policy under `problem`, which need
/// not be the one that it was made for, on ever finer grids while that helps. The result's `policy`
/// has the file's bytes if `require` is met, and its `rejected` has them if not.
///
/// The cells are the policy's. So is the period, if the problem offers several. Throws InputError
/// if the states or the inputs differ.
Synthesis certify(const Problem& problem, const Blob& policy, const SynthesisOptions& options = {});

}  // namespace surefoot
