#include "synth/solver/frontier/proof/product.h"

#include <map>
#include <set>
#include <utility>

#include "synth/abstraction/transitions.h"
#include "synth/model/mission/mission.h"
#include "synth/solver/measures.h"

namespace surefoot {
namespace {

/// Gives each previous action the letters of the cells.
Product with_memories(Product product, const Abstraction& abstraction) {
  const auto repeat = [](auto& letters, std::size_t size) {
    const std::size_t cells = letters.size();
    if (cells > 0) letters.resize(size);
    for (std::size_t cell = cells; cell < letters.size(); ++cell)
      letters[cell] = letters[cell - cells];
  };
  repeat(product.true_letters, abstraction.memories * abstraction.grid.cells());
  repeat(product.observed_letters, abstraction.table_memories * product.observed_letters.size());
  return product;
}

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
  return with_memories(std::move(product), abstraction);
}

/// Follows the goal by the analysed cells, and errs to the side that `measure` needs.
Automaton judge_of(const Abstraction& abstraction, Measure measure) {
  const Problem& problem = abstraction.transitions->problem();
  if (problem.spec.goal == Goal::mission) {
    return measure == Measure::least_failure ? hopeful_automaton(problem, abstraction.grid)
                                             : cautious_automaton(problem, abstraction.grid);
  }
  Automaton judge{{}, 2, {0, Automaton::won}, {problem.spec.goal == Goal::safety}, {0}};
  for (const Label label : abstraction.labels) {
    judge.cell_letters.push_back(verdict_for(measure, label) == Verdict::success ? 1 : 0);
  }
  return judge;
}

/// The chip's mode picks the action, and beside it a judge's tells when the run is won or lost.
Product judged_product(const Abstraction& abstraction, Automaton chip, Measure measure) {
  const Automaton judge = judge_of(abstraction, measure);
  const bool counts_success = measure != Measure::least_failure;
  const Mode if_won = counts_success ? Product::value_one : Product::value_zero;
  const Mode if_lost = counts_success ? Product::value_zero : Product::value_one;
  Product product;
  product.measure = measure;
  product.true_letter_count = judge.letters + 1;
  product.observed_letter_count = chip.letters;
  product.plans = chip.plans;
  const Observation observation(abstraction);
  std::set<std::pair<Letter, Letter>> together;
  std::vector<std::uint32_t> observed;
  for (std::size_t cell = 0; cell < abstraction.labels.size(); ++cell) {
    const bool has_failed = verdict_for(measure, abstraction.labels[cell]) == Verdict::failure;
    product.true_letters.push_back(has_failed ? static_cast<std::uint32_t>(judge.letters)
                                              : judge.cell_letters[cell]);
    if (has_failed) continue;
    observation.observed_from(cell, observed);
    for (const std::uint32_t each : observed)
      together.emplace(chip.cell_letters[each], judge.cell_letters[cell]);
  }
  // A value of 0 is always safe, so modes past a limit are left out that way.
  const std::size_t most_modes =
      4 * std::max(chip.modes(), abstraction.chip ? judge.modes() : 0) + 16;
  std::vector<std::pair<Mode, Mode>> modes = {{0, 0}};
  std::map<std::pair<Mode, Mode>, Mode> numbers = {{modes.front(), 0}};
  const auto number_of = [&](Mode of_chip, Mode of_judge) -> Mode {
    if (of_judge == Automaton::lost) return if_lost;
    if (of_judge == Automaton::won) return if_won;
    if (of_chip == Automaton::won || of_chip == Automaton::lost) {
      // The chip stops. That loses the run, unless this is its last step and it has succeeded.
      const bool may_have_won =
          abstraction.chip ? judge.wins_at_end[of_judge] : of_chip == Automaton::won;
      return may_have_won ? Product::value_zero : if_lost;
    }
    const auto known = numbers.find({of_chip, of_judge});
    if (known != numbers.end()) return known->second;
    if (modes.size() == most_modes) return Product::value_zero;
    modes.emplace_back(of_chip, of_judge);
    return numbers[modes.back()] = static_cast<Mode>(modes.size() - 1);
  };
  const Specification& spec = abstraction.spec;
  const std::size_t row = chip.letters * product.true_letter_count;
  for (std::size_t mode = 0; mode < modes.size(); ++mode) {
    const std::pair<Mode, Mode> own = modes[mode];
    product.next_modes.resize((mode + 1) * row, if_lost);
    for (const auto& letters : together) {
      product.next_modes[mode * row + letters.first * product.true_letter_count + letters.second] =
          number_of(chip.transitions[own.first * chip.letters + letters.first],
                    judge.transitions[own.second * judge.letters + letters.second]);
    }
    product.plan.push_back(chip.plan[own.first]);
    const bool wins = judge.wins_at_end[own.second];
    product.terminal_values.push_back(
        counts_success ? wins && !abstraction.expires && (spec.horizon || spec.goal == Goal::safety)
                       : spec.horizon && !wins);
  }
  product.observed_letters = std::move(chip.cell_letters);
  return with_memories(std::move(product), abstraction);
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
  return with_memories(std::move(product), abstraction);
}

Product product_of(const Abstraction& abstraction, Measure measure) {
  if (abstraction.chip) return judged_product(abstraction, *abstraction.chip, measure);
  if (abstraction.spec.goal != Goal::mission) return plain_product(abstraction, measure);
  if (measure == Measure::least_failure) {
    return judged_product(abstraction, chip_automaton(abstraction.transitions->problem()), measure);
  }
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
