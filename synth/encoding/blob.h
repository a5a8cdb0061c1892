#pragma once

// See Controller in simulation/simulation.h.
#ifndef SUREFOOT_HOST_LIBRARY
#define SUREFOOT_HOST_LIBRARY 1
#endif
#include <surefoot/policy.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "synth/model/feedback.h"
#include "synth/model/filter.h"
#include "synth/model/inputs.h"
#include "synth/model/mission/automaton.h"
#include "synth/model/specification.h"
#include "synth/solver/solution.h"

namespace surefoot {

struct Decision;

/// Where a run stands when it meets a state.
struct RunMoment {
  std::uint32_t step = 0;
  std::uint32_t mode = 0;      ///< A mission's, before it reads the state.
  std::uint32_t previous = 0;  ///< One more than the previous action; 0 at the start.
  // With feedback or a filter, as the controller keeps them.
  std::uint32_t phase = 0;
  std::uint32_t status = 0;

  RunMoment after(const Decision& decision) const;
  bool operator==(const RunMoment&) const = default;
};

/// The runtime's answer for one state and step.
struct Decision {
  Outcome outcome = Outcome::not_loaded;
  std::optional<std::uint32_t> action;  ///< Only for the outcome `act`.
  std::vector<float>
      input;  ///< Likewise. With feedback or a filter it has the outputs, after a run's end too.
  /// A mission's mode once it has read the state. `Blob::modes` stands for won, and more for lost.
  std::uint32_t mode = 0;
  std::optional<RunMoment> next = {};  ///< Only with feedback or a filter.

  // These are for a filter.
  bool is_overridden() const { return next && (next->status & SUREFOOT_OVERRIDDEN) != 0; }
  bool is_covered() const { return next && (next->status & SUREFOOT_COVERED) != 0; }
};

/// Bounds for every start in a box.
struct InitialBounds {
  Box box;
  Interval bounds;
};

/// What a policy says it is for. Each part may be empty, as in old and in very small files.
struct Purpose {
  std::string goal;
  std::string regions;
  std::string cost;
  std::vector<std::pair<std::string, double>> parameters;
  std::optional<InitialBounds> start;
};

/// The host's view of a policy file. Every lookup of a state goes through the real runtime.
class Blob {
 public:
  /// `file` is for messages. Throws InputError, with the cause, unless the bytes are a whole and
  /// valid policy.
  explicit Blob(std::vector<std::uint8_t> bytes, std::string file = "policy");
  Blob(std::string_view bytes, std::string file);
  // A copy's runtime would point into the original's bytes.
  Blob(Blob&&) = default;
  Blob& operator=(Blob&&) = default;

  const Policy& policy() const { return policy_; }
  std::span<const std::uint8_t> bytes() const { return bytes_; }
  const std::string& file() const { return file_; }

  const std::string& name() const { return name_; }
  const Grid& grid() const { return grid_; }
  const Inputs& inputs() const { return inputs_; }
  Goal goal() const { return goal_; }
  Objective objective() const { return objective_; }
  bool is_mission() const { return goal_ == Goal::mission; }
  /// A mission's; else empty.
  const std::string& formula() const { return formula_; }
  /// 1 unless it is a mission.
  std::uint32_t modes() const { return is_mission() ? policy_.mode_count() : 1; }
  /// The values of RunMoment::previous that the table tells apart, or 1.
  std::uint32_t memories() const { return memories_; }
  /// With the law as `deployed`.
  const std::optional<Feedback>& feedback() const { return feedback_; }
  const std::optional<Filter>& filter() const { return filter_; }
  /// Whether the controller keeps a RunMoment's phase and status, and writes outputs after a run's
  /// end.
  bool has_ticks() const { return feedback_ || filter_; }
  /// In a period.
  std::uint32_t ticks() const { return ticks_; }
  /// The seconds between two calls of the controller, and the names of what it writes.
  std::optional<double> tick() const { return feedback_ ? feedback_->tick : period_; }
  const std::vector<std::string>& output_names() const {
    return feedback_ ? feedback_->names : inputs_.names();
  }
  /// In seconds.
  std::optional<double> period() const { return period_; }
  double delay() const { return delay_; }
  /// Per axis; empty if the state is exact.
  const std::vector<double>& sensor_error() const { return sensor_error_; }
  /// None is infinite.
  std::optional<std::uint32_t> horizon() const;
  /// The step from which on the state must be in the reach set, if the goal has a stay.
  std::optional<std::uint32_t> stay_start() const { return stay_start_; }
  /// That which its problem file gives: without the stay.
  std::optional<std::uint32_t> goal_horizon() const {
    return stay_start_ ? stay_start_ : horizon();
  }
  const Purpose& purpose() const { return purpose_; }
  /// The steps before the last `layers()` ones act like step 0.
  std::uint32_t layers() const { return layers_; }
  std::uint64_t fingerprint() const { return policy_.fingerprint(); }
  const Analysis& analysis() const { return analysis_; }
  const Summary& summary() const { return summary_; }
  /// Whether each cell has that bound.
  bool has_lower() const { return has_lower_; }
  bool has_upper() const { return has_upper_; }
  /// What is stored in their place.
  const std::optional<InitialBounds>& initial() const { return initial_; }

  /// The bytes of the tables' entries.
  struct TableBytes {
    std::size_t actions;
    std::size_t bounds;
  };
  TableBytes table_bytes() const;

  /// `mode` is a mission's before it reads the state; without one, 0.
  Decision decide(std::span<const float> state, std::uint32_t step) const;
  Decision decide(std::span<const float> state, std::uint32_t step, std::uint32_t mode) const;
  /// A filter's wish may follow the state. Without one, it answers with its backup.
  Decision decide_at(std::span<const float> state, RunMoment moment) const;
  /// The chance of success from step 0, for every true state that rounds to `state`. A bound that
  /// is left out is 0 or 1.
  Interval bounds(std::span<const float> state) const;
  /// The same for one true state, with a lower bound of 0 if rounding it to floats loses the run.
  Interval true_state_bounds(std::span<const double> state) const;

  /// A state in the middle of `cell`.
  std::vector<float> state_in(std::size_t cell) const;
  /// By cell: the action at `step`, or -1 where the runtime gives none.
  std::vector<std::int32_t> actions(std::uint32_t step) const;
  std::vector<std::int32_t> actions(std::uint32_t step, std::uint32_t mode) const;
  std::vector<std::int32_t> actions_at(RunMoment moment) const;
  /// What is stored for the interior of `cell`.
  Guarantee cell_guarantee(std::size_t cell) const;
  /// The same by cell, as probabilities.
  std::vector<Interval> cell_bounds() const;
  /// The policy as the runtime plays it, with action 0 where it gives none. A mission has its plans
  /// one after the other in each layer, and a filter has the codes of its guards.
  Schedule schedule() const;
  /// By cell: the action of one layer, or a greater number where the runtime gives none.
  std::vector<std::uint32_t> entries(std::uint32_t layer, std::uint32_t mode,
                                     std::uint32_t previous) const;
  /// By cell, for a filter; else empty.
  std::vector<CellKind> cell_kinds() const;

  /// How the runtime moves from mode to mode. Each has a plan of its own.
  Automaton automaton() const;

 private:
  void read_description();

  std::vector<std::uint8_t> bytes_;
  std::string file_;
  Policy policy_;
  std::string name_;
  Grid grid_;
  Inputs inputs_;
  Goal goal_ = Goal::reach_avoid;
  Objective objective_ = Objective::maximize;
  std::uint32_t layers_ = 0;
  Analysis analysis_;
  Summary summary_;
  bool has_lower_ = false;
  bool has_upper_ = false;
  std::string formula_;
  std::optional<double> period_;
  double delay_ = 0;
  std::vector<double> sensor_error_;
  std::optional<InitialBounds> initial_;
  std::uint32_t memories_ = 1;
  std::uint32_t ticks_ = 1;
  std::optional<Feedback> feedback_;
  std::optional<Filter> filter_;
  std::optional<std::uint32_t> stay_start_;
  Purpose purpose_;
  std::vector<Action> guards_;  ///< A filter's codes, by the number in its table.
};

}  // namespace surefoot
