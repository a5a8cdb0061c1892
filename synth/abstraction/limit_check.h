#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/math/expression.h"
#include "synth/math/interval_tape.h"
#include "synth/model/problem.h"

namespace surefoot {

/// Settles whether a sum of outputs stays within limits on a cell, under every disturbance. It
/// halves the part whose enclosure oversteps most, until it has a proof or a point that refutes.
/// Each thread needs its own.
class LimitCheck {
 public:
  struct Result {
    Interval range;                 ///< Holds the sum everywhere, unless there is an `offence`.
    std::optional<double> offence;  ///< A value beyond the limits that the sum is proved to take.
  };

  /// The sum of `output` over `functions`, which must outlive this, as must `problem`. What was
  /// written as a variance counts as that, not as its root.
  LimitCheck(const Problem& problem, std::vector<const Dynamics*> functions, std::size_t output);
  LimitCheck(const LimitCheck&) = delete;
  LimitCheck& operator=(const LimitCheck&) = delete;
  ~LimitCheck() = default;

  /// Gives up after `halvings`. If they are 0, it encloses the sum once and tries the middle.
  Result settle(const Box& cell, std::size_t action, Interval limits, std::size_t halvings);

 private:
  void turn_to(std::size_t action);
  /// `box` has a side per state, input and disturbance.
  Interval enclose(const Box& box);
  Interval enclose_formula(const Box& box);

  const Problem& problem_;
  std::vector<const Dynamics*> functions_;
  std::size_t output_;
  /// If all are expressions, their sum with equal steps shared, in which p and 1 - p cancel.
  std::optional<Expression> formula_;
  std::optional<IntervalTape> tape_;
  std::vector<std::size_t> read_;  ///< The sides that the sum may depend on.
  std::optional<std::size_t> action_;
  Box sides_;
  Box slopes_;
};

/// How far `range` goes beyond `limits`: not above 0 if it is within, and infinite if undefined.
double overstep(Interval range, Interval limits);

}  // namespace surefoot
