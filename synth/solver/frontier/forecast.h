#pragma once

#include <vector>
#include "synth/solver/frontier/choosing.h"

namespace surefoot {

/// Follows the value from the initial box while actions are chosen, and stops the sweeps when it
/// can't be enough.
class Forecast {
 public:
  /// Keeps references to its arguments, and sets the planner's limit.
  Forecast(Planner& planner, const Choice& choice, const WorkLimit& limit);

  /// Call it after each sweep.
  void update();
  Estimate estimate() const;
  /// Whether the finished choice may meet the requirement, so that a proof is worth its work.
  bool is_hopeful() const;

 private:
  double start() const;

  Planner& planner_;
  const Choice& choice_;
  bool rises_;
  double given_mean_;  ///< Of the values before any sweep.
  std::vector<double> starts_;
  double outlook_ = 1;
  double hopeful_work_;
  double patient_work_;
  double work_ = 0;  ///< Up to the last sweep.
  std::vector<double>
      drops_;  ///< By sweep: the largest.  ///< The limit once the start's value is enough.
  bool is_sure_to_miss_ = false;
};

}  // namespace surefoot
