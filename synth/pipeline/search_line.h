#pragma once

#include <exception>
#include <optional>
#include <vector>
#include "synth/pipeline/attempt.h"
#include "synth/pipeline/grid_ladder.h"

namespace surefoot {

/// The search's attempts at one period, on ever finer grids.
class SearchLine {
 public:
  /// Starts with a grid that is expected to take at most `most_work`, if the cells are left open.
  SearchLine(Problem problem, double memory, double most_work);

  /// Null once there is nothing more to try.
  const Problem* next() const { return next_ ? &*next_ : nullptr; }
  bool has_ladder() const { return ladder_.has_value(); }
  double work() const { return work_; }  ///< Expected of the next attempt.
  /// How many times its expected work the last one took; at least 1.
  double overrun() const { return overrun_; }
  double start() const { return start_; }  ///< The best so far.
  /// Below 0 before the first attempt, and lower still once attempts get no further.
  double standing() const { return stalls_ < 2 ? promise_ : -2; }
  bool has_stalled() const { return stalls_ >= 5 && start_ > 0; }
  bool lacks_memory() const { return lacks_memory_; }
  /// Why a grid could not be tried; may be null.
  const std::exception_ptr& fault() const { return fault_; }

  /// Takes the outcome on `next`, and moves to a finer grid.
  void advance(const Trial& trial);
  void close() { next_.reset(); }
  /// About the most merit that any grid can give, if the attempts so far tell.
  std::optional<double> ceiling() const;
  /// Whether the last attempt got nowhere, although its cells were far smaller than a step.
  bool is_barren() const { return is_barren_; }
  /// Whether the last attempt found no change of command that may follow another.
  bool is_stuck() const { return is_stuck_; }
  /// Whether it took off much of what was lacking.
  bool is_gaining() const { return is_gaining_; }

 private:
  struct Point {
    double width;  ///< Of a cell, on some scale.
    double start;
  };

  void prepare();

  std::optional<GridLadder> ladder_;  ///< None if the cells are given.
  std::optional<Problem> next_;
  double memory_;
  double work_ = 0;
  double overrun_ = 1;
  double promise_ = -1;
  double start_ = 0;
  int stalls_ = 0;  ///< Attempts in a row that got somewhere, but no further than before.
  std::vector<Point> points_;  ///< The last attempts that settled, in a row.
  bool is_barren_ = false;
  bool is_stuck_ = false;
  bool is_gaining_ = false;
  bool lacks_memory_ = false;
  std::exception_ptr fault_;
};

}  // namespace surefoot
