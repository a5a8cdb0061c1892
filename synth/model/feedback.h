#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "synth/math/interval.h"

namespace surefoot {

/// output = clamp(offset + gain * measured state). Every number is a float.
struct LinearLaw {
  /// For each action and then for the command at rest, one per output.
  std::vector<std::vector<double>> offsets;
  /// Likewise, or one for them all. Each is by output, then state.
  std::vector<std::vector<double>> gains;

  bool empty() const { return offsets.empty(); }
  const std::vector<double>& gain(std::size_t action) const {
    return gains[gains.size() > 1 ? action : 0];
  }
  bool operator==(const LinearLaw&) const = default;
};

/// A fast loop between the policy and the plant. The problem's inputs are then commands to the
/// loop, and its equations read the loop's outputs.
struct Feedback {
  double tick = 0;  ///< Seconds between two outputs.
  std::vector<std::string> names;
  Box range;  ///< Floats.
  /// The states that a designed law steers, and their values: for each action, and then at rest.
  std::vector<std::size_t> tracked = {};
  std::vector<std::vector<double>> targets = {};
  LinearLaw law = {};  ///< Or else the user's own.
  /// That of a policy file that is being judged. It goes before both.
  LinearLaw deployed = {};
};

}  // namespace surefoot
