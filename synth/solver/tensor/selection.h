#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/solver/options.h"
#include "synth/solver/tensor/blocks.h"

namespace surefoot {

/// Picks each policy cell's action after a sweep: by the certified bound, then, where that says
/// nothing, by the nominal chance of success, then by what keeps the table small. Whichever it
/// picks, the bounds that follow are those of the picked action.
class Selection {
 public:
  /// `error` is that of a sweep. Keeps references to `abstraction` and `blocks`.
  Selection(const Abstraction& abstraction, const Blocks& blocks, const SolverOptions& options,
            double error);

  /// Keeps the actions that are as good as the best, given the bound for each pair.
  void shortlist(const double* bounds);
  /// By pair: whether the action is still in the running for that cell.
  const std::uint8_t* shortlisted_pairs();
  /// Strikes off, where the bound says nothing, the actions that are nominally worse.
  void break_ties(const double* nominal);
  /// Turns the previous layer into the next. `is_first` says that there was none.
  void pick(std::vector<Action>& actions, bool is_first) const;

 private:
  /// By action and block: the mean over the block's scoring cells.
  const double* block_means(const double* by_pair);
  bool is_listed(std::size_t action, std::size_t block) const {
    return listed_[action * blocks_.size() + block] != 0;
  }
  void pick_in_row(std::span<Action> actions, std::size_t start, bool is_first) const;
  Action longest_running(std::size_t block, std::size_t row_end) const;

  const Abstraction& abstraction_;
  const Blocks& blocks_;
  std::size_t threads_;
  double tolerance_;
  double slack_;
  bool takes_first_;
  std::size_t row_length_;
  std::vector<std::uint8_t> scoring_;  ///< By cell.
  std::vector<std::uint32_t> counts_;  ///< By block: its scoring cells.
  std::vector<double> best_;           ///< By block.
  std::vector<std::uint8_t> listed_;   ///< By action and block.
  std::vector<std::uint8_t> listed_pairs_;
  std::vector<double> means_;
};

}  // namespace surefoot
