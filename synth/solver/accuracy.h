#pragma once

#include "synth/model/problem.h"

namespace surefoot {

/// What the frontier engine may give up of a bound for speed and size. Any accuracy is sound.
struct Accuracy {
  double slack = Settings().precision;  ///< About what skipping small changes costs in all.
  /// Whether one table for all steps, and bounds that pack well, are worth a few slacks more.
  bool is_coarse = false;

  bool operator==(const Accuracy&) const = default;
};

/// A hundredth of what `require` leaves to spare, and at most 1e-4.
Accuracy coarse_accuracy(const Problem& problem);
/// Coarse for a problem with a period, a requirement, a cost or a stay, and otherwise `precision`.
Accuracy usual_accuracy(const Problem& problem, double precision);

}  // namespace surefoot
