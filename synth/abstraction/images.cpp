#include "synth/abstraction/images.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "synth/model/flow.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Neighbouring cells share work within a batch.
constexpr std::size_t images_per_batch = 2048;

std::string unenclosed_text(const Problem& problem, const Encloser& encloser, const Term& mean,
                            std::size_t output, const Variables& variables, std::size_t entry) {
  const std::string origin = encloser.origin(mean, Role::mean, output);
  const std::string place = encloser.describe(variables, entry);
  if (mean.function->flow() == nullptr) {
    return fmt::format("{} is undefined or unbounded {}", origin, place);
  }
  return fmt::format(
      "{}: the motion over {:g} s can't be enclosed {}: there it is undefined, blows up or is too "
      "stiff. Try a shorter period",
      origin, problem.period.value_or(0), place);
}

}  // namespace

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
                  const std::function<void(const Images&)>& visit, const Progress& progress) {
  const Problem& problem = encloser.problem();
  const PairSpace& space = encloser.space();
  const Variables states(std::ranges::lower_bound(group.variables, space.variable_of_axis(0)),
                         group.variables.end());
  const std::size_t per_action = space.entries(states);
  const std::size_t batches_per_action = (per_action + images_per_batch - 1) / images_per_batch;
  const std::size_t batches = space.entries(group.variables) / per_action * batches_per_action;
  const Flow* flow = mean.function->flow();
  const std::size_t pieces = flow != nullptr ? flow->pieces() : 0;
  const std::size_t outputs = group.outputs.size();
  const std::size_t threads = thread_count(problem.settings.threads, space.pairs());
  std::vector<std::vector<Interval>> all_ranges(threads);

  parallel_for(threads, batches, 1, [&](Chunk chunk) {
    const std::size_t start = chunk.begin % batches_per_action * images_per_batch;
    const std::size_t first = chunk.begin / batches_per_action * per_action + start;
    const std::size_t count = std::min(images_per_batch, per_action - start);
    std::vector<Interval>& ranges = all_ranges[chunk.thread];
    ranges.resize(count * outputs * (pieces + 1));
    encloser.enclose_entries(mean, Role::mean, group.variables, first, count, group.outputs, pieces,
                             ranges);
    const auto fault = std::ranges::find_if(
        ranges, [](Interval range) { return !range.is_finite() || range.lower > range.upper; });
    if (fault != ranges.end()) {
      const auto index = static_cast<std::size_t>(fault - ranges.begin()) / (pieces + 1);
      throw InputError(unenclosed_text(problem, encloser, mean, group.outputs[index % outputs],
                                       group.variables, first + index / outputs));
    }
    visit({first, count, chunk.thread, outputs, pieces, ranges});
    if (progress && chunk.thread == 0) {
      progress("abstraction", static_cast<double>(chunk.end) / static_cast<double>(batches));
    }
  });
}

}  // namespace surefoot
