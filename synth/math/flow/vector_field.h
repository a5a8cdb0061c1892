#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/math/expression.h"
#include "synth/math/interval.h"

namespace surefoot {

/// The right-hand side of a differential equation under one input, as one graph in which equal
/// steps are shared. Its variables are its states, and then its disturbances.
class VectorField {
 public:
  struct Node {
    Operation operation = Operation::constant;
    std::uint32_t left = 0;  ///< As in Expression::Step.
    std::uint32_t right = 0;
    std::uint32_t condition = 0;
    Interval value = {};  ///< Of a constant.
  };

  /// Takes the equations of `axes`, which must read no other state. Those read `equations.size()`
  /// states, then `input`, then disturbances, of which `disturbances` names all that they read.
  VectorField(std::span<const Expression> equations, std::span<const std::size_t> axes,
              std::span<const double> input, std::span<const std::size_t> disturbances);

  std::size_t states() const { return results_.size(); }
  std::size_t variables() const { return variables_; }
  /// Each uses only earlier ones.
  const std::vector<Node>& nodes() const { return nodes_; }
  /// The node that is the velocity of `state`.
  std::uint32_t result(std::size_t state) const { return results_[state]; }
  bool has_jumps() const { return has_jumps_; }

  /// The coefficient of `variable` in the equation of `state`; undefined unless it is a constant.
  Interval coefficient(std::size_t state, std::size_t variable) const {
    return coefficients_[state * variables_ + variable];
  }
  bool reads(std::size_t state, std::size_t variable) const {
    return coefficient(state, variable) != Interval{};
  }
  /// True if every equation has a constant coefficient for it.
  bool is_linear_in(std::size_t variable) const { return is_linear_[variable] != 0; }

  /// Encloses every node on `box`, which has a side per variable.
  void enclose(std::span<const Interval> box, std::vector<Interval>& values) const;

 private:
  void drop_unused_nodes();
  void find_coefficients();

  std::size_t variables_;
  std::vector<Node> nodes_;
  std::vector<std::uint32_t> results_;
  std::vector<Interval> coefficients_;
  std::vector<std::uint8_t> is_linear_;
  bool has_jumps_ = false;
};

}  // namespace surefoot
