#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/model/mission/automaton.h"
#include "synth/solver/frontier/proof/observation.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// The product of the grid with the goal's automaton, as one measure sees it: how a run goes on
/// when it arrives in a cell. There is a tensor of values for each mode; a goal that is no mission
/// has one mode. A *node* is a mode and an analysed cell, and a *place* is a plan and a policy
/// cell.
struct Product {
  /// Two absorbing modes, whose value is fixed.
  static constexpr Mode value_one = 0xFFFF;
  static constexpr Mode value_zero = 0xFFFE;

  Measure measure = Measure::least_success;
  std::vector<std::uint32_t> true_letters;  ///< By analysed cell.
  std::size_t true_letter_count = 0;
  std::vector<Letter> observed_letters;  ///< By policy cell; empty if there is only one.
  std::size_t observed_letter_count = 1;
  /// By mode, observed letter and true letter: the mode that acts, or an absorbing one.
  std::vector<Mode> next_modes;
  std::vector<Mode> plan;                     ///< By mode: the table of actions that it plays.
  std::vector<std::uint8_t> terminal_values;  ///< By mode: 0 or 1, when no step remains.
  std::size_t plans = 1;

  std::size_t modes() const { return plan.size(); }
  /// Whether nothing is won by waiting, so that values start at 0 and rise.
  bool rises() const { return std::ranges::count(terminal_values, 1) == 0; }
  Mode next(std::size_t mode, std::size_t cell, std::size_t policy_cell) const {
    const std::size_t observed = observed_letters.empty() ? 0 : observed_letters[policy_cell];
    return next_modes[(mode * observed_letter_count + observed) * true_letter_count +
                      true_letters[cell]];
  }
  /// Gives value 0 to the cells that are marked, which can only lower every other value.
  void abandon(const std::vector<bool>& cells);
};

/// For a mission: the chances that the chip's own automaton gives, with the cells' labels as
/// `measure` reads them.
Product chip_product(const Abstraction& abstraction, Measure measure);
/// The product whose values bound `measure` from below.
Product product_of(const Abstraction& abstraction, Measure measure);

/// By node: the values when no step remains.
std::vector<double> terminal_tensor(const Product& product, const Observation& observation);

}  // namespace surefoot
