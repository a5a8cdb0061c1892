#include "synth/abstraction/images.h"

#include <algorithm>
#include <map>

#include "synth/abstraction/open_cells.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/flow.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Encloses a flow on the entries that have an open cell, and lets all others stand still.
void enclose_flow(const Encloser& encloser, const Term& mean, const OutputGroup& group,
                  std::size_t first, std::span<Interval> ranges,
                  std::vector<std::size_t>& unenclosed) {
  const std::size_t pieces = mean.function->flow()->pieces();
  const std::size_t each = encloser.path_size(*mean.function->flow());
  const std::size_t size = group.outputs.size() * each;
  const std::size_t count = ranges.size() / size;
  const std::span<const std::uint8_t> open = encloser.open_cells().entries(group.variables);
  const auto is_open = [&](std::size_t index) { return open[(first + index) % open.size()] != 0; };
  const auto is_sound = [](Interval range) { return range.is_finite() && range.width() >= 0; };
  Box cell(encloser.grid().dimension());
  for (std::size_t index = 0, end = 0; index < count;) {
    const bool run_is_open = is_open(index);
    while (end < count && is_open(end) == run_is_open) ++end;
    if (run_is_open) {
      encloser.enclose_entries(mean, Role::mean, group.variables, first + index, end - index,
                               group.outputs, pieces,
                               ranges.subspan(index * size, (end - index) * size));
    }
    for (; index < end; ++index) {
      const std::span<Interval> own = ranges.subspan(index * size, size);
      if (run_is_open && std::ranges::all_of(own, is_sound)) continue;
      if (run_is_open) unenclosed.push_back(index);
      encloser.locate(group.variables, first + index, cell.data());
      std::ranges::fill(own, Interval{});
      for (std::size_t output = 0; output < group.outputs.size(); ++output) {
        const Interval middle = exactly(cell[group.outputs[output]].middle());
        std::fill_n(&own[output * each], pieces + 1, middle);
        if (each > pieces + 1) own[output * each + 2 * pieces + 3] = middle;
      }
    }
  }
}

}  // namespace

Law Images::end(std::size_t entry, std::size_t output, std::span<const Interval> offsets) const {
  const std::span<const Interval> own = of(entry, output);
  if (size == pieces + 1) return {own[pieces], {}};
  Law law{own[offsets.empty() ? pieces : 2 * pieces + 3], own[2 * pieces + 1]};
  for (std::size_t input = 0; input < offsets.size(); ++input) {
    if (const Interval slope = own[2 * pieces + 4 + input]; slope != Interval{})
      law.mean += slope * offsets[input];
  }
  return law;
}

std::vector<OutputGroup> output_groups(const Dynamics& mean, const Grid& grid,
                                       const PairSpace& space) {
  std::map<Variables, std::vector<std::size_t>> outputs;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    outputs[space.variables_of(mean.dependencies(axis))].push_back(axis);
  }
  std::vector<OutputGroup> groups;
  groups.reserve(outputs.size());
  for (const auto& each : outputs) groups.push_back({each.first, each.second});
  std::ranges::stable_sort(
      groups, {}, [&](const OutputGroup& group) { return space.entries(group.variables); });
  return groups;
}

void visit_images(const Encloser& encloser, const Term& mean, const OutputGroup& group,
                  const std::function<void(const Images&)>& visit, const Progress& progress,
                  std::size_t per_batch) {
  const Problem& problem = encloser.problem();
  const PairSpace& space = encloser.space();
  const Variables states(std::ranges::lower_bound(group.variables, space.variable_of_axis(0)),
                         group.variables.end());
  const std::size_t per_action = space.entries(states);
  const std::size_t batches_per_action = (per_action + per_batch - 1) / per_batch;
  const std::size_t batches = space.entries(group.variables) / per_action * batches_per_action;
  const Flow* flow = mean.function->flow();
  const std::size_t pieces = flow != nullptr ? flow->pieces() : 0;
  const std::size_t size = flow != nullptr ? encloser.path_size(*flow) : 1;
  const std::size_t outputs = group.outputs.size();
  const std::size_t threads = thread_count(problem.settings.threads, space.pairs());
  std::vector<std::vector<Interval>> all_ranges(threads);

  parallel_for(threads, batches, 1, [&](Chunk chunk) {
    const std::size_t start = chunk.begin % batches_per_action * per_batch;
    const std::size_t first = chunk.begin / batches_per_action * per_action + start;
    const std::size_t count = std::min(per_batch, per_action - start);
    std::vector<Interval>& ranges = all_ranges[chunk.thread];
    ranges.resize(count * outputs * size);
    std::vector<std::size_t> unenclosed;
    if (flow != nullptr) {
      enclose_flow(encloser, mean, group, first, ranges, unenclosed);
    } else {
      encloser.enclose_checked(mean, Role::mean, group.variables, first, count, group.outputs,
                               ranges);
    }
    visit({first, count, chunk.thread, outputs, pieces, size, ranges, unenclosed});
    if (progress && chunk.thread == 0) {
      progress("abstraction", static_cast<double>(chunk.end) / static_cast<double>(batches));
    }
  });
}

}  // namespace surefoot
