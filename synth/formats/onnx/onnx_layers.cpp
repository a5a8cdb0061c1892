#include "synth/formats/onnx/onnx_layers.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "synth/support/error.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

/// How a convolution moves along one axis.
struct KernelPath {
  std::size_t size, kernel, stride, dilation;
  std::size_t padding = 0;  ///< Before the first value.
  std::size_t places = 0;
};

OnnxShape sizes_attribute(const OnnxCall& call, const std::string& name, std::size_t count,
                          std::size_t least) {
  const auto& attributes = call.node.attributes;
  if (!attributes.contains(name)) return OnnxShape(count, least);
  OnnxShape sizes = onnx_sizes(attributes.at(name).values);
  if (sizes.size() != count || std::ranges::min(sizes) < least) {
    throw InputError("has no valid " + name);
  }
  return sizes;
}

std::vector<KernelPath> kernel_paths(const OnnxCall& call) {
  const OnnxShape& image = call.operand(0).shape;
  const std::size_t axes = image.size() - 2;
  const OnnxShape strides = sizes_attribute(call, "strides", axes, 1);
  const OnnxShape dilations = sizes_attribute(call, "dilations", axes, 1);
  const OnnxShape pads = sizes_attribute(call, "pads", 2 * axes, 0);
  const std::string rule = call.text("auto_pad", "NOTSET");
  std::vector<KernelPath> paths;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    KernelPath path{image[axis + 2], call.operand(1).shape[axis + 2], strides[axis],
                    dilations[axis]};
    const std::size_t extent = (path.kernel - 1) * path.dilation + 1;
    std::size_t padded = path.size;
    if (rule == "NOTSET") {
      path.padding = pads[axis];
      padded += pads[axis] + pads[axes + axis];
    } else if (rule == "SAME_UPPER" || rule == "SAME_LOWER") {
      padded = std::max(padded, (path.size - 1) / path.stride * path.stride + extent);
      path.padding = (padded - path.size + (rule == "SAME_LOWER" ? 1 : 0)) / 2;
    } else if (rule != "VALID") {
      throw InputError("has the auto_pad " + quoted_text(rule));
    }
    if (padded < extent) throw InputError("has a kernel that is larger than its values");
    path.places = (padded - extent) / path.stride + 1;
    paths.push_back(path);
  }
  return paths;
}

/// The entry of a channel that lies under an entry of the kernel. None in the padding.
std::optional<std::size_t> entry_under(const std::vector<KernelPath>& paths, std::size_t place,
                                       std::size_t tap) {
  std::size_t entry = 0;
  std::size_t step = 1;
  for (auto path = paths.rbegin(); path != paths.rend(); ++path) {
    const std::size_t at =
        place % path->places * path->stride + tap % path->kernel * path->dilation;
    if (at < path->padding || at - path->padding >= path->size) return std::nullopt;
    entry += (at - path->padding) * step;
    step *= path->size;
    place /= path->places;
    tap /= path->kernel;
  }
  return entry;
}

const OnnxTensor& numbers_attribute(const OnnxCall& call, const std::string& name) {
  if (!call.node.attributes.contains(name)) throw InputError("lacks its " + name);
  return call.node.attributes.at(name);
}

}  // namespace

OnnxTensor onnx_gemm(const OnnxCall& call, OnnxAlgebra& algebra) {
  OnnxTensor a = call.operand(0);
  OnnxTensor b = call.operand(1);
  if (a.shape.size() != 2 || b.shape.size() != 2) throw InputError("needs two matrices");
  if (call.attribute("transA", 0) != 0) a = transposed(a);
  if (call.attribute("transB", 0) != 0) b = transposed(b);
  OnnxTensor& weights = b.varies ? a : b;
  weights = algebra.scale(weights, call.attribute("alpha", 1));
  OnnxTensor product = algebra.matmul(a, b);
  if (!call.has(2)) return product;
  return algebra.add(product, algebra.scale(call.operand(2), call.attribute("beta", 1)));
}

OnnxTensor onnx_convolution(const OnnxCall& call, OnnxAlgebra& algebra) {
  OnnxTensor image = call.operand(0);
  const OnnxTensor& kernel = call.constant(1);
  const std::size_t groups = onnx_sizes({call.attribute("group", 1)})[0];
  if (image.shape.size() < 3 || kernel.shape.size() != image.shape.size() || image.values.empty() ||
      kernel.values.empty() || image.shape[1] != groups * kernel.shape[1] ||
      kernel.shape[0] % groups != 0) {
    throw InputError(fmt::format("can't apply a kernel of shape {} to values of shape {}",
                                 onnx_shape_text(kernel.shape), onnx_shape_text(image.shape)));
  }
  const std::vector<KernelPath> paths = kernel_paths(call);
  const std::size_t filters = kernel.shape[0];
  const std::size_t depth = kernel.shape[1];
  OnnxShape shape = {image.shape[0], filters};
  for (const KernelPath& path : paths) shape.push_back(path.places);
  const std::size_t outputs = entries_in(shape) / shape[0];
  const std::size_t inputs = image.values.size() / shape[0];
  const std::size_t places = outputs / filters;
  const std::size_t channel_size = inputs / image.shape[1];
  const std::size_t taps = kernel.values.size() / filters / depth;
  algebra.spend(entries_in({places, kernel.values.size()}));

  OnnxTensor matrix{{inputs, outputs}, std::vector<double>(entries_in({inputs, outputs}))};
  for (std::size_t weight = 0; weight < kernel.values.size(); ++weight) {
    const std::size_t filter = weight / taps / depth;
    const std::size_t channel = filter / (filters / groups) * depth + weight / taps % depth;
    for (std::size_t place = 0; place < places; ++place) {
      const std::optional<std::size_t> entry = entry_under(paths, place, weight % taps);
      if (!entry) continue;
      matrix.values[(channel * channel_size + *entry) * outputs + filter * places + place] =
          kernel.values[weight];
    }
  }
  image.shape = {shape[0], inputs};
  OnnxTensor result = algebra.matmul(image, matrix);
  result.shape = shape;
  return call.has(2) ? algebra.add(result, placed_at_axis(call.operand(2), 1, result)) : result;
}

OnnxTensor onnx_linear_regressor(const OnnxCall& call, OnnxAlgebra& algebra) {
  if (const std::string transform = call.text("post_transform", "NONE"); transform != "NONE") {
    throw InputError(
        fmt::format("has the post_transform {}; export it without one", quoted_text(transform)));
  }
  OnnxTensor rows = numbers_attribute(call, "coefficients");
  const std::size_t targets = onnx_sizes({call.attribute("targets", 1)})[0];
  if (targets == 0 || rows.values.size() % targets != 0) {
    throw InputError("needs as many coefficients for each target");
  }
  rows.shape = {targets, rows.values.size() / targets};
  OnnxTensor result = algebra.matmul(call.operand(0), transposed(rows));
  if (!call.node.attributes.contains("intercepts")) return result;
  return algebra.add(result, numbers_attribute(call, "intercepts"));
}

OnnxTensor onnx_scaler(const OnnxCall& call, OnnxAlgebra& algebra) {
  const auto& attributes = call.node.attributes;
  OnnxTensor x = call.operand(0);
  if (attributes.contains("offset")) x = algebra.subtract(x, attributes.at("offset"));
  return attributes.contains("scale") ? algebra.multiply(x, attributes.at("scale")) : x;
}

OnnxTensor onnx_batch_normalization(const OnnxCall& call, OnnxAlgebra& algebra) {
  require_inference(call, call.attribute("training_mode", 0) != 0 || call.node.outputs.size() > 1);
  const OnnxTensor& x = call.operand(0);
  const auto by_channel = [&](std::size_t index) {
    return placed_at_axis(call.constant(index), 1, x);
  };
  const OnnxTensor variance =
      algebra.add(by_channel(4), OnnxAlgebra::scalar(call.attribute("epsilon", 1e-5F)));
  const OnnxTensor factor = algebra.divide(by_channel(1), algebra.power(variance, 0.5));
  return algebra.add(algebra.multiply(algebra.subtract(x, by_channel(3)), factor), by_channel(2));
}

OnnxTensor onnx_layer_normalization(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxTensor& x = call.operand(0);
  OnnxShape shape = x.shape;
  shape.resize(call.axis(call.attribute("axis", -1)));
  shape.resize(x.shape.size(), 1);
  const OnnxTensor centred = algebra.subtract(x, algebra.reduce(x, shape, true));
  const OnnxTensor variance = algebra.add(algebra.reduce(algebra.power(centred, 2), shape, true),
                                          OnnxAlgebra::scalar(call.attribute("epsilon", 1e-5F)));
  const OnnxTensor normalized = algebra.multiply(centred, algebra.power(variance, -0.5));
  OnnxTensor scaled = algebra.multiply(normalized, call.operand(1));
  return call.has(2) ? algebra.add(scaled, call.operand(2)) : scaled;
}

OnnxTensor onnx_reduction(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxTensor& x = call.operand(0);
  const std::vector<double> axes = call.list("axes", 1).value_or(std::vector<double>());
  if (axes.empty() && call.attribute("noop_with_empty_axes", 0) != 0) return x;
  std::vector<bool> is_reduced(x.shape.size(), axes.empty());
  if (axes.empty() && !x.shape.empty()) call.axis(0);
  for (const double axis : axes) is_reduced[call.axis(axis)] = true;
  OnnxShape kept;
  OnnxShape shape;
  for (std::size_t axis = 0; axis < x.shape.size(); ++axis) {
    shape.push_back(is_reduced[axis] ? 1 : x.shape[axis]);
    if (!is_reduced[axis]) kept.push_back(x.shape[axis]);
  }
  OnnxTensor result = algebra.reduce(x, shape, call.node.operation == "ReduceMean");
  if (call.attribute("keepdims", 1) == 0) result.shape = kept;
  return result;
}

OnnxTensor placed_at_axis(OnnxTensor tensor, std::size_t axis, const OnnxTensor& other) {
  while (axis + tensor.shape.size() < other.shape.size()) tensor.shape.push_back(1);
  return tensor;
}

void require_inference(const OnnxCall& call, bool is_training) {
  if (is_training || (call.operator_set < 7 && call.attribute("is_test", 0) == 0)) {
    throw InputError("is in training mode; export the network for inference, as after eval()");
  }
}

}  // namespace surefoot
