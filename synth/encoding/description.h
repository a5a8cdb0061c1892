#pragma once

#include <string>
#include <vector>

#include "synth/encoding/blob.h"

namespace surefoot {

/// A row of a summary.
struct Fact {
  std::string label;
  std::string value;
};

/// What a policy is for, what it certifies and how large it is, in plain words.
std::vector<Fact> describe(const Blob& blob);

/// "71.6% are free, 3.5% guarded and 24.9% lost".
std::string shares_text(FilterShares shares);

}  // namespace surefoot
