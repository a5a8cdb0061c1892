#include "synth/formats/onnx/onnx_algebra.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "synth/formats/onnx/onnx_shapes.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

constexpr Activation rectifier = {Activation::Kind::leaky_relu, 0};

Neuron neuron_numbered(double value) {
  const auto number = static_cast<std::size_t>(value);
  return {static_cast<std::uint32_t>(number / limits::network_width),
          static_cast<std::uint32_t>(number % limits::network_width)};
}

Neurons neurons_numbered(const std::vector<double>& values) {
  Neurons neurons(values.size());
  std::ranges::transform(values, neurons.begin(), neuron_numbered);
  return neurons;
}

OnnxTensor tensor_of_neurons(OnnxShape shape, const Neurons& neurons) {
  OnnxTensor tensor{std::move(shape), {}, false, true};
  for (const Neuron neuron : neurons) {
    tensor.values.push_back(
        static_cast<double>(neuron.level * limits::network_width + neuron.index));
  }
  return tensor;
}

/// Two operands, broadcast to one shape.
struct AlignedOperands {
  OnnxShape shape;
  std::vector<double> a;
  std::vector<double> b;

  AlignedOperands(const OnnxTensor& first, const OnnxTensor& second)
      : shape(joint_shape(first.shape, second.shape)),
        a(broadcast(first, shape)),
        b(broadcast(second, shape)) {}
};

template <typename Operation>
OnnxTensor folded_pair(const OnnxTensor& a, const OnnxTensor& b, const Operation& operation) {
  AlignedOperands both(a, b);
  const bool is_integer = a.is_integer && b.is_integer;
  std::ranges::transform(both.a, both.b, both.a.begin(), [&](double x, double y) {
    return is_integer ? std::trunc(operation(x, y)) : operation(x, y);
  });
  return {both.shape, std::move(both.a), is_integer};
}

bool is_one_number(const OnnxTensor& x, const OnnxTensor& beside) {
  return !x.varies && x.values.size() == 1 && x.shape.size() <= beside.shape.size();
}

/// For each entry of `shape`, the place of the entry of `from` that is broadcast to it.
OnnxShape broadcast_places(const OnnxShape& from, OnnxShape shape) {
  OnnxTensor places{from, std::vector<double>(entries_in(from))};
  std::iota(places.values.begin(), places.values.end(), 0.0);
  return onnx_sizes(broadcast(places, shape));
}

OnnxTensor stacked_matrix(const OnnxTensor& stack, std::size_t place, const OnnxShape& shape) {
  const std::size_t size = entries_in(shape);
  const auto first = stack.values.begin() + static_cast<std::ptrdiff_t>(place * size);
  return {shape, {first, first + static_cast<std::ptrdiff_t>(size)}, false, stack.varies};
}

}  // namespace

OnnxTensor OnnxAlgebra::next_input(const OnnxShape& shape) {
  Neurons neurons(entries_in(shape));
  for (Neuron& neuron : neurons) neuron.index = static_cast<std::uint32_t>(inputs_given_++);
  return tensor_of_neurons(shape, neurons);
}

OnnxTensor OnnxAlgebra::varying(const Tensor& x) {
  if (x.varies || x.values.empty()) return {x.shape, x.values, false, true};
  return tensor_of_neurons(x.shape, builder_.constant(x.values));
}

OnnxTensor OnnxAlgebra::add(const Tensor& a, const Tensor& b) {
  if (!a.varies) return b.varies ? add(b, a) : folded_pair(a, b, std::plus());
  const AlignedOperands both(a, b);
  const Neurons x = neurons_numbered(both.a);
  return tensor_of_neurons(
      both.shape, b.varies ? builder_.add(x, neurons_numbered(both.b)) : builder_.shift(x, both.b));
}

OnnxTensor OnnxAlgebra::subtract(const Tensor& a, const Tensor& b) {
  if (!a.varies || !b.varies) return add(a, multiply(b, {{}, {-1}, true}));
  const AlignedOperands both(a, b);
  return tensor_of_neurons(both.shape,
                           builder_.add(neurons_numbered(both.a), neurons_numbered(both.b), -1));
}

OnnxTensor OnnxAlgebra::multiply(const Tensor& a, const Tensor& b) {
  if (!a.varies) return b.varies ? multiply(b, a) : folded_pair(a, b, std::multiplies());
  const AlignedOperands both(a, b);
  const Neurons x = neurons_numbered(both.a);
  return tensor_of_neurons(both.shape, b.varies ? builder_.multiply(x, neurons_numbered(both.b))
                                                : builder_.scale(x, both.b));
}

OnnxTensor OnnxAlgebra::divide(const Tensor& a, const Tensor& b) {
  if (b.varies) return multiply(a, power(b, -1));
  if (std::ranges::count(b.values, 0.0) > 0) throw InputError("divides by 0");
  return a.varies ? multiply(a, divide(scalar(1), b)) : folded_pair(a, b, std::divides());
}

OnnxTensor OnnxAlgebra::maximum(const Tensor& a, const Tensor& b) {
  if (!a.varies && !b.varies) {
    return folded_pair(a, b, [](double x, double y) { return std::max(x, y); });
  }
  if (!a.varies) return maximum(b, a);
  if (!is_one_number(b, a)) return add(b, activate(subtract(a, b), rectifier));
  return activate(a, {Activation::Kind::clip, 1, 1, {b.values[0], Layer::anywhere.upper}});
}

OnnxTensor OnnxAlgebra::minimum(const Tensor& a, const Tensor& b) {
  if (!a.varies && !b.varies) {
    return folded_pair(a, b, [](double x, double y) { return std::min(x, y); });
  }
  if (!a.varies) return minimum(b, a);
  if (!is_one_number(b, a)) return subtract(b, activate(subtract(b, a), rectifier));
  return activate(a, {Activation::Kind::clip, 1, 1, {Layer::anywhere.lower, b.values[0]}});
}

OnnxTensor OnnxAlgebra::scale(const Tensor& x, double factor) {
  return factor == 1 ? x : multiply(x, scalar(factor));
}

OnnxTensor OnnxAlgebra::power(const Tensor& x, double exponent) {
  if (!x.varies) return activate(x, {Activation::Kind::power, 1, exponent});
  return tensor_of_neurons(x.shape, builder_.power(neurons_numbered(x.values), exponent));
}

OnnxTensor OnnxAlgebra::activate(const Tensor& x, const Activation& activation) {
  if (x.varies) {
    return tensor_of_neurons(x.shape, builder_.activate(neurons_numbered(x.values), activation));
  }
  Tensor result = x;
  for (double& value : result.values) value = activation(value);
  return result;
}

OnnxTensor OnnxAlgebra::reduce(const Tensor& x, const OnnxShape& shape, bool is_mean) {
  if (x.values.empty()) throw InputError("has no values");
  const OnnxShape places = broadcast_places(shape, x.shape);
  Tensor sums{shape, std::vector<double>(entries_in(shape)), x.is_integer && !is_mean};
  const double weight =
      is_mean ? static_cast<double>(sums.values.size()) / static_cast<double>(places.size()) : 1;
  std::vector<Layer::Link> links;
  for (std::size_t entry = 0; entry < places.size(); ++entry) {
    if (x.varies) {
      links.push_back(
          {static_cast<std::uint32_t>(places[entry]), weight, neuron_numbered(x.values[entry])});
    } else {
      sums.values[places[entry]] += weight * x.values[entry];
    }
  }
  if (!x.varies) return sums;
  return tensor_of_neurons(shape, builder_.sparse(sums.values.size(), std::move(links)));
}

OnnxTensor OnnxAlgebra::matmul(const Tensor& a, const Tensor& b) {
  // A vector is a row on the left and a column on the right. Leading axes stack matrices.
  OnnxShape left = a.shape;
  OnnxShape right = b.shape;
  if (left.size() == 1) left.insert(left.begin(), 1);
  if (right.size() == 1) right.push_back(1);
  if (left.empty() || right.empty() || left.back() != right[right.size() - 2]) {
    const auto kind = [](const Tensor& x) { return x.varies ? "values" : "weights"; };
    throw InputError(fmt::format("can't multiply {} of shape {} and {} of shape {}", kind(a),
                                 onnx_shape_text(a.shape), kind(b), onnx_shape_text(b.shape)));
  }
  if (a.values.empty() || b.values.empty()) throw InputError("has no values");
  const OnnxShape left_matrix(left.end() - 2, left.end());
  const OnnxShape right_matrix(right.end() - 2, right.end());
  left.resize(left.size() - 2);
  right.resize(right.size() - 2);
  Tensor result{joint_shape(left, right), {}, false, a.varies || b.varies};
  const OnnxShape left_places = broadcast_places(left, result.shape);
  const OnnxShape right_places = broadcast_places(right, result.shape);
  if (a.shape.size() > 1) result.shape.push_back(left_matrix[0]);
  if (b.shape.size() > 1) result.shape.push_back(right_matrix[1]);
  result.values.reserve(entries_in(result.shape));
  for (std::size_t k = 0; k < left_places.size(); ++k) {
    const std::vector<double> product =
        matrix_product(stacked_matrix(a, left_places[k], left_matrix),
                       stacked_matrix(b, right_places[k], right_matrix));
    result.values.insert(result.values.end(), product.begin(), product.end());
  }
  return result;
}

std::vector<double> OnnxAlgebra::matrix_product(const Tensor& a, const Tensor& b) {
  const std::size_t rows = a.shape[0];
  const std::size_t inner = a.shape[1];
  const std::size_t columns = b.shape[1];
  if (b.varies && !a.varies) {
    return transposed({{columns, rows}, matrix_product(transposed(b), transposed(a))}).values;
  }
  if (a.varies && !b.varies) {
    const std::vector<double> weights = transposed(b).values;
    Neurons sums;
    for (std::size_t row = 0; row < rows; ++row) {
      const Neurons part =
          builder_.dense(neurons_numbered(stacked_matrix(a, row, {inner}).values), weights);
      sums.insert(sums.end(), part.begin(), part.end());
    }
    return tensor_of_neurons({}, sums).values;
  }
  const std::size_t terms = entries_in({rows, columns, inner});
  spend(terms);
  std::vector<double> sums(rows * columns);
  std::vector<Layer::Link> links;
  for (std::size_t term = 0; term < terms; ++term) {
    const std::size_t to = term / inner;
    const double x = a.values[to / columns * inner + term % inner];
    const double y = b.values[term % inner * columns + to % columns];
    if (a.varies) {
      links.push_back({static_cast<std::uint32_t>(to), 1, neuron_numbered(x), neuron_numbered(y)});
    } else {
      sums[to] += x * y;
    }
  }
  if (!a.varies) return sums;
  return tensor_of_neurons({}, builder_.sparse(sums.size(), std::move(links))).values;
}

Network OnnxAlgebra::finish(const Tensor& output) && {
  return std::move(builder_).finish(neurons_numbered(output.values));
}

}  // namespace surefoot
