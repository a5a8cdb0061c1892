// The controller without its feedback law, and so without floating point. The serial protocol
// compiles a copy, so that it links without controller.cpp.
#pragma once

#include "decision.h"
#include "reader.h"

namespace surefoot {
namespace detail {

enum ControlField : uint32_t {
  memory_stride_field = 31,
  ticks_field = 33,
  tick_ns_field,
  limits_field,
  offsets_field,
  gains_field
};

constexpr uint32_t max_outputs = 16;

static void open_root(Reader& reader, const surefoot_policy_t& policy) {
  reader.bytes = static_cast<const uint8_t*>(policy.bytes);
  reader.size = policy.size;
  reader.table = *as_words(policy.bytes);
  reader.failed = false;
}

static SUREFOOT_NEVER_INLINE const float* finite_floats(Reader& reader, uint32_t field) {
  const Word* words = reader.words(field);
  for (uint32_t index = 0; index != reader.count; ++index) reader.require(is_finite(words[index]));
  return reinterpret_cast<const float*>(words);
}

static void read_limits(Reader& reader, surefoot_controller_t& controller) {
  controller.limits = finite_floats(reader, limits_field);
  const uint32_t outputs = controller.output_count = reader.count >> 1U;
  reader.require(outputs - 1 < max_outputs);
  for (const Word* limit = as_words(controller.limits);
       limit != as_words(controller.limits) + 2 * outputs; limit += 2) {
    reader.require(as_signed(rank(limit[0])) <= as_signed(rank(limit[1])));
  }
}

static void read_law(Reader& reader, surefoot_controller_t& controller) {
  const surefoot_policy_t& policy = *controller.run.policy;
  const uint32_t outputs = controller.output_count;
  while (controller.searched_axes > 1 && as_words(policy.spans)[controller.searched_axes - 1] == 1)
    --controller.searched_axes;
  // A vector's length lies before it.
  const uint32_t others = policy.state_count - controller.searched_axes;
  controller.ranges = reinterpret_cast<const float*>(as_words(policy.edges) +
                                                     as_words(policy.edges)[-1] - 2 * others);
  // Loading has bounded the counts, so that no product overflows.
  const uint32_t rows = policy.action_count + 1;
  controller.offsets = finite_floats(reader, offsets_field);
  reader.require(reader.count == rows * outputs);
  controller.gains = finite_floats(reader, gains_field);
  const uint32_t gains = outputs * policy.state_count;
  controller.gain_stride = reader.count == gains ? 0 : gains;
  reader.require(reader.count == gains || reader.count == rows * gains);
}

static SUREFOOT_NEVER_INLINE bool check_control(surefoot_controller_t& controller) {
  const surefoot_policy_t& policy = *controller.run.policy;
  controller.checked_bytes = nullptr;
  Reader reader;
  open_root(reader, policy);
  controller.memory_stride = reader.scalar(memory_stride_field);
  if (controller.memory_stride != 0) {
    const uint32_t greatest = reader.scalar(greatest_offset_field) >> 1U;
    uint32_t mode = 0;
    do {
      const uint32_t offset = policy.mode_count != 0 ? as_words(policy.modes)[mode] >> 1U : 0;
      reader.require(reader.add_product(offset, controller.memory_stride, policy.action_count) <=
                     greatest);
    } while (++mode < policy.mode_count);
  }
  controller.output_count = policy.input_count;
  controller.searched_axes = policy.state_count;
  controller.backups = reader.words(backups_field);
  controller.ticks = reader.scalar(ticks_field);
  if (controller.ticks != 0 || controller.backups != nullptr) read_limits(reader, controller);
  if (controller.ticks != 0) read_law(reader, controller);
  if (reader.failed) return false;
  controller.checked_bytes = policy.bytes;
  controller.checked_crc32 = policy.crc32;
  return true;
}

/// Reads and checks the fields that loading passes over. A policy may be loaded after its
/// controller is made, so each tick sees to this.
static bool read_control(surefoot_controller_t& controller) {
  const surefoot_policy_t& policy = *controller.run.policy;
  if (policy.size == 0) return false;
  return (controller.checked_bytes == policy.bytes && controller.checked_crc32 == policy.crc32) ||
         check_control(controller);
}

static void start_controller(surefoot_controller_t& controller, const surefoot_policy_t& policy) {
  surefoot_start(&controller.run, &policy);
  controller.previous = controller.phase = controller.status = 0;
  controller.checked_bytes = nullptr;
  read_control(controller);
}

/// One decision of a controller that has been read.
SUREFOOT_ALWAYS_INLINE surefoot_outcome_t decide_next(surefoot_controller_t& controller,
                                                      const surefoot_policy_t& grid,
                                                      const float* state, float* input,
                                                      size_t input_count) {
  const uint32_t memory =
      controller.previous <= controller.run.policy->action_count ? controller.previous : 0;
  uint32_t action = 0;
  const surefoot_outcome_t outcome = decide(
      &controller.run, grid, state, memory * controller.memory_stride, input, input_count, &action);
  if (outcome == SUREFOOT_ACT) controller.previous = action + 1;
  return outcome;
}

}  // namespace detail
}  // namespace surefoot
