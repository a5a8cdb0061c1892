#pragma once

#include <string>
#include <vector>

#include "synth/encoding/blob.h"
#include "synth/solver/options.h"
#include "synth/support/progress.h"

namespace surefoot {

struct ForeignBounds {
  Solution solution;
  std::vector<std::string> warnings;
};

/// Bounds the policy file, as the runtime plays it, under any problem that it fits and that has its
/// cells. No bound in the file is read. Where the runtime gives no action although the run has not
/// been won, the run is lost. The problem's settings say how to analyse it.
ForeignBounds bound_foreign_policy(const Problem& problem, const Blob& blob, const Cluster& cluster,
                                   const Progress& progress);

/// `problem` with the settings that such a policy needs.
Problem suited_to(Problem problem, const Blob& blob);

}  // namespace surefoot
