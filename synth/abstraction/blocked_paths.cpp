#include "synth/abstraction/blocked_paths.h"

#include <algorithm>
#include <utility>

#include "synth/model/regions/area.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// How far a path may pass the grid's end between two decisions without having left it.
constexpr double grazing_cells = 5e-10;

}  // namespace

BlockedPaths::BlockedPaths(const Problem& problem, const Grid& grid, const PairSpace& space,
                           const std::vector<OutputGroup>& groups, std::size_t pieces)
    : problem_(problem),
      grid_(grid),
      space_(space),
      groups_(groups),
      pieces_(pieces),
      avoid_(problem.spec.avoid_area(), grid),
      streamed_(groups.size()) {
  const std::vector<std::size_t> axes = area_axes(avoid_.area(), grid);
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const Variables& variables = groups[group].variables;
    exits_.push_back({variables, LargeVector<std::uint8_t>(space.entries(variables))});
    for (std::size_t output = 0; output < groups[group].outputs.size(); ++output) {
      const std::size_t axis = groups[group].outputs[output];
      if (!std::ranges::binary_search(axes, axis)) continue;
      tracks_.push_back({axis, group, output, {}});
      touches_.variables = united(touches_.variables, variables);
    }
  }
  touches_.flags.resize(space.entries(touches_.variables));
  for (Track& track : tracks_) {
    const Variables& variables = groups[track.group].variables;
    if (variables == touches_.variables) {
      streamed_ = track.group;
    } else {
      track.kept.resize(space.entries(variables) * pieces);
    }
  }
}

void BlockedPaths::add(std::size_t group, const Images& images) {
  for (std::size_t entry = 0; entry < images.count; ++entry) {
    bool leaves = false;
    for (std::size_t output = 0; output < images.outputs; ++output) {
      const Axis& axis = grid_.axis(groups_[group].outputs[output]);
      if (axis.is_periodic()) continue;
      const Interval range = axis.range();
      const double slack = grazing_cells * axis.cell(0).width();
      for (const Interval piece : images.path(entry, output)) {
        leaves = leaves || range.lower - piece.lower > slack || piece.upper - range.upper > slack;
      }
    }
    exits_[group].flags[images.first_entry + entry] = leaves ? 1 : 0;
    for (Track& track : tracks_) {
      if (track.group != group || group == streamed_) continue;
      std::ranges::copy(images.path(entry, track.output),
                        &track.kept[(images.first_entry + entry) * pieces_]);
    }
  }
  if (group == streamed_) test(images.first_entry, images.count, &images);
}

void BlockedPaths::test(std::size_t first, std::size_t count, const Images* images) {
  Box box = grid_.range();
  std::vector<const Interval*> paths(tracks_.size());
  for (std::size_t entry = 0; entry < count; ++entry) {
    const std::size_t pair = space_.pair_of(touches_.variables, first + entry);
    for (std::size_t index = 0; index < tracks_.size(); ++index) {
      const Track& track = tracks_[index];
      paths[index] =
          images != nullptr && track.group == streamed_
              ? images->path(entry, track.output).data()
              : &track.kept[space_.entry_of(groups_[track.group].variables, pair) * pieces_];
    }
    touches_.flags[first + entry] = touches(paths, 0, pieces_, box) ? 1 : 0;
  }
}

bool BlockedPaths::touches(std::span<const Interval* const> paths, std::size_t first,
                           std::size_t end, Box& box) const {
  for (std::size_t index = 0; index < tracks_.size(); ++index) {
    Interval side = paths[index][first];
    for (std::size_t piece = first + 1; piece < end; ++piece) {
      side = {std::min(side.lower, paths[index][piece].lower),
              std::max(side.upper, paths[index][piece].upper)};
    }
    // A path that may do more than graze the grid's end is blocked in any case.
    if (const Axis& axis = grid_.axis(tracks_[index].axis); !axis.is_periodic()) {
      const auto [lower, upper] = axis.range();
      side = {std::clamp(side.lower, lower, upper), std::clamp(side.upper, lower, upper)};
    }
    box[tracks_[index].axis] = side;
  }
  const Overlap overlap = avoid_.classify(box);
  if (overlap != Overlap::both || end - first == 1) return overlap != Overlap::outside;
  const std::size_t middle = (first + end) / 2;
  return touches(paths, first, middle, box) || touches(paths, middle, end, box);
}

std::vector<FlagTable> BlockedPaths::finish() {
  if (streamed_ == groups_.size() && !avoid_.area().empty()) {
    parallel_for(thread_count(problem_.settings.threads, space_.pairs()), touches_.flags.size(),
                 4096, [&](Chunk chunk) { test(chunk.begin, chunk.end - chunk.begin, nullptr); });
  }
  exits_.push_back(std::move(touches_));
  std::erase_if(exits_, [](const FlagTable& table) {
    return std::ranges::find(table.flags, 1) == table.flags.end();
  });
  return std::move(exits_);
}

}  // namespace surefoot
