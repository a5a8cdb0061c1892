#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/abstraction/transitions.h"
#include "synth/solver/front.h"
#include "synth/solver/frontier/proof/landing_value.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// Which Bellman backup to do.
struct Backup {
  Measure measure = Measure::least_success;
  /// A window whose values differ by no more than this is worth its least, with no program.
  double flat = 0;
  /// Asks for 1 if nothing but values of 1 can follow, and else for 0. The noise must be bounded.
  bool is_qualitative = false;
  double discount = 1;  ///< From 0 to 1. It can only lower a value.
};

/// The Bellman step for one cell and action at a time. Each thread needs its own.
class PairValue {
 public:
  /// Keeps references to its arguments. `order` is that in which the axes are removed.
  PairValue(const Abstraction& abstraction, const Lattice& lattice, std::vector<std::size_t> order);

  /// Call it whenever the values may have changed.
  void forget() { shared_.clear(); }
  /// Makes `cell` the one that the other methods speak of.
  void move_to(std::size_t cell);
  void move_to(std::size_t cell, const Coordinates& coordinates);

  std::size_t components() const { return transitions_.components(); }
  /// The cells that a component may lead to. The result lasts until the next call.
  const Windows& targets(std::size_t component, std::size_t action);
  bool sees(const Front& front, std::size_t action);
  struct Target {
    std::size_t cell;
    float chance;  ///< Its upper probability.
  };
  /// Of the first component. No bound rests on it.
  Target likeliest_target(std::size_t action);
  /// Of a tube: the cell that is worth least in its core, if the pair is worth no more than that.
  /// No bound rests on it.
  std::optional<std::uint32_t> worst_target(const double* values, std::size_t action);
  /// Whether the first component's path may well fail.
  bool is_blocked(std::size_t action) const;
  /// Rounding error has been taken off, unless the measure is the nominal one.
  double value(const Backup& backup, const double* values, std::size_t action);
  /// The upper probability of a target on an axis of the lattice, after `targets`.
  double greatest_chance(std::size_t component, std::size_t axis, std::size_t target) const;

  /// About the nanoseconds spent since the last call, counted rather than timed.
  double take_work() { return static_cast<double>(std::exchange(work_, 0)); }

 private:
  /// The sum of the chances that some tables give.
  double risk_in(const std::vector<SharedTransitions::Flags>& tables, std::size_t action) const;
  Move move_of(std::size_t table, std::size_t action) const {
    const SharedTransitions::Moves& own = transitions_.moves()[table];
    return own.moves[entries_[table] + own.index.of_action(action)];
  }
  double component_value(const Backup& backup, const double* values, std::size_t component,
                         std::size_t action);
  /// Over the cells of the last `targets`.
  double expectation(const Backup& backup, const double* values, std::size_t component);
  struct Aim {
    std::size_t terms;  ///< Of the exact expectation, or 0 if that is not to be used.
    bool is_near_goal;  ///< Whether the run may be won in cells that are not worth 1.
    bool may_leave;
    bool may_leave_grid;
  };
  /// Shows the last `targets` to `landing_`.
  Aim aim_landing(std::size_t component);
  /// As `expectation`, for a tube.
  double landing_value(const Backup& backup, const double* values, std::size_t component);
  /// Copies the targets' values, in the order of removal, and returns their range.
  Interval gather(const double* values);
  double flat_value(Measure measure, std::size_t component, double value) const;
  /// Removes all axes but the last from the values that were gathered, and returns what is left.
  const double* reduce_to_fibre(Measure measure, std::size_t component);
  double reduce_fibre(Measure measure, std::size_t component, const double* fibre);
  /// The same fibre, as a part of one that spans the last axis and serves a whole row of cells.
  const double* shared_fibre(Measure measure, const double* values, std::size_t component);
  const SharedMarginals& marginals(std::size_t component, std::size_t axis) const {
    return *transitions_.moves()[component * axes_ + axis].marginals;
  }

  const Abstraction& abstraction_;
  const SharedTransitions& transitions_;
  const Lattice& lattice_;
  std::size_t axes_;        ///< Of the grid.
  std::size_t first_axis_;  ///< Of the lattice's axes, the grid's first: 1 after a previous action.
  std::vector<std::size_t> order_;
  Kernels kernels_;
  double error_ = 0;
  std::size_t cell_ = 0;  ///< Of the grid, as are the coordinates.
  std::size_t memory_ = 0;
  Coordinates coordinates_{};
  std::vector<std::size_t> entries_;  ///< The cell's part of each table's index.
  Windows box_;
  std::array<const Pattern*, limits::axes> patterns_{};
  std::size_t count_ = 0;  ///< Of the cells in the box.
  std::vector<std::uint32_t> rows_;
  std::array<std::vector<double>, 3> buffers_;
  std::vector<std::pair<double, std::size_t>> parts_;
  LandingValue landing_;
  bool shares_fibres_ = false;
  /// By the values, and by the pattern and the first target on each axis but the last.
  std::map<std::vector<std::uintptr_t>, std::vector<double>> shared_;
  std::vector<std::uintptr_t> key_;
  std::size_t work_ = 0;
};

}  // namespace surefoot
