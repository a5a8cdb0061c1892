#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "synth/model/problem.h"
#include "synth/simulation/tally.h"

namespace surefoot {

/// The random numbers of one run. They depend on the seed and the run's index alone: the standard
/// fixes this engine, and the distributions are Boost's, since it does not fix its own.
class Randomness {
 public:
  Randomness(std::uint64_t seed, std::uint64_t run);

  /// From 0 to count - 1.
  std::size_t index(std::size_t count);
  /// Never `range.upper`, unless the range is one point.
  double uniform(Interval range);
  double normal();

 private:
  std::mt19937_64 engine_;
};

/// False if only bounds are known of the problem's dynamics.
bool is_sampleable(const Problem& problem);
/// Throws InputError, saying so, unless they are.
void require_sampleable(const Problem& problem);

/// A state between two decisions.
struct Waypoint {
  double time = 0;  ///< Since the decision.
  std::vector<double> state;
};

/// A problem's true system and sensor, for one run.
///
/// In discrete time a disturbance is drawn uniformly from its range. In continuous time it switches
/// at random instants, and like the sensor's error it is drawn in one of several manners per run.
/// With a delay the plant keeps the latest input, and starts with the one at rest.
class Plant {
 public:
  /// The problem must be sampleable, and outlive the plant.
  explicit Plant(const Problem& problem);
  /// A diffusion is drawn in steps that are `fineness` times as short as usual.
  Plant(const Problem& problem, std::size_t fineness);

  /// Replaces `state` by a draw of the next one, whatever happens on the way.
  void advance(std::vector<double>& state, std::size_t action, Randomness& randomness);
  /// The same, but a path that meets the avoid set or leaves the grid stops there, and its ending
  /// is returned. Periodic coordinates are left past their seams. In continuous time it adds to
  /// `path`, unless that is null.
  std::optional<Ending> travel(std::vector<double>& state, std::size_t action,
                               Randomness& randomness, std::vector<Waypoint>* path = nullptr);
  /// Sets the outputs for a state, at each tick after a period's first. False ends the run.
  using Steering = std::function<bool(std::span<const double> state, std::vector<double>& outputs)>;
  /// The same with feedback or a filter. `outputs` are those of the first tick.
  std::optional<Ending> travel(std::vector<double>& state, std::span<const double> outputs,
                               const Steering& steering, Randomness& randomness,
                               std::vector<Waypoint>* path);
  /// From now on a path also stops where it leaves the area of the problem's stay.
  void begin_stay() { is_staying_ = true; }

  /// Is shown states along the path, each with the input that acts and the seconds that it stands
  /// for.
  using Watcher = std::function<void(std::span<const double> state, std::span<const double> input,
                                     double seconds)>;
  void watch(Watcher watcher) { watcher_ = std::move(watcher); }

  /// What the runtime is given: the floats nearest to the state plus a draw of the sensor's error.
  void measure(std::span<const double> state, Randomness& randomness, std::span<float> measured);

 private:
  /// Draws what an adversary may choose within a box: in a run, uniformly, or always a corner, or
  /// always the same corner.
  class Adversary {
   public:
    void draw(std::span<const Interval> range, Randomness& randomness, std::span<double> values);

   private:
    enum class Manner { uniform, corners, one_corner };
    std::optional<Manner> manner_;
    std::vector<bool> corner_;
  };
  struct Motion;

  const Component& draw_component(const Point& point, Randomness& randomness);
  std::span<const double> input_of(std::size_t action) const;
  std::optional<Ending> move(std::vector<double>& state, std::size_t action,
                             std::span<const double> input, const Steering& steering,
                             Randomness& randomness, bool judged, std::vector<Waypoint>* path);
  std::optional<Ending> follow(Motion& motion, const Diffusion& diffusion, const Steering& steering,
                               Randomness& randomness, bool judged, std::vector<Waypoint>* path);

  const Problem& problem_;
  std::size_t fineness_;
  std::vector<double> input_;
  std::vector<double> held_;  ///< The input before; empty at first with feedback.
  std::vector<double> disturbance_;
  std::vector<double> weights_;
  std::vector<double> mean_;
  std::vector<double> spread_;
  Box error_range_;
  std::vector<double> reading_;
  Adversary disturber_;
  bool may_switch_ = true;  ///< Whether the disturbance may change in this period.
  Adversary sensor_;
  bool is_staying_ = false;
  Watcher watcher_;
  /// Scratch space in continuous time. A copy of a plant makes its own when it first moves.
  std::shared_ptr<Motion> motion_;
};

}  // namespace surefoot
