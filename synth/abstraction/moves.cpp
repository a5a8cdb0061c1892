#include "synth/abstraction/moves.h"

#include <algorithm>
#include <cmath>

namespace surefoot {

double wobble_of(const Axis& axis) {
  if (axis.cells() > Move::limit) {
    throw InputError(axis.name() + " has too many cells for the frontier engine");
  }
  const auto cells = static_cast<double>(axis.cells());
  const double scale = cells / axis.range().width();
  double wobble = 0;
  for (std::size_t edge = 0; edge <= axis.cells(); ++edge) {
    const double place = (axis.edges()[edge] - axis.range().lower) * scale;
    wobble = std::max(wobble, std::abs(place - static_cast<double>(edge)));
  }
  return wobble + 4 * most_turns * unit_error * cells;
}

Interval coarsened(Interval spread) {
  constexpr std::uint64_t dropped = (std::uint64_t{1} << 46U) - 1;
  return {std::bit_cast<double>(std::bit_cast<std::uint64_t>(spread.lower) & ~dropped),
          std::bit_cast<double>((std::bit_cast<std::uint64_t>(spread.upper) + dropped) & ~dropped)};
}

}  // namespace surefoot
