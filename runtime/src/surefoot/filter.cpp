// Runs a safety filter, without floating point. It needs policy.cpp and controller.cpp.

#include "detail/decision.h"

using namespace surefoot::detail;

namespace {

// The parts of a word of the schema's `backups`.
constexpr uint32_t covered_bit = SUREFOOT_COVERED;
constexpr uint32_t free_bit = 2;
constexpr uint32_t hold_shift = 2;
constexpr uint32_t action_shift = 16;

/// Added to a span that is only the nearest.
constexpr uint32_t beside = sign_bit;

/// As `bisect`, with the last five halvings spelled out: they then take half as many instructions.
template <class IsAbove>
SUREFOOT_ALWAYS_INLINE uint32_t bisect_quickly(const Word* edges, uint32_t spans,
                                               IsAbove is_above) {
  if (spans < 16) return bisect(edges, spans, is_above);
  const Word* found = edges;
  while (spans > 32) {
    const uint32_t half = spans >> 1U;
    spans -= half;
    if (!is_above(found[half])) found += half;
  }
  if (!is_above(found[spans - 16])) found += spans - 16;
  if (!is_above(found[8])) found += 8;
  if (!is_above(found[4])) found += 4;
  if (!is_above(found[2])) found += 2;
  if (!is_above(found[1])) found += 1;
  return static_cast<uint32_t>(found - edges);
}

/// The span that holds the float `bits`.
SUREFOOT_NEVER_INLINE uint32_t nearest_span(const Word* edges, uint32_t spans, uint32_t bits) {
  if (bits > sign_bit) {
    if (bits < edges[spans]) return spans - 1 + beside;
    if (edges[0] < bits) return beside;
    return bisect_quickly(edges, spans, [=](uint32_t edge) { return edge < bits; });
  }
  const int32_t key = as_signed(bits & ~sign_bit);
  if (key > as_signed(edges[spans])) return spans - 1 + beside;
  if (as_signed(edges[0]) > key) return beside;
  return bisect_quickly(edges, spans, [=](uint32_t edge) { return as_signed(edge) > key; });
}

/// The table's number for the nearest cell, and `beside` if the state is off the grid.
SUREFOOT_NEVER_INLINE uint32_t nearest_entry(const surefoot_policy_t& policy, const Word* state) {
  const surefoot_table_t& table = policy.tables[actions_table];
  const Word* edges = as_words(policy.edges);
  uint32_t index = 0;
  uint32_t axis = 0;
  volatile uint32_t off = 0;  // So that it takes no register from the loop.
  do {
    const uint32_t spans = as_words(policy.spans)[axis];
    const Word* first = edges;
    edges += spans + 1;
    uint32_t span = nearest_span(first, spans, state[axis]);
    for (const uint32_t cells = as_words(policy.cells)[axis]; span >= cells;) {
      if (span >= beside) off = beside;
      span -= span >= beside ? beside : cells;
    }
    index += span * as_words(table.strides)[axis];
  } while (++axis != policy.state_count);
  return read_table(table, index) | off;
}

SUREFOOT_NEVER_INLINE void clamp(const Word* wish, const Word* end, const Word* limit,
                                 Word* output) {
  do {
    uint32_t bits = *wish;
    if (bits > sign_bit) {
      // The floats above a negative one are those whose bits are less.
      bits = limit[0] < bits ? limit[0] : bits < limit[1] ? limit[1] : bits;
    } else if (as_signed(bits << 1U >> 1U) < as_signed(limit[0])) {
      bits = limit[0];
    } else if (as_signed(bits << 1U >> 1U) > as_signed(limit[1])) {
      bits = limit[1];
    }
    *output++ = bits;
    limit += 2;
  } while (++wish != end);
}

SUREFOOT_NEVER_INLINE void write_action(const surefoot_policy_t& policy, uint32_t action,
                                        Word* output) {
  const uint8_t* indices = policy.input_indices;
  size_t at = action * policy.input_count;
  for (const Word* end = output + policy.input_count; output != end; ++at) {
    *output++ = as_words(policy.inputs)[indices != nullptr ? indices[at] : at];
  }
}

}  // namespace

surefoot_outcome_t(surefoot_tick)(surefoot_controller_t* controller, const float* state,
                                  size_t state_count, const float* wish, size_t wish_count,
                                  float* output, size_t output_count) {
  if (wish_count == 0)
    return surefoot_tick_alone(controller, state, state_count, output, output_count);
  const surefoot_policy_t& policy = *controller->run.policy;
  if (policy.size == 0 || controller->checked_bytes != policy.bytes ||
      controller->checked_crc32 != policy.crc32) {
    // This reads the policy anew, and then finds the sizes wrong.
    if (surefoot_tick_alone(controller, state, 0, output, 0) == SUREFOOT_NOT_LOADED)
      return SUREFOOT_NOT_LOADED;
  }
  if (controller->backups == nullptr || state_count != policy.state_count ||
      wish_count != policy.input_count || output_count != wish_count ||
      output_count != controller->output_count) {
    return SUREFOOT_WRONG_SIZE;
  }

  uint32_t entry = nearest_entry(policy, as_words(state));
  uint32_t outcome = SUREFOOT_EXPIRED;
  if (controller->run.step < policy.horizon) {
    outcome = SUREFOOT_ACT;
    if (policy.horizon != SUREFOOT_INFINITE_HORIZON) ++controller->run.step;
  }
  uint32_t status = controller->status & covered_bit;
  uint32_t kept_bits = ~0U;
  if (entry >= beside) {
    entry -= beside;
    kept_bits = ~(free_bit | covered_bit);
    status = controller->status = 0;
    outcome = why_off_grid(policy, state);
    if (outcome == SUREFOOT_INVALID_STATE) {
      controller->phase = 0;
      return SUREFOOT_INVALID_STATE;
    }
  }
  // A vector's length lies before it.
  if (entry >= as_words(controller->backups)[-1]) return SUREFOOT_NOT_LOADED;
  const uint32_t backup = as_words(controller->backups)[entry] & kept_bits;

  // A free cell's backup is kept for the next tick. One that is covered cuts short one that is not.
  if ((backup & (free_bit | covered_bit)) > status || controller->phase == 0) {
    controller->previous = (backup >> action_shift) + 1;
    controller->phase = (backup << action_shift) >> (action_shift + hold_shift);
    status = backup & covered_bit;
  }
  Word* const words = reinterpret_cast<Word*>(output);
  if ((backup & free_bit) == 0) {
    --controller->phase;
  } else if (!has_nan(wish, wish_count)) {
    controller->status = status;
    clamp(as_words(wish), as_words(wish) + wish_count, as_words(controller->limits), words);
    return static_cast<surefoot_outcome_t>(outcome);
  }
  if (controller->previous - 1 >= policy.action_count) return SUREFOOT_NOT_LOADED;
  controller->status = status | SUREFOOT_OVERRIDDEN;
  write_action(policy, controller->previous - 1, words);
  return static_cast<surefoot_outcome_t>(outcome);
}
