#include "synth/solver/tensor/bellman.h"

#include <algorithm>
#include <numeric>

#include "synth/solver/tensor/support.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

std::vector<std::size_t> checked_order(const std::vector<std::size_t>& order, std::size_t axes) {
  std::vector<std::size_t> natural(axes);
  std::iota(natural.begin(), natural.end(), 0);
  if (order.empty()) return natural;
  if (!std::is_permutation(order.begin(), order.end(), natural.begin(), natural.end())) {
    throw InputError("the order must name every axis once");
  }
  return order;
}

/// The errors of a pair's programs add up, since none magnifies the error in its values.
double trie_error(const Abstraction& abstraction) {
  double largest = 0;
  for (const Marginals& marginals : abstraction.components) {
    double sum = 0;
    for (const MarginalSet& set : marginals) {
      sum += program_error(static_cast<double>(set.widest()), set.largest_total_gap());
    }
    largest = std::max(largest, sum);
  }
  const auto components = static_cast<double>(abstraction.components.size());
  return largest + program_error(components, components);
}

std::uint64_t digest_of(const Trie& trie) {
  Digest digest;
  for (const Trie::Level& level : trie.levels) {
    for (const Trie::Branch& branch : level.branches) {
      digest.add_integer(std::uint64_t{branch.marginal} << 32U | branch.choice);
    }
  }
  return digest.value();
}

}  // namespace

Bellman::Bellman(const Abstraction& abstraction, const SolverOptions& options)
    : abstraction_(abstraction),
      order_(checked_order(options.order, abstraction.grid.dimension())),
      threads_(thread_count(options.threads, abstraction.space.pairs())),
      cluster_(options.cluster),
      error_(trie_error(abstraction)) {
  if (options.method == Method::imdp) {
    if (abstraction.components.front().front().pieces() > 1) {
      throw InputError("split works with the method odimdp only");
    }
    error_ += JointProgram::error(abstraction);
    for (std::size_t thread = 0; thread < threads_; ++thread) {
      joint_programs_.emplace_back(abstraction);
    }
  }
  for (const Marginals& marginals : abstraction.components) {
    tries_.emplace_back(abstraction, marginals, order_);
  }
  // Every process must cut the sweeps alike, although their machines may differ.
  const std::vector<double> threads = cluster_.gather(static_cast<double>(threads_));
  const auto workers = static_cast<std::size_t>(std::reduce(threads.begin(), threads.end()));
  for (const Trie& trie : tries_) {
    if (cluster_.size > 1) cluster_.require_same(digest_of(trie), "abstraction");
    Walks& walks = walks_.emplace_back(Walks{plan_tasks(trie, workers), {}});
    for (std::size_t thread = 0; thread < threads_; ++thread) {
      walks.by_thread.emplace_back(trie, batch_size(trie.levels.back().cells, threads_));
    }
    if (tries_.size() > 1) component_results_.emplace_back(abstraction.space.pairs());
  }
  if (!std::is_sorted(order_.begin(), order_.end())) {
    reordered_ = TensorMemory(abstraction.grid.cells());
  }
}

void Bellman::apply(const Sweep& sweep, const Progress& progress) {
  if (!joint_programs_.empty() && sweep.measure != Measure::nominal) {
    return apply_joint(sweep, progress);
  }
  Sweep part = sweep;
  part.values = reordered(sweep.values);
  std::vector<std::size_t> shape;
  std::vector<Window> whole;
  for (const Trie::Level& level : tries_.front().levels) {
    shape.push_back(level.cells);
    whole.push_back({0, static_cast<std::uint32_t>(level.cells)});
  }
  // A pair that reaches only values of 0 has the result 0, unless leaving the grid counts.
  const std::vector<Window> support =
      sweep.measure == Measure::least_failure ? whole : support_of(part.values, shape);
  const std::span<const double> values(sweep.values, abstraction_.grid.cells());
  const bool is_even = sweep.measure != Measure::nominal && support == whole &&
                       std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
  const double share = 1.0 / static_cast<double>(walks_.size());
  for (std::size_t component = 0; component < walks_.size(); ++component) {
    Walks& walks = walks_[component];
    if (walks_.size() > 1) part.results = component_results_[component].data();
    if (support != whole) clear(part.results);
    share_out(walks.tasks.size(), part.results,
              part_of(progress, share * static_cast<double>(component), share),
              [&](std::size_t task, std::size_t thread) {
                TrieWalk& walk = walks.by_thread[thread];
                if (is_even) return walk.run_even(part, walks.tasks[task]);
                walk.run(part, support, walks.tasks[task]);
              });
  }
  if (walks_.size() > 1) mix(sweep);
}

void Bellman::clear(double* results) const {
  parallel_for(threads_, abstraction_.space.pairs(), 4 * coarse_grain,
               [&](Chunk pairs) { std::fill(results + pairs.begin, results + pairs.end, 0.0); });
}

void Bellman::share_out(std::size_t count, double* results, const Progress& progress,
                        const std::function<void(std::size_t, std::size_t)>& run) const {
  const std::span<double> all(results, abstraction_.space.pairs());
  if (cluster_.size > 1) clear(results);
  parallel_for(threads_, count, 1, [&](Chunk task) {
    if (task.begin % cluster_.size == cluster_.rank) run(task.begin, task.thread);
    if (progress && task.thread == 0) {
      progress("synthesis", static_cast<double>(task.end) / static_cast<double>(count));
    }
  });
  if (cluster_.size > 1) cluster_.sum(all);
}

void Bellman::apply_joint(const Sweep& sweep, const Progress& progress) {
  constexpr std::size_t grain = 64;
  const std::size_t pairs = abstraction_.space.pairs();
  share_out(
      (pairs + grain - 1) / grain, sweep.results, progress,
      [&](std::size_t task, std::size_t thread) {
        for (std::size_t pair = task * grain; pair < std::min(pairs, (task + 1) * grain); ++pair) {
          if (sweep.wanted != nullptr && sweep.wanted[pair] == 0) continue;
          sweep.results[pair] = joint_programs_[thread].least(sweep.measure, sweep.values, pair);
        }
      });
}

const double* Bellman::reordered(const double* values) {
  if (reordered_.size() == 0) return values;
  const PairSpace& space = abstraction_.space;
  Variables outer;
  for (const std::size_t axis : order_) outer.push_back(space.variable_of_axis(axis));
  Variables inner;
  while (!outer.empty() && space.entries(inner) < 256) {
    inner.insert(inner.begin(), outer.back());
    outer.pop_back();
  }
  const auto offsets = space.project(inner, space.all());
  const std::size_t grain = std::max<std::size_t>(1, coarse_grain / offsets.size());
  parallel_for(threads_, space.entries(outer), grain, [&](Chunk rows) {
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      const double* source = values + space.pair_of(outer, row);
      double* target = reordered_.data() + row * offsets.size();
      for (const std::size_t offset : offsets) *target++ = source[offset];
    }
  });
  return reordered_.data();
}

/// The same program as for a marginal, over the weights.
void Bellman::mix(const Sweep& sweep) const {
  const std::size_t count = component_results_.size();
  const Kernels kernels = best_kernels();
  parallel_for(threads_, abstraction_.space.pairs(), coarse_grain / 16, [&](Chunk pairs) {
    TensorMemory values(count);
    TensorMemory memory(Row::size(count));
    const MutableRow row{memory.data(), count};
    for (std::size_t pair = pairs.begin; pair < pairs.end; ++pair) {
      if (sweep.wanted != nullptr && sweep.wanted[pair] == 0) continue;
      const auto weights = abstraction_.weights.at(abstraction_.space, pair);
      double total = 0;
      double mean = 0;
      for (std::size_t index = 0; index < count; ++index) {
        values[index] = component_results_[index][pair];
        row.lower()[index] = weights[index].lower;
        row.gap()[index] = weights[index].width();
        total += weights[index].middle();
        mean += weights[index].middle() * values[index];
      }
      total_up(row);
      sweep.results[pair] =
          sweep.measure == Measure::nominal
              ? mean / total
              : kernels.least_of_fibre({{row.data, count}, Measure::least_success}, values.data());
    }
  });
}

}  // namespace surefoot
