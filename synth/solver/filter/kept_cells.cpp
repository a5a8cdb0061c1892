#include "synth/solver/filter/kept_cells.h"

#include <algorithm>

namespace surefoot {
namespace {

constexpr std::size_t most_candidates = 64;

/// First the mildest, and then each that is farthest from those before it.
std::vector<std::size_t> spread_actions(const Inputs& inputs, std::size_t count) {
  const Box box = wish_box(inputs);
  const auto distance = [&](std::size_t action, const auto& value_of) {
    double sum = 0;
    for (std::size_t input = 0; input < box.size(); ++input) {
      if (box[input].width() > 0)
        sum += std::pow((inputs.values(action)[input] - value_of(input)) / box[input].width(), 2);
    }
    return sum;
  };
  std::vector<double> gaps;
  for (std::size_t action = 0; action < inputs.actions(); ++action)
    gaps.push_back(1e3 - distance(action, [&](std::size_t input) { return box[input].middle(); }));
  std::vector<std::size_t> actions;
  while (actions.size() < count && std::ranges::max(gaps) > 0) {
    actions.push_back(static_cast<std::size_t>(std::ranges::max_element(gaps) - gaps.begin()));
    for (std::size_t action = 0; action < gaps.size(); ++action) {
      gaps[action] = std::min(gaps[action], distance(action, [&](std::size_t input) {
                                return inputs.values(actions.back())[input];
                              }));
    }
  }
  return actions;
}

class Keeping {
 public:
  Keeping(GuardTest& test, const std::vector<Label>& labels)
      : test_(test),
        count_(test.tubes().guards().size() / 2),
        cursors_(labels.size()),
        allowed_(labels.size()) {
    for (std::size_t cell = 0; cell < labels.size(); ++cell) {
      if (labels[cell].pessimistic == Verdict::failure) give_up(cell);
    }
  }

  GuardChoices run() {
    for (bool is_first = true; is_first || !attract(); is_first = false) shrink(is_first);
    test_.aim_at([&](std::size_t cell) { return is_kept(cell); });
    test_.for_each(
        [&](std::size_t cell) { return is_free(cell); },
        [&](GuardTest::Probe& probe, std::size_t cell) { return allow(probe, cell, 0); });
    GuardChoices choices{{}, std::move(allowed_)};
    for (std::size_t cell = 0; cell < cursors_.size(); ++cell)
      choices.kinds.push_back(is_free(cell)   ? CellKind::free
                              : is_kept(cell) ? CellKind::guarded
                                              : CellKind::lost);
    return choices;
  }

 private:
  bool is_free(std::size_t cell) const { return cursors_[cell] < count_; }
  bool is_kept(std::size_t cell) const { return cursors_[cell] < 2 * count_; }
  void give_up(std::size_t cell) { cursors_[cell] = static_cast<std::uint8_t>(2 * count_); }

  /// Down to the cells that have a guard which passes into them. One that has failed never passes
  /// later.
  void shrink(bool is_first) {
    const auto kept = [&](std::size_t cell) { return is_kept(cell); };
    const auto fails = [&](GuardTest::Probe& probe, std::size_t cell) {
      std::uint8_t& cursor = cursors_[cell];
      if (is_first ? probe.passes(cursor) : probe.lands(cursor)) return false;
      while (++cursor < 2 * count_ && !probe.passes(cursor)) {
      }
      return !is_kept(cell);
    };
    for (bool has_shrunk = true; has_shrunk; is_first = false) {
      test_.aim_at(kept);
      has_shrunk = test_.for_each(kept, fails) > 0;
    }
  }

  bool allow(GuardTest::Probe& probe, std::size_t cell, std::size_t first) {
    for (std::size_t guard = std::max<std::size_t>(first, cursors_[cell]); guard < first + count_;
         ++guard) {
      if (probe.passes(guard)) allowed_[cell] |= std::uint64_t{1} << (guard - first);
    }
    return allowed_[cell] != 0;
  }

  /// Gives the guarded cells, layer by layer, the backups that end in free cells or in earlier
  /// layers. Returns false if it had to give some up.
  bool attract() {
    std::ranges::fill(allowed_, 0);
    const auto is_led = [&](std::size_t cell) { return is_free(cell) || allowed_[cell] != 0; };
    const auto is_waiting = [&](std::size_t cell) { return is_kept(cell) && !is_led(cell); };
    do {
      test_.aim_at(is_led);
    } while (test_.for_each(is_waiting, [&](GuardTest::Probe& probe, std::size_t cell) {
      return allow(probe, cell, count_);
    }) > 0);
    bool has_all = true;
    for (std::size_t cell = 0; cell < cursors_.size(); ++cell) {
      if (!is_waiting(cell)) continue;
      give_up(cell);
      has_all = false;
    }
    return has_all;
  }

  GuardTest& test_;
  std::size_t count_;                  ///< Of the guards of one kind.
  std::vector<std::uint8_t> cursors_;  ///< By cell: the first guard that has not failed.
  std::vector<std::uint64_t> allowed_;
};

}  // namespace

std::vector<Guard> candidate_guards(const Problem& problem) {
  // Where there are too many, a few holds leave room for the corners of the inputs' box.
  const std::size_t all_holds = holds_of(problem).size();
  const std::size_t wanted =
      std::min<std::size_t>(problem.inputs.actions(), problem.inputs.dimension() <= 2 ? 9 : 21);
  const std::size_t holds = std::min(all_holds, most_candidates / wanted);
  const std::vector<std::size_t> actions = spread_actions(problem.inputs, most_candidates / holds);
  std::vector<Guard> guards;
  for (const CellKind kind : {CellKind::free, CellKind::guarded}) {
    for (std::size_t hold = 0; hold < holds; ++hold) {
      for (const std::size_t action : actions)
        guards.push_back(
            {kind, hold * (all_holds - 1) / std::max<std::size_t>(holds - 1, 1), action});
    }
  }
  return guards;
}

GuardChoices find_kept_cells(GuardTest& test, const std::vector<Label>& labels) {
  return Keeping(test, labels).run();
}

}  // namespace surefoot
