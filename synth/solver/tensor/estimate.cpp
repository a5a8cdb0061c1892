#include "synth/solver/tensor/estimate.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>

#include "synth/abstraction/odimdp.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

// Nanoseconds on one core, fitted to the benchmark.
constexpr double node_time = 12;
constexpr double target_time = 9;        // Bounding one target's probability.
constexpr double joint_target_time = 2;  // One target of the interval MDP in one sweep.
constexpr double pair_time = 2;          // Choosing actions and storing values.

/// One vector of eight fibres.
double vector_time(double width) { return std::min(0.17 * width * width, 2.4 * width) + 1; }

/// Sweeps assumed for an infinite horizon.
constexpr double typical_sweeps = 200;

using AxisSet = std::uint64_t;

bool holds(AxisSet set, std::size_t axis) { return (set >> axis & 1U) != 0; }

/// The time per sweep of the level that removes `axis` after the axes in `removed`.
double level_time(const Outline& outline, AxisSet removed, std::size_t axis) {
  removed |= AxisSet{1} << axis;
  double time = 0;
  for (const auto& marginals : outline.components) {
    Variables fixed;
    for (std::size_t each = 0; each < marginals.size(); ++each) {
      if (holds(removed, each)) fixed = united(fixed, marginals[each].variables);
    }
    double fibres = 1;
    for (std::size_t later = 0; later < marginals.size(); ++later) {
      if (holds(removed, later)) continue;
      const Outline::Marginal& marginal = marginals[later];
      double hull = marginal.width;
      for (std::size_t k = 0; k < marginal.variables.size(); ++k) {
        if (!std::binary_search(fixed.begin(), fixed.end(), marginal.variables[k])) {
          hull += marginal.travel[k];
        }
      }
      fibres *= std::min(hull, static_cast<double>(outline.shape[later]));
    }
    time += static_cast<double>(outline.space.entries(fixed)) *
            (node_time + std::max(1.0, fibres / 8) * vector_time(marginals[axis].width));
  }
  return time;
}

double order_time(const Outline& outline, const std::vector<std::size_t>& order) {
  double time = 0;
  AxisSet removed = 0;
  for (std::size_t depth = 0; depth < outline.shape.size(); ++depth) {
    const std::size_t axis = order.empty() ? depth : order[depth];
    time += level_time(outline, removed, axis);
    removed |= AxisSet{1} << axis;
  }
  return time;
}

}  // namespace

std::vector<std::size_t> cheapest_order(const Outline& outline) {
  // A level's time depends on which axes went before it, not on their order. Keeping the best few
  // hundred sets of each size is exhaustive up to ten axes.
  constexpr std::size_t kept = 256;
  struct Start {
    double time = 0;
    std::vector<std::size_t> order;
  };
  std::vector<std::pair<AxisSet, Start>> starts(1);
  for (std::size_t depth = 0; depth < outline.shape.size(); ++depth) {
    std::map<AxisSet, Start> longer;
    for (const auto& [removed, start] : starts) {
      for (std::size_t axis = 0; axis < outline.shape.size(); ++axis) {
        if (holds(removed, axis)) continue;
        Start next{start.time + level_time(outline, removed, axis), start.order};
        next.order.push_back(axis);
        Start& best = longer[removed | AxisSet{1} << axis];
        if (best.order.empty() || next.time < best.time) best = std::move(next);
      }
    }
    starts.assign(longer.begin(), longer.end());
    std::stable_sort(starts.begin(), starts.end(),
                     [](const auto& a, const auto& b) { return a.second.time < b.second.time; });
    starts.resize(std::min(starts.size(), kept));
  }
  // The estimate is too rough to leave the default order for a small gain.
  Start& best = starts.front().second;
  if (best.time > 0.9 * order_time(outline, {})) std::iota(best.order.begin(), best.order.end(), 0);
  return best.order;
}

Cost tensor_cost(const Problem& problem, const Outline& outline, const SolverOptions& options) {
  const auto cells = static_cast<double>(outline.space.cells());
  const auto actions = static_cast<double>(outline.space.actions());
  const auto pairs = cells * actions;
  const auto components = static_cast<double>(outline.components.size());
  const auto pieces = static_cast<double>(problem.settings.split);
  const auto threads = static_cast<double>(thread_count(options.threads, outline.space.pairs()));
  const double nominal = needs_nominal(problem) ? 1 : 0;
  const bool joint = options.method == Method::imdp;

  double marginals = 0;
  double targets = 0;
  for (const auto& component : outline.components) {
    for (const Outline::Marginal& marginal : component) {
      const auto entries = static_cast<double>(outline.space.entries(marginal.variables));
      marginals += entries;
      targets += entries * marginal.width;
    }
  }

  const double pass = joint ? pairs * outline.joint_targets() * joint_target_time
                            : order_time(outline, options.order) * pieces;
  // The second bound follows one action per cell, but the trie's top is shared by all of them.
  const double passes = 1 + 1 / std::sqrt(actions) + 0.2 * nominal;
  const double sweeps = problem.spec.horizon ? *problem.spec.horizon : typical_sweeps;
  const double sweeping = sweeps * (passes * pass / static_cast<double>(options.cluster.size) +
                                    pairs * pair_time * components);
  const double abstracting = (targets * target_time + marginals * 60) * (pieces + nominal / 2);

  constexpr double word = sizeof(double);
  const std::size_t first_axis = options.order.empty() ? 0 : options.order.front();
  const double scratch =
      joint ? 3 * outline.joint_targets()
            : components * 2 * cells / static_cast<double>(outline.shape[first_axis]);
  const bool reordered = !std::is_sorted(options.order.begin(), options.order.end());
  double bytes = 16e6;  // The program and its libraries.
  bytes += marginals * (80 + Row::fields * word * pieces) + targets * word * (2 * pieces + nominal);
  bytes += cells * (word * (2 + nominal + (reordered ? 1 : 0)) + 5);
  bytes +=
      pairs * (word * (1 + nominal + (components > 1 ? components : 0)) + (actions > 1 ? 3 : 0));
  bytes += threads * word * scratch;
  bytes +=
      static_cast<double>(outline.space.entries(outline.weight_variables)) * components * 2 * word;
  return {(outline.enclosure_seconds + 1e-9 * (abstracting + sweeping)) / threads, bytes};
}

}  // namespace surefoot
