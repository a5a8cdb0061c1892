#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/math/flow/gaussian_part.h"
#include "synth/math/flow/linearization.h"
#include "synth/math/flow/passage.h"
#include "synth/math/flow/vector_field.h"
#include "synth/math/flow/zonotope.h"
#include "synth/math/interval.h"

namespace surefoot {

/// What a flow meets besides its field.
struct FlowConditions {
  std::vector<double> diffusion = {};  ///< By rows, one per state; may be empty.
  double deviations = 0;               ///< Of the Gaussian part, for a step as long as a piece.
  double delay = 0;
  Box early = {};  ///< Until the delay is over: the sides of the variables that are not states.
  std::size_t held = 0;  ///< How many of them, from the first, stay constant until then.
  /// Scales the number of steps that a period may take. A power of two.
  std::size_t patience = 1;
  /// For a flow with jumps: the time between them, over which a step's error is judged. Else 0.
  double tick = 0;
  bool has_noisy_jumps = false;
};

/// Carries a set of states along a vector field, a short time at once, by conservative
/// linearization. It finds a box, the tube, that no path can leave during the step. There the field
/// is linear but for a bounded rest, which is treated like a disturbance that may change at any
/// instant. Smoothness is not needed: at a jump, Filippov's solutions are enclosed too.
///
/// The set is the intersection of a zonotope and a box. Under a diffusion it holds the bounded part
/// of the state, and the tube the Gaussian part too. Each thread needs its own stepper.
class FlowStepper {
 public:
  /// `field` must outlive this.
  explicit FlowStepper(const VectorField& field, const FlowConditions& conditions = {});

  /// `box` has a side per variable. False if the field is undefined on it.
  bool start(std::span<const Interval> box);

  /// Looks for the tube of a step of length `time`. A shorter step may succeed where this fails.
  /// `deviations` is for GaussianPart::bound.
  bool prepare(double time, double deviations = 0);

  /// Gives the variables that are not states new sides. False if the field is then undefined.
  bool disturb(std::span<const Interval> sides);

  /// Takes the step that was prepared.
  void advance();

  /// Keeps the errors made so far from being wrapped in boxes. At most once per piece.
  void settle() { set_.settle(); }

  /// Moves the states at once, as a sampled controller does. It settles as often as it is called.
  void jump(const AffineMap& map);

  const Zonotope& set() const { return set_; }
  /// The states now.
  Interval side(std::size_t state) const { return box_[state]; }
  /// The same for each value of the held variables, which had the sides `held`.
  HeldResponse response(std::size_t state, std::span<const Interval> held) const;
  /// Throughout the step that was taken last.
  Interval velocity(std::size_t state) const { return velocities_[state]; }

  /// Null without a diffusion.
  const GaussianPart* noise() const { return noise_ ? &*noise_ : nullptr; }

  // The rest is for choosing steps, and is about the one that was prepared.

  /// The part of a velocity's uncertainty that the linearization adds.
  double rest(std::size_t state) const { return linear_.form(state).error; }
  /// The part that the disturbances add.
  double disturbed(std::size_t state) const { return added_by(state, states_); }
  /// Roughly the share of `rest` that shorter steps would remove.
  double curable_share() const;
  /// Roughly the square of the greatest eigenvalue, in units of the step.
  double stiffness() const;
  /// The evaluations of the field so far.
  std::size_t work() const { return work_; }

 private:
  bool fit(std::span<const Interval> box);
  /// To a velocity's uncertainty, by the variables from `first` on.
  double added_by(std::size_t state, std::size_t first) const;
  void push_held();
  void guess_tube(std::size_t rounds);
  double noise_reach(std::size_t state) const { return noise_ ? noise_->reach(state) : 0; }
  Interval bounded_velocity(std::size_t state) const;
  void sharpen_velocities();
  void map_set();
  void bound_by_faces(std::size_t state);
  void multiply_by_step(const double* matrix, double divisor, double* product) const;

  const VectorField& field_;
  std::size_t states_;
  std::size_t held_;
  Linearization linear_;
  Zonotope set_;
  std::optional<GaussianPart> noise_;
  double time_ = 0;
  std::size_t work_ = 0;
  Box box_;  ///< This and `tube_` end with the disturbances.
  Box tube_;
  Box velocities_;
  Box next_;
  Box signs_;  ///< The hull of all velocities so far.
  Box probe_;
  Box values_;
  std::vector<double> scratch_;
};

}  // namespace surefoot
