#include "synth/abstraction/transitions.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "synth/abstraction/enclosure.h"
#include "synth/abstraction/tube_model.h"
#include "synth/abstraction/unenclosed_pairs.h"
#include "synth/dynamics/loop/closing.h"
#include "synth/math/normal_cdf.h"
#include "synth/model/flow.h"
#include "synth/model/loop.h"
#include "synth/model/step_model.h"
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

bool is_swept(const Grid& grid, const Axis& axis) {
  return !axis.is_inner() || (&axis == &grid.axis(0) && grid.outer_axes().empty());
}

TableIndex::TableIndex(const Grid& grid, const PairSpace& space, const Variables& variables) {
  std::size_t stride = grid.cells();
  for (const Axis& axis : grid.axes()) {
    stride /= axis.cells();
    if (is_swept(grid, axis))
      strides_.push_back(axis.cells() > 1 ? space.entry_of(variables, stride) : 0);
  }
  for (std::size_t action = 0; action < space.actions(); ++action) {
    action_offsets_.push_back(space.entry_of(variables, action * space.cells()));
  }
}

SharedTransitions::SharedTransitions(Problem problem, const Abstraction& begun,
                                     const Progress& progress)
    : problem_(std::move(problem)),
      memories_(begun.memories),
      tubes_(shares_tubes(problem_) ? 1 : memories_),
      scale_(least_path_risk(problem_)) {
  const Encloser encloser(problem_, begun.grid, begun.space, begun.readout.get());
  const double share = 1.0 / static_cast<double>(components() * tubes_);
  for (const Component& component : analysed_dynamics(problem_)) {
    const std::vector<Enclosure> spreads = encloser.enclose(component.spread, Role::spread);
    add_tables(component, begun, spreads);
    for (std::size_t tube = 0; tube < tubes_; ++tube) {
      const auto memory = tubes_ == memories_ ? std::optional(tube) : std::nullopt;
      const std::optional<Interference> interference = interference_in(problem_, component, memory);
      hazards_.push_back(add_moves(
          component, interference ? encloser.under(*interference) : encloser, spreads, memory,
          part_of(progress, share * static_cast<double>(hazards_.size()), share)));
    }
    for (Moves& table : std::span(moves_).last(begun.grid.dimension())) {
      table.marginals ? table.marginals->finish() : table.landings->finish();
      table.patterns =
          (table.marginals ? table.marginals->patterns() : table.landings->patterns()).data();
    }
  }
  for (std::size_t axis = begun.grid.dimension(); axis-- > 0;) {
    if (!is_swept(begun.grid, begun.grid.axis(axis)))
      moves_.erase(moves_.begin() + static_cast<std::ptrdiff_t>(axis));
  }
  if (!has_tubes()) return;
  risk_ = tube_risk(problem_);
  goal_ = hidden_goal(problem_, begun);
}

void SharedTransitions::add_tables(const Component& component, const Abstraction& begun,
                                   const std::vector<Enclosure>& spreads) {
  const PairSpace& space = begun.space;
  const std::size_t threads = thread_count(problem_.settings.threads, space.pairs());
  for (std::size_t axis = 0; axis < begun.grid.dimension(); ++axis) {
    const Variables variables = united(
        space.variables_of(component.mean.function->dependencies(axis)), spreads[axis].variables);
    const std::size_t entries = space.entries(variables);
    const bool rounds = entries * memories_ > unrounded_entries;
    Moves& table = moves_.emplace_back(Moves{TableIndex(begun.grid, space, variables),
                                             entries,
                                             LargeVector<Move>(entries * memories_),
                                             {},
                                             {},
                                             nullptr});
    if (uses_tubes(problem_)) {
      SharedLandings::Options options = landing_options(problem_, begun, component, axis);
      options.rounds = rounds;
      options.threads = threads;
      table.landings = std::make_unique<SharedLandings>(begun.grid.axis(axis), options);
    } else {
      const SharedMarginals::Options options{component.noise,
                                             kept_deviations(problem_),
                                             problem_.settings.split,
                                             rounds,
                                             rounds && spreads[axis].ranges.size() > 64,
                                             threads};
      table.marginals =
          std::make_unique<SharedMarginals>(begun.grid.axis(axis), *begun.slivers[axis], options);
    }
  }
}

SharedTransitions::Hazards SharedTransitions::add_moves(const Component& component,
                                                        const Encloser& encloser,
                                                        const std::vector<Enclosure>& spreads,
                                                        std::optional<std::size_t> memory,
                                                        const Progress& progress) {
  const Grid& grid = encloser.grid();
  const PairSpace& space = encloser.space();
  const Dynamics& mean = *component.mean.function;
  const std::vector<OutputGroup> groups = output_groups(mean, grid, space);
  const std::span<Moves> tables = std::span(moves_).last(grid.dimension());
  const bool is_independent = has_independent_noise(problem_, component);
  UnenclosedPairs unenclosed(encloser, component.mean, groups);
  std::optional<PathRisks> paths;
  if (mean.flow() != nullptr) paths.emplace(encloser, component, groups, scale_);

  std::vector<Box> offsets(memory ? 1 : memories_);
  for (std::size_t each = 0; !memory && each < memories_; ++each)
    offsets[each] = held_offsets(problem_, each);

  const double share = 1.0 / static_cast<double>(groups.size());
  for (std::size_t index = 0; index < groups.size(); ++index) {
    const OutputGroup& group = groups[index];
    std::vector<Variables> variables;
    // Only a spread that reads more than its mean does makes it necessary to keep the means.
    std::vector<LargeVector<Law>> kept;
    for (const std::size_t axis : group.outputs) {
      variables.push_back(united(group.variables, spreads[axis].variables));
      kept.emplace_back(variables.back() != group.variables
                            ? offsets.size() * space.entries(group.variables)
                            : 0);
    }
    const auto set_move = [&](std::size_t output, std::size_t entry, std::size_t each,
                              const Law& end, std::size_t thread) {
      const Enclosure& of_axis = spreads[group.outputs[output]];
      const Interval spread =
          of_axis.ranges[of_axis.variables.empty()
                             ? 0
                             : space.entry_of(of_axis.variables,
                                              space.pair_of(variables[output], entry))];
      Moves& table = tables[group.outputs[output]];
      table.moves[memory.value_or(each) * table.entries + entry] =
          table.marginals
              ? table.marginals->add({end.mean, spread}, thread)
              : table.landings->add(landing_law(component, end, spread, is_independent), thread);
    };
    const auto take = [&](const Images& images) {
      for (std::size_t output = 0; output < images.outputs; ++output) {
        for (std::size_t entry = 0; entry < images.count; ++entry) {
          for (std::size_t each = 0; each < offsets.size(); ++each) {
            const Law end = images.end(entry, output, offsets[each]);
            if (kept[output].empty()) {
              set_move(output, images.first_entry + entry, each, end, images.thread);
            } else {
              kept[output][(images.first_entry + entry) * offsets.size() + each] = end;
            }
          }
        }
      }
      if (paths) paths->add(index, images);
      unenclosed.add(index, images);
    };
    visit_images(encloser, component.mean, group, take,
                 part_of(progress, share * static_cast<double>(index), share));
    for (std::size_t output = 0; output < kept.size(); ++output) {
      parallel_for(thread_count(problem_.settings.threads, space.pairs()),
                   kept[output].empty() ? 0 : space.entries(variables[output]), 4096,
                   [&](Chunk chunk) {
                     for (std::size_t entry = chunk.begin; entry < chunk.end; ++entry) {
                       const std::size_t pair = space.pair_of(variables[output], entry);
                       const Law* ends =
                           &kept[output][space.entry_of(group.variables, pair) * offsets.size()];
                       for (std::size_t each = 0; each < offsets.size(); ++each)
                         set_move(output, entry, each, ends[each], chunk.thread);
                     }
                   });
    }
  }
  const auto indexed = [&](std::vector<FlagTable> flags) {
    std::vector<Flags> result;
    result.reserve(flags.size());
    for (FlagTable& table : flags) {
      result.push_back({TableIndex(grid, space, table.variables), std::move(table.flags)});
    }
    return result;
  };
  // A loop tells of its own troubles.
  if (auto warning = has_loop(problem_) ? std::nullopt : unenclosed.warning();
      warning && (memory.value_or(0) == 0 || warnings_.empty())) {
    warnings_.push_back(std::move(*warning));
  }
  return {indexed(paths ? paths->finish() : std::vector<FlagTable>()),
          indexed(unenclosed.take_tables())};
}

}  // namespace surefoot
