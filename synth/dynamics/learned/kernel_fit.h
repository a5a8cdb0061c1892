#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "synth/dynamics/learned/gaussian_process.h"

namespace surefoot {

/// The parts of a kernel that are known.
struct PartialKernel {
  std::vector<double> length_scales;  ///< Empty if unknown.
  std::optional<double> signal;
  std::optional<double> noise;

  bool is_complete() const { return !length_scales.empty() && signal && noise; }
};

/// Chooses the unknown parts to maximize the marginal likelihood of the observations, or of 400
/// evenly spaced ones if there are more. Uses no randomness, and finds a local maximum.
/// It settles for the best so far as soon as `is_stopped` says so.
Kernel fit_kernel(const Observations& observations, const PartialKernel& known,
                  const std::function<bool()>& is_stopped = {});

}  // namespace surefoot
