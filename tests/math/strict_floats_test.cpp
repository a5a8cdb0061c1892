#include "synth/support/strict_floats.h"

#include <doctest/doctest.h>

#include <atomic>

#include "synth/support/parallel.h"

#ifdef __SSE2__
#include <xmmintrin.h>

namespace surefoot {

TEST_CASE("loops keep subnormals and round to nearest, whatever their caller does") {
  const StrictFloats restores;
  constexpr unsigned flush_and_round_up = 0xC040;
  _mm_setcsr(_mm_getcsr() | flush_and_round_up);
  std::atomic<int> right = 0;
  parallel_for(2, 1000, 1, [&](Chunk) {
    const volatile double tiny = 0x1p-1070;
    if (tiny / 2 > 0 && 1 + tiny == 1) ++right;
  });
  CHECK(right == 1000);
  CHECK((_mm_getcsr() & flush_and_round_up) == flush_and_round_up);
}

}  // namespace surefoot
#endif
