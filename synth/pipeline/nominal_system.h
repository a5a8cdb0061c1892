#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

/// The system without noise: its likeliest component, with each disturbance at its middle. It
/// gives evidence for choices and advice, and proves nothing.
class NominalSystem {
 public:
  /// Keeps a reference to `problem`.
  explicit NominalSystem(const Problem& problem);

  /// False if the problem gives only bounds on its dynamics.
  bool exists() const;
  /// Periodic axes are not wrapped. Returns false where the motion is undefined.
  bool step(std::span<const double> state, std::size_t action, std::span<double> next) const;
  /// Likewise, but also false if the path meets the avoid set or leaves the grid.
  bool step_safely(std::span<const double> state, std::size_t action, std::span<double> next) const;
  /// The noise's deviation on each axis.
  std::vector<double> deviations(std::span<const double> state) const;
  /// Whether a flow was ever too stiff to follow, so that a step failed for no fault of its own.
  bool has_stumbled() const { return has_stumbled_; }
  /// By axis: how many steps have failed by leaving its range.
  const std::vector<std::size_t>& exits() const { return exits_; }
  /// All actions, or an even choice if there are many.
  const std::vector<std::size_t>& actions() const { return actions_; }

 private:
  /// Integrates a flow. `may_pass` is shown a box round each short piece of the path.
  bool travel(std::span<const double> state, std::size_t action, std::span<double> next,
              const std::function<bool(const Box&)>& may_pass) const;
  Point point(std::span<const double> state, std::size_t action) const;

  const Problem& problem_;
  std::vector<Component> components_;
  const Component* component_;
  Area avoid_;
  std::vector<double> disturbance_;
  std::vector<std::size_t> actions_;
  mutable std::vector<std::size_t> exits_;
  mutable bool has_stumbled_ = false;
};

/// Averages over sampled states, for one axis and one step.
struct StepScale {
  double step = 0;      ///< How far the fastest action moves the state.
  double steering = 0;  ///< Half of how far apart the actions can drive it, in two steps.
  double noise = 0;
};

/// By axis, over the states of `box`. All 0 if the system can't be sampled.
std::vector<StepScale> sample_step_scales(const Problem& problem, const Box& box);

}  // namespace surefoot
