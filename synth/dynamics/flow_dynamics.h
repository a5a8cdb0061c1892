#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "synth/dynamics/expression_dynamics.h"
#include "synth/math/expression.h"
#include "synth/model/dynamics.h"
#include "synth/model/flow.h"

namespace surefoot {

/// The state that a differential equation leads to in one period.
class FlowDynamics final : public Dynamics, public Flow {
 public:
  /// A row per state.
  using Matrix = std::vector<std::vector<double>>;

  /// One equation per state, for its rate of change. Their variables are the states, the inputs and
  /// the disturbances, in that order. Throws InputError unless the period is positive.
  FlowDynamics(std::vector<Expression> equations, std::size_t inputs, double period);
  ~FlowDynamics() override;

  /// The equations A * state + B * input + c + E * disturbance. `b`, `c` and `e` may be empty.
  static std::vector<Expression> affine_equations(std::size_t inputs, const Matrix& a,
                                                  const Matrix& b = {},
                                                  const std::vector<double>& c = {},
                                                  const Matrix& e = {});

  Dependencies dependencies(std::size_t output) const override;
  /// A result is not finite if the flow may be undefined, blow up or be too stiff.
  void enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
               std::span<Interval> result) const override;
  /// The middle of the enclosure, with the disturbance held. A simulator that is to judge the
  /// enclosures must integrate `derivative` instead.
  void evaluate(const Point& point, std::span<double> result) const override;
  bool fits(const Signature& signature) const override;
  const Flow* flow() const override { return this; }
  void add_to(Digest& digest) const override;

  void derivative(const Point& point, std::span<double> result) const override;
  std::size_t pieces() const override;
  void enclose_path(const BoxBatch& batch, std::span<const std::size_t> outputs,
                    std::span<Interval> result) const override;
  void enclose_tube(const BoxBatch& batch, const Interference& interference,
                    std::span<const std::size_t> outputs,
                    std::span<Interval> result) const override;

  const Expression& equation(std::size_t state) const { return right_side_.expression(state); }

 private:
  class Subsystems;

  std::size_t states_;
  double period_;
  ExpressionDynamics right_side_;
  std::unique_ptr<Subsystems> subsystems_;
};

}  // namespace surefoot
