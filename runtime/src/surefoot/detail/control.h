// The controller. The serial protocol compiles a copy, so that it links without controller.cpp.
#pragma once

#include "decision.h"
#include "reader.h"

namespace surefoot {
namespace detail {

enum ControlField : uint32_t { memory_stride_field = 31 };

/// Reads and checks the fields that loading passes over. A policy may be loaded after its
/// controller is made, so each tick sees to this.
static bool read_control(surefoot_controller_t& controller) {
  const surefoot_policy_t& policy = *controller.run.policy;
  if (policy.size == 0) return false;
  if (controller.checked_bytes == policy.bytes && controller.checked_crc32 == policy.crc32)
    return true;
  controller.checked_bytes = nullptr;
  Reader reader;
  reader.bytes = static_cast<const uint8_t*>(policy.bytes);
  reader.size = policy.size;
  reader.table = *as_words(policy.bytes);
  reader.failed = false;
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
  if (reader.failed) return false;
  controller.checked_bytes = policy.bytes;
  controller.checked_crc32 = policy.crc32;
  return true;
}

static void start_controller(surefoot_controller_t& controller, const surefoot_policy_t& policy) {
  surefoot_start(&controller.run, &policy);
  controller.previous = 0;
  controller.checked_bytes = nullptr;
  read_control(controller);
}

SUREFOOT_ALWAYS_INLINE surefoot_outcome_t tick_controller(surefoot_controller_t& controller,
                                                          const float* state, size_t state_count,
                                                          size_t wish_count, float* output,
                                                          size_t output_count) {
  const surefoot_policy_t& policy = *controller.run.policy;
  if (!read_control(controller)) return SUREFOOT_NOT_LOADED;
  if (state_count != policy.state_count || wish_count != 0 || output_count != policy.input_count) {
    return SUREFOOT_WRONG_SIZE;
  }
  const uint32_t memory = controller.previous <= policy.action_count ? controller.previous : 0;
  uint32_t action = 0;
  const surefoot_outcome_t outcome = decide(
      &controller.run, state, memory * controller.memory_stride, output, output_count, &action);
  if (outcome == SUREFOOT_ACT) controller.previous = action + 1;
  return outcome;
}

}  // namespace detail
}  // namespace surefoot
