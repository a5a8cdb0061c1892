#pragma once

#include <surefoot/policy.h>

#include <cstdint>

#include "synth/math/interval.h"

namespace surefoot {

// Rounding a quotient can't cross the certified bound, which is a double itself.
inline Interval as_probabilities(Guarantee guarantee) {
  return {guarantee.lower / double{certain}, guarantee.upper / double{certain}};
}

inline Guarantee from_chances(std::uint32_t success, std::uint32_t failure) {
  return {static_cast<std::uint16_t>(success), static_cast<std::uint16_t>(certain - failure)};
}

}  // namespace surefoot
