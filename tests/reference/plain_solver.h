#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/problem.h"
#include "tests/reference/plain_marginal.h"

/// The algorithm of Mathiesen, Haesaert and Laurenti (HSCC 2025) as they state it: marginals for
/// every cell and action, one recursion for each, and a sort at every node. It shares only the
/// model with the fast solver, for which it is both the oracle and the baseline.
namespace surefoot::reference {

/// How closely the marginals follow the laws of the next state.
struct Fidelity {
  double deviations = 6;     ///< Gaussian mass beyond so many counts against either bound.
  double mean_margin = 0;    ///< Means are widened by so many cells,
  double spread_margin = 0;  ///< and spreads by this share.
};

/// Loses 1e-19 to a tail, which is less than rounding does.
inline constexpr Fidelity exact{9};

/// Everything about one cell under one action.
struct Transition {
  std::vector<Interval> weights;    ///< By component.
  std::vector<Marginal> marginals;  ///< By component, axis and piece.
  std::vector<bool> blocked;        ///< By component: whether its path may fail on the way.
};

struct Bounds {
  std::vector<double> lower;
  std::vector<double> upper;
};

/// Follows the problem's method, order (by name), refine and split.
class PlainSolver {
 public:
  explicit PlainSolver(const Problem& problem, Fidelity fidelity = {});

  const Problem& problem() const { return problem_; }
  const Grid& grid() const { return grid_; }

  /// The transitions of `count` consecutive cells.
  std::vector<Transition> transitions(std::size_t first, std::size_t count,
                                      std::size_t action) const;
  /// The least or the greatest expectation of `values`.
  double expectation(const Transition& transition, std::span<const double> values, Side side) const;

  /// Computes every transition. Call it before `transition` and `solve`.
  void abstract();
  const Transition& transition(std::size_t cell, std::size_t action) const {
    return transitions_[action][cell];
  }
  /// Value iteration over the finite horizon, which takes the first best action. It is for neither
  /// sensors nor missions, where only a given policy has bounds to compare: see `follow`.
  Bounds solve() const;

 private:
  double recurse(const Marginal* marginals, std::size_t remaining, std::size_t cell,
                 std::span<const double> values, Side side) const;
  double joint(const Transition& transition, std::span<const double> values, Side side) const;
  std::vector<std::vector<std::size_t>> blocks() const;

  const Problem& problem_;
  Fidelity fidelity_;
  Grid grid_;
  std::vector<std::size_t> order_;
  std::vector<std::size_t> strides_;
  std::vector<std::vector<Transition>> transitions_;  ///< By action and cell.
};

}  // namespace surefoot::reference
