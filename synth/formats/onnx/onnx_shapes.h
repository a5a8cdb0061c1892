#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/formats/onnx/onnx_graph.h"

// The ONNX operators that only move values about, whether those are numbers or neurons. Every
// InputError here has a message that continues the name of the node.

namespace surefoot {

/// A node with its operands. Absent ones are null.
struct OnnxCall {
  const OnnxNode& node;
  std::vector<const OnnxTensor*> operands;
  std::int64_t operator_set = 0;
  /// How many samples the graph expects. The operands that vary hold only one.
  std::size_t batch = 1;

  bool has(std::size_t index) const {
    return index < operands.size() && operands[index] != nullptr;
  }
  const OnnxTensor& operand(std::size_t index) const;
  /// An operand that must be constant.
  const OnnxTensor& constant(std::size_t index) const;
  double attribute(const std::string& name, double absent) const;
  std::string text(const std::string& name, const std::string& absent) const;
  /// A list that older operator sets give as an attribute, and newer ones as an operand.
  std::optional<std::vector<double>> list(const std::string& name, std::size_t index) const;
  /// An axis of the first operand along which the node works. It must not be that of a batch.
  std::size_t axis(double index) const;
};

/// An index below `size`, where negative ones count from the end.
std::size_t onnx_index(double index, std::size_t size);
/// The sizes in a list.
OnnxShape onnx_sizes(const std::vector<double>& list);

/// "[1, 6]"
std::string onnx_shape_text(const OnnxShape& shape);

/// The result's shape, if the operator leaves the values of its first operand in their order. A
/// Reshape to `batch` rows is taken as one to a single row.
std::optional<OnnxShape> rearranged_shape(const OnnxCall& call, const OnnxShape& shape,
                                          std::size_t batch = 1);

/// The result of Shape.
OnnxTensor shape_tensor(const OnnxCall& call, const OnnxShape& shape);

/// The result of a node that only moves values, or makes a constant.
OnnxTensor fold_constants(const OnnxCall& call);

/// The part of the first operand that Split gives to one of its outputs.
OnnxTensor split_part(const OnnxCall& call, std::size_t output);

/// The slices with these indices along an axis.
OnnxTensor picked_along(const OnnxTensor& tensor, std::size_t axis, const OnnxShape& indices);

/// The shape to which both broadcast.
OnnxShape joint_shape(const OnnxShape& a, const OnnxShape& b);

/// One value for each entry of a tensor of `shape`, which gains leading axes if `tensor` has more.
std::vector<double> broadcast(const OnnxTensor& tensor, OnnxShape& shape);

/// The transpose of a matrix.
OnnxTensor transposed(const OnnxTensor& matrix);

}  // namespace surefoot
