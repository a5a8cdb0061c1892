#pragma once

#include <cstddef>
#include <vector>

#include "synth/dynamics/learned/network_builder.h"
#include "synth/formats/onnx/onnx_graph.h"

namespace surefoot {

/// Arithmetic on tensors, with broadcasting. On constants it is done at once, and on values that
/// vary it adds to a network. Every InputError has a message that continues the name of a node.
class OnnxAlgebra {
 public:
  using Tensor = OnnxTensor;

  explicit OnnxAlgebra(std::size_t inputs) : builder_(inputs) {}

  static Tensor scalar(double value) { return {{}, {value}}; }
  /// The network's next inputs.
  Tensor next_input(const OnnxShape& shape);
  /// The same values, as neurons.
  Tensor varying(const Tensor& x);

  Tensor add(const Tensor& a, const Tensor& b);
  Tensor subtract(const Tensor& a, const Tensor& b);
  Tensor multiply(const Tensor& a, const Tensor& b);
  Tensor divide(const Tensor& a, const Tensor& b);
  Tensor maximum(const Tensor& a, const Tensor& b);
  Tensor minimum(const Tensor& a, const Tensor& b);
  /// Unlike `multiply`, adds no layer for a factor of 1.
  Tensor scale(const Tensor& x, double factor);
  Tensor power(const Tensor& x, double exponent);
  Tensor activate(const Tensor& x, const Activation& activation);
  /// The sums or the means over the axes on which `shape` is 1.
  Tensor reduce(const Tensor& x, const OnnxShape& shape, bool is_mean);
  /// As NumPy's matmul.
  Tensor matmul(const Tensor& a, const Tensor& b);

  void spend(std::size_t numbers) { builder_.spend(numbers); }
  Network finish(const Tensor& output) &&;

 private:
  /// Of two matrices.
  std::vector<double> matrix_product(const Tensor& a, const Tensor& b);

  NetworkBuilder builder_;
  std::size_t inputs_given_ = 0;
};

}  // namespace surefoot
