#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/simulation/plant.h"
#include "synth/simulation/plant_referee.h"

namespace surefoot {

/// Adds G times independent normals of this variance.
void add_increment(const Diffusion& diffusion, double variance, Randomness& randomness,
                   std::span<double> sum);

/// An arc follows a straight Brownian motion, and the true one is that plus a Brownian bridge. This
/// draws the bridge by halving, wherever the path is near enough to fail.
class BrownianBridge {
 public:
  /// The referee must outlive this.
  explicit BrownianBridge(Referee& referee) : referee_(referee) {}

  /// Along the integrator's latest arc. The bridge runs on from the arc before, and ends at
  /// `until`. If there is a failure, `state` is set to where it is.
  std::optional<Mishap> failure(const Integrator& motion, double until, const Diffusion& diffusion,
                                Randomness& randomness, std::vector<double>& state);

 private:
  /// A point of the path, and how far that is from the arc.
  struct Knot {
    double time = 0;
    std::vector<double> state;
    std::vector<double> offset;
  };

  /// Draws `knot` at `time`, and judges it.
  std::optional<Mishap> draw(const Knot& from, double until, std::span<const double> last_offset,
                             double time, Knot& knot);
  std::optional<Mishap> search(const Knot& from, const Knot& to, std::size_t depth);

  Referee& referee_;
  const Integrator* motion_ = nullptr;
  const Diffusion* diffusion_ = nullptr;
  Randomness* randomness_ = nullptr;
  std::vector<double>* found_ = nullptr;
  std::vector<Knot> knots_;         ///< The two ends, and then one for each depth.
  std::vector<double> deviations_;  ///< By axis, after a second.
  std::vector<double> zeros_;
  std::vector<double> middle_;
  std::vector<double> reach_;
  std::size_t draws_ = 0;
};

}  // namespace surefoot
