#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numbers>
#include <utility>

#include "synth/math/definitions.h"
#include "synth/math/expression.h"
#include "synth/math/expression_scanner.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

struct NamedFunction {
  std::string_view name;
  Operation operation;
  std::size_t arguments;
};

/// clamp(x, low, high) is min(max(x, low), high).
constexpr std::array<NamedFunction, 23> named_functions = {{
    {"sin", Operation::sin, 1},   {"cos", Operation::cos, 1},     {"tan", Operation::tan, 1},
    {"atan", Operation::atan, 1}, {"atan2", Operation::atan2, 2}, {"tanh", Operation::tanh, 1},
    {"exp", Operation::exp, 1},   {"log", Operation::log, 1},     {"sqrt", Operation::sqrt, 1},
    {"abs", Operation::abs, 1},   {"min", Operation::min, 2},     {"max", Operation::max, 2},
    {"clamp", Operation::min, 3}, {"sign", Operation::sign, 1},   {"floor", Operation::floor, 1},
    {"mod", Operation::mod, 2},   {"pow", Operation::power, 2},   {"hypot", Operation::hypot, 2},
    {"asin", Operation::asin, 1}, {"acos", Operation::acos, 1},   {"sinh", Operation::sinh, 1},
    {"cosh", Operation::cosh, 1}, {"if", Operation::select, 3},
}};

///   either     = both {"or" both}
///   both       = negation {"and" negation}
///   negation   = "not" negation | sum {("<" | "<=" | ">" | ">=") sum}
///   sum        = product {("+" | "-") product}
///   product    = signed {("*" | "/") signed}
///   signed     = ("+" | "-") signed | atom [("^" | "**") signed]
///   atom       = number | name | name "(" either {"," either} ")" | "(" either ")"
///
/// No word is reserved: each is an operator or a function only where a name can't stand.
class ExpressionParser {
 public:
  using Id = StepGraph::Id;

  struct Parsed {
    Id id = 0;
    bool is_condition = false;
    std::size_t offset = 0;
  };

  /// Builds into `graph`, which may be that of `definitions`.
  ExpressionParser(std::string_view text, std::span<const std::string> variables,
                   const Constants& constants, Definitions& definitions, StepGraph& graph,
                   bool for_region)
      : scanner_(text),
        variables_(variables),
        constants_(constants),
        definitions_(definitions),
        graph_(graph),
        for_region_(for_region) {}

  Parsed parse() {
    const Parsed result = either();
    if (!scanner_.at_end()) scanner_.fail_expecting("an operator");
    return result;
  }

  static Id as_number(const Parsed& parsed) {
    if (!parsed.is_condition) return parsed.id;
    throw ExpressionError(parsed.offset,
                          "this is a condition, but a number is needed; write if(condition, 1, 0)");
  }

  static Id as_condition(const Parsed& parsed) {
    if (parsed.is_condition) return parsed.id;
    throw ExpressionError(parsed.offset,
                          "this is a number, but a condition is needed, such as x <= 1");
  }

 private:
  // `and` and `or` are selects, so that their second part may be undefined where the first decides.
  Parsed either() {
    Parsed left = both();
    while (scanner_.accept_name("or")) {
      const Id first = as_condition(left);
      const Id second = as_condition(branch(graph_.equals(first, 1), &ExpressionParser::both));
      left.id = graph_.select(first, graph_.constant(1), second);
    }
    return left;
  }

  Parsed both() {
    Parsed left = negation();
    while (scanner_.accept_name("and")) {
      const Id first = as_condition(left);
      const Id second = as_condition(branch(graph_.equals(first, 0), &ExpressionParser::negation));
      left.id = graph_.select(first, second, graph_.constant(0));
    }
    return left;
  }

  Parsed negation() {
    const std::size_t offset = scanner_.offset();
    if (scanner_.name() != "not" || (is_declared("not") && !scanner_.operand_follows_name())) {
      return comparison();
    }
    scanner_.accept("not");
    descend();
    const Id inner = as_condition(negation());
    --depth_;
    const Id zero = graph_.constant(0);
    return {graph_.select(inner, zero, graph_.constant(1)), true, offset};
  }

  Parsed comparison() {
    Parsed left = sum();
    Parsed result = left;
    for (bool first = true;; first = false) {
      refuse_equality();
      const bool rises = scanner_.accept("<");
      if (!rises && !scanner_.accept(">")) return result;
      const Operation operation = scanner_.accept("=") ? Operation::less_equal : Operation::less;
      const Id a = as_number(left);
      left = sum();
      const Id b = as_number(left);
      const Id link = apply(operation, rises ? a : b, rises ? b : a, left.offset);
      result.id = first ? link : graph_.select(result.id, link, graph_.constant(0));
      result.is_condition = true;
    }
  }

  /// Here, before the left side can be blamed for being a number.
  void refuse_equality() {
    const std::size_t offset = scanner_.offset();
    for (const std::string_view sign : {"=<", "=>", "==", "!=", "~=", "<>", "=", "\u2260"}) {
      if (!scanner_.accept(sign)) continue;
      std::string advice = sign[0] == '=' ? "abs(a - b) <= 0.001" : "abs(a - b) > 0.001";
      advice += ", with a tolerance that suits the values";
      if (sign == "=<" || sign == "=>") advice = {sign[1], '='};
      throw ExpressionError(
          offset,
          fmt::format("'{}' is not supported: the comparisons are <, <=, > and >=; write {}", sign,
                      advice));
    }
  }

  Parsed sum() {
    Parsed left = product();
    while (true) {
      const std::size_t offset = scanner_.offset();
      const bool adds = scanner_.accept("+");
      if (!adds && !scanner_.accept("-")) return left;
      left = combine(adds ? Operation::add : Operation::subtract, left, product(), offset);
    }
  }

  Parsed product() {
    Parsed left = signed_power();
    while (true) {
      const std::size_t offset = scanner_.offset();
      const bool multiplies = scanner_.accept("*");
      if (!multiplies && !scanner_.accept("/")) return left;
      left = combine(multiplies ? Operation::multiply : Operation::divide, left, signed_power(),
                     offset);
    }
  }

  Parsed signed_power() {
    descend();
    const std::size_t start = scanner_.offset();
    Parsed result;
    if (scanner_.accept("+")) {
      result.id = as_number(signed_power());
    } else if (scanner_.accept("-")) {
      result = signed_power();
      result = combine(Operation::negate, result, result, start);
    } else {
      result = atom();
      const std::size_t offset = scanner_.offset();
      if (scanner_.accept("^") || scanner_.accept("**")) {
        result = combine(Operation::power, result, signed_power(), offset);
      }
    }
    --depth_;
    result.offset = start;
    return result;
  }

  Parsed atom() {
    if (scanner_.accept("(")) {
      const Parsed inner = either();
      scanner_.expect(")");
      return inner;
    }
    const std::size_t offset = scanner_.offset();
    if (const auto value = scanner_.accept_number()) return {graph_.constant(*value)};
    const std::string_view name = scanner_.name();
    if (name.empty()) scanner_.fail_expecting("a number, a name or '('");
    scanner_.accept(name);
    return scanner_.accept("(") ? Parsed{call(name, offset)} : named_value(name, offset);
  }

  bool is_declared(std::string_view name) const {
    return std::find(variables_.begin(), variables_.end(), name) != variables_.end() ||
           constants_.contains(name) || definitions_.entries.contains(name);
  }

  Parsed named_value(std::string_view name, std::size_t offset) {
    const auto variable = std::find(variables_.begin(), variables_.end(), name);
    if (variable != variables_.end()) {
      return {graph_.variable(static_cast<std::size_t>(variable - variables_.begin()))};
    }
    const auto constant = constants_.find(name);
    if (constant != constants_.end()) return {graph_.constant(constant->second)};
    const auto defined = definitions_.entries.find(name);
    if (defined != definitions_.entries.end()) {
      return {defined_value(name, defined->second, offset), defined->second.is_condition, offset};
    }
    if (name == "pi") return {graph_.constant(std::numbers::pi)};
    if (std::ranges::find(named_functions, name, &NamedFunction::name) != named_functions.end()) {
      throw ExpressionError(offset, fmt::format("{0} is a function: write {0}(...)", name));
    }
    throw ExpressionError(offset, "unknown name " + quoted_text(name) + name_hint(name));
  }

  std::string name_hint(std::string_view name) const {
    if (std::ranges::count(definitions_.variables, name) != 0 && for_region_) {
      return "; a region depends on the state alone";
    }
    std::vector<std::string> known(variables_.begin(), variables_.end());
    for (const auto& entry : constants_) known.push_back(entry.first);
    for (const auto& entry : definitions_.entries) known.push_back(entry.first);
    known.emplace_back("pi");
    std::string hint = suggestion(name, known);
    if (hint.empty() && name == "period") hint = "; give it as period in a table [time]";
    if (hint.empty() && &graph_ == &definitions_.graph) {
      hint = "; a definition can use only those above it";
    }
    return hint;
  }

  Id defined_value(std::string_view name, const Definitions::Entry& entry, std::size_t offset) {
    const auto refuse = [&](std::string_view cause) {
      throw ExpressionError(offset, fmt::format("{} {}", quoted_text(name), cause));
    };
    if (&graph_ == &definitions_.graph) return entry.step;
    if (entry.only_in_regions && !for_region_) {
      refuse("can stand only in regions, as it has a box, a map or a periodic state in it");
    }
    if (const auto copy = copies_.find(entry.step); copy != copies_.end()) return copy->second;
    const Expression expression = definitions_.graph.extract(entry.step);
    for (const std::size_t index : expression.variables()) {
      if (index < variables_.size() || index >= definitions_.variables.size()) continue;
      refuse(fmt::format(
          "depends on {}, but {}", quoted_text(definitions_.variables[index]),
          for_region_ ? "a region depends on the state alone" : "a constant is needed here"));
    }
    definitions_.copied_steps += expression.steps.size();
    if (definitions_.copied_steps > limits::copied_steps) {
      refuse(fmt::format("takes the uses of definitions past the limit of {} operations",
                         limits::copied_steps));
    }
    return copies_[entry.step] = graph_.insert(expression);
  }

  Id call(std::string_view name, std::size_t offset) {
    const auto* function = std::ranges::find(named_functions, name, &NamedFunction::name);
    if (function == named_functions.end()) {
      std::vector<std::string> known;
      known.reserve(named_functions.size());
      for (const NamedFunction& entry : named_functions) known.emplace_back(entry.name);
      throw ExpressionError(offset, fmt::format("unknown function {}; the functions are {}",
                                                quoted_text(name), joined(known, ", ")));
    }
    const bool chooses = function->operation == Operation::select;
    std::vector<Id> arguments = {chooses ? as_condition(either()) : as_number(either())};
    while (scanner_.accept(",")) {
      const bool unused = chooses && graph_.equals(arguments[0], arguments.size() == 1 ? 0 : 1);
      arguments.push_back(as_number(branch(unused, &ExpressionParser::either)));
    }
    scanner_.expect(")");
    if (arguments.size() != function->arguments) {
      throw ExpressionError(offset,
                            fmt::format("{} takes {} argument{}, not {}", name, function->arguments,
                                        function->arguments == 1 ? "" : "s", arguments.size()));
    }
    if (chooses) return graph_.select(arguments[0], arguments[1], arguments[2]);
    if (name == "clamp") arguments[0] = apply(Operation::max, arguments[0], arguments[1], offset);
    return apply(function->operation, arguments.front(), arguments.back(), offset);
  }

  /// A part that a constant condition leaves unused may be undefined, as in if(k > 0, 1/k, 0).
  Parsed branch(bool unused, Parsed (ExpressionParser::*rule)()) {
    const bool before = std::exchange(unused_, unused_ || unused);
    const Parsed result = (this->*rule)();
    unused_ = before;
    return result;
  }

  Id apply(Operation operation, Id left, Id right, std::size_t offset) {
    return unused_ ? left : graph_.apply(operation, left, right, offset);
  }

  Parsed combine(Operation operation, Parsed left, const Parsed& right, std::size_t offset) {
    const Id first = as_number(left);
    left.id = apply(operation, first, as_number(right), offset);
    return left;
  }

  void descend() {
    if (++depth_ <= limits::expression_depth) return;
    scanner_.fail(fmt::format("the expression is nested deeper than the limit of {}",
                              limits::expression_depth));
  }

  ExpressionScanner scanner_;
  std::span<const std::string> variables_;
  const Constants& constants_;
  Definitions& definitions_;
  StepGraph& graph_;
  bool for_region_;
  std::map<Id, Id> copies_;  ///< From the definitions' graph to `graph_`.
  bool unused_ = false;
  std::size_t depth_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view text, std::span<const std::string> variables,
                            const Constants& constants) {
  Definitions none;
  return parse_expression(text, variables, constants, none);
}

Expression parse_expression(std::string_view text, std::span<const std::string> variables,
                            const Constants& constants, Definitions& definitions) {
  StepGraph graph;
  ExpressionParser parser(text, variables, constants, definitions, graph, false);
  return graph.extract(ExpressionParser::as_number(parser.parse()));
}

Expression parse_condition(std::string_view text, std::span<const std::string> variables,
                           const Constants& constants, Definitions& definitions) {
  StepGraph graph;
  ExpressionParser parser(text, variables, constants, definitions, graph, true);
  return graph.extract(ExpressionParser::as_condition(parser.parse()));
}

Definitions::Entry parse_definition(std::string_view text, const Constants& constants,
                                    Definitions& definitions) {
  const ExpressionParser::Parsed parsed = ExpressionParser(text, definitions.variables, constants,
                                                           definitions, definitions.graph, false)
                                              .parse();
  if (definitions.graph.size() > limits::definition_steps) {
    throw ExpressionError(0,
                          fmt::format("the definitions and regions pass the limit of {} operations",
                                      limits::definition_steps));
  }
  return {parsed.id, parsed.is_condition};
}

}  // namespace surefoot
