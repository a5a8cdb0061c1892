// Loading and lookup for C++11 firmware. policy_c.h describes each status and outcome.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "policy_c.h"

namespace surefoot {

constexpr uint32_t format_version = SUREFOOT_FORMAT_VERSION;
constexpr uint32_t infinite_horizon = SUREFOOT_INFINITE_HORIZON;
/// The bound that stands for probability 1.
constexpr uint16_t certain = SUREFOOT_CERTAIN;

enum class LoadStatus : uint8_t {
  ok = SUREFOOT_LOAD_OK,
  misaligned = SUREFOOT_LOAD_MISALIGNED,
  not_a_policy = SUREFOOT_LOAD_NOT_A_POLICY,
  wrong_size = SUREFOOT_LOAD_WRONG_SIZE,
  damaged = SUREFOOT_LOAD_DAMAGED,
  unsupported_version = SUREFOOT_LOAD_UNSUPPORTED_VERSION,
  unsupported_feature = SUREFOOT_LOAD_UNSUPPORTED_FEATURE,
  malformed = SUREFOOT_LOAD_MALFORMED,
};

enum class Outcome : uint8_t {
  act = SUREFOOT_ACT,
  reached = SUREFOOT_REACHED,
  violated = SUREFOOT_VIOLATED,
  outside = SUREFOOT_OUTSIDE,
  expired = SUREFOOT_EXPIRED,
  invalid_state = SUREFOOT_INVALID_STATE,
  wrong_size = SUREFOOT_WRONG_SIZE,
  not_loaded = SUREFOOT_NOT_LOADED,
  needs_run = SUREFOOT_NEEDS_RUN,
  needs_controller = SUREFOOT_NEEDS_CONTROLLER,
};

/// The chance of success lies from lower / certain to upper / certain.
using Guarantee = surefoot_guarantee_t;

inline const char* to_string(LoadStatus status) {
  return surefoot_load_status_name(static_cast<surefoot_load_status_t>(status));
}
inline const char* to_string(Outcome outcome) {
  return surefoot_outcome_name(static_cast<surefoot_outcome_t>(outcome));
}

namespace runtime {
class Controller;
}

/// A view of a blob, which must outlive it and stay unchanged.
class Policy {
 public:
  // Clearing every member would make the compiler call memset, which firmware may lack.
  Policy() { view_.size = 0; }

  /// Checks the `size` bytes of a blob, and uses them in place. A failure leaves nothing loaded.
  LoadStatus load(const void* bytes, size_t size) {
    return static_cast<LoadStatus>(surefoot_load(&view_, bytes, size));
  }
  /// The same for a blob at the start of a flash region that may be larger.
  LoadStatus load_region(const void* region, size_t capacity) {
    return static_cast<LoadStatus>(surefoot_load_region(&view_, region, capacity));
  }

  /// Looks up the input for `state` at `step`, which counts from 0. Only the outcome `act` writes
  /// `input`, and its index to `action`. A mission needs a `Run` instead.
  Outcome act(const float* state, size_t state_count, uint32_t step, float* input,
              size_t input_count, uint32_t* action = nullptr) const {
    return static_cast<Outcome>(
        surefoot_act(&view_, state, state_count, step, input, input_count, action));
  }
  template <size_t States, size_t Inputs>
  Outcome act(const float (&state)[States], uint32_t step, float (&input)[Inputs],
              uint32_t* action = nullptr) const {
    return act(state, States, step, input, Inputs, action);
  }

  /// The bounds for a run that starts at step 0 in any true state that rounds to `state`.
  Guarantee guarantee(const float* state, size_t state_count) const {
    return surefoot_guarantee(&view_, state, state_count);
  }
  template <size_t States>
  Guarantee guarantee(const float (&state)[States]) const {
    return guarantee(state, States);
  }

  bool loaded() const { return view_.size != 0; }

  // Each of these is 0 while nothing is loaded.
  const void* bytes() const { return loaded() ? view_.bytes : nullptr; }
  uint32_t size() const { return view_.size; }
  uint32_t crc32() const { return loaded() ? view_.crc32 : 0; }
  uint64_t fingerprint() const {
    return loaded() ? (uint64_t{view_.fingerprint[1]} << 32U) | view_.fingerprint[0] : 0;
  }
  uint32_t state_count() const { return loaded() ? view_.state_count : 0; }
  uint32_t input_count() const { return loaded() ? view_.input_count : 0; }
  uint32_t action_count() const { return loaded() ? view_.action_count : 0; }
  /// In steps, or `infinite_horizon`.
  uint32_t horizon() const { return loaded() ? view_.horizon : 0; }
  /// The time between decisions; 0 if the problem names none.
  uint64_t period_ns() const { return loaded() ? view_.period_ns : 0; }
  /// The time between two calls of Controller::tick.
  uint64_t tick_ns() const { return surefoot_tick_ns(&view_); }
  /// The length of the output that it writes.
  uint32_t output_count() const { return surefoot_output_count(&view_); }
  /// Whether `act` and Run give no action.
  bool needs_controller() const { return loaded() && view_.run_states != view_.state_count; }
  /// 0 unless the policy is a mission.
  uint32_t mode_count() const { return loaded() ? view_.mode_count : 0; }
  uint32_t cells(uint32_t axis) const { return axis < state_count() ? view_.cells[axis] : 0; }
  bool is_periodic(uint32_t axis) const {
    return spans(axis) >= 3 * uint64_t{cells(axis)} && axis < state_count();
  }
  /// cells(axis) + 1 values: the least float of each cell, then the greatest of the last cell. On a
  /// periodic axis the last is the least float of the next turn.
  const float* edges(uint32_t axis) const {
    return is_periodic(axis) ? span_edges(axis) + cells(axis) : span_edges(axis);
  }
  /// As `cells` and `edges`, but over the three turns of a periodic axis. Span k is cell k mod
  /// cells.
  uint32_t spans(uint32_t axis) const { return axis < state_count() ? view_.spans[axis] : 0; }
  const float* span_edges(uint32_t axis) const {
    if (axis >= state_count()) return nullptr;
    const float* first = view_.edges;
    for (uint32_t before = 0; before < axis; ++before) first += view_.spans[before] + 1;
    return first;
  }

 private:
  friend class Run;
  friend class runtime::Controller;

  surefoot_policy_t view_;
};

/// Keeps the step and the mode of one run of a policy, which must outlive it.
class Run {
 public:
  explicit Run(const Policy& policy) { surefoot_start(&run_, &policy.view_); }
  /// Goes on from where another run stood.
  Run(const Policy& policy, uint32_t step, uint32_t mode) : run_{&policy.view_, step, mode} {}

  /// As Policy::act at this run's step. Call it once per period: it
  /// follows a mission's mode, and counts a step whenever it gives an input.
  Outcome next(const float* state, size_t state_count, float* input, size_t input_count,
               uint32_t* action = nullptr) {
    return static_cast<Outcome>(
        surefoot_next(&run_, state, state_count, input, input_count, action));
  }
  template <size_t States, size_t Inputs>
  Outcome next(const float (&state)[States], float (&input)[Inputs], uint32_t* action = nullptr) {
    return next(state, States, input, Inputs, action);
  }

  uint32_t step() const { return run_.step; }
  /// A mission is won at Policy::mode_count, and lost above it.
  uint32_t mode() const { return run_.mode; }

 private:
  surefoot_run_t run_;
};

namespace runtime {

/// Runs every kind of policy, which must outlive it. Make a new one for each run.
class Controller {
 public:
  explicit Controller(const Policy& policy) { surefoot_controller_start(&state_, &policy.view_); }

  /// Call it once in every Policy::tick_ns, with the measured state. Only `act` writes `output`,
  /// unless the policy has feedback: see surefoot_tick.
  Outcome tick(const float* state, size_t state_count, float* output, size_t output_count) {
    return static_cast<Outcome>(
        surefoot_tick_alone(&state_, state, state_count, output, output_count));
  }
  template <size_t States, size_t Outputs>
  Outcome tick(const float (&state)[States], float (&output)[Outputs]) {
    return tick(state, States, output, Outputs);
  }

  /// The same for a filter: `output` is the wish, or else a backup.
  Outcome tick(const float* state, size_t state_count, const float* wish, size_t wish_count,
               float* output, size_t output_count) {
    return static_cast<Outcome>(
        surefoot_tick(&state_, state, state_count, wish, wish_count, output, output_count));
  }

  template <size_t States, size_t Wishes, size_t Outputs>
  Outcome tick(const float (&state)[States], const float (&wish)[Wishes],
               float (&output)[Outputs]) {
    return tick(state, States, wish, Wishes, output, Outputs);
  }

  /// Whether a filter's last tick gave a backup in place of the wish.
  bool overridden() const { return has_status(SUREFOOT_OVERRIDDEN); }
  /// Whether its certificate covers the run from that tick's state on.
  bool covered() const { return has_status(SUREFOOT_COVERED); }

  /// The decisions so far.
  uint32_t step() const { return state_.run.step; }
  /// A mission is won at Policy::mode_count, and lost above it.
  uint32_t mode() const { return state_.run.mode; }
  /// The index of the latest action, once there has been one.
  uint32_t action() const { return state_.previous - 1; }
  /// All that it keeps, to be saved or put back.
  surefoot_controller_t& state() { return state_; }

 private:
  bool has_status(uint32_t bit) const {
    return (state_.status & bit) != 0 && state_.backups != nullptr;
  }

  surefoot_controller_t state_;
};

}  // namespace runtime

// The host library's surefoot::Controller does all that this one does, and more.
#ifndef SUREFOOT_HOST_LIBRARY
using namespace runtime;
#endif

}  // namespace surefoot
