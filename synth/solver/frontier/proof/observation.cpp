#include "synth/solver/frontier/proof/observation.h"

#include <algorithm>

#include "synth/abstraction/transitions.h"
#include "synth/model/sensor.h"

namespace surefoot {

Observation::Observation(const Abstraction& abstraction)
    : analysed_(abstraction.grid, abstraction.memories > 1 ? abstraction.memories : 0),
      policy_(abstraction.transitions->problem().grid,
              abstraction.memories > 1 ? abstraction.table_memories : 0),
      observed_(analysed_.axes()),
      preimages_(analysed_.axes()) {
  const std::vector<std::size_t> by_state =
      sensor_radius(abstraction.transitions->problem(), abstraction.grid);
  std::vector<std::size_t> radii(analysed_.axes() - analysed_.grid_axes().size());
  for (const std::size_t axis : analysed_.grid_axes()) radii.push_back(by_state[axis]);
  is_ambiguous_ = std::ranges::max(radii) > 0;
  is_exact_ = !is_ambiguous_ && analysed_.cells() == policy_.cells();
  if (is_exact_) return;
  for (std::size_t axis = 0; axis < analysed_.axes(); ++axis) {
    const auto radius = static_cast<std::int64_t>(radii[axis]);
    const std::int64_t size = policy_.size(axis);
    const std::int64_t factor = analysed_.size(axis) / size;
    // A turn is added so that the division rounds down.
    const auto block = [&](std::int64_t place) { return (place + size * factor) / factor - size; };
    for (std::int64_t place = 0; place < size * factor; ++place) {
      observed_[axis].push_back(policy_.window(axis, block(place - radius), block(place + radius)));
    }
    for (std::int64_t place = 0; place < size; ++place) {
      preimages_[axis].push_back(
          analysed_.window(axis, place * factor - radius, (place + 1) * factor - 1 + radius));
    }
  }
}

void Observation::look_up(const Table& table, const Lattice& from, const Lattice& onto,
                          std::size_t cell, std::vector<std::uint32_t>& cells) {
  thread_local Windows box;
  Coordinates coordinates;
  from.locate(cell, coordinates);
  for (std::size_t axis = 0; axis < from.axes(); ++axis) box[axis] = table[axis][coordinates[axis]];
  onto.list(box, cells);
}

void Observation::observed_from(std::size_t cell, std::vector<std::uint32_t>& cells) const {
  if (is_exact_) return cells.assign(1, static_cast<std::uint32_t>(cell));
  look_up(observed_, analysed_, policy_, cell, cells);
}

void Observation::preimage(std::size_t policy_cell, std::vector<std::uint32_t>& cells) const {
  if (is_exact_) return cells.assign(1, static_cast<std::uint32_t>(policy_cell));
  look_up(preimages_, policy_, analysed_, policy_cell, cells);
}

}  // namespace surefoot
