#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace surefoot {

using OnnxShape = std::vector<std::size_t>;

struct OnnxTensor {
  OnnxShape shape;
  std::vector<double> values;  ///< Last axis fastest.
  bool is_integer = false;
  /// Whether it depends on the network's input. Its values are then the numbers of neurons.
  bool varies = false;
};

struct OnnxNode {
  std::string name;
  std::string operation;  ///< With its domain in front, unless that is the standard one.
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  std::map<std::string, OnnxTensor> attributes;  ///< The numeric ones.
  std::map<std::string, std::string> texts = {};
};

/// The content of an ONNX file with one output, free of protobuf's types.
struct OnnxGraph {
  std::string input;
  OnnxShape input_shape;  ///< 0 for a size that is left open.
  std::string output;
  std::map<std::string, OnnxTensor> constants;
  std::vector<OnnxNode> nodes;  ///< In the order of evaluation.
  std::vector<std::pair<std::string, OnnxShape>> further_inputs = {};
  std::int64_t operator_set = 0;  ///< 0 if it has no standard operator.
};

/// The messages of its InputErrors don't name the file. `folder` is where external data lies.
OnnxGraph parse_onnx_graph(const std::string& bytes, const std::filesystem::path& folder);

/// The product of the sizes. Throws InputError past the limit on a network's weights.
std::size_t entries_in(const OnnxShape& shape);

}  // namespace surefoot
