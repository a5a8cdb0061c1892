#include "synth/solver/frontier/proof/product.h"

#include <map>
#include <set>
#include <utility>

#include "synth/abstraction/transitions.h"
#include "synth/model/mission/mission.h"
#include "synth/solver/measures.h"

namespace surefoot {
namespace {

Product plain_product(const Abstraction& abstraction, Measure measure) {
  Product product;
  product.measure = measure;
  for (const Label label : abstraction.labels) {
    product.true_letters.push_back(static_cast<std::uint32_t>(verdict_for(measure, label)));
  }
  product.true_letter_count = 3;
  product.next_modes = {0, Product::value_one, Product::value_zero};
  if (measure == Measure::least_failure) std::swap(product.next_modes[1], product.next_modes[2]);
  product.plan = {0};
  const bool succeeds = abstraction.spec.goal == Goal::safety;
  const bool counts =
      measure == Measure::least_failure ? !succeeds && abstraction.spec.horizon : succeeds;
  product.terminal_values = {counts};
  return product;
}

/// The chip's mode picks the action, and beside it one that is never behind the truth tells when
/// the mission is surely lost.
Product optimistic_product(const Abstraction& abstraction) {
  const Problem& problem = abstraction.transitions->problem();
  Automaton chip = chip_automaton(problem);
  const Automaton hope = hopeful_automaton(problem, abstraction.grid);
  Product product;
  product.measure = Measure::least_failure;
  product.true_letter_count = hope.letters + 1;
  product.observed_letter_count = chip.letters;
  product.plans = chip.plans;
  const Observation observation(problem, abstraction.grid);
  std::set<std::pair<Letter, Letter>> together;
  std::vector<std::uint32_t> observed;
  for (std::size_t cell = 0; cell < abstraction.labels.size(); ++cell) {
    const bool violated = abstraction.labels[cell].violated();
    product.true_letters.push_back(violated ? static_cast<std::uint32_t>(hope.letters)
                                            : hope.cell_letters[cell]);
    if (violated) continue;
    observation.observed_from(cell, observed);
    for (const std::uint32_t each : observed) {
      together.emplace(chip.cell_letters[each], hope.cell_letters[cell]);
    }
  }
  // Counting a run as won is always safe here, so modes past a limit are left out that way.
  const std::size_t most_modes = 4 * chip.modes() + 16;
  std::vector<std::pair<Mode, Mode>> modes = {{0, 0}};
  std::map<std::pair<Mode, Mode>, Mode> numbers = {{modes.front(), 0}};
  const auto number_of = [&](Mode of_chip, Mode of_hope) -> Mode {
    if (of_hope == Automaton::lost) return Product::value_one;
    if (of_hope == Automaton::won || of_chip == Automaton::won) return Product::value_zero;
    if (of_chip == Automaton::lost) return Product::value_one;
    const auto known = numbers.find({of_chip, of_hope});
    if (known != numbers.end()) return known->second;
    if (modes.size() == most_modes) return Product::value_zero;
    modes.emplace_back(of_chip, of_hope);
    return numbers[modes.back()] = static_cast<Mode>(modes.size() - 1);
  };
  const std::size_t row = chip.letters * product.true_letter_count;
  for (std::size_t mode = 0; mode < modes.size(); ++mode) {
    const std::pair<Mode, Mode> own = modes[mode];
    product.next_modes.resize((mode + 1) * row, Product::value_one);
    for (const auto& letters : together) {
      product.next_modes[mode * row + letters.first * product.true_letter_count + letters.second] =
          number_of(chip.transitions[own.first * chip.letters + letters.first],
                    hope.transitions[own.second * hope.letters + letters.second]);
    }
    product.plan.push_back(chip.plan[own.first]);
    product.terminal_values.push_back(abstraction.spec.horizon && !hope.wins_at_end[own.second]);
  }
  product.observed_letters = std::move(chip.cell_letters);
  return product;
}

}  // namespace

Product chip_product(const Abstraction& abstraction, Measure measure) {
  Automaton chip = chip_automaton(abstraction.transitions->problem());
  Product product;
  product.measure = measure;
  for (const Label label : abstraction.labels) {
    product.true_letters.push_back(verdict_for(measure, label) == Verdict::failure ? 1 : 0);
  }
  product.true_letter_count = 2;
  product.observed_letter_count = chip.letters;
  product.plans = chip.plans;
  for (std::size_t mode = 0; mode < chip.plans; ++mode) {
    for (std::size_t letter = 0; letter < chip.letters; ++letter) {
      const Mode next = chip.transitions[mode * chip.letters + letter];
      const Mode onward = next < chip.plans ? next : Product::value_zero;
      product.next_modes.push_back(next == Automaton::won ? Product::value_one : onward);
      product.next_modes.push_back(Product::value_zero);
    }
    product.plan.push_back(static_cast<Mode>(mode));
    product.terminal_values.push_back(abstraction.spec.horizon && chip.wins_at_end[mode]);
  }
  product.observed_letters = std::move(chip.cell_letters);
  return product;
}

Product product_of(const Abstraction& abstraction, Measure measure) {
  if (abstraction.spec.goal != Goal::mission) return plain_product(abstraction, measure);
  if (measure == Measure::least_failure) return optimistic_product(abstraction);
  // The chip's mode never runs ahead of the truth, so where it wins the mission is won.
  return chip_product(abstraction, measure);
}

void Product::abandon(const std::vector<bool>& cells) {
  for (std::size_t row = next_modes.size() / true_letter_count; row > 0; --row) {
    next_modes.insert(next_modes.begin() + static_cast<std::ptrdiff_t>(row * true_letter_count),
                      value_zero);
  }
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if (cells[cell]) true_letters[cell] = static_cast<std::uint32_t>(true_letter_count);
  }
  ++true_letter_count;
}

std::vector<double> terminal_tensor(const Product& product, const Observation& observation) {
  const std::size_t cells = product.true_letters.size();
  std::vector<double> values(product.modes() * cells, 1);
  std::vector<std::uint32_t> observed = {0};
  for (std::size_t cell = 0; cell < cells; ++cell) {
    if (!product.observed_letters.empty()) observation.observed_from(cell, observed);
    for (std::size_t mode = 0; mode < product.modes(); ++mode) {
      for (const std::uint32_t each : observed) {
        const Mode next = product.next(mode, cell, each);
        const bool counts = next < product.modes() ? product.terminal_values[next] != 0
                                                   : next == Product::value_one;
        if (!counts) values[mode * cells + cell] = 0;
      }
    }
  }
  return values;
}

}  // namespace surefoot
