#include "synth/formats/onnx/onnx_softplus.h"

#include <fmt/core.h>

#include <optional>

#include "synth/support/error.h"

namespace surefoot {
namespace {

/// From here on, Softplus(x) - x < exp(-x) is less than half of float32's spacing at x.
constexpr double least_softplus_threshold = 15;

class SoftplusMatcher {
 public:
  explicit SoftplusMatcher(const OnnxGraph& graph) : graph_(graph) {
    for (const OnnxNode& node : graph.nodes) {
      if (!node.outputs.empty()) makers_[node.outputs[0]] = &node;
    }
  }

  /// None unless the node is the pattern's Where.
  std::optional<double> threshold(const OnnxNode& where) const {
    if (where.operation != "Where" || where.inputs.size() != 3) return std::nullopt;
    const std::string& x = where.inputs[1];
    const OnnxNode* test = maker(where.inputs[0], "Greater", 2);
    // The exporter leaves out a product with 1, and a division by it.
    const OnnxNode* division = maker(where.inputs[2], "Div", 2);
    const std::optional<double> beta = division != nullptr ? number(division->inputs[1]) : 1;
    const OnnxNode* curve =
        maker(division != nullptr ? division->inputs[0] : where.inputs[2], "Softplus", 1);
    if (test == nullptr || curve == nullptr || !beta || factor(test->inputs[0], x) != beta ||
        factor(curve->inputs[0], x) != beta) {
      return std::nullopt;
    }
    return number(test->inputs[1]);
  }

 private:
  const OnnxNode* maker(const std::string& name, std::string_view operation,
                        std::size_t operands) const {
    const auto found = makers_.find(name);
    if (found == makers_.end()) return nullptr;
    const OnnxNode* node = found->second;
    return node->operation == operation && node->inputs.size() == operands ? node : nullptr;
  }

  std::optional<double> number(std::string name) const {
    const OnnxNode* cast = maker(name, "Cast", 1);
    if (cast != nullptr) name = cast->inputs[0];
    const OnnxNode* node = maker(name, "Constant", 0);
    const OnnxTensor* tensor = nullptr;
    if (node != nullptr && node->attributes.size() == 1) tensor = &node->attributes.begin()->second;
    if (graph_.constants.contains(name)) tensor = &graph_.constants.at(name);
    if (tensor == nullptr || tensor->values.size() != 1) return std::nullopt;
    return tensor->values[0];
  }

  /// The number that `x` is multiplied by to give `name`.
  std::optional<double> factor(const std::string& name, const std::string& x) const {
    if (name == x) return 1;
    const OnnxNode* product = maker(name, "Mul", 2);
    if (product == nullptr) return std::nullopt;
    if (product->inputs[0] == x) return number(product->inputs[1]);
    return product->inputs[1] == x ? number(product->inputs[0]) : std::nullopt;
  }

  const OnnxGraph& graph_;
  std::map<std::string, const OnnxNode*> makers_;
};

}  // namespace

void join_softplus_branches(OnnxGraph& graph) {
  const SoftplusMatcher matcher(graph);
  for (OnnxNode& node : graph.nodes) {
    const std::optional<double> threshold = matcher.threshold(node);
    if (!threshold) continue;
    if (!(*threshold >= least_softplus_threshold)) {
      throw InputError(
          fmt::format("a Softplus jumps at its threshold of {}; export it with at least {}, such "
                      "as the default of 20",
                      *threshold, least_softplus_threshold));
    }
    node.operation = "Identity";
    node.inputs.erase(node.inputs.begin(), node.inputs.end() - 1);
  }
}

}  // namespace surefoot
