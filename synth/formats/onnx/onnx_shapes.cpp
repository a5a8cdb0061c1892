#include "synth/formats/onnx/onnx_shapes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

// The codes of TensorProto.DataType.
constexpr double onnx_float = 1, onnx_int32 = 6, onnx_int64 = 7, onnx_double = 11;

/// The indices of Slice and Shape, which are clamped instead of refused.
OnnxShape slice_indices(std::size_t count, double start, double end, double step) {
  if (std::isnan(start) || std::isnan(end) || step == 0 || step != std::trunc(step)) {
    throw InputError("has no valid range");
  }
  OnnxShape indices;
  if (count == 0) return indices;
  const auto size = static_cast<double>(count);
  const double last = step > 0 ? size : size - 1;
  start = std::clamp(start < 0 ? start + size : start, 0.0, last);
  end = std::clamp(end < 0 ? end + size : end, step > 0 ? 0.0 : -1.0, last);
  while (step > 0 ? start < end : start > end) {
    indices.push_back(static_cast<std::size_t>(start));
    start += step;
  }
  return indices;
}

std::size_t entries_from(const OnnxShape& shape, std::size_t axis) {
  return entries_in({shape.begin() + static_cast<std::ptrdiff_t>(axis), shape.end()});
}

/// A tensor of the same kind.
OnnxTensor refilled(const OnnxTensor& tensor, OnnxShape shape, std::vector<double> values = {}) {
  return {std::move(shape), std::move(values), tensor.is_integer, tensor.varies};
}

OnnxShape reshaped(const OnnxCall& call, const OnnxShape& shape, std::size_t batch) {
  const std::vector<double>& wanted = call.constant(1).values;
  const auto refuse = [&] {
    throw InputError(
        fmt::format("can't give the shape {} to {} values per sample",
                    wanted.size() > 8 ? "it names" : fmt::format("[{}]", joined(wanted, ", ")),
                    entries_in(shape)));
  };
  OnnxShape result;
  std::optional<std::size_t> open;
  for (const double size : wanted) {
    const std::size_t axis = result.size();
    if (size == -1 && !open) {
      open = axis;
      result.push_back(1);
    } else if (size == 0 && axis < shape.size() && call.attribute("allowzero", 0) == 0) {
      result.push_back(shape[axis]);
    } else if (size >= 1 && size <= static_cast<double>(limits::network_weights)) {
      const bool is_batch = axis == 0 && size == static_cast<double>(batch);
      result.push_back(is_batch ? 1 : static_cast<std::size_t>(size));
    } else {
      refuse();
    }
  }
  if (open) result[*open] = entries_in(shape) / std::max<std::size_t>(entries_in(result), 1);
  if (entries_in(result) != entries_in(shape)) refuse();
  return result;
}

OnnxShape flattened(const OnnxCall& call, const OnnxShape& shape) {
  const double axis = call.attribute("axis", 1);
  const std::size_t split = onnx_index(axis, shape.size() + (axis < 0 ? 0 : 1));
  const auto middle = shape.begin() + static_cast<std::ptrdiff_t>(split);
  return {entries_in({shape.begin(), middle}), entries_in({middle, shape.end()})};
}

OnnxShape squeezed(const OnnxCall& call, OnnxShape shape) {
  const std::optional<std::vector<double>> axes = call.list("axes", 1);
  if (!axes) {
    std::erase(shape, 1);
    return shape;
  }
  constexpr std::size_t removed = ~std::size_t{0};
  for (const double axis : *axes) {
    std::size_t& size = shape[onnx_index(axis, shape.size())];
    if (size != 1) throw InputError("removes an axis whose size is not 1");
    size = removed;
  }
  std::erase(shape, removed);
  return shape;
}

OnnxShape unsqueezed(const OnnxCall& call, const OnnxShape& shape) {
  const std::vector<double> axes = call.list("axes", 1).value_or(std::vector<double>());
  OnnxShape result(shape.size() + axes.size());
  for (const double axis : axes) {
    std::size_t& size = result[onnx_index(axis, result.size())];
    if (size == 1) throw InputError("names an axis twice");
    size = 1;
  }
  auto next = shape.begin();
  for (std::size_t& size : result) size = size == 1 ? 1 : *next++;
  return result;
}

OnnxShape transposition(const OnnxCall& call, std::size_t rank) {
  std::vector<double> axes(rank);
  std::iota(axes.rbegin(), axes.rend(), 0.0);
  const std::vector<double> order = call.list("perm", 1).value_or(axes);
  if (!std::ranges::is_permutation(order, axes)) throw InputError("has no valid permutation");
  return onnx_sizes(order);
}

OnnxTensor with_axes_in_order(const OnnxTensor& tensor, const OnnxShape& order) {
  OnnxTensor result = refilled(tensor, {}, tensor.values);
  OnnxShape strides;
  for (const std::size_t axis : order) {
    result.shape.push_back(tensor.shape[axis]);
    strides.push_back(entries_from(tensor.shape, axis + 1));
  }
  for (std::size_t entry = 0; entry < result.values.size(); ++entry) {
    std::size_t source = 0;
    for (std::size_t axis = order.size(), rest = entry; axis-- > 0; rest /= result.shape[axis]) {
      source += rest % result.shape[axis] * strides[axis];
    }
    result.values[entry] = tensor.values[source];
  }
  return result;
}

/// None if the order of the values would change.
std::optional<OnnxShape> permuted(const OnnxCall& call, const OnnxShape& shape) {
  OnnxShape result;
  OnnxShape long_axes;
  for (const std::size_t axis : transposition(call, shape.size())) {
    result.push_back(shape[axis]);
    if (result.back() != 1) long_axes.push_back(axis);
  }
  if (!std::ranges::is_sorted(long_axes)) return std::nullopt;
  return result;
}

OnnxTensor cast_constant(const OnnxCall& call) {
  const double type = call.attribute("to", 0);
  OnnxTensor result = call.operand(0);
  if (result.varies)
    throw InputError("rounds its values; export the network in float32 or float64");
  result.is_integer = type == onnx_int32 || type == onnx_int64;
  for (double& value : result.values) {
    if (type == onnx_float) {
      value = static_cast<float>(value);
    } else if (result.is_integer) {
      value = std::trunc(value);
    } else if (type != onnx_double) {
      throw InputError("casts to a type that is not supported");
    }
  }
  return result;
}

OnnxTensor sliced(const OnnxCall& call) {
  const auto starts = call.list("starts", 1).value_or(std::vector<double>());
  const auto ends = call.list("ends", 2).value_or(std::vector<double>());
  std::vector<double> axes(starts.size());
  std::iota(axes.begin(), axes.end(), 0.0);
  axes = call.list("axes", 3).value_or(axes);
  const auto steps = call.list("steps", 4).value_or(std::vector(starts.size(), 1.0));
  OnnxTensor result = call.operand(0);
  if (ends.size() != starts.size() || axes.size() != starts.size() ||
      steps.size() != starts.size() || starts.size() > result.shape.size()) {
    throw InputError("needs one start, end and step for each of its axes");
  }
  for (std::size_t k = 0; k < starts.size(); ++k) {
    const bool keeps_batch =
        starts[k] == 0 && steps[k] == 1 && ends[k] >= static_cast<double>(call.batch);
    const std::size_t axis =
        keeps_batch ? onnx_index(axes[k], result.shape.size()) : call.axis(axes[k]);
    result =
        picked_along(result, axis, slice_indices(result.shape[axis], starts[k], ends[k], steps[k]));
  }
  return result;
}

OnnxTensor gathered(const OnnxCall& call, std::size_t axis) {
  const OnnxTensor& from = call.operand(0);
  const OnnxTensor& wanted = call.constant(1);
  OnnxShape indices;
  for (const double index : wanted.values) indices.push_back(onnx_index(index, from.shape[axis]));
  OnnxTensor result = picked_along(from, axis, indices);
  if (call.node.operation != "Gather") return result;
  const auto at = result.shape.erase(result.shape.begin() + static_cast<std::ptrdiff_t>(axis));
  result.shape.insert(at, wanted.shape.begin(), wanted.shape.end());
  return result;
}

OnnxTensor concatenated(const OnnxCall& call) {
  const std::size_t axis = call.axis(call.attribute("axis", 1));
  OnnxTensor result = refilled(call.operand(0), call.operand(0).shape);
  for (std::size_t index = 1; index < call.operands.size(); ++index) {
    OnnxShape shape = call.operand(index).shape;
    if (shape.size() == result.shape.size()) shape[axis] = result.shape[axis] += shape[axis];
    if (shape == result.shape) continue;
    throw InputError(fmt::format("can't join the shapes {} and {} along axis {}",
                                 onnx_shape_text(call.operand(0).shape),
                                 onnx_shape_text(call.operand(index).shape), axis));
  }
  const std::size_t entries = entries_in(result.shape);
  for (std::ptrdiff_t block = 0; result.values.size() < entries; ++block) {
    for (const OnnxTensor* part : call.operands) {
      const auto size = static_cast<std::ptrdiff_t>(entries_from(part->shape, axis));
      const auto first = part->values.begin() + block * size;
      result.values.insert(result.values.end(), first, first + size);
    }
  }
  return result;
}

OnnxTensor expanded(const OnnxTensor& tensor, const OnnxTensor& sizes) {
  OnnxShape shape = joint_shape(tensor.shape, onnx_sizes(sizes.values));
  std::vector<double> values = broadcast(tensor, shape);
  return refilled(tensor, shape, std::move(values));
}

}  // namespace

std::optional<OnnxShape> rearranged_shape(const OnnxCall& call, const OnnxShape& shape,
                                          std::size_t batch) {
  const std::string& operation = call.node.operation;
  if (operation == "Identity" || operation == "Dropout") return shape;
  if (operation == "Reshape") return reshaped(call, shape, batch);
  if (operation == "Flatten") return flattened(call, shape);
  if (operation == "Squeeze") return squeezed(call, shape);
  if (operation == "Unsqueeze") return unsqueezed(call, shape);
  if (operation == "Transpose") return permuted(call, shape);
  if (operation == "Cast") {
    // Networks are analysed in exact arithmetic, where these change nothing.
    const double type = call.attribute("to", 0);
    if (type == onnx_float || type == onnx_double) return shape;
  }
  return std::nullopt;
}

OnnxTensor shape_tensor(const OnnxCall& call, const OnnxShape& shape) {
  const OnnxTensor sizes = {{shape.size()}, {shape.begin(), shape.end()}, true};
  return picked_along(sizes, 0,
                      slice_indices(shape.size(), call.attribute("start", 0),
                                    call.attribute("end", static_cast<double>(shape.size())), 1));
}

OnnxTensor fold_constants(const OnnxCall& call) {
  const std::string& operation = call.node.operation;
  const auto& attributes = call.node.attributes;
  if (operation == "Constant") {
    if (attributes.size() != 1) throw InputError("holds no dense tensor of numbers");
    return attributes.begin()->second;
  }
  if (operation == "ConstantOfShape") {
    const bool is_integer = attributes.contains("value") && attributes.at("value").is_integer;
    return expanded({{}, {call.attribute("value", 0)}, is_integer}, call.constant(0));
  }
  const OnnxTensor& first = call.operand(0);
  const auto shape = rearranged_shape(call, first.shape, first.varies ? call.batch : 1);
  if (operation == "Cast" && !(shape && first.varies)) return cast_constant(call);
  if (shape) return refilled(first, *shape, first.values);
  if (operation == "Transpose") {
    return with_axes_in_order(first, transposition(call, first.shape.size()));
  }
  if (operation == "Shape") return shape_tensor(call, first.shape);
  if (operation == "Slice") return sliced(call);
  if (operation == "Concat") return concatenated(call);
  if (operation == "Expand") return expanded(first, call.constant(1));
  if (operation == "Gather") return gathered(call, call.axis(call.attribute("axis", 0)));
  if (operation == "ai.onnx.ml.ArrayFeatureExtractor") return gathered(call, call.axis(-1));
  throw InputError("does more than move values");
}

OnnxTensor split_part(const OnnxCall& call, std::size_t output) {
  const std::size_t axis = call.axis(call.attribute("axis", 0));
  const std::size_t length = call.operand(0).shape[axis];
  const std::size_t parts = call.node.outputs.size();
  OnnxShape sizes;
  for (std::size_t left = length; sizes.size() < parts; left -= sizes.back()) {
    sizes.push_back(std::min(left, (length + parts - 1) / parts));
  }
  if (const auto given = call.list("split", 1)) sizes = onnx_sizes(*given);
  if (sizes.size() != parts || std::reduce(sizes.begin(), sizes.end()) != length) {
    throw InputError(fmt::format("can't split {} values as it says", length));
  }
  OnnxShape indices(sizes[output]);
  std::iota(indices.begin(), indices.end(),
            std::reduce(sizes.begin(), sizes.begin() + static_cast<std::ptrdiff_t>(output)));
  return picked_along(call.operand(0), axis, indices);
}

OnnxTensor picked_along(const OnnxTensor& tensor, std::size_t axis, const OnnxShape& indices) {
  OnnxTensor result = refilled(tensor, tensor.shape);
  result.shape[axis] = indices.size();
  result.values.resize(entries_in(result.shape));
  const std::size_t inner = entries_from(tensor.shape, axis + 1);
  for (std::size_t entry = 0; entry < result.values.size(); ++entry) {
    const std::size_t row = entry / inner;
    const std::size_t source =
        row / indices.size() * tensor.shape[axis] + indices[row % indices.size()];
    result.values[entry] = tensor.values[source * inner + entry % inner];
  }
  return result;
}

OnnxShape joint_shape(const OnnxShape& a, const OnnxShape& b) {
  OnnxShape shape = a.size() > b.size() ? a : b;
  const OnnxShape& shorter = a.size() > b.size() ? b : a;
  auto size = shape.rbegin();
  for (auto other = shorter.rbegin(); other != shorter.rend(); ++other, ++size) {
    if (*size == 1) *size = *other;
    if (*other == 1 || *other == *size) continue;
    throw InputError(
        fmt::format("can't combine the shapes {} and {}", onnx_shape_text(a), onnx_shape_text(b)));
  }
  return shape;
}

std::vector<double> broadcast(const OnnxTensor& tensor, OnnxShape& shape) {
  OnnxShape own = tensor.shape;
  const std::size_t rank = std::max(own.size(), shape.size());
  own.insert(own.begin(), rank - own.size(), 1);
  shape.insert(shape.begin(), rank - shape.size(), 1);
  for (std::size_t axis = 0; axis < rank; ++axis) {
    if (own[axis] == 1 || own[axis] == shape[axis]) continue;
    throw InputError(fmt::format("combines a constant of shape {} with values of shape {}",
                                 onnx_shape_text(tensor.shape), onnx_shape_text(shape)));
  }
  std::vector<double> values(entries_in(shape));
  for (std::size_t entry = 0; entry < values.size(); ++entry) {
    std::size_t source = 0;
    for (std::size_t axis = rank, rest = entry, step = 1; axis-- > 0; step *= own[axis]) {
      source += rest % shape[axis] % own[axis] * step;
      rest /= shape[axis];
    }
    values[entry] = tensor.values[source];
  }
  return values;
}

OnnxTensor transposed(const OnnxTensor& matrix) {
  if (matrix.shape.size() != 2) {
    throw InputError(
        fmt::format("needs a matrix, not the shape {}", onnx_shape_text(matrix.shape)));
  }
  return with_axes_in_order(matrix, {1, 0});
}

}  // namespace surefoot
