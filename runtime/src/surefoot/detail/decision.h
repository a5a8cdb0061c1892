// One decision of a run, for surefoot_next and for the controller.
#pragma once

#include "../policy_c.h"
#include "table.h"
#include "words.h"

namespace surefoot {
namespace detail {

/// Of the schema. Loading checks the actions as far as half of it.
constexpr uint32_t greatest_offset_field = 30;
constexpr uint32_t backups_field = 41;

constexpr uint32_t off_grid = 0xFFFFFFFF;
/// Stands in a run that surefoot_act makes up, which has not followed a mission.
constexpr uint32_t no_mode = 0xFFFFFFFF;

/// The table's number for the state's cell, or `off_grid`. `index` is that of the layer. Of the
/// policy it reads only `state_count`, `cells`, `spans` and `edges`. It is compiled in policy.cpp.
uint32_t look_up(const surefoot_policy_t& policy, const surefoot_table_t& table, const float* state,
                 uint32_t index);

static bool has_nan(const float* state, size_t count) {
  while (count != 0) {
    if ((as_words(state)[--count] << 1U) > (infinity_bits << 1U)) return true;
  }
  return false;
}

static surefoot_outcome_t why_off_grid(const surefoot_policy_t& policy, const float* state) {
  return has_nan(state, policy.state_count) ? SUREFOOT_INVALID_STATE : SUREFOOT_OUTSIDE;
}

/// Moves the run's mode on by the state. `SUREFOOT_ACT` says that the mission is still open.
static inline surefoot_outcome_t follow_mission(surefoot_run_t& run, const surefoot_policy_t& grid,
                                                const float* state) {
  const surefoot_policy_t& policy = *run.policy;
  const uint32_t won = policy.mode_count;
  if (run.mode == no_mode) return SUREFOOT_NEEDS_RUN;
  if (run.mode < won) {
    if (run.step > policy.horizon) return SUREFOOT_EXPIRED;
    const surefoot_table_t& table = policy.tables[modes_table];
    uint32_t mode = look_up(grid, table, state, run.mode * table.layer_stride);
    if (mode == off_grid) return why_off_grid(policy, state);
    // The state at the horizon is the last that counts, so the step moves past it.
    if (mode < won && run.step == policy.horizon && ++run.step != 0 &&
        (as_words(policy.modes)[mode] & 1U) != 0) {
      mode = won;
    }
    run.mode = mode;
    if (mode < won) return SUREFOOT_ACT;
  }
  return run.mode == won ? SUREFOOT_REACHED : SUREFOOT_VIOLATED;
}

/// `index` is added to the table's, and must be within what loading has checked. `grid` is the
/// run's policy, or has its first axes for `look_up`.
SUREFOOT_ALWAYS_INLINE surefoot_outcome_t decide(surefoot_run_t* run, const surefoot_policy_t& grid,
                                                 const float* state, uint32_t index, float* input,
                                                 size_t input_count, uint32_t* action) {
  const surefoot_policy_t& policy = *run->policy;
  if (policy.mode_count != 0) {
    const surefoot_outcome_t outcome = follow_mission(*run, grid, state);
    if (outcome != SUREFOOT_ACT) return outcome;
    index += as_words(policy.modes)[run->mode] >> 1U;
  }
  const uint32_t step = run->step;
  uint32_t layer = policy.horizon - 1 - step;
  if (layer > policy.last_layer) layer = policy.last_layer;
  const surefoot_table_t& table = policy.tables[actions_table];
  const uint32_t entry = look_up(grid, table, state, index + layer * table.layer_stride);
  if (entry >= policy.action_count) {
    if (entry == off_grid) return why_off_grid(policy, state);
    return entry == policy.action_count ? SUREFOOT_REACHED : SUREFOOT_VIOLATED;
  }
  if (step >= policy.horizon && policy.horizon != SUREFOOT_INFINITE_HORIZON) {
    return SUREFOOT_EXPIRED;
  }
  run->step = step + 1;
  if (action != nullptr) *action = entry;
  const uint8_t* indices = policy.input_indices;
  Word* output = reinterpret_cast<Word*>(input);
  for (size_t at = entry * input_count; input_count-- != 0; ++at) {
    *output++ = as_words(policy.inputs)[indices != nullptr ? indices[at] : at];
  }
  return SUREFOOT_ACT;
}

}  // namespace detail
}  // namespace surefoot
