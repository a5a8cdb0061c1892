#include "synth/solver/frontier/proof/sweeper.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "synth/support/parallel.h"

namespace surefoot {
namespace {

constexpr std::size_t strip_cells = 8;
constexpr std::size_t strips_per_chunk = 32;

}  // namespace

Sweeper::Sweeper(const Abstraction& abstraction, const std::vector<std::size_t>& order,
                 std::size_t threads, Cluster cluster)
    : abstraction_(abstraction),
      cluster_(std::move(cluster)),
      lattice_(abstraction.grid, abstraction.memories > 1 ? abstraction.memories : 0) {
  workers_.reserve(threads);
  while (workers_.size() < threads) {
    workers_.push_back({PairValue(abstraction, lattice_, order), {}, {}, {}});
  }
  const std::size_t row = lattice_.size(lattice_.axes() - 1);
  strips_per_row_ = (row + strip_cells - 1) / strip_cells;
  strips_ = lattice_.cells() / row * strips_per_row_;
  find_reaches();
}

Sweeper::Strip Sweeper::strip(std::size_t index) const {
  const std::size_t row = lattice_.size(lattice_.axes() - 1);
  const std::size_t row_start = index / strips_per_row_ * row;
  const std::size_t first = index % strips_per_row_ * strip_cells;
  return {row_start + first, row_start + std::min(row, first + strip_cells)};
}

void Sweeper::find_reaches() {
  const std::size_t axes = lattice_.axes();
  reaches_.resize(strips_ * axes);
  parallel_for(threads(), strips_, 4 * strips_per_chunk, [&](Chunk chunk) {
    PairValue& pair = workers_[chunk.thread].pair;
    std::vector<std::pair<std::int64_t, std::int64_t>> reach;
    Coordinates origin;
    for (std::size_t index = chunk.begin; index < chunk.end; ++index) {
      const Strip cells = strip(index);
      lattice_.locate(cells.first, origin);
      reach.assign(axes, {INT64_MAX, INT64_MIN});
      const auto take_in = [&](const Windows& box) {
        for (std::size_t axis = 0; axis < axes; ++axis) {
          std::int64_t first = box[axis].first;
          if (lattice_.is_periodic(axis)) {  // Take the turn that is nearest to the strip.
            const std::int64_t size = lattice_.size(axis);
            if (2 * (first - origin[axis]) > size) first -= size;
            if (2 * (origin[axis] - first) > size) first += size;
          }
          const std::int64_t last = first + box[axis].end - box[axis].first - 1;
          reach[axis] = {std::min(reach[axis].first, first), std::max(reach[axis].second, last)};
        }
      };
      for (std::size_t cell = cells.first; cell < cells.end; ++cell) {
        pair.move_to(cell);
        for (std::size_t action = 0; action < abstraction_.space.actions(); ++action) {
          for (std::size_t component = 0; component < pair.components(); ++component) {
            take_in(pair.targets(component, action));
          }
        }
      }
      for (std::size_t axis = 0; axis < axes; ++axis) {
        reaches_[index * axes + axis] =
            lattice_.window(axis, reach[axis].first, reach[axis].second);
      }
    }
  });
}

std::vector<double> Sweeper::sweep(std::span<const Front> fronts,
                                   std::span<const std::uint8_t> forced,
                                   const std::function<void(Worker&, std::size_t)>& visit) {
  const std::size_t last_axis = lattice_.axes() - 1;
  parallel_for(threads(), strips_, strips_per_chunk, [&](Chunk chunk) {
    if (chunk.begin / strips_per_chunk % cluster_.size != cluster_.rank) return;
    Worker& worker = workers_[chunk.thread];
    worker.pair.forget();
    worker.is_near.resize(fronts.size());
    Coordinates coordinates;
    for (std::size_t index = chunk.begin; index < chunk.end; ++index) {
      bool is_near_any = false;
      for (std::size_t front = 0; front < fronts.size(); ++front) {
        worker.is_near[front] = fronts[front].meets(&reaches_[index * lattice_.axes()]) ? 1 : 0;
        is_near_any = is_near_any || worker.is_near[front] != 0;
      }
      if (!is_near_any && forced.empty()) continue;
      const Strip cells = strip(index);
      lattice_.locate(cells.first, coordinates);
      for (std::size_t cell = cells.first; cell < cells.end; ++cell, ++coordinates[last_axis]) {
        if (!is_near_any && forced[cell] == 0) continue;
        worker.pair.move_to(cell, coordinates);
        visit(worker, cell);
      }
    }
  });
  work_ += static_cast<double>(4 * lattice_.cells() * fronts.size());
  return share_updates();
}

std::vector<double> Sweeper::take_updates() {
  std::vector<double> updates;
  for (Worker& worker : workers_) {
    updates.insert(updates.end(), worker.updates.begin(), worker.updates.end());
    worker.updates.clear();
  }
  return updates;
}

std::vector<double> Sweeper::share_updates() {
  std::vector<double> updates = take_updates();
  double work = 0;
  for (Worker& worker : workers_) work += worker.pair.take_work();
  for (const double part : cluster_.gather(work)) work_ += part;
  if (cluster_.size == 1) return updates;
  const std::vector<double> counts = cluster_.gather(static_cast<double>(updates.size()));
  const auto before = [&](std::size_t rank) {
    return static_cast<std::size_t>(std::accumulate(counts.data(), counts.data() + rank, 0.0));
  };
  std::vector<double> all(before(cluster_.size));
  std::ranges::copy(updates, all.data() + before(cluster_.rank));
  if (!all.empty()) cluster_.sum(all);
  return all;
}

}  // namespace surefoot
