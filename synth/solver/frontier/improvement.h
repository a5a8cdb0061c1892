#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "synth/solver/frontier/planner.h"
#include "synth/solver/frontier/screen.h"

namespace surefoot {

/// How finely the sweeps work.
struct Thresholds {
  Measure measure;
  double least;              ///< The smallest change that counts.
  double relative_rise = 0;  ///< A rise must also be this share of what the value lacks to 1.
  double hysteresis = 0;     ///< A new action must gain this share of the way to 0 or 1.
  double discount = 1;       ///< Of each step.
  double fall_weight = 1;    ///< How many times as much a fall weighs as a rise.
  /// If above 0, a cell that lacks less than this to 1 looks for no better action, and no cell
  /// looks at an action that the Screen rules out.
  double good_enough = 0;
};

/// What a stay's holding problem has settled. Both are empty if there is none.
struct Hold {
  std::vector<double> floor;         ///< By node: about what holding on from there is worth.
  std::vector<std::uint8_t> pinned;  ///< By place: whether its action is the one that holds on.
};

/// Sweeps that look again at the pairs near the front, switch actions, and move the values.
class Improvement {
 public:
  /// Places that are `frozen`
  /// keep their actions, and the nodes behind them their values; it may be empty.
  Improvement(Planner& planner, const Thresholds& thresholds, std::span<double> values,
              std::vector<Action>& actions, const Hold& hold,
              std::vector<std::uint8_t> frozen = {});
  /// Returns whether anything changed. `gained` is told the places that have hope.
  bool sweep(const std::function<void(std::size_t place)>& gained);
  /// The largest fall of a value in the last sweep, or none if one rose.
  std::optional<double> drop() const { return has_risen_ ? std::nullopt : std::optional(drop_); }

  /// What a sweep hands to the next besides the values and the actions, for a checkpoint.
  std::size_t memory_size() const { return shortfalls_.size() + values_.size() + actions_.size(); }
  void save(std::span<double> memory) const;
  void restore(std::span<const double> memory);

 private:
  double worth(std::size_t node, std::size_t action) const;
  /// What a value must pass for its rise to count.
  double least_risen(double kept) const {
    return kept + thresholds_.least + thresholds_.relative_rise * (1 - kept);
  }
  void visit(Worker& worker, std::size_t cell, bool shares);
  void mark_places(std::size_t node);
  /// Calls `work` for each mark, and clears it. Returns the updates that it made.
  template <class Work>
  std::vector<double> take_marks(std::vector<std::uint8_t>& marks, const Work& work);
  /// Reports the place and its action, if it has hope.
  void pick(Worker& worker, std::size_t place);
  bool pick_actions(const std::function<void(std::size_t)>& gained);
  /// Reports the cell's nodes whose value moves, each with its new value.
  void revalue(Worker& worker, std::size_t cell);
  bool adopt_values();

  Planner& planner_;
  const Product& product_;
  const Observation& observation_;
  Thresholds thresholds_;
  Backup backup_;
  std::size_t cells_;
  std::size_t policy_cells_;
  std::size_t action_count_;
  bool rises_;  ///< Whether the values start at 0.
  bool falls_;  ///< Whether no pair's worth can ever rise.
  std::span<double> values_;
  std::vector<Action>& actions_;
  const Hold& hold_;
  std::vector<std::uint8_t> frozen_;
  /// By node, then action: 1 less the pair's worth, which a float holds well where it matters.
  std::vector<float> shortfalls_;
  Screen screen_;
  std::vector<Front> fronts_;
  std::vector<std::size_t> moved_;  ///< The nodes of the fronts, after a sweep.
  std::vector<std::uint8_t> forced_;
  std::vector<std::uint8_t> stale_places_;
  std::vector<std::uint8_t> stale_cells_;
  bool has_risen_ = false;
  double drop_ = 0;
};

}  // namespace surefoot
