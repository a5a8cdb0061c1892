#pragma once

#include <optional>
#include <span>
#include <vector>

#include "synth/model/problem.h"
#include "synth/simulation/tally.h"

namespace surefoot {

class Integrator;

/// Moves each periodic coordinate into its range by whole turns.
void wrap_state(const Grid& grid, std::span<double> state);

/// The distance from `x` to a side of a box, which is negative within it.
double side_clearance(Interval side, const Axis& axis, double x);

/// Where a path fails.
struct Mishap {
  Ending ending;
  double time;
};

/// Judges states and paths against the regions as the user wrote them. It is the solver's check, so
/// it uses none of the solver's geometry: no box is trimmed and no face is moved to a grid line.
class Referee {
 public:
  /// The problem must outlive the referee.
  explicit Referee(const Problem& problem);

  /// A periodic coordinate may lie in any turn.
  bool is_in(const Region& boxes, const Shapes& shapes, std::span<const double> state);
  /// From now on it is a failure to be outside the area of the problem's stay.
  void begin_stay() { stay_ = problem_.spec.stay ? &problem_.spec.stay->area : nullptr; }

  /// `left_grid`, `hit_avoid`, `left_reach`, or none.
  std::optional<Ending> failure_at(std::span<const double> state);
  /// The same between two decisions, where to graze the grid's end is no failure.
  std::optional<Ending> failure_between(std::span<const double> state);
  /// False only if there is none within `reach` of the state, on every axis.
  bool may_fail_near(std::span<const double> state, std::span<const double> reach);
  /// A failure at some instant of the integrator's latest arc.
  std::optional<Mishap> failure_along(const Integrator& motion);

 private:
  std::span<const double> wrapped(std::span<const double> state);
  std::optional<Ending> failure_in_regions(std::span<const double> state);
  /// About how far within the stay's area, on any scale.
  double depth(std::span<const double> state);
  bool may_leave_stay(std::span<const double> state, std::span<const double> reach);
  bool is_near(const Box& box, const Integrator& motion) const;
  /// Sets `middle_` and `reach_`.
  void surround(std::span<const double> state, std::span<const double> reach);
  void sample(const Integrator& motion);
  template <class Clearance, class Holds>
  std::optional<double> first_contact(const Integrator& motion, Clearance clearance, Holds holds);

  const Problem& problem_;
  const Area* stay_ = nullptr;
  std::vector<double> moved_;
  std::vector<double> wrapped_;
  std::vector<double> probe_;
  std::vector<double> middle_;  ///< Of the arc, wrapped.
  std::vector<double> reach_;   ///< By axis: how far from that the wrapped arc may come.
  std::vector<double> times_;   ///< Of the arc's samples; empty until one is needed.
  std::vector<std::vector<double>> samples_;  ///< At least one for each of those.
  std::vector<double> clearances_;
};

}  // namespace surefoot
