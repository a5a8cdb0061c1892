#pragma once

#include "synth/model/problem.h"

namespace surefoot {

/// A problem's objective in one form. A policy's *merit* is the least chance of what it aims for:
/// success, or for `minimize` failure. More merit is always better.
class Aim {
 public:
  explicit Aim(const Problem& problem)
      : is_success_(problem.spec.objective == Objective::maximize),
        required_(problem.settings.require) {}

  bool is_success() const { return is_success_; }
  /// Of bounds on the chance of success: the one that the policy optimizes, and the other.
  double own_bound(Interval success) const { return is_success_ ? success.lower : success.upper; }
  double other_bound(Interval success) const { return is_success_ ? success.upper : success.lower; }
  /// Turns a chance of success into a merit, and back.
  double turned(double chance) const { return is_success_ ? chance : 1 - chance; }
  double merit(Interval success) const { return turned(own_bound(success)); }
  /// The merit that meets the requirement; 0 if there is none.
  double enough() const { return required_ ? turned(*required_) : 0; }
  /// Whether a chance of success is as required. Unlike comparing merits, this rounds nothing.
  bool accepts(double chance) const {
    return !required_ || (is_success_ ? chance >= *required_ : chance <= *required_);
  }

 private:
  bool is_success_;
  std::optional<double> required_;
};

}  // namespace surefoot
