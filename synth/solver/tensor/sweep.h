#pragma once

#include <cstdint>

#include "synth/solver/kernels.h"

namespace surefoot {

/// One step of expectation, for many action-cell pairs.
struct Sweep {
  Measure measure;
  const double* values;        ///< By cell, in TensorMemory.
  const std::uint8_t* wanted;  ///< By pair; null for all. Other pairs' results are unspecified.
  double* results;             ///< By pair.
};

}  // namespace surefoot
