#include "synth/solver/frontier/permissive_sets.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace surefoot {
namespace {

/// Dijkstra's walk, in which a step is as long as the bits of its greatest chance.
class Walk {
 public:
  Walk(Planner& planner, int depth)
      : planner_(planner),
        pair_(planner.sweeper().worker(0).pair),
        lattice_(planner.lattice()),
        depths_(planner.control_product(planner.objective()).modes() * lattice_.cells(), UINT8_MAX),
        queues_(static_cast<std::size_t>(depth) + 1),
        steps_(lattice_.axes()) {
    for (const std::size_t cell : planner.starts()) arrive(cell, 0);
  }

  /// `act(place)` gives the actions to follow from there.
  template <class Act>
  void run(std::span<const Action> palette, const Act& act) {
    const Product& product = planner_.control_product(planner_.objective());
    const std::size_t policy_cells = planner_.observation().policy_lattice().cells();
    std::vector<std::uint32_t> observed;
    std::vector<std::pair<Mode, ActionSet>> moves;
    for (std::size_t depth = 0; depth < queues_.size(); ++depth) {
      while (!queues_[depth].empty()) {
        const std::size_t node = queues_[depth].back();
        queues_[depth].pop_back();
        if (depths_[node] != depth) continue;
        const std::size_t cell = node % lattice_.cells();
        planner_.observation().observed_from(cell, observed);
        moves.clear();
        for (const std::uint32_t each : observed) {
          const Mode next = product.next(node / lattice_.cells(), cell, each);
          if (next >= product.modes()) continue;
          if (moves.empty() || moves.back().first != next) moves.emplace_back(next, 0);
          moves.back().second |= act(next * policy_cells + each);
        }
        pair_.move_to(cell);
        for (const auto& move : moves) {
          for (ActionSet rest = move.second; rest != 0; rest &= rest - 1) {
            step(move.first, palette[static_cast<std::size_t>(std::countr_zero(rest))], depth);
          }
        }
      }
    }
  }

 private:
  struct Step {
    std::size_t offset;
    std::size_t bits;
  };

  void arrive(std::size_t node, std::size_t depth) {
    if (depth >= depths_[node]) return;
    depths_[node] = static_cast<std::uint8_t>(depth);
    queues_[depth].push_back(node);
  }

  void step(std::size_t mode, Action action, std::size_t depth) {
    for (std::size_t component = 0; component < pair_.components(); ++component) {
      const Windows& box = pair_.targets(component, action);
      for (std::size_t axis = 0; axis < lattice_.axes(); ++axis) {
        steps_[axis].clear();
        for (std::size_t target = 0; target < box[axis].width(); ++target) {
          const double chance = pair_.greatest_chance(component, axis, target);
          const auto bits =
              static_cast<std::size_t>(-std::ilogb(std::clamp(2 * chance, 1e-60, 1.0)));
          if (depth + bits >= queues_.size()) continue;
          steps_[axis].push_back(
              {(box[axis].first + target) % lattice_.size(axis) * lattice_.stride(axis), bits});
        }
      }
      spread(0, mode * lattice_.cells(), depth);
    }
  }

  void spread(std::size_t axis, std::size_t node, std::size_t depth) {
    for (const Step& step : steps_[axis]) {
      if (depth + step.bits >= queues_.size()) continue;
      if (axis + 1 == lattice_.axes()) {
        arrive(node + step.offset, depth + step.bits);
      } else {
        spread(axis + 1, node + step.offset, depth + step.bits);
      }
    }
  }

  Planner& planner_;
  PairValue& pair_;
  const Lattice& lattice_;
  std::vector<std::uint8_t> depths_;  ///< By node.
  std::vector<std::vector<std::size_t>> queues_;
  std::vector<std::vector<Step>> steps_;  ///< By axis.
};

}  // namespace

std::vector<Action> commonest_actions(const std::vector<Action>& table, std::size_t actions) {
  std::vector<std::size_t> uses(actions);
  for (const Action action : table) ++uses[action];
  std::vector<Action> palette(actions);
  std::iota(palette.begin(), palette.end(), 0);
  std::ranges::stable_sort(palette, std::greater(), [&](Action action) { return uses[action]; });
  palette.resize(std::min(actions, PermissiveSets::most_actions));
  return palette;
}

PermissiveSets find_permissive_sets(Planner& planner, const std::vector<Action>& table,
                                    const Sacrifice& sacrifice, const Progress& progress) {
  PermissiveSets permissive{
      commonest_actions(table, planner.abstraction().space.actions()), {}, {}};
  const GoodActions good = lasting_actions(planner, table, permissive.palette, sacrifice, progress);
  const ActionSets allowed = good.by_place(planner, table.size(), permissive.palette.size());

  const ActionSet all = (ActionSet{1} << permissive.palette.size()) - 1;
  const std::size_t policy_cells = planner.observation().policy_lattice().cells();
  std::vector<std::uint32_t> behind;
  for (std::size_t place = 0; place < table.size(); ++place) {
    double worth = 0;
    planner.observation().preimage(place % policy_cells, behind);
    for (const std::uint32_t cell : behind)
      worth = std::max(worth, good.worth[place / policy_cells * planner.lattice().cells() + cell]);
    permissive.allowed.push_back(all & allowed.words(place).front());
    permissive.worth.push_back(static_cast<float>(worth));
  }
  return permissive;
}

std::size_t mark_reachable(Planner& planner, const PermissiveSets& permissive,
                           std::span<const ActionSet> actions, int depth,
                           std::vector<std::uint8_t>& marks) {
  std::size_t added = 0;
  Walk(planner, depth).run(permissive.palette, [&](std::size_t place) -> ActionSet {
    if (permissive.worth[place] == 0) return 0;
    added += std::exchange(marks[place], 1) == 0 ? 1 : 0;
    // A place that was given a bad action is about to get a good one.
    const ActionSet good = actions[place] & permissive.allowed[place];
    return good != 0 ? good : ActionSet{1} << std::countr_zero(permissive.allowed[place]);
  });
  return added;
}

}  // namespace surefoot
