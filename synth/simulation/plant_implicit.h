#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace surefoot {

/// Steps of any length for a stiff equation: the Rosenbrock method of order 2 in Shampine and
/// Reichelt, "The MATLAB ODE Suite" (1997), with slopes by differences.
class ImplicitStepper {
 public:
  using Vector = std::vector<double>;
  using System = std::function<void(const Vector& state, Vector& slope)>;

  /// Sets where the next steps start. `nudges` are small changes of the coordinates.
  void linearize(const System& system, const Vector& state, const Vector& slope,
                 std::span<const double> nudges);
  /// Roughly the greatest magnitude of an eigenvalue there.
  double fastest_rate() const;

  /// Writes the state after `length`, its slope, and an estimate of its error.
  void step(const System& system, double length, Vector& end, Vector& end_slope, Vector& error);
  /// The state after a share of the latest step.
  void state_at(double share, Vector& result) const;

 private:
  /// Sets `inverse_` to that of I - factor * `jacobian_`.
  void invert(double factor);
  Vector solved(const Vector& right) const;

  Vector start_, slope_;
  std::vector<Vector> jacobian_, inverse_;  ///< By rows.
  Vector first_stage_, second_stage_;
  double length_ = 0;
};

}  // namespace surefoot
