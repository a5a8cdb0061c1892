#include "synth/formats/onnx/onnx_operators.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <string_view>
#include <utility>

#include "synth/formats/onnx/onnx_layers.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

using Curve = Activation::Kind;
using PairOperation = OnnxTensor (OnnxAlgebra::*)(const OnnxTensor&, const OnnxTensor&);

OnnxTensor onnx_move(const OnnxCall& call, OnnxAlgebra& /*algebra*/) {
  return fold_constants(call);
}

OnnxTensor onnx_concat(const OnnxCall& call, OnnxAlgebra& algebra) {
  const auto varies = [](const OnnxTensor* part) { return part != nullptr && part->varies; };
  if (std::ranges::none_of(call.operands, varies)) return fold_constants(call);
  std::vector<OnnxTensor> parts(call.operands.size());
  OnnxCall alike = call;
  for (std::size_t index = 0; index < parts.size(); ++index) {
    algebra.spend(call.operand(index).values.size());
    alike.operands[index] = &(parts[index] = algebra.varying(call.operand(index)));
  }
  return fold_constants(alike);
}

OnnxTensor onnx_dropout(const OnnxCall& call, OnnxAlgebra& /*algebra*/) {
  const auto is_zero = [&](std::size_t index) {
    return call.constant(index).values == std::vector{0.0};
  };
  require_inference(call, call.has(2) && !is_zero(2) && !(call.has(1) && is_zero(1)));
  return fold_constants(call);
}

/// Equal and Where, with which exporters compute shapes.
OnnxTensor onnx_choice(const OnnxCall& call, OnnxAlgebra& /*algebra*/) {
  const bool compares = call.node.operation == "Equal";
  const std::size_t last = compares ? 1 : 2;
  OnnxShape shape;
  for (std::size_t index = 0; index <= last; ++index) {
    if (call.operand(index).varies) {
      throw InputError("chooses among values that depend on the input; use Clip, Min or Max");
    }
    shape = joint_shape(shape, call.operand(index).shape);
  }
  std::vector<double> values = broadcast(call.operand(0), shape);
  const std::vector<double> second = broadcast(call.operand(1), shape);
  const std::vector<double> otherwise = broadcast(call.operand(last), shape);
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = compares         ? static_cast<double>(values[k] == second[k])
                : values[k] != 0 ? second[k]
                                 : otherwise[k];
  }
  return {shape, values, compares || call.operand(1).is_integer};
}

/// From left to right over all operands.
template <PairOperation Operation>
OnnxTensor onnx_combine(const OnnxCall& call, OnnxAlgebra& algebra) {
  OnnxTensor result = call.operand(0);
  for (std::size_t index = 1; index < call.operands.size(); ++index) {
    OnnxTensor next = call.operand(index);
    // Operator set 6 broadcasts from a given axis on.
    if (call.operator_set < 7 && call.node.attributes.contains("axis")) {
      next =
          placed_at_axis(next, onnx_index(call.attribute("axis", 0), result.shape.size()), result);
    }
    result = (algebra.*Operation)(result, next);
    algebra.spend(result.values.size());
  }
  return result;
}

template <PairOperation Operation>
OnnxTensor onnx_pair(const OnnxCall& call, OnnxAlgebra& algebra) {
  if (call.operands.size() != 2) throw InputError("needs two operands");
  return onnx_combine<Operation>(call, algebra);
}

OnnxTensor onnx_mean(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.scale(onnx_combine<&OnnxAlgebra::add>(call, algebra),
                       1 / static_cast<double>(call.operands.size()));
}

std::optional<double> sole_number(const std::vector<double>& values) {
  if (values.empty() || std::ranges::count(values, values[0]) != std::ssize(values)) {
    return std::nullopt;
  }
  return values[0];
}

OnnxTensor onnx_pow(const OnnxCall& call, OnnxAlgebra& algebra) {
  const std::optional<double> exponent = sole_number(call.constant(1).values);
  if (!exponent) throw InputError("needs one exponent for all values; split them first");
  OnnxTensor base = call.operand(0);
  base.shape = joint_shape(base.shape, call.constant(1).shape);
  base.values = broadcast(call.operand(0), base.shape);
  return algebra.power(base, *exponent);
}

/// The exponent is given in halves.
template <int Halves>
OnnxTensor onnx_power(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.power(call.operand(0), Halves / 2.0);
}

template <Curve Kind, int Leak = 1>
OnnxTensor onnx_curve(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.activate(call.operand(0), {Kind, Leak});
}

OnnxTensor onnx_negation(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.multiply(call.operand(0), {{}, {-1}, true});
}

OnnxTensor onnx_leaky_relu(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.activate(call.operand(0), {Curve::leaky_relu, call.attribute("alpha", 0.01F)});
}

OnnxTensor onnx_prelu(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxTensor& x = call.operand(0);
  const OnnxTensor slope =
      call.operator_set < 7 ? placed_at_axis(call.constant(1), 1, x) : call.constant(1);
  if (const std::optional<double> leak = sole_number(slope.values)) {
    return algebra.activate(x, {Curve::leaky_relu, *leak});
  }
  const OnnxTensor above = algebra.activate(x, {Curve::leaky_relu, 0});
  return algebra.add(above, algebra.multiply(algebra.subtract(x, above), slope));
}

OnnxTensor onnx_elu(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.activate(call.operand(0), {Curve::elu, call.attribute("alpha", 1)});
}

OnnxTensor onnx_selu(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.scale(
      algebra.activate(call.operand(0), {Curve::elu, call.attribute("alpha", 1.67326319F)}),
      call.attribute("gamma", 1.05070102F));
}

OnnxTensor onnx_celu(const OnnxCall& call, OnnxAlgebra& algebra) {
  const double alpha = call.attribute("alpha", 1);
  if (!(alpha > 0)) throw InputError("needs an alpha above 0");
  return algebra.scale(algebra.activate(algebra.scale(call.operand(0), 1 / alpha), {Curve::elu}),
                       alpha);
}

OnnxTensor onnx_swish(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxTensor& x = call.operand(0);
  return algebra.multiply(
      x, algebra.activate(algebra.scale(x, call.attribute("alpha", 1)), {Curve::sigmoid}));
}

OnnxTensor onnx_mish(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxTensor& x = call.operand(0);
  return algebra.multiply(x,
                          algebra.activate(algebra.activate(x, {Curve::softplus}), {Curve::tanh}));
}

OnnxTensor onnx_gelu(const OnnxCall& call, OnnxAlgebra& algebra) {
  using std::numbers::sqrt2;
  const OnnxTensor& x = call.operand(0);
  const std::string form = call.text("approximate", "none");
  OnnxTensor gate;
  if (form == "none") {
    gate = algebra.activate(algebra.scale(x, 1 / sqrt2), {Curve::erf});
  } else if (form == "tanh") {
    const OnnxTensor cubic = algebra.add(x, algebra.scale(algebra.power(x, 3), 0.044715));
    gate = algebra.activate(algebra.scale(cubic, sqrt2 * std::numbers::inv_sqrtpi), {Curve::tanh});
  } else {
    throw InputError("has the approximation " + quoted_text(form));
  }
  return algebra.multiply(x, algebra.add(algebra.scale(gate, 0.5), OnnxAlgebra::scalar(0.5)));
}

OnnxTensor onnx_clip(const OnnxCall& call, OnnxAlgebra& algebra) {
  const auto limit = [&](const char* name, std::size_t index, double absent) {
    const std::vector<double> values = call.list(name, index).value_or(std::vector{absent});
    if (values.size() != 1) throw InputError(fmt::format("needs one number as its {}", name));
    return values[0];
  };
  const double upper = limit("max", 2, Layer::anywhere.upper);
  // Where the limits cross, the upper one wins.
  const double lower = std::min(limit("min", 1, Layer::anywhere.lower), upper);
  return algebra.activate(call.operand(0), {Curve::clip, 1, 1, {lower, upper}});
}

OnnxTensor hard_gate(OnnxAlgebra& algebra, const OnnxTensor& x, double slope, double offset) {
  return algebra.activate(algebra.add(algebra.scale(x, slope), OnnxAlgebra::scalar(offset)),
                          {Curve::clip, 1, 1, {0, 1}});
}

OnnxTensor onnx_hard_sigmoid(const OnnxCall& call, OnnxAlgebra& algebra) {
  return hard_gate(algebra, call.operand(0), call.attribute("alpha", 0.2F),
                   call.attribute("beta", 0.5));
}

OnnxTensor onnx_hard_swish(const OnnxCall& call, OnnxAlgebra& algebra) {
  return algebra.multiply(call.operand(0), hard_gate(algebra, call.operand(0), 1.0 / 6, 0.5));
}

struct OnnxOperator {
  std::string_view name;
  OnnxTensor (*apply)(const OnnxCall&, OnnxAlgebra&);
};

constexpr OnnxOperator onnx_operators[] = {
    {"Gemm", onnx_gemm},
    {"MatMul", onnx_pair<&OnnxAlgebra::matmul>},
    {"Conv", onnx_convolution},
    {"BatchNormalization", onnx_batch_normalization},
    {"LayerNormalization", onnx_layer_normalization},
    {"ReduceMean", onnx_reduction},
    {"ReduceSum", onnx_reduction},
    {"ai.onnx.ml.LinearRegressor", onnx_linear_regressor},
    {"ai.onnx.ml.Scaler", onnx_scaler},
    {"Add", onnx_pair<&OnnxAlgebra::add>},
    {"Sub", onnx_pair<&OnnxAlgebra::subtract>},
    {"Mul", onnx_pair<&OnnxAlgebra::multiply>},
    {"Div", onnx_pair<&OnnxAlgebra::divide>},
    {"Sum", onnx_combine<&OnnxAlgebra::add>},
    {"Min", onnx_combine<&OnnxAlgebra::minimum>},
    {"Max", onnx_combine<&OnnxAlgebra::maximum>},
    {"Mean", onnx_mean},
    {"Neg", onnx_negation},
    {"Pow", onnx_pow},
    {"Sqrt", onnx_power<1>},
    {"Reciprocal", onnx_power<-2>},
    {"Abs", onnx_curve<Curve::leaky_relu, -1>},
    {"Relu", onnx_curve<Curve::leaky_relu, 0>},
    {"Tanh", onnx_curve<Curve::tanh>},
    {"Sigmoid", onnx_curve<Curve::sigmoid>},
    {"Softplus", onnx_curve<Curve::softplus>},
    {"Softsign", onnx_curve<Curve::softsign>},
    {"Erf", onnx_curve<Curve::erf>},
    {"Exp", onnx_curve<Curve::exp>},
    {"Log", onnx_curve<Curve::log>},
    {"Sin", onnx_curve<Curve::sin>},
    {"Cos", onnx_curve<Curve::cos>},
    {"LeakyRelu", onnx_leaky_relu},
    {"PRelu", onnx_prelu},
    {"Elu", onnx_elu},
    {"Selu", onnx_selu},
    {"Celu", onnx_celu},
    {"Gelu", onnx_gelu},
    {"Swish", onnx_swish},
    {"Mish", onnx_mish},
    {"Clip", onnx_clip},
    {"HardSigmoid", onnx_hard_sigmoid},
    {"HardSwish", onnx_hard_swish},
    {"Concat", onnx_concat},
    {"Dropout", onnx_dropout},
    {"Equal", onnx_choice},
    {"Where", onnx_choice},
    {"Cast", onnx_move},
    {"Constant", onnx_move},
    {"ConstantOfShape", onnx_move},
    {"Expand", onnx_move},
    {"Flatten", onnx_move},
    {"Gather", onnx_move},
    {"Identity", onnx_move},
    {"Reshape", onnx_move},
    {"Shape", onnx_move},
    {"Slice", onnx_move},
    {"Split", onnx_move},
    {"Squeeze", onnx_move},
    {"Transpose", onnx_move},
    {"Unsqueeze", onnx_move},
    {"ai.onnx.ml.ArrayFeatureExtractor", onnx_move},
};

const OnnxOperator* find_operator(std::string_view name) {
  const auto* found = std::ranges::find(onnx_operators, name, &OnnxOperator::name);
  return found == std::end(onnx_operators) ? nullptr : found;
}

std::string_view advice_on_operator(std::string_view name) {
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts, [&](auto part) { return name.find(part) != name.npos; });
  };
  if (has({"LSTM", "GRU", "RNN", "Scan", "Loop"})) {
    return "make what the network remembers part of the state, and export one step of it with "
           "plain layers";
  }
  if (has({"Classifier", "ZipMap", "ArgMax", "ArgMin", "Hardmax"})) {
    return "it picks a class, but the network must give the next state; export a regressor";
  }
  if (has({"Tree", "SVM"})) {
    return "fit a network such as MLPRegressor, or give the samples to [dynamics.gp]";
  }
  if (has({"Quantize", "QLinear", "Integer"})) return "export the network before quantizing it";
  if (has({"Random", "Bernoulli", "Multinomial"})) {
    return "export only the mean, and give the noise in the problem file";
  }
  if (has({"com.microsoft"})) return "export the network without ONNX Runtime's optimizations";
  if (has({"ai.onnx.ml"})) return "take that step out of the pipeline, or write it as arithmetic";
  if (has({"."})) return "export the network with standard operators, and its functions inlined";
  if (has({"Softmax"})) return "write it out with Exp, ReduceSum and Div, if the dynamics need it";
  if (has({"Greater", "Less", "Sign", "Floor", "Ceil", "Round", "Mod", "If"})) {
    return "a network must not jump; use Clip, Min or Max, or write the dynamics as expressions";
  }
  if (has({"Scatter"})) return "build the result with Concat instead of assigning to its entries";
  return "build it from the operators that learned-models.md lists, such as Gemm, Mul and Relu";
}

}  // namespace

void check_operators(const std::vector<const OnnxNode*>& nodes) {
  std::set<std::string> seen;
  std::vector<std::string> faults;
  for (const OnnxNode* node : nodes) {
    const std::string& name = node->operation;
    if (find_operator(name) != nullptr || faults.size() == 8 || !seen.insert(name).second) continue;
    faults.push_back(fmt::format("the operator {} is not supported: {}", quoted_text(name),
                                 advice_on_operator(name)));
  }
  if (!faults.empty()) throw InputError(joined(faults, ". Also, "));
}

OnnxTensor apply_operator(const OnnxCall& call, OnnxAlgebra& algebra) {
  const OnnxOperator* found = find_operator(call.node.operation);
  if (found == nullptr) throw InputError("is not supported");
  return found->apply(call, algebra);
}

}  // namespace surefoot
