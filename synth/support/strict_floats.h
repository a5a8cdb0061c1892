#pragma once

#include <cfenv>
#include <cfloat>

// Every bound rests on IEEE 754 arithmetic: on each operation's rounding, on infinities and on NaN.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    defined(__NO_SIGNED_ZEROS__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Surefoot's bounds are wrong under -ffast-math, -Ofast and their kin: add -fno-fast-math"
#endif
static_assert(FLT_EVAL_METHOD != 2, "Surefoot's bounds need -msse2 -mfpmath=sse in place of x87");
static_assert(sizeof(0.1) == sizeof(double), "Surefoot can't bear -fsingle-precision-constant");

namespace surefoot {

/// While it lives, this thread rounds to nearest and keeps subnormal numbers. Any library in the
/// process that was linked with -ffast-math may have turned those off.
class StrictFloats {
 public:
  StrictFloats() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  StrictFloats(const StrictFloats&) = delete;
  StrictFloats& operator=(const StrictFloats&) = delete;
  ~StrictFloats() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_{};
};

}  // namespace surefoot
