#include "synth/model/regions/sway.h"

#include <cmath>

namespace surefoot {

double sway_of(Operation operation, Swaying a, Swaying b) {
  const double size = std::abs(a.value);
  switch (operation) {
    case Operation::negate:
    case Operation::abs:
    case Operation::sin:
    case Operation::cos:
    case Operation::atan:
    case Operation::tanh:
      return a.sway;
    case Operation::add:
    case Operation::subtract:
    case Operation::min:
    case Operation::max:
    case Operation::less:
    case Operation::less_equal:
      return a.sway + b.sway;
    case Operation::hypot:
      return std::sqrt(a.sway * a.sway + b.sway * b.sway);
    case Operation::square:
      return a.sway * (2 * size + a.sway);
    case Operation::multiply:
      return size * b.sway + a.sway * (std::abs(b.value) + b.sway);
    case Operation::divide:
      return b.sway == 0 ? a.sway / std::abs(b.value) : HUGE_VAL;
    case Operation::sqrt:
      return std::sqrt(size) - std::sqrt(size - a.sway);
    case Operation::power:
      if (b.sway != 0 || b.value < 1) return HUGE_VAL;
      return std::pow(size + a.sway, b.value) - std::pow(size, b.value);
    default:
      return a.sway == 0 && b.sway == 0 ? 0 : HUGE_VAL;
  }
}

}  // namespace surefoot
