#include "synth/abstraction/slivers.h"

#include <algorithm>
#include <cmath>
#include "synth/model/noise_laws.h"

namespace surefoot {

double greatest_density(Interval states, const Law& law, Noise noise) {
  const double distance =
      std::max({0.0, states.lower - law.mean.upper, law.mean.lower - states.upper}) * (1 - 1e-9);
  // At a distance, the density is greatest under the spread that equals it.
  const double spread = std::clamp(distance, law.spread.lower, law.spread.upper);
  if (spread < 1e-300) return distance < 1e-290 ? HUGE_VAL : 0;
  return with_law(noise, [&](auto shape) { return shape.density(distance / spread); }) / spread;
}

Slivers::Slivers(const Readout& readout, const Misreadings& harms, std::size_t index,
                 const Axis& analysed)
    : margin_(readout.margin(index)) {
  const std::size_t factor = analysed.cells() / readout.grid().axis(index).cells();
  for (std::size_t line = 0; line <= analysed.cells(); ++line) {
    starts_.push_back(all_.size());
    if (line % factor != 0) continue;
    const LineHarm harm = harms[index][line / factor];
    for (const bool is_read_above : {false, true}) {
      const Interval states = readout.sliver(index, line / factor, is_read_above);
      if (states.lower > states.upper) continue;
      all_.push_back(
          {line, is_read_above, states, is_read_above ? harm.read_above : harm.read_below});
    }
  }
  starts_.push_back(all_.size());
}

void Slivers::charge(const Law& law, Noise noise, Window window, MutableRow row) const {
  const std::size_t cells = starts_.size() - 2;
  for (const Sliver& sliver : between(window.first, window.end)) {
    // Counted from the window's start. One before it wraps round.
    const std::size_t above = sliver.line - window.first;
    const std::size_t own = sliver.is_read_above ? above - 1 : above;
    const std::size_t read = sliver.is_read_above ? above : above - 1;
    if (own >= row.width) continue;
    const double density = greatest_density(sliver.states, law, noise);
    double mass = std::isinf(density) ? 1 : density * sliver.states.width() * (1 + 1e-9);
    if (mass > 1e-3) mass = std::min(mass, bound_target(sliver.states, law, noise).upper);
    const double moved = std::min(mass, row.lower()[own]);
    row.lower()[own] -= moved;
    row.gap()[own] += moved;
    if (sliver.line == 0 || sliver.line == cells) {
      row.outside_upper() = std::min(1.0, row.outside_upper() + mass);
    } else if (read < row.width && !sliver.harm.to_lower && !sliver.harm.to_upper) {
      row.gap()[read] = std::min(row.gap()[read] + mass, 1 - row.lower()[read]);
    } else {
      row.tail() += mass;
    }
  }
  total_up(row);
  if (row.free_mass() >= 0) return;
  row.tail() = std::max(0.0, row.tail() + row.free_mass());
  total_up(row);
}

}  // namespace surefoot
