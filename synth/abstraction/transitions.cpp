#include "synth/abstraction/transitions.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "synth/abstraction/enclosure.h"
#include "synth/abstraction/unenclosed_pairs.h"
#include "synth/math/normal_cdf.h"
#include "synth/model/flow.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Up to so many marginals of an axis keep their own means.
constexpr std::size_t unrounded_entries = 2048;

/// So many that the tails of all steps together lose at most a millionth.
double kept_deviations(const Problem& problem) {
  const auto draws =
      static_cast<double>(problem.spec.horizon.value_or(0) * problem.grid.dimension());
  double deviations = tail_deviations;
  while (2 * draws * NormalCdf::instance()(-deviations) > 1e-6) deviations += 0.25;
  return deviations;
}

}  // namespace

TableIndex::TableIndex(const Grid& grid, const PairSpace& space, const Variables& variables) {
  std::size_t stride = grid.cells();
  for (const Axis& axis : grid.axes()) {
    stride /= axis.cells();
    strides_.push_back(axis.cells() > 1 ? space.entry_of(variables, stride) : 0);
  }
  for (std::size_t action = 0; action < space.actions(); ++action) {
    action_offsets_.push_back(space.entry_of(variables, action * space.cells()));
  }
}

SharedTransitions::SharedTransitions(Problem problem, const Abstraction& begun,
                                     const Progress& progress)
    : problem_(std::move(problem)) {
  const double share = 1.0 / static_cast<double>(problem_.dynamics.size());
  for (const Component& component : problem_.dynamics) {
    add(component, begun, part_of(progress, share * static_cast<double>(blocks_.size()), share));
  }
}

void SharedTransitions::add(const Component& component, const Abstraction& begun,
                            const Progress& progress) {
  const Grid& grid = begun.grid;
  const PairSpace& space = begun.space;
  const Encloser encloser(problem_, grid, space, begun.readout.get());
  const std::size_t threads = thread_count(problem_.settings.threads, space.pairs());
  const std::vector<Enclosure> spreads = encloser.enclose(component.spread, Role::spread);
  const Dynamics& mean = *component.mean.function;
  const std::vector<OutputGroup> groups = output_groups(mean, grid, space);

  const std::size_t first_table = moves_.size();
  std::vector<Variables> variables;
  // Only a spread that reads more than its mean does makes it necessary to keep the means.
  std::vector<LargeVector<Interval>> kept_means(grid.dimension());
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    const Variables of_mean = space.variables_of(mean.dependencies(axis));
    variables.push_back(united(of_mean, spreads[axis].variables));
    if (variables[axis] != of_mean) kept_means[axis].resize(space.entries(of_mean));
    const std::size_t entries = space.entries(variables[axis]);
    const bool rounds = entries > unrounded_entries;
    const SharedMarginals::Options options{component.noise,
                                           kept_deviations(problem_),
                                           problem_.settings.split,
                                           rounds,
                                           rounds && spreads[axis].ranges.size() > 64,
                                           threads};
    moves_.push_back(
        {TableIndex(grid, space, variables[axis]), LargeVector<Move>(entries),
         std::make_unique<SharedMarginals>(grid.axis(axis), *begun.slivers[axis], options)});
  }
  const auto set_move = [&](std::size_t axis, std::size_t entry, Interval range,
                            std::size_t thread) {
    const Enclosure& spread = spreads[axis];
    const std::size_t spread_entry =
        spread.variables.empty()
            ? 0
            : space.entry_of(spread.variables, space.pair_of(variables[axis], entry));
    Moves& table = moves_[first_table + axis];
    table.moves[entry] = table.marginals->add({range, spread.ranges[spread_entry]}, thread);
  };

  UnenclosedPairs unenclosed(encloser, component.mean, groups);
  std::optional<BlockedPaths> paths;
  if (mean.flow() != nullptr) paths.emplace(problem_, grid, space, groups, mean.flow()->pieces());
  const double share = 1.0 / static_cast<double>(groups.size());
  for (std::size_t index = 0; index < groups.size(); ++index) {
    const OutputGroup& group = groups[index];
    const auto take = [&](const Images& images) {
      for (std::size_t output = 0; output < images.outputs; ++output) {
        const std::size_t axis = group.outputs[output];
        for (std::size_t entry = 0; entry < images.count; ++entry) {
          if (kept_means[axis].empty()) {
            set_move(axis, images.first_entry + entry, images.end(entry, output), images.thread);
          } else {
            kept_means[axis][images.first_entry + entry] = images.end(entry, output);
          }
        }
      }
      if (paths) paths->add(index, images);
      unenclosed.add(index, images);
    };
    visit_images(encloser, component.mean, group, take,
                 part_of(progress, share * static_cast<double>(index), share));
    for (const std::size_t axis : group.outputs) {
      const std::size_t entries = kept_means[axis].empty() ? 0 : space.entries(variables[axis]);
      parallel_for(threads, entries, 4096, [&](Chunk chunk) {
        for (std::size_t entry = chunk.begin; entry < chunk.end; ++entry) {
          const std::size_t pair = space.pair_of(variables[axis], entry);
          set_move(axis, entry, kept_means[axis][space.entry_of(group.variables, pair)],
                   chunk.thread);
        }
      });
      moves_[first_table + axis].marginals->finish();
    }
  }
  const auto indexed = [&](std::vector<FlagTable> tables) {
    std::vector<Blocks> result;
    result.reserve(tables.size());
    for (FlagTable& table : tables) {
      result.push_back({TableIndex(grid, space, table.variables), std::move(table.flags)});
    }
    return result;
  };
  if (auto warning = unenclosed.warning()) warnings_.push_back(std::move(*warning));
  unenclosed_.push_back(indexed(unenclosed.take_tables()));
  blocks_.push_back(indexed(paths ? paths->finish() : std::vector<FlagTable>()));
}

}  // namespace surefoot
