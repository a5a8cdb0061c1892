#include "synth/dynamics/learned/network_dynamics.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "synth/support/error.h"

namespace surefoot {

NetworkDynamics::NetworkDynamics(Network network, const Signature& signature, NetworkInput encoding,
                                 bool residual)
    : network_(std::move(network)),
      signature_(signature),
      encoding_(encoding),
      residual_(residual),
      crown_(network_, residual) {
  if (network_.outputs() != signature.outputs ||
      (residual && signature.outputs != signature.states)) {
    throw InputError(fmt::format("the network has {} outputs, but the state has {} entries",
                                 network_.outputs(), signature.states));
  }
  if (fits(signature)) return;
  const bool is_one_hot = encoding == NetworkInput::one_hot;
  const std::size_t known = known_inputs(signature);
  std::string message =
      fmt::format("the network takes {} values, but is fed {}: {} for the state and {} for the {}",
                  network_.inputs(), known, signature.states, known - signature.states,
                  is_one_hot ? "one-hot action" : "input");
  if (signature.disturbances > 0) {
    message += fmt::format(" (or {} with the disturbances)", known + signature.disturbances);
  }
  if (network_.inputs() == signature.states + (is_one_hot ? signature.inputs : signature.actions)) {
    message +=
        fmt::format("; did you mean network_input = \"{}\"?", is_one_hot ? "values" : "one-hot");
  }
  throw InputError(message);
}

std::size_t NetworkDynamics::known_inputs(const Signature& signature) const {
  return signature.states +
         (encoding_ == NetworkInput::one_hot ? signature.actions : signature.inputs);
}

bool NetworkDynamics::fits(const Signature& signature) const {
  const std::size_t known = known_inputs(signature_);
  return signature.states == signature_.states && signature.inputs == signature_.inputs &&
         known_inputs(signature) == known && signature.outputs == network_.outputs() &&
         (network_.inputs() == known || network_.inputs() == known + signature.disturbances);
}

std::vector<double> NetworkDynamics::encode(std::size_t action,
                                            std::span<const double> input) const {
  if (encoding_ == NetworkInput::values) return {input.begin(), input.end()};
  std::vector<double> code(signature_.actions);
  code[action] = 1;
  return code;
}

Dependencies NetworkDynamics::dependencies(std::size_t output) const {
  const std::vector<bool> read = network_.inputs_read_by(output);
  Dependencies found;
  for (std::size_t axis = 0; axis < signature_.states; ++axis) {
    if (read[axis] || (residual_ && axis == output)) found.states.push_back(axis);
  }
  for (std::size_t input = 0; input < signature_.inputs; ++input) {
    if (encoding_ == NetworkInput::one_hot || read[signature_.states + input]) {
      found.inputs.push_back(input);
    }
  }
  return found;
}

void NetworkDynamics::enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
                              std::span<Interval> result) const {
  Box rest;
  for (const double value : encode(batch.action, batch.input)) rest.push_back({value, value});
  rest.insert(rest.end(), batch.disturbance.begin(), batch.disturbance.end());
  rest.resize(network_.inputs() - signature_.states);
  Box boxes;
  for (std::size_t index = 0; index < batch.count; ++index) {
    const std::span<const Interval> box = batch.box(index);
    boxes.insert(boxes.end(), box.begin(), box.end());
    boxes.insert(boxes.end(), rest.begin(), rest.end());
  }
  auto next = result.begin();
  for (const LinearEnclosure& enclosure : crown_.enclose(boxes)) {
    for (const std::size_t output : outputs) *next++ = enclosure.range[output];
  }
}

void NetworkDynamics::evaluate(const Point& point, std::span<double> result) const {
  std::vector<double> fed = encode(point.action, point.input);
  fed.insert(fed.begin(), point.state.begin(), point.state.end());
  fed.insert(fed.end(), point.disturbance.begin(), point.disturbance.end());
  fed.resize(network_.inputs());
  const std::vector<double> values = network_.evaluate(fed);
  for (std::size_t output = 0; output < values.size(); ++output) {
    result[output] = values[output] + (residual_ ? point.state[output] : 0);
  }
}

void NetworkDynamics::add_to(Digest& digest) const {
  digest.add_text("network");
  digest.add_text(encoding_ == NetworkInput::one_hot ? "one-hot" : "values");
  digest.add_integer(residual_ ? 1 : 0);
  network_.add_to(digest);
}

}  // namespace surefoot
