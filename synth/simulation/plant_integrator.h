#pragma once

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/flow.h"
#include "synth/model/problem.h"
#include "synth/simulation/plant_implicit.h"

namespace surefoot {

/// What errors and motions on an axis are measured in: a cell, or a like share of an inner state's
/// range.
inline double resolution(const Axis& axis) {
  return axis.cell(0).width() / (axis.is_inner() ? 64 : 1);
}

/// Follows a differential equation through one period, by Dormand and Prince's method of order 5,
/// or by an implicit one once the equation proves stiff.
/// The motion comes in arcs, one per step of the method, which can be read at any instant.
class Integrator {
 public:
  /// The problem must have a period, and outlive the integrator.
  explicit Integrator(const Problem& problem);

  /// Starts a period at time 0.
  void start(const Flow& flow, std::span<const double> state, std::size_t action);
  /// Holds these from now on. `push` is added to the derivative, and may be empty. They must
  /// outlive the arcs that follow.
  void drive(std::span<const double> input, std::span<const double> disturbance,
             std::span<const double> push);
  /// About the greatest eigenvalue at the period's start, in size.
  double fastest_rate(std::span<const double> input, std::span<const double> disturbance);
  /// Adds one arc, which ends at `until` at the latest. False if the motion can't be continued,
  /// because it is unbounded or undefined. Throws InputError if it takes too many steps.
  bool step(double until);

  /// The latest arc's stretch of time.
  Interval arc() const { return arc_; }
  /// The state at its start, and at its end.
  const std::vector<double>& first_state() const { return first_; }
  const std::vector<double>& state() const { return last_; }
  /// The state at one of its instants. `result` has one entry per axis.
  void state_at(double time, std::vector<double>& result) const;
  /// By axis, about how far it moves.
  const std::vector<double>& travel() const { return travel_; }

 private:
  void derivative(const std::vector<double>& state, std::vector<double>& result) const;
  double relative_error() const;
  void count_attempt(bool accepted);
  void measure_travel();
  void linearize(const std::vector<double>& state, const std::vector<double>& slope);
  /// Turns to the implicit method if the steps are short only to stay stable, and prepares it.
  void heed_stiffness();

  const Problem& problem_;
  double period_;
  const Flow* flow_ = nullptr;
  Point point_;
  std::span<const double> push_;
  boost::numeric::odeint::runge_kutta_dopri5<std::vector<double>> stepper_;
  ImplicitStepper implicit_;
  bool is_stiff_ = false;
  Interval arc_;
  std::vector<double> first_, first_slope_, last_, last_slope_, error_, travel_;
  double length_;         ///< Of the next step.
  double tolerance_ = 0;  ///< Per step, in cells.
  std::size_t attempts_ = 0;
  std::size_t rejections_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace surefoot
