#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "synth/model/dynamics.h"
#include "synth/model/feedback.h"
#include "synth/model/grid.h"
#include "synth/model/inputs.h"
#include "synth/model/motion_cost.h"
#include "synth/model/settings.h"
#include "synth/model/specification.h"
#include "synth/model/wording.h"

namespace surefoot {

/// Unknown but bounded quantities, chosen by an adversary at every step.
struct Disturbance {
  std::vector<std::string> names;
  Box range;
};

/// The policy guards another controller. The problem's period is then a tick, and so is a step.
struct Filter {
  std::vector<std::uint32_t> holds;  ///< Ascending: the ticks for which a backup may be held.
};

struct Problem;
struct Loop;

/// What a problem leaves for the search to choose.
struct Choices {
  bool cells = false;           ///< If so, the grid's cells only stand in.
  std::vector<double> periods;  ///< Ascending; empty unless there are several.

  bool any() const { return cells || !periods.empty(); }
};

/// A noisy system and a goal.
struct Problem {
  std::string name;
  std::string file;  ///< For messages; may be empty.
  Grid grid;         ///< The policy's grid.
  Inputs inputs;
  Disturbance disturbance;
  std::vector<Component> dynamics;  ///< More than one is a mixture.
  Specification spec;
  Settings settings;
  std::optional<double> period = {};  ///< Seconds between decisions.
  /// Per axis, how far the state that the runtime is given may be off. Empty if it is exact.
  std::vector<double> sensor_error = {};
  Choices choices = {};
  /// Makes the problem anew for another period. May be empty.
  std::function<Problem(double period)> at_period = {};
  /// Per axis, the deviation of a Gaussian error that is new at each reading. May be empty.
  std::vector<double> sensor_stddev = {};
  double delay = 0;  ///< Seconds from a measurement until its input acts; at most the period.
  std::vector<double> rest = {};  ///< The input until the first one acts. Empty: zeros.
  std::optional<Feedback> feedback = {};
  /// What a synthesis has proved of the inner states and the feedback. Each works it out afresh.
  std::shared_ptr<const Loop> loop = {};
  std::optional<Filter> filter = {};
  std::optional<MotionCost> cost = {};
  Wording wording = {};
};

/// `rest`, with a value for each input.
std::vector<double> rest_input(const Problem& problem);
bool has_diffusion(const Problem& problem);
/// The longest horizon that it may have.
std::size_t most_steps(const Problem& problem);

/// `problem` with another period, and with the dynamics and the horizon that follow from it. Keeps
/// the cells and the settings. Throws InputError if the problem can't be made anew.
Problem with_period(const Problem& problem, double period);

/// Throws InputError if the parts of a problem don't fit together. The reader of problem files
/// calls it and adds the line; call it again after building or changing a problem in code.
void validate(const Problem& problem);

/// Throws KeyError unless the names of the states, inputs and disturbances are usable and distinct.
void validate_names(const Problem& problem);

/// Throws KeyError, for `key`, unless a policy can carry this period.
void validate_period(double period, const std::string& key);

/// Throws KeyError, for `key`, unless this box can be part of a region.
void validate_box(const Box& box, const Grid& grid, const std::string& key);

/// The part of `validate` that is about the settings.
void validate_settings(const Problem& problem);

/// `settings.refine` with one entry per axis.
std::vector<std::size_t> refine_factors(const Problem& problem);

/// Identifies the system, grid, period, delay, sensor, feedback, filter, goal and horizon. The
/// name, the cost and the settings play no part, nor does the initial box unless there are inner
/// states.
std::uint64_t fingerprint(const Problem& problem);

}  // namespace surefoot
