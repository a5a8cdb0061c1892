#include "synth/math/flow/vector_field.h"

#include <algorithm>
#include <array>
#include <bit>
#include <map>

#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

using FieldNode = VectorField::Node;

bool has_operands(const FieldNode& node) { return node.operation > Operation::variable; }

/// Appends nodes, but works out those that are constant and repeats none.
class FieldBuilder {
 public:
  explicit FieldBuilder(std::vector<FieldNode>& nodes) : nodes_(nodes) {}

  std::uint32_t constant(Interval value) { return store({Operation::constant, 0, 0, 0, value}); }

  std::uint32_t variable(std::size_t index) {
    return store({Operation::variable, static_cast<std::uint32_t>(index)});
  }

  std::uint32_t operation(Operation operation, std::uint32_t left, std::uint32_t right,
                          std::uint32_t condition) {
    if (operation == Operation::select && is_constant(condition)) {
      if (nodes_[condition].value == exactly(1)) return left;
      if (nodes_[condition].value == exactly(0)) return right;
    }
    if (is_constant(left) && is_constant(right) && is_constant(condition)) {
      return constant(
          operate(operation, nodes_[left].value, nodes_[right].value, nodes_[condition].value));
    }
    return store({operation, left, right, condition});
  }

 private:
  bool is_constant(std::uint32_t index) const {
    return nodes_[index].operation == Operation::constant;
  }

  std::uint32_t store(const FieldNode& node) {
    const auto [place, is_new] =
        known_.try_emplace({static_cast<std::uint64_t>(node.operation), node.left, node.right,
                            node.condition, std::bit_cast<std::uint64_t>(node.value.lower),
                            std::bit_cast<std::uint64_t>(node.value.upper)},
                           static_cast<std::uint32_t>(nodes_.size()));
    if (is_new) nodes_.push_back(node);
    return place->second;
  }

  std::vector<FieldNode>& nodes_;
  std::map<std::array<std::uint64_t, 6>, std::uint32_t> known_;
};

/// The coefficient of `variable` in `node`, given its coefficients in the earlier nodes.
Interval coefficient_in(const FieldNode& node, std::size_t variable,
                        const std::vector<FieldNode>& nodes, const Box& earlier) {
  if (node.operation == Operation::constant) return {};
  if (node.operation == Operation::variable) return exactly(node.left == variable ? 1 : 0);
  const Interval a = earlier[node.left];
  const Interval b = earlier[node.right];
  if (a == Interval{} && b == Interval{} && earlier[node.condition] == Interval{}) return {};
  const auto constant = [&](std::uint32_t index) {
    return nodes[index].operation == Operation::constant ? nodes[index].value : undefined_interval;
  };
  switch (node.operation) {
    case Operation::negate:
    case Operation::add:
    case Operation::subtract:
      return operate(node.operation, a, b);
    case Operation::multiply:
      return a == Interval{} ? constant(node.left) * b : a * constant(node.right);
    case Operation::divide:
      return a / constant(node.right);
    default:
      return undefined_interval;
  }
}

}  // namespace

VectorField::VectorField(std::span<const Expression> equations, std::span<const std::size_t> axes,
                         std::span<const double> input, std::span<const std::size_t> disturbances)
    : variables_(axes.size() + disturbances.size()) {
  FieldBuilder builder(nodes_);
  const auto leaf = [&](std::size_t variable) {
    const auto place = [](std::span<const std::size_t> list, std::size_t item) {
      return static_cast<std::size_t>(std::ranges::find(list, item) - list.begin());
    };
    if (variable < equations.size()) return builder.variable(place(axes, variable));
    variable -= equations.size();
    if (variable < input.size()) return builder.constant(exactly(input[variable]));
    return builder.variable(axes.size() + place(disturbances, variable - input.size()));
  };
  for (const std::size_t axis : axes) {
    std::vector<std::uint32_t> node_of;
    for (const Expression::Step& step : equations[axis].steps) {
      if (step.operation == Operation::constant) {
        node_of.push_back(builder.constant(exactly(step.value)));
      } else if (step.operation == Operation::variable) {
        node_of.push_back(leaf(step.left));
      } else {
        const std::uint32_t third =
            step.operation == Operation::select ? step.condition : step.left;
        node_of.push_back(builder.operation(step.operation, node_of[step.left], node_of[step.right],
                                            node_of[third]));
      }
    }
    results_.push_back(node_of.back());
  }
  drop_unused_nodes();
  find_coefficients();
  has_jumps_ = std::ranges::any_of(nodes_, [](const Node& node) {
    return may_jump(node.operation, {-1, 1}, {-1, 1}, {0, 1});
  });
}

void VectorField::drop_unused_nodes() {
  std::vector<std::uint8_t> is_used(nodes_.size());
  for (const std::uint32_t result : results_) is_used[result] = 1;
  for (std::size_t index = nodes_.size(); index-- > 0;) {
    const Node& node = nodes_[index];
    if (is_used[index] == 0 || !has_operands(node)) continue;
    is_used[node.left] = is_used[node.right] = is_used[node.condition] = 1;
  }
  std::vector<std::uint32_t> moved(nodes_.size());
  std::uint32_t kept = 0;
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    if (is_used[index] == 0) continue;
    Node node = nodes_[index];
    if (has_operands(node)) {
      node = {node.operation, moved[node.left], moved[node.right], moved[node.condition]};
    }
    moved[index] = kept;
    nodes_[kept++] = node;
  }
  nodes_.resize(kept);
  for (std::uint32_t& result : results_) result = moved[result];
}

void VectorField::find_coefficients() {
  coefficients_.resize(states() * variables_);
  is_linear_.assign(variables_, 1);
  Box in_node(nodes_.size());
  for (std::size_t variable = 0; variable < variables_; ++variable) {
    for (std::size_t index = 0; index < nodes_.size(); ++index) {
      in_node[index] = coefficient_in(nodes_[index], variable, nodes_, in_node);
    }
    for (std::size_t state = 0; state < states(); ++state) {
      coefficients_[state * variables_ + variable] = in_node[results_[state]];
      if (!is_defined(in_node[results_[state]])) is_linear_[variable] = 0;
    }
  }
}

void VectorField::enclose(std::span<const Interval> box, std::vector<Interval>& values) const {
  values.resize(nodes_.size());
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    const Node& node = nodes_[index];
    if (has_operands(node)) {
      values[index] =
          operate(node.operation, values[node.left], values[node.right], values[node.condition]);
    } else {
      values[index] = node.operation == Operation::constant ? node.value : box[node.left];
    }
  }
}

}  // namespace surefoot
