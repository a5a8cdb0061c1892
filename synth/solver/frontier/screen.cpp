#include "synth/solver/frontier/screen.h"

namespace surefoot {

Screen::Screen(const Abstraction& abstraction, Measure measure, std::size_t nodes)
    : actions_(abstraction.space.actions()) {
  const SharedTransitions& transitions = *abstraction.transitions;
  if (transitions.has_tubes() && transitions.components() == 1 &&
      measure == Measure::least_success) {
    watched_.assign(nodes * actions_, unknown);
  }
}

std::uint32_t Screen::worst_cell(PairValue& pair, const double* values, std::size_t action) {
  if (pair.is_blocked(action)) return blocked;
  return pair.worst_target(values, action).value_or(undecided);
}

double Screen::ceiling(PairValue& pair, const double* values, std::size_t action) {
  if (pair.components() > 1) return 1;
  const PairValue::Target target = pair.likeliest_target(action);
  const double value = values[target.cell];
  return value == 0 && target.chance > 0.7F ? 0 : 1 - target.chance * (1 - value);
}

}  // namespace surefoot
