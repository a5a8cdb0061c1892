#include "tests/reference/plain_goal.h"

#include "synth/model/mission/mission.h"

namespace surefoot::reference {
namespace {

/// Stays in its one mode.
Automaton idle_automaton(const Grid& grid) {
  return {std::vector<Letter>(grid.cells()), 1, {0}, {false}, {0}, 1};
}

}  // namespace

PlainGoal::PlainGoal(const Problem& problem, const Grid& grid, Side side)
    : spec_(problem.spec),
      side_(side),
      labels_(Judge(problem, grid).labels()),
      chip_(idle_automaton(problem.grid)),
      truth_(idle_automaton(grid)) {
  if (spec_.goal != Goal::mission) return;
  chip_ = chip_automaton(problem);
  if (side == Side::upper) truth_ = hopeful_automaton(problem, grid);
}

PlainGoal::Arrival PlainGoal::arrive(std::size_t stage, std::size_t cell,
                                     std::size_t measured) const {
  const Verdict verdict =
      side_ == Side::lower ? labels_[cell].pessimistic : labels_[cell].optimistic;
  if (verdict != Verdict::open) return {verdict == Verdict::success ? 1 : 0};
  const Mode truth = truth_.next(static_cast<Mode>(stage % truth_.modes()), cell);
  const Mode chip = chip_.next(static_cast<Mode>(stage / truth_.modes()), measured);
  for (const Mode mode : {truth, chip}) {
    if (mode == Automaton::won) return {1};
    if (mode == Automaton::lost) return {0};
  }
  return {std::nullopt, chip * truth_.modes() + truth};
}

double PlainGoal::value_at_end(std::size_t stage) const {
  if (spec_.goal == Goal::safety) return 1;
  if (!spec_.horizon) return side_ == Side::upper ? 1 : 0;
  const bool wins = side_ == Side::lower ? chip_.wins_at_end[stage / truth_.modes()]
                                         : truth_.wins_at_end[stage % truth_.modes()];
  return wins ? 1 : 0;
}

}  // namespace surefoot::reference
