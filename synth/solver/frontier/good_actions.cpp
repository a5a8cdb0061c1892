#include "synth/solver/frontier/good_actions.h"

#include <algorithm>
#include <functional>

namespace surefoot {

void ActionSets::narrow(std::size_t index, std::span<const std::uint32_t> other) {
  const std::span<std::uint32_t> own = words(index);
  if (std::ranges::equal(own, other, [](std::uint32_t a, std::uint32_t b) { return (a & b) == 0; }))
    return;
  std::ranges::transform(own, other, own.begin(), std::bit_and());
}

ActionSets GoodActions::by_place(const Planner& planner, std::size_t places,
                                 std::size_t actions) const {
  ActionSets common(places, actions, true);
  const std::size_t policy_cells = planner.observation().policy_lattice().cells();
  std::vector<std::uint32_t> behind;
  for (std::size_t place = 0; place < places; ++place) {
    planner.observation().preimage(place % policy_cells, behind);
    // Only a table with an action that is no candidate can leave nothing in common.
    for (const std::uint32_t cell : behind)
      common.narrow(place, sets.words(place / policy_cells * planner.lattice().cells() + cell));
  }
  return common;
}

GoodActions good_actions(Planner& planner, const std::vector<Action>& table,
                         std::span<const Action> candidates, std::span<const double> values,
                         double loss) {
  const Product& product = planner.control_product(planner.objective());
  const std::size_t cells = planner.lattice().cells();
  const std::size_t policy_cells = planner.observation().policy_lattice().cells();
  const Backup backup = planner.backup(planner.objective(), loss / 8);
  const auto visit = [&](Worker& worker, std::size_t cell) {
    if (!planner.needs_action(cell)) return;
    planner.observation().observed_from(cell, worker.cells);
    thread_local std::vector<double> worths;
    for (std::size_t mode = 0; mode < product.modes(); ++mode) {
      const double* onward = &values[mode * cells];
      if (product.modes() == 1 && onward[cell] <= loss) continue;
      worths.clear();
      for (const Action action : candidates)
        worths.push_back(worker.pair.value(backup, onward, action));
      double own = std::ranges::max(worths);
      for (const std::uint32_t each : worker.cells) {
        const auto found = std::ranges::find(candidates, table[mode * policy_cells + each]);
        if (found == candidates.end()) continue;
        own = std::min(own, worths[static_cast<std::size_t>(found - candidates.begin())]);
      }
      worker.updates.insert(worker.updates.end(), {static_cast<double>(mode * cells + cell), own});
      for (std::size_t index = 0; index < worths.size(); ++index) {
        if (index % 32 == 0) worker.updates.push_back(0);
        if (worths[index] >= own - loss * own) worker.updates.back() += 1U << index % 32;
      }
    }
  };
  const std::vector<double> updates =
      planner.sweeper().sweep({}, std::vector<std::uint8_t>(cells, 1), visit);

  GoodActions good{ActionSets(values.size(), candidates.size(), true),
                   std::vector<double>(values.size())};
  for (auto next = updates.begin(); next != updates.end();) {
    const auto node = static_cast<std::size_t>(*next++);
    good.worth[node] = *next++;
    for (std::uint32_t& word : good.sets.words(node)) word = static_cast<std::uint32_t>(*next++);
  }
  return good;
}

double usual_steps(Planner& planner) {
  const double horizon = planner.abstraction().spec.horizon.value_or(100);
  return std::max(1.0, planner.control_product(planner.objective()).rises()
                           ? std::min(horizon, 200.0) / 2
                           : horizon);
}

GoodActions lasting_actions(Planner& planner, const std::vector<Action>& table,
                            std::span<const Action> candidates, const Sacrifice& sacrifice,
                            const Progress& progress) {
  const bool rises = planner.control_product(planner.objective()).rises();
  const double charge = sacrifice.loss / usual_steps(planner);
  const std::vector<double> values =
      planner.discounted_values(table, rises ? 1 - charge : 1, progress);
  GoodActions good = good_actions(planner, table, candidates, values,
                                  rises ? charge * (1 - sacrifice.least_progress) : charge);
  if (Planner* holder = planner.holder()) {
    const GoodActions holding = lasting_actions(*holder, table, candidates, sacrifice, progress);
    for (std::size_t node = 0; node < values.size(); ++node)
      good.sets.narrow(node, holding.sets.words(node));
  }
  return good;
}

}  // namespace surefoot
