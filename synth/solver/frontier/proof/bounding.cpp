#include "synth/solver/frontier/proof/bounding.h"

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <string>
#include <utility>
#include "synth/model/loop.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/sensor.h"

namespace surefoot {
namespace {

void premise(bool holds, const char* what) {
  if (!holds) throw std::logic_error(std::string("a premise of the proof fails: ") + what);
}

void check_premises(const Sweeper& sweeper, const Observation& observation, const Product& product,
                    const Schedule& policy, std::span<const double> floor,
                    const Shortcuts& shortcuts) {
  const Specification& spec = sweeper.abstraction().spec;
  premise(product.measure != Measure::nominal, "the measure is a bound");
  premise(product.true_letters.size() == sweeper.lattice().cells(), "every cell has a letter");
  premise(policy.cells() > 0 &&
              policy.cells() % (product.plans * observation.policy_lattice().cells()) == 0,
          "the table has an action for each plan and policy cell");
  premise(policy.layers() > 0 || spec.horizon == 0U, "every step has a table");
  premise(shortcuts.discount >= 0 && shortcuts.discount <= 1, "a discount raises no value");
  premise(shortcuts.least_change >= 0, "a fall that is ignored is charged");
  premise(floor.empty() || (policy.layers() <= 1 && product.rises()),
          "a floor holds at every step");
  if (spec.horizon) return;
  premise(policy.layers() == 1, "without a horizon the policy is stationary");
  if (is_qualitative(spec, product.measure)) {
    premise(has_bounded_noise(sweeper.abstraction().transitions->problem()),
            "for safety for ever, no mass lies outside a window");
    premise(shortcuts.least_change < 1 && shortcuts.discount == 1, "every fall from 1 to 0 counts");
  } else {
    premise(product.rises(), "without a horizon a run that never ends is worth 0");
  }
}

class Bounding {
 public:
  Bounding(Sweeper& sweeper, const Observation& observation, const Product& product,
           const Schedule& policy, std::span<const double> floor, const Shortcuts& shortcuts)
      : sweeper_(sweeper),
        observation_(observation),
        product_(product),
        policy_(policy),
        shortcuts_(shortcuts),
        cells_(sweeper.lattice().cells()),
        horizon_(sweeper.abstraction().spec.horizon),
        tables_(policy.cells() / (product.plans * observation.policy_lattice().cells())),
        only_rises_(only_rises(product, policy) ||
                    (shortcuts.at_handover && hands_over(product, policy))),
        only_falls_(policy.layers() == 1 && product.modes() == 1 &&
                    product.terminal_values[0] == 1 && product.observed_letters.empty()),
        least_(shortcuts.least_change),
        backup_{product.measure, least_ / 2,
                is_qualitative(sweeper.abstraction().spec, product.measure), shortcuts.discount},
        values_(terminal_tensor(product, observation)),
        fronts_(product.modes(), Front(sweeper.lattice())),
        forced_(cells_, 1),
        has_moved_(values_.size()),
        options_(sweeper.threads()) {
    for (std::size_t node = 0; node < floor.size(); ++node)
      values_[node] = std::max(values_[node], floor[node]);
    if (only_rises_ && product.measure == Measure::least_success &&
        sweeper.abstraction().transitions->goal().empty()) {
      // Nothing but a value above 0 can raise another.
      forced_.clear();
      for (std::size_t node = 0; node < values_.size(); ++node) {
        if (values_[node] > 0) fronts_[node / cells_].mark(node % cells_);
      }
      for (Front& front : fronts_) front.seal();
    }
  }

  Bound run(const Progress& progress) {
    Bound bound;
    const std::size_t steps = horizon_                 ? *horizon_
                              : backup_.is_qualitative ? SIZE_MAX
                                                       : shortcuts_.most_sweeps;
    double charge = 0;
    for (bool is_done = steps == 0; !is_done;) {
      const std::vector<Schedule::Packed>& layers = policy_.packed();
      if (bound.sweeps == 0 ||
          (bound.sweeps < layers.size() && layers[bound.sweeps] != layers[bound.sweeps - 1])) {
        play(policy_.layer(bound.sweeps));
        if (only_rises_ && bound.sweeps > 0) hand_over(steps - bound.sweeps);
      }
      sweep();
      const std::size_t remaining = steps - ++bound.sweeps;
      charge += ignored_drop_;
      if (progress) progress("certifying", 1 - 50 / (50 + static_cast<double>(bound.sweeps)));
      const bool has_settled = !has_risen_ && drop_ == 0;
      bound.converged = horizon_ || has_settled;
      const bool may_stop =
          backup_.is_qualitative
              ? has_settled
              : shortcuts_.should_stop &&
                    shortcuts_.should_stop(has_risen_, drop_, remaining, bound.sweeps, values_);
      is_done = remaining == 0 || (may_stop && bound.sweeps >= policy_.layers());
      if (is_done && horizon_) charge += static_cast<double>(remaining) * (drop_ + ignored_drop_);
    }
    if (charge > 0) take_off(charge * (1 + 1e-9) + 0x1p-53);
    bound.values = std::move(values_);
    return bound;
  }

 private:
  using Option = std::pair<Mode, Action>;

  void play(std::vector<Action> actions) {
    premise(std::ranges::max(actions) < sweeper_.abstraction().space.actions(),
            "every action exists");
    if (!actions_.empty()) {
      forced_.assign(cells_, 0);
      std::vector<std::uint32_t> behind;
      for (std::size_t place = 0; place < actions.size(); ++place) {
        if (actions[place] == actions_[place]) continue;
        observation_.preimage(place % observation_.policy_lattice().cells(), behind);
        for (const std::uint32_t cell : behind) forced_[cell] = 1;
      }
    }
    actions_ = std::move(actions);
    const bool is_plain = product_.modes() == 1 && product_.observed_letters.empty();
    if (is_plain && (!observation_.is_exact() || tables_ > 1) &&
        sweeper_.abstraction().space.actions() <= 32) {
      played_.assign(cells_, 0);
    }
  }

  void hand_over(std::size_t remaining) {
    least_ = shortcuts_.at_handover(values_, remaining);
    premise(least_ >= 0, "a fall that is ignored is charged");
    backup_.flat = least_ / 2;
    only_rises_ = false;
    forced_.assign(cells_, 1);
  }

  /// Lists what the runtime may do in a cell. Returns false if the run may end there with nothing.
  bool list_options(std::size_t mode, std::size_t cell, const std::vector<std::uint32_t>& observed,
                    std::vector<Option>& options) const {
    options.clear();
    const std::size_t policy_cells = observation_.policy_lattice().cells();
    for (const std::uint32_t each : observed) {
      const Mode next = product_.next(mode, cell, each);
      if (next == Product::value_zero) return false;
      if (next == Product::value_one) continue;
      for (std::size_t table = 0; table < tables_; ++table) {
        const Option option{
            next, actions_[(product_.plan[next] * tables_ + table) * policy_cells + each]};
        if (std::ranges::find(options, option) == options.end()) options.push_back(option);
      }
    }
    return true;
  }

  void visit(Worker& worker, std::size_t cell) {
    std::vector<Option>& options = options_[&worker - &sweeper_.worker(0)].list;
    const bool is_known = !played_.empty() && played_[cell] != 0;
    if (!is_known) observation_.observed_from(cell, worker.cells);
    const bool is_forced = !forced_.empty() && forced_[cell] != 0;
    for (std::size_t mode = 0; mode < product_.modes(); ++mode) {
      const std::size_t node = mode * cells_ + cell;
      const double kept = values_[node];
      if (only_rises_ ? kept > 1 - least_ : only_falls_ && kept == 0) continue;
      if (is_known) {
        options.clear();
        for (std::uint32_t rest = played_[cell]; rest != 0; rest &= rest - 1) {
          options.emplace_back(0, static_cast<Action>(std::countr_zero(rest)));
        }
      } else if (!list_options(mode, cell, worker.cells, options) || options.empty()) {
        continue;
      } else if (!played_.empty()) {
        for (const Option& option : options) played_[cell] |= 1U << option.second;
      }
      const double bar = kept + (least_ + shortcuts_.relative_rise * (1 - kept));
      const auto is_hopeless = [&](const Option& option) {
        return shortcuts_.is_hopeless(worker.pair, &values_[option.first * cells_], node,
                                      option.second, bar);
      };
      if (only_rises_ && shortcuts_.is_hopeless && std::ranges::any_of(options, is_hopeless)) {
        continue;
      }
      const auto sees_front = [&](const Option& option) {
        return worker.is_near[option.first] != 0 &&
               worker.pair.sees(fronts_[option.first], option.second);
      };
      // A value that has just moved nearly always sees the front.
      if (!is_forced && has_moved_[node] == 0 && std::ranges::none_of(options, sees_front))
        continue;
      double value = 1;
      for (const Option& option : options) {
        value = std::min(
            value, worker.pair.value(backup_, &values_[option.first * cells_], option.second));
      }
      if (value > bar || (value < kept && !only_rises_)) {
        worker.updates.insert(worker.updates.end(), {static_cast<double>(node), value});
      }
    }
  }

  void sweep() {
    const std::vector<double> updates = sweeper_.sweep(
        fronts_, forced_, [this](Worker& worker, std::size_t cell) { visit(worker, cell); });
    forced_.clear();
    for (Front& front : fronts_) front.clear();
    std::ranges::fill(has_moved_, 0);
    has_risen_ = false;
    drop_ = 0;
    for (std::size_t update = 0; update < updates.size(); update += 2) {
      const auto node = static_cast<std::size_t>(updates[update]);
      const double drop = values_[node] - updates[update + 1];
      if (drop > 0 && drop <= least_) {
        ignored_drop_ = std::max(ignored_drop_, drop);
        continue;
      }
      has_risen_ = has_risen_ || drop < 0;
      drop_ = std::max(drop_, drop);
      values_[node] = updates[update + 1];
      has_moved_[node] = 1;
      fronts_[node / cells_].mark(node % cells_);
    }
    for (Front& front : fronts_) front.seal();
  }

  void take_off(double charge) {
    std::vector<std::uint32_t> observed;
    std::vector<Option> options;
    for (std::size_t node = 0; node < values_.size(); ++node) {
      if (values_[node] == 0) continue;
      if (values_[node] == 1) {  // A run that has ended takes no more steps.
        observation_.observed_from(node % cells_, observed);
        if (list_options(node / cells_, node % cells_, observed, options) && options.empty())
          continue;
      }
      values_[node] = std::max(0.0, values_[node] - charge);
    }
  }

  struct alignas(64) Options {
    std::vector<Option> list;
  };

  Sweeper& sweeper_;
  const Observation& observation_;
  const Product& product_;
  const Schedule& policy_;
  const Shortcuts& shortcuts_;
  std::size_t cells_;
  std::optional<std::uint32_t> horizon_;
  std::size_t tables_;  ///< Of each plan.
  bool only_rises_;     ///< In the steps that have been swept so far.
  bool only_falls_;     ///< There is one table and one mode, in which waiting wins.
  double least_;
  Backup backup_;
  std::vector<double> values_;
  std::vector<Front> fronts_;
  std::vector<std::uint8_t> forced_;
  std::vector<std::uint8_t> has_moved_;  ///< By node: in the last sweep.
  std::vector<Action> actions_;
  /// By cell, if there is one mode: a bit for each action that may be played there, once that is
  /// known.
  std::vector<std::uint32_t> played_;
  std::vector<Options> options_;  ///< By thread.
  bool has_risen_ = false;        ///< In the last sweep, as is the drop.
  double drop_ = 0;
  double ignored_drop_ = 0;  ///< The largest so far: a cell that is skipped keeps its own.
};

}  // namespace

bool hands_over(const Product& product, const Schedule& policy) {
  return product.rises() && policy.has_two_phases();
}

Bound bound_policy(Sweeper& sweeper, const Observation& observation, const Product& product,
                   const Schedule& policy, std::span<const double> floor,
                   const Shortcuts& shortcuts, const Progress& progress) {
  check_premises(sweeper, observation, product, policy, floor, shortcuts);
  return Bounding(sweeper, observation, product, policy, floor, shortcuts).run(progress);
}

std::vector<double> staying_floor(const Abstraction& holding, std::vector<double> values) {
  const Problem& problem = holding.transitions->problem();
  const std::size_t cells = holding.grid.cells();
  std::vector<Overlap> overlaps;
  for (std::size_t memory = 0; memory < holding.memories; ++memory) {
    if (memory == 0 || has_loop(problem)) {
      overlaps = widened_overlaps(problem.spec.target(), narrowed(problem, holding.grid, memory),
                                  cell_margins(problem));
    }
    for (std::size_t cell = 0; cell < cells; ++cell) {
      if (overlaps[cell] != Overlap::inside) values[memory * cells + cell] = 0;
    }
  }
  return values;
}

bool is_qualitative(const Specification& spec, Measure measure) {
  return spec.goal == Goal::safety && !spec.horizon && measure == Measure::least_success;
}

}  // namespace surefoot
