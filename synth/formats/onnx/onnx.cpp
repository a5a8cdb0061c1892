// The graph is followed for a batch of one sample. Each value is then a tensor either of numbers or
// of neurons of the network built so far.

#include "synth/formats/onnx/onnx.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "synth/formats/file.h"
#include "synth/formats/onnx/onnx_operators.h"
#include "synth/formats/onnx/onnx_softplus.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

constexpr std::size_t highest_rank = 16;

using GraphInputs = std::vector<std::pair<std::string, OnnxShape>>;

/// The nodes that the output depends on, in order.
std::vector<const OnnxNode*> needed_nodes(const OnnxGraph& graph) {
  std::set<std::string> needed = {graph.output};
  std::vector<const OnnxNode*> nodes;
  for (auto node = graph.nodes.rbegin(); node != graph.nodes.rend(); ++node) {
    const auto is_needed = [&](const std::string& name) {
      return !name.empty() && needed.contains(name);
    };
    if (std::ranges::none_of(node->outputs, is_needed)) continue;
    needed.insert(node->inputs.begin(), node->inputs.end());
    nodes.push_back(&*node);
  }
  std::ranges::reverse(nodes);
  return nodes;
}

/// scikit-learn's exporter finds the distances to the samples with a Scan over them, or with CDist.
/// A recurrent network scans what it is given instead.
void refuse_kernel_models(const OnnxGraph& graph, const std::vector<const OnnxNode*>& nodes) {
  std::set<std::string> fixed = {""};
  for (const auto& constant : graph.constants) fixed.insert(constant.first);
  const auto is_fixed = [&](const std::string& name) { return fixed.contains(name); };
  for (const OnnxNode* node : nodes) {
    if (node->operation == "com.microsoft.CDist" ||
        (node->operation == "Scan" && !node->inputs.empty() && is_fixed(node->inputs.back()))) {
      throw InputError(fmt::format(
          "the operator {} is not supported: it runs over stored samples, as in a Gaussian process "
          "or nearest neighbours from scikit-learn; give the samples to [dynamics.gp]",
          quoted_text(node->operation)));
    }
    if (std::ranges::all_of(node->inputs, is_fixed)) {
      fixed.insert(node->outputs.begin(), node->outputs.end());
    }
  }
}

void check_rank(const OnnxShape& shape) {
  if (shape.size() > highest_rank) {
    throw InputError(fmt::format("passes the limit of {} axes", highest_rank));
  }
}

std::size_t values_taken(const GraphInputs& inputs) {
  std::size_t count = 0;
  for (const auto& input : inputs) count += entries_in(input.second);
  if (count > limits::network_width) {
    throw InputError(
        fmt::format("it takes {} values, but the limit is {}", count, limits::network_width));
  }
  return count;
}

class GraphWalk {
 public:
  /// The inputs have the shapes of one sample. `batch` is how many the graph expects.
  GraphWalk(const OnnxGraph& graph, const GraphInputs& inputs, std::size_t batch)
      : graph_(graph), batch_(batch), algebra_(values_taken(inputs)) {
    for (const auto& [name, shape] : inputs) computed_[name] = algebra_.next_input(shape);
  }

  Network follow(const std::vector<const OnnxNode*>& nodes) && {
    for (const OnnxNode* node : nodes) {
      try {
        apply(*node);
      } catch (const InputError& error) {
        const std::string& name = node->name.empty() ? node->outputs[0] : node->name;
        throw InputError(
            fmt::format("the {} node {} {}", node->operation, quoted_text(name), error.what()));
      }
    }
    const OnnxTensor* output = find(graph_.output);
    if (output == nullptr || !output->varies || output->values.empty()) {
      throw InputError("its output is not computed from its input");
    }
    return std::move(algebra_).finish(*output);
  }

 private:
  const OnnxTensor* find(const std::string& name) const {
    if (computed_.contains(name)) return &computed_.at(name);
    return graph_.constants.contains(name) ? &graph_.constants.at(name) : nullptr;
  }

  void apply(const OnnxNode& node) {
    OnnxCall call{node, {}, graph_.operator_set, batch_};
    for (const std::string& name : node.inputs) {
      call.operands.push_back(name.empty() ? nullptr : find(name));
      if (name.empty()) continue;
      if (call.operands.back() == nullptr) {
        throw InputError(fmt::format("reads {}, which nothing defines", quoted_text(name)));
      }
      check_rank(call.operands.back()->shape);
    }
    // The further outputs of other operators serve only training.
    const bool splits = node.operation == "Split";
    for (std::size_t output = 0; output < (splits ? node.outputs.size() : 1); ++output) {
      const std::string& name = node.outputs[output];
      if (find(name) != nullptr) throw InputError("must define a new value");
      OnnxTensor result = splits ? split_part(call, output) : apply_operator(call, algebra_);
      algebra_.spend(result.values.size() + result.shape.size() + node.outputs.size());
      computed_[name] = std::move(result);
    }
  }

  const OnnxGraph& graph_;
  std::size_t batch_;
  OnnxAlgebra algebra_;
  std::map<std::string, OnnxTensor> computed_;
};

Network network_of(OnnxGraph graph) {
  join_softplus_branches(graph);
  const std::vector<const OnnxNode*> nodes = needed_nodes(graph);
  refuse_kernel_models(graph, nodes);
  check_operators(nodes);
  GraphInputs whole = graph.further_inputs;
  whole.emplace(whole.begin(), graph.input, graph.input_shape);
  for (auto& [name, shape] : whole) {
    // Beside other inputs, one with no axis but the batch's is a single value.
    const bool is_single = whole.size() > 1 && shape.size() <= 1;
    if (!is_single && (shape.empty() || shape.back() == 0)) {
      throw InputError(fmt::format("its input {} has no fixed length", quoted_text(name)));
    }
    std::ranges::replace(shape, 0, 1);
  }
  const std::size_t batch = whole[0].second.size() > 1 ? whole[0].second[0] : 1;
  GraphInputs sample = whole;
  bool may_be_columns = true;
  for (auto& [name, shape] : sample) {
    if (batch == 1 || shape.empty() || shape[0] != batch) {
      return GraphWalk(graph, whole, 1).follow(nodes);
    }
    shape[0] = 1;
    may_be_columns = may_be_columns && shape == OnnxShape{1, 1};
  }
  try {
    return GraphWalk(graph, sample, batch).follow(nodes);
  } catch (const InputError&) {
    // The shape [n, 1] may be a column instead of a batch. If not, the first complaint stands.
    if (!may_be_columns) throw;
    try {
      return GraphWalk(graph, whole, 1).follow(nodes);
    } catch (const InputError&) {
    }
    throw;
  }
}

}  // namespace

Network read_onnx(const std::filesystem::path& path) {
  const std::string bytes = read_file(path, limits::network_bytes);
  try {
    return network_of(parse_onnx_graph(bytes, path.parent_path()));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

}  // namespace surefoot
