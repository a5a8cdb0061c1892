// Floats and bytes as 32-bit words.
#pragma once

#include <stdint.h>

namespace surefoot {
namespace detail {

// Bytes and floats are read as words, which the optimizer has to be told. A Cortex-M0 has so few
// registers that each of the lookup's loops is only fast as a function of its own, without calls.
#ifdef __GNUC__
#define SUREFOOT_MAY_ALIAS __attribute__((may_alias))
#define SUREFOOT_NEVER_INLINE __attribute__((noinline))
#define SUREFOOT_ALWAYS_INLINE __attribute__((always_inline)) inline
#else
#define SUREFOOT_MAY_ALIAS
#define SUREFOOT_NEVER_INLINE
#define SUREFOOT_ALWAYS_INLINE inline
#endif
typedef uint32_t SUREFOOT_MAY_ALIAS Word;
typedef uint16_t SUREFOOT_MAY_ALIAS HalfWord;

static_assert(sizeof(float) == sizeof(Word), "floats must be IEEE 754 binary32");

constexpr uint32_t sign_bit = 0x80000000;
constexpr uint32_t infinity_bits = 0x7F800000;

inline const Word* as_words(const void* address) { return static_cast<const Word*>(address); }
inline int32_t as_signed(uint32_t bits) { return static_cast<int32_t>(bits); }
/// Counts the floats in order, modulo 2^32. Both zeros have 0.
inline uint32_t rank(uint32_t bits) { return bits < sign_bit ? bits : sign_bit - bits; }
inline bool is_finite(uint32_t bits) { return (bits << 1U) < (infinity_bits << 1U); }

/// The last of the first `spans` edges that is not above the state.
template <class IsAbove>
SUREFOOT_ALWAYS_INLINE uint32_t bisect(const Word* edges, uint32_t spans, IsAbove is_above) {
  uint32_t found = 0;
  uint32_t half = spans >> 1U;
  do {
    spans -= half;
    if (!is_above(edges[found + half])) found += half;
    half = spans >> 1U;
  } while (half != 0);
  return found;
}

}  // namespace detail
}  // namespace surefoot
