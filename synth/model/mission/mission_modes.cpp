// A cell that a region's border crosses leaves the true stage in doubt, so a mode stands for a set
// of stages: the hardest of those possible for the chip, the easiest for the upper bound. That is
// never coarser than pushing negations inward and reading each region by its worst case.

#include "synth/model/mission/mission_modes.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "synth/support/error.h"

namespace surefoot {
namespace {

[[noreturn]] void refuse_many_modes() {
  throw KeyError("spec.formula",
                 fmt::format("spec.formula needs more than the limit of {} modes on these cells; "
                             "put the regions' borders on grid lines, or split the mission",
                             limits::mission_modes));
}

/// The subset construction, minimized. Its automaton has one letter per valuation, and is `lost`
/// wherever no win can follow.
class StageSets {
 public:
  StageSets(const MissionMachine& machine, std::span<const Valuation> valuations, bool cautious,
            bool can_end)
      : order_(machine), letters_(valuations.size()), cautious_(cautious) {
    constexpr std::size_t most_sets = 16 * limits::mission_modes;
    sets_ = {{MissionMachine::lost}, {MissionMachine::won}, {machine.start()}};
    for (std::size_t set = 0; set < sets_.size(); ++set) numbers_.emplace(sets_[set], set);
    const auto wins = [&](MissionStage stage) { return can_end && machine.wins_at_end(stage); };
    for (std::size_t set = 0; set < sets_.size(); ++set) {
      if (sets_.size() > most_sets) refuse_many_modes();
      wins_.push_back(cautious ? std::ranges::all_of(sets_[set], wins)
                               : std::ranges::any_of(sets_[set], wins));
      for (const Valuation& valuation : valuations) {
        MissionStages next = reduced(machine.successors(sets_[set], valuation.reading));
        const auto [entry, is_new] = numbers_.emplace(next, sets_.size());
        if (is_new) sets_.push_back(std::move(next));
        next_.push_back(entry->second);
      }
    }
    merge_equivalent();
    number_modes();
  }

  MissionStages reduced(const MissionStages& stages) {
    return cautious_ ? order_.hardest(stages) : order_.easiest(stages);
  }

  /// One of the sets that a mode stands for.
  const MissionStages& stages_of(std::size_t mode) const { return sets_[leaders_[mode]]; }

  /// `lost` if there is none.
  Mode mode_of(const MissionStages& stages) {
    const auto entry = numbers_.find(reduced(stages));
    return entry == numbers_.end() ? Automaton::lost : modes_[classes_[entry->second]];
  }

  Automaton automaton() const {
    Automaton result;
    result.letters = letters_;
    result.plans = leaders_.size();
    for (const std::size_t set : leaders_) {
      result.plan.push_back(static_cast<Mode>(result.plan.size()));
      result.wins_at_end.push_back(wins_[set]);
      for (std::size_t letter = 0; letter < letters_; ++letter) {
        result.transitions.push_back(modes_[classes_[next_[set * letters_ + letter]]]);
      }
    }
    return result;
  }

 private:
  static constexpr std::size_t start = 2;

  /// Moore's refinement. Classes 0 and 1 are lost and won.
  void merge_equivalent() {
    for (const bool wins : wins_) classes_.push_back(wins ? 2 : 0);
    classes_[MissionMachine::won] = 1;
    for (std::size_t count = 0;;) {
      std::map<std::vector<std::size_t>, std::size_t> rows;
      std::vector<std::size_t> refined;
      for (std::size_t set = 0; set < sets_.size(); ++set) {
        std::vector<std::size_t> row = {classes_[set]};
        for (std::size_t letter = 0; letter < letters_; ++letter) {
          row.push_back(classes_[next_[set * letters_ + letter]]);
        }
        refined.push_back(rows.emplace(std::move(row), rows.size()).first->second);
      }
      classes_ = std::move(refined);
      if (rows.size() > limits::mission_modes + 2) refuse_many_modes();
      if (std::exchange(count, rows.size()) == rows.size()) return;
    }
  }

  /// In the order of the stages, so that as a rule both have the same numbers. There is a mode 0
  /// even if it can't win.
  void number_modes() {
    modes_.assign(sets_.size(), Automaton::lost);
    modes_[MissionMachine::won] = Automaton::won;
    leaders_ = {start};
    if (classes_[start] == MissionMachine::lost) return;
    modes_[classes_[start]] = 0;
    for (const auto& [stages, set] : numbers_) {
      if (classes_[set] < start || modes_[classes_[set]] != Automaton::lost) continue;
      modes_[classes_[set]] = static_cast<Mode>(leaders_.size());
      leaders_.push_back(set);
    }
  }

  StageOrder order_;
  std::size_t letters_;
  bool cautious_;
  std::vector<MissionStages> sets_;
  std::map<MissionStages, std::size_t> numbers_;
  std::vector<std::size_t> next_;  ///< By set, then letter.
  std::vector<bool> wins_;
  std::vector<std::size_t> classes_;  ///< By set.
  std::vector<Mode> modes_;           ///< By class.
  std::vector<std::size_t> leaders_;  ///< By mode, a set.
};

/// Gives every mode a twin in doubt, and turns each loss into a move to the twin that plays on as
/// if the doubt were unfounded.
void add_doubt(Automaton& automaton, const MissionMachine& machine,
               std::span<const Valuation> valuations, StageSets& sets) {
  const std::size_t plans = automaton.plans;
  automaton.transitions.resize(2 * plans * valuations.size());
  automaton.wins_at_end.resize(2 * plans, false);
  for (std::size_t mode = 0; mode < plans; ++mode) {
    automaton.plan.push_back(static_cast<Mode>(mode));
    for (std::size_t letter = 0; letter < valuations.size(); ++letter) {
      Mode& next = automaton.transitions[mode * valuations.size() + letter];
      Mode played = next;
      if (next == Automaton::lost) {
        MissionStages left = machine.successors(sets.stages_of(mode), valuations[letter].reading);
        std::erase(left, MissionMachine::lost);
        played = sets.mode_of(left);
      }
      const auto twin = static_cast<Mode>(plans + (played < plans ? played : mode));
      automaton.transitions[(plans + mode) * valuations.size() + letter] = twin;
      if (next == Automaton::lost) next = twin;
      // The true run is over, one way or the other, so staying claims nothing.
      if (next == Automaton::won && valuations[letter].may_have_failed)
        next = static_cast<Mode>(mode);
    }
  }
}

/// Finds the true stages that may lie behind each mode, and loses where all of them do.
void add_sure_losses(Automaton& automaton, const MissionMachine& machine,
                     std::span<const Valuation> valuations) {
  std::vector<bool> may_lose(automaton.transitions.size());
  std::vector<bool> may_go_on(automaton.transitions.size());
  std::vector<std::pair<Mode, MissionStage>> pending = {{0, machine.start()}};
  std::set<std::pair<Mode, MissionStage>> seen = {pending.front()};
  while (!pending.empty()) {
    const Mode mode = pending.back().first;
    const MissionStages from = {pending.back().second};
    pending.pop_back();
    for (std::size_t letter = 0; letter < valuations.size(); ++letter) {
      const std::size_t place = mode * valuations.size() + letter;
      const Mode next = automaton.transitions[place];
      for (const MissionStage stage : machine.successors(from, valuations[letter].reading)) {
        (stage == MissionMachine::lost ? may_lose : may_go_on)[place] = true;
        if (stage > MissionMachine::won && next != Automaton::won &&
            seen.emplace(next, stage).second) {
          pending.emplace_back(next, stage);
        }
      }
    }
  }
  for (std::size_t place = 0; place < may_lose.size(); ++place) {
    if (may_lose[place] && !may_go_on[place]) automaton.transitions[place] = Automaton::lost;
  }
}

/// Drops the modes in doubt that no run reaches.
void drop_unused_doubt(Automaton& automaton) {
  const Automaton before = automaton;
  std::vector<Mode> kept(automaton.plans);
  std::iota(kept.begin(), kept.end(), Mode{0});
  automaton.transitions.clear();
  for (std::size_t done = 0; done < kept.size(); ++done) {
    for (std::size_t letter = 0; letter < before.letters; ++letter) {
      const Mode next = before.transitions[kept[done] * before.letters + letter];
      const auto place = static_cast<Mode>(std::ranges::find(kept, next) - kept.begin());
      const bool ends = next >= before.modes();
      if (!ends && place == kept.size()) kept.push_back(next);
      automaton.transitions.push_back(ends ? next : place);
    }
    automaton.plan[done] = before.plan[kept[done]];
  }
  automaton.plan.resize(kept.size());
  automaton.wins_at_end.resize(kept.size());
}

/// Gives valuations one letter where they move every mode alike. A run may start on the line
/// between two cells, where the regions of both mix; so a mixture of one letter's valuations must
/// start alike too.
Automaton with_letters(Automaton automaton, const MissionMachine& machine, Valuations valuations,
                       StageSets& sets) {
  const MissionStages start = {machine.start()};
  const auto first_step = [&](Reading reading) {
    return sets.reduced(machine.successors(start, reading));
  };
  std::multimap<std::vector<Mode>, Letter> columns;
  std::vector<Reading> mixtures;
  std::vector<Letter> letter_of;
  for (const Valuation& valuation : valuations.distinct) {
    std::vector<Mode> column;
    for (std::size_t mode = 0; mode < automaton.modes(); ++mode) {
      column.push_back(automaton.transitions[mode * automaton.letters + letter_of.size()]);
    }
    auto [entry, end] = columns.equal_range(column);
    for (; entry != end; ++entry) {
      Reading& others = mixtures[entry->second];
      const Reading mixed = {
          others.inside & valuation.reading.inside,
          others.unsure | valuation.reading.unsure | (others.inside ^ valuation.reading.inside)};
      const MissionStages step = first_step(mixed);
      if (step != first_step(others) || step != first_step(valuation.reading)) continue;
      others = mixed;
      break;
    }
    if (entry == end) {
      entry = columns.emplace(std::move(column), static_cast<Letter>(mixtures.size()));
      mixtures.push_back(valuation.reading);
    }
    letter_of.push_back(entry->second);
  }
  automaton.letters = mixtures.size();
  automaton.transitions.resize(automaton.modes() * automaton.letters);
  for (const auto& [column, letter] : columns) {
    for (std::size_t mode = 0; mode < column.size(); ++mode) {
      automaton.transitions[mode * automaton.letters + letter] = column[mode];
    }
  }
  automaton.cell_letters = std::move(valuations.of_cell);
  for (Letter& letter : automaton.cell_letters) letter = letter_of[letter];
  return automaton;
}

}  // namespace

Automaton cautious_modes(const MissionMachine& machine, Valuations valuations, bool can_end) {
  StageSets sets(machine, valuations.distinct, true, can_end);
  Automaton automaton = sets.automaton();
  add_doubt(automaton, machine, valuations.distinct, sets);
  add_sure_losses(automaton, machine, valuations.distinct);
  drop_unused_doubt(automaton);
  return with_letters(std::move(automaton), machine, std::move(valuations), sets);
}

Automaton hopeful_modes(const MissionMachine& machine, Valuations valuations, bool can_end) {
  StageSets sets(machine, valuations.distinct, false, can_end);
  return with_letters(sets.automaton(), machine, std::move(valuations), sets);
}

bool can_be_won(const Automaton& automaton) {
  return std::ranges::count(automaton.transitions, Automaton::won) > 0 ||
         std::ranges::count(automaton.wins_at_end, true) > 0;
}

}  // namespace surefoot
