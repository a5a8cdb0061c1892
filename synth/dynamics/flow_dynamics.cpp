#include "synth/dynamics/flow_dynamics.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <set>
#include <utility>

#include "synth/dynamics/subsystem_flow.h"
#include "synth/math/flow/passage.h"
#include "synth/support/error.h"

namespace surefoot {

/// For each output, the equations that it depends on, and their flows under the inputs met so far.
class FlowDynamics::Subsystems {
 public:
  Subsystems(std::vector<Expression> equations, std::size_t inputs, double period)
      : equations_(std::move(equations)), memory_(period) {
    const std::size_t states = equations_.size();
    std::vector<std::vector<std::size_t>> read;
    for (const Expression& equation : equations_) read.push_back(equation.variables());
    for (std::size_t output = 0; output < states; ++output) {
      std::set<std::size_t> closure = {output};
      for (std::vector<std::size_t> open = {output}; !open.empty();) {
        const std::size_t state = open.back();
        open.pop_back();
        for (const std::size_t variable : read[state]) {
          if (closure.insert(variable).second && variable < states) open.push_back(variable);
        }
      }
      Subsystem& part = parts_.emplace_back();
      for (const std::size_t variable : closure) {
        if (variable < states) {
          part.axes.push_back(variable);
        } else if (variable < states + inputs) {
          part.inputs.push_back(variable - states);
        } else {
          part.disturbances.push_back(variable - states - inputs);
        }
      }
    }
    for (Subsystem& part : parts_) {
      for (const std::size_t axis : part.axes) {
        if (parts_[axis].axes == part.axes) part.outputs.push_back(axis);
      }
    }
  }

  const Subsystem& of(std::size_t output) const { return parts_[output]; }

  void enclose(const BoxBatch& batch, const Interference& interference,
               std::span<const std::size_t> outputs, FlowDetail detail,
               std::span<Interval> result) {
    std::set<std::size_t> done;
    for (const std::size_t output : outputs) {
      const Subsystem& part = parts_[output];
      if (!done.insert(part.outputs.front()).second) continue;
      flow(part, batch, interference)->enclose(batch, outputs, detail, result);
    }
  }

 private:
  std::shared_ptr<const SubsystemFlow> flow(const Subsystem& part, const BoxBatch& batch,
                                            const Interference& interference) {
    constexpr std::size_t most_flows = 4096;
    std::vector<double> key = {static_cast<double>(part.outputs.front()), interference.delay,
                               interference.deviations, interference.switches ? 1.0 : 0.0};
    for (const std::size_t input : part.inputs) {
      const Interval held = interference.delay > 0 ? interference.held[input] : Interval{};
      key.insert(key.end(), {batch.input[input], held.lower, held.upper});
    }
    for (const std::size_t index : part.disturbances) {
      key.insert(key.end(), {batch.disturbance[index].lower, batch.disturbance[index].upper});
    }
    for (const auto& row : interference.diffusion) key.insert(key.end(), row.begin(), row.end());
    const std::lock_guard lock(mutex_);
    if (const auto known = flows_.find(key); known != flows_.end()) return known->second;
    if (flows_.size() == most_flows) flows_.clear();
    return flows_[key] =
               std::make_shared<SubsystemFlow>(equations_, part, batch, interference, memory_);
  }

  std::vector<Expression> equations_;
  std::vector<Subsystem> parts_;
  FlowMemory memory_;
  std::mutex mutex_;
  std::map<std::vector<double>, std::shared_ptr<const SubsystemFlow>> flows_;
};

FlowDynamics::FlowDynamics(std::vector<Expression> equations, std::size_t inputs, double period)
    : states_(equations.size()),
      period_(period),
      right_side_(equations, states_, inputs),
      subsystems_(std::make_unique<Subsystems>(std::move(equations), inputs, period)) {
  if (!(period > 1 / flow_limit && period < flow_limit)) {
    throw InputError("the period must be a positive number of seconds, from 1e-45 to 1e45");
  }
}

FlowDynamics::~FlowDynamics() = default;

std::vector<Expression> FlowDynamics::affine_equations(std::size_t inputs, const Matrix& a,
                                                       const Matrix& b,
                                                       const std::vector<double>& c,
                                                       const Matrix& e) {
  const std::size_t states = a.size();
  if (!c.empty() && c.size() != states) throw InputError("c needs one entry per row of A");
  std::vector<Expression> equations;
  for (std::size_t row = 0; row < states; ++row) {
    equations.push_back(Expression::constant(c.empty() ? 0 : c[row]));
  }
  const auto add_terms = [&](const Matrix& matrix, std::size_t first, std::size_t columns) {
    if (!matrix.empty() && matrix.size() != states) {
      throw InputError("B and E need as many rows as A");
    }
    for (std::size_t row = 0; row < matrix.size(); ++row) {
      if (matrix[row].size() != columns) {
        throw InputError("each row of a matrix needs one entry per variable that it multiplies");
      }
      std::vector<Expression::Step>& steps = equations[row].steps;
      for (std::size_t column = 0; column < columns; ++column) {
        if (matrix[row][column] == 0) continue;
        const auto sum = static_cast<std::uint32_t>(steps.size() - 1);
        steps.push_back({Operation::constant, 0, 0, matrix[row][column]});
        steps.push_back({Operation::variable, static_cast<std::uint32_t>(first + column)});
        steps.push_back({Operation::multiply, sum + 1, sum + 2});
        steps.push_back({Operation::add, sum, sum + 3});
      }
    }
  };
  add_terms(a, 0, states);
  add_terms(b, states, inputs);
  add_terms(e, states + inputs, e.empty() ? 0 : e.front().size());
  return equations;
}

Dependencies FlowDynamics::dependencies(std::size_t output) const {
  const Subsystem& part = subsystems_->of(output);
  return {part.axes, part.inputs};
}

void FlowDynamics::enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
                           std::span<Interval> result) const {
  subsystems_->enclose(batch, {}, outputs, FlowDetail::end, result);
}

void FlowDynamics::enclose_path(const BoxBatch& batch, std::span<const std::size_t> outputs,
                                std::span<Interval> result) const {
  subsystems_->enclose(batch, {}, outputs, FlowDetail::path, result);
}

void FlowDynamics::enclose_tube(const BoxBatch& batch, const Interference& interference,
                                std::span<const std::size_t> outputs,
                                std::span<Interval> result) const {
  subsystems_->enclose(batch, interference, outputs, FlowDetail::tube, result);
}

void FlowDynamics::evaluate(const Point& point, std::span<double> result) const {
  Box state;
  Box disturbance;
  std::vector<std::size_t> outputs;
  for (const double x : point.state) {
    outputs.push_back(state.size());
    state.push_back({x, x});
  }
  for (const double w : point.disturbance) disturbance.push_back({w, w});
  Box ends(states_);
  enclose({1, state, point.action, point.input, disturbance}, outputs, ends);
  std::ranges::transform(ends, result.begin(), &Interval::middle);
}

bool FlowDynamics::fits(const Signature& signature) const {
  return signature.states == states_ && right_side_.fits(signature);
}

void FlowDynamics::add_to(Digest& digest) const {
  digest.add_text("flow");
  digest.add_number(period_);
  right_side_.add_to(digest);
}

void FlowDynamics::derivative(const Point& point, std::span<double> result) const {
  right_side_.evaluate(point, result);
}

std::size_t FlowDynamics::pieces() const { return flow_pieces; }

}  // namespace surefoot
