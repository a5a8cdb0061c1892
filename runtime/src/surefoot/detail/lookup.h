// From a state to a table's number. It checks no address: loading has checked all that it can form.
#pragma once

#include "decision.h"

namespace surefoot {
namespace detail {

/// A state at which more cells meet gets no promise, which bounds the time that one takes.
constexpr uint32_t max_corners = 1024;

/// The span that holds the float `bits`, or `off_grid`. NaN sorts beyond the infinities.
static SUREFOOT_NEVER_INLINE uint32_t find_span(const Word* edges, uint32_t spans, uint32_t bits) {
  if (bits > sign_bit) {
    // The floats above a negative one are those whose bits are less, as unsigned integers.
    if (edges[0] < bits || bits < edges[spans]) return off_grid;
    return bisect(edges, spans, [=](uint32_t edge) { return edge < bits; });
  }
  // Above any other, they are greater as signed integers, once -0 has lost its sign.
  const int32_t key = as_signed(bits & ~sign_bit);
  if (as_signed(edges[0]) > key || key > as_signed(edges[spans])) return off_grid;
  return bisect(edges, spans, [=](uint32_t edge) { return as_signed(edge) > key; });
}

/// The table's least number over the cells whose states may round to `state`. That is `if_none`
/// where there are none, and otherwise 0 if the float itself is off the grid.
static uint32_t least_around(const surefoot_policy_t& policy, const surefoot_table_t& table,
                             const float* state, uint32_t if_none) {
  uint32_t least = off_grid;
  // Each grid line beside the state has a bit in `crossed`.
  for (uint32_t crossed = 0, line = 1; crossed != line; ++crossed) {
    line = 1;
    uint32_t index = 0;
    const Word* edges = as_words(policy.edges);
    for (uint32_t axis = 0; axis != policy.state_count; ++axis) {
      const uint32_t spans = as_words(policy.spans)[axis];
      const uint32_t bits = as_words(state)[axis];
      const uint32_t own = find_span(edges, spans, bits);
      uint32_t span = own;
      uint32_t beside = bits << 1U != 0 ? bits - 1 : (bits ^ sign_bit) + 1;
      for (;; beside = bits + 1) {
        const uint32_t other = find_span(edges, spans, beside);
        if (other != own && other != off_grid) {
          if (own == off_grid) return 0;
          if ((crossed & line) != 0) span = other;
          line <<= 1U;
        }
        if (beside == bits + 1) break;
      }
      if (own == off_grid) return if_none;
      if (line > max_corners) return 0;
      while (span >= as_words(policy.cells)[axis]) span -= as_words(policy.cells)[axis];
      index += span * as_words(table.strides)[axis];
      edges += spans + 1;
    }
    const uint32_t number = read_table(table, index);
    if (number < least) least = number;
  }
  return least;
}

}  // namespace detail
}  // namespace surefoot
