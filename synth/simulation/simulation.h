#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "synth/encoding/blob.h"
#include "synth/fitting/certificate.h"
#include "synth/model/regions/labels.h"
#include "synth/simulation/plant.h"
#include "synth/simulation/tally.h"
#include "synth/support/progress.h"

namespace surefoot {

class StartRules;

struct SimulationOptions {
  std::uint64_t runs = 10000;
  std::uint64_t seed = 1;
  /// Without it, runs start uniformly in the problem's initial box, or else over the free cells.
  std::optional<std::vector<double>> from;
  std::uint32_t max_steps = 10000;  ///< Where runs are cut off if the horizon is infinite.
  std::optional<std::size_t> threads;
  /// If false, bounds that the policy leaves out are not computed again for starts within the box
  /// that it has bounds for.
  bool needs_cell_bounds = true;
  std::size_t fineness = 1;  ///< As for a Plant.
  /// Whether the problem's period and horizon stay, and are not replaced by the policy's.
  bool keeps_timing = false;
  bool needs_bounds = true;  ///< If false, none is ever computed again.
  bool cuts_short =
      false;  ///< Whether `max_steps` also cuts off a filter's runs within their duration.
  bool measures_motion = true;  ///< If false, the tally gets no cost and no clearance.
};

/// Where runs start. `grid` stands in for `free_cells` when no cell is free.
enum class Starts { point, initial_box, free_cells, grid };

/// What a loop asks about every state of a run in turn, the last one too, as the sensor measures
/// it. It keeps a mission's mode itself, and starts afresh at step 0. With feedback it is asked at
/// every tick, and the step counts those. For a filter, the wish follows the state.
///
/// Firmware has the same name for the runtime's controller. Made from a policy, this is that one.
class Controller
    : public std::function<Decision(std::span<const float> state, std::uint32_t step)> {
 public:
  using function::function;
  // NOLINTNEXTLINE(google-explicit-constructor): it stands for the function that it is.
  Controller(function callable) : function(std::move(callable)) {}
  explicit Controller(const Policy& policy) : chip_(policy) {}

  template <class... Arguments>
  Outcome tick(Arguments&&... arguments) {
    return chip_ ? chip_->tick(std::forward<Arguments>(arguments)...) : Outcome::not_loaded;
  }

 private:
  std::optional<runtime::Controller> chip_;
};

/// The host's runtime as a controller, for one thread. The blob must outlive it.
surefoot::Controller host_controller(const Blob& blob);

/// A run's states, from its start to its end.
using Trajectory = std::vector<std::vector<double>>;

/// All that happened in one run.
struct RunRecord {
  Trajectory states;                         ///< At the decisions, and last where the run ended.
  std::vector<std::uint32_t> actions;        ///< By step.
  std::vector<std::vector<Waypoint>> paths;  ///< By step; each is empty in discrete time.
  Ending ending = Ending::undecided;
  /// By step, for a filter: what it gave the plant.
  std::vector<std::vector<double>> inputs = {};
};

/// The nearest floats, which may lie in another cell than the state.
void sense(const Blob& blob, std::span<const double> state, std::span<float> sensed);

/// The true system in a loop with a policy. Success is judged on the true state and path.
class ClosedLoop {
 public:
  /// Adopts the problem; the blob must outlive the loop. Throws InputError if the two don't fit,
  /// the dynamics can't be sampled, or `options.from` is no state on the grid.
  ClosedLoop(Problem problem, const Blob& blob, SimulationOptions options = {},
             const Progress& progress = {});

  const Problem& problem() const { return problem_; }
  const Blob& blob() const { return blob_; }
  const SimulationOptions& options() const { return options_; }
  const CertifiedBounds& bounds() const { return bounds_; }
  Starts starts() const { return starts_; }

  /// Plays the run with this index and adds it to `tally`. Several threads may call it at once.
  void run(std::uint64_t index, const surefoot::Controller& controller, Tally& tally,
           Trajectory* trajectory = nullptr) const;
  /// Plays the same run, and keeps all of it; of a filter's, the first thousand ticks.
  RunRecord record(std::uint64_t index, const surefoot::Controller& controller) const;

 private:
  class Scorer;
  struct SpareJudges;

  void choose_starts();
  bool starts_in_stored_box() const;
  std::vector<double> draw_start(Randomness& randomness) const;
  Interval bounds_from(std::vector<double> start) const;
  void play(std::uint64_t index, const surefoot::Controller& controller, Tally& tally,
            RunRecord* record, std::uint32_t most_steps) const;
  std::uint32_t last_step() const;

  Problem problem_;
  const Blob& blob_;
  SimulationOptions options_;
  std::shared_ptr<SpareJudges> spare_judges_;  ///< For a mission.
  CertifiedBounds bounds_;
  std::shared_ptr<const StartRules> start_rules_;  ///< For bounds that were computed again.
  Starts starts_ = Starts::grid;
  std::vector<std::uint32_t> free_cells_;
};

/// The steps after which runs are cut off unless the user says otherwise. Every run that stays safe
/// for ever takes them all, so there they are fewer.
std::uint32_t default_max_steps(Goal goal);

/// `usual`, or fewer if the policy's runs may have very many ticks.
std::uint64_t default_runs(const Blob& blob, std::uint64_t usual);

/// Plays every run against the host's runtime. The result does not depend on the threads.
Tally simulate(const ClosedLoop& loop, const Progress& progress = {});

}  // namespace surefoot
