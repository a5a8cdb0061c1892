#include "synth/math/interval_arithmetic.h"

int main() {
  const volatile double least_normal = 0x1p-1022;
  const bool keeps_subnormals = least_normal / 2 > 0;
  const bool rounds_outward = (surefoot::exactly(1) + surefoot::exactly(1e-30)).upper > 1;
  return keeps_subnormals && rounds_outward ? 0 : 1;
}
