// How an operator reads its operands and attributes.
#include <fmt/core.h>

#include "synth/formats/onnx/onnx_shapes.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"

namespace surefoot {

const OnnxTensor& OnnxCall::operand(std::size_t index) const {
  if (!has(index)) throw InputError(fmt::format("lacks operand {}", index + 1));
  return *operands[index];
}

const OnnxTensor& OnnxCall::constant(std::size_t index) const {
  if (!has(index) || operands[index]->varies) {
    throw InputError(fmt::format("needs a constant as operand {}", index + 1));
  }
  return *operands[index];
}

double OnnxCall::attribute(const std::string& name, double absent) const {
  const auto found = node.attributes.find(name);
  if (found == node.attributes.end()) return absent;
  if (found->second.values.size() != 1) throw InputError("needs one number as its " + name);
  return found->second.values[0];
}

std::string OnnxCall::text(const std::string& name, const std::string& absent) const {
  return node.texts.contains(name) ? node.texts.at(name) : absent;
}

std::optional<std::vector<double>> OnnxCall::list(const std::string& name,
                                                  std::size_t index) const {
  if (node.attributes.contains(name)) return node.attributes.at(name).values;
  if (index < node.inputs.size() && !node.inputs[index].empty()) return constant(index).values;
  return std::nullopt;
}

std::size_t OnnxCall::axis(double index) const {
  const std::size_t found = onnx_index(index, operand(0).shape.size());
  if (found == 0 && batch > 1 && operand(0).varies) {
    throw InputError("mixes the samples of a batch; export the network for one sample");
  }
  return found;
}

std::size_t onnx_index(double index, std::size_t size) {
  const double wrapped = index < 0 ? index + static_cast<double>(size) : index;
  if (!(wrapped >= 0 && wrapped < static_cast<double>(size))) {
    throw InputError(fmt::format("has the index {}, where there are {} to choose", index, size));
  }
  return static_cast<std::size_t>(wrapped);
}

OnnxShape onnx_sizes(const std::vector<double>& list) {
  OnnxShape sizes;
  for (const double size : list) {
    if (!(size >= 0 && size <= static_cast<double>(limits::network_weights))) {
      throw InputError(fmt::format("has the size {}", size));
    }
    sizes.push_back(static_cast<std::size_t>(size));
  }
  return sizes;
}

std::string onnx_shape_text(const OnnxShape& shape) {
  return fmt::format("[{}]", joined(shape, ", "));
}

}  // namespace surefoot
