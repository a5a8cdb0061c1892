#include "synth/formats/dynamics_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/dynamics/affine_dynamics.h"
#include "synth/dynamics/expression_dynamics.h"
#include "synth/dynamics/flow_dynamics.h"
#include "synth/formats/learned_reader.h"
#include "synth/formats/table_reader.h"
#include "synth/model/loop.h"
#include "synth/model/noise_laws.h"
#include "synth/support/joined.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

using Meaning = ExpressionDynamics::Meaning;

Term expression_term(const std::vector<TomlEntry>& entries, const Problem& problem,
                     bool may_be_negative, Meaning meaning = Meaning::value) {
  const std::vector<std::string> variables = variable_names(problem);
  std::vector<Expression> expressions;
  Term term;
  for (const TomlEntry& entry : entries) {
    const double value =
        expressions.emplace_back(entry.expression(variables)).constant_value().value_or(0);
    if (value < 0 && !may_be_negative) entry.fail(fmt::format("is negative: {}", value));
    term.origins.push_back(entry.origin());
  }
  term.function = std::make_shared<ExpressionDynamics>(
      std::move(expressions), problem.grid.dimension(), plant_inputs(problem).size(), meaning);
  return term;
}

Component read_expression_mean(const TomlEntry& table, const Problem& problem) {
  Component component;
  component.mean =
      expression_term(table["mean"].list(problem.grid.dimension(), "state.names"), problem, true);
  return component;
}

struct AffineParts {
  AffineDynamics::Matrix a, b, e;
  std::vector<double> c;
  std::vector<std::string> origins;
};

AffineParts read_affine_parts(const TomlEntry& table, const Problem& problem) {
  const std::size_t states = problem.grid.dimension();
  const auto matrix = [&](std::string_view key, std::size_t columns, std::string_view source) {
    AffineDynamics::Matrix rows;
    const std::optional<TomlEntry> entry = table.find(key);
    if (!entry) return rows;
    if (columns == 0) entry->fail(fmt::format("needs the table [{}]", source));
    for (const TomlEntry& row : entry->list(states, "state.names")) {
      rows.push_back(row.numbers(columns, fmt::format("{}.names", source)));
    }
    return rows;
  };
  AffineParts parts;
  parts.a = matrix("A", states, "state");
  parts.b = matrix("B", plant_inputs(problem).size(), problem.feedback ? "feedback" : "input");
  parts.e = matrix("E", problem.disturbance.names.size(), "disturbance");
  if (const auto entry = table.find("c")) parts.c = entry->numbers(states, "state.names");
  for (const TomlEntry& row : table["A"].list()) parts.origins.push_back(row.origin());
  return parts;
}

Component read_affine_mean(const TomlEntry& table, const Problem& problem) {
  const auto [a, b, e, c, origins] = read_affine_parts(table, problem);
  Component component;
  component.mean = {std::make_shared<AffineDynamics>(a, b, c, e), origins};
  return component;
}

Component read_derivative(const TomlEntry& table, const Problem& problem) {
  const TomlEntry entry = table["derivative"];
  if (!problem.period) entry.fail("needs a table [time] with the period between decisions");
  const std::size_t inputs = plant_inputs(problem).size();
  Component component;
  std::vector<Expression> equations;
  if (entry.is_table()) {
    entry.allow_keys({"A", "B", "c", "E"});
    const auto [a, b, e, c, origins] = read_affine_parts(entry, problem);
    equations = FlowDynamics::affine_equations(inputs, a, b, c, e);
    component.mean.origins = origins;
  } else {
    for (const TomlEntry& equation : entry.list(problem.grid.dimension(), "state.names")) {
      const std::vector<std::string> names = all_variable_names(problem);
      const std::vector<std::size_t> read =
          equations.emplace_back(equation.expression(names)).variables();
      if (!read.empty() && read.back() >= variable_names(problem).size()) {
        equation.fail(
            fmt::format("reads the command '{}', but with [feedback] the plant gets only the "
                        "loop's outputs: {}",
                        names[read.back()], joined(plant_inputs(problem), ", ")));
      }
      component.mean.origins.push_back(equation.origin());
    }
  }
  component.mean.function = entry.blame([&] {
    return std::make_shared<FlowDynamics>(std::move(equations), inputs, *problem.period);
  });
  return component;
}

Term read_table_on_grid(const TomlEntry& entry, const Problem& problem, bool may_be_negative) {
  if (problem.choices.cells) {
    entry.fail("belongs to one grid, so state.cells must give its cells and can't be \"auto\"");
  }
  return read_bounds_table(entry, problem, may_be_negative);
}

Component read_table_mean(const TomlEntry& table, const Problem& problem) {
  Component component;
  component.mean = read_table_on_grid(table["mean_bounds"], problem, true);
  return component;
}

/// One way to give the mean.
struct MeanKind {
  /// The first chooses this kind; the others may go with it.
  std::vector<std::string> keys;
  /// Sets the mean, and the spread too if this kind brings its own.
  Component (*read)(const TomlEntry& table, const Problem& problem);
};

std::vector<MeanKind> mean_kinds() {
  return {
      {{"mean"}, read_expression_mean},
      {{"derivative"}, read_derivative},
      {{"A", "B", "c", "E"}, read_affine_mean},
      {{"mean_bounds"}, read_table_mean},
      {{"network", "network_input", "residual"}, read_network_mean},
      {{"gp"}, read_gaussian_processes},
  };
}

/// The one of `keys` that the table has, if any.
std::optional<std::string> at_most_one(const TomlEntry& table, const std::vector<std::string>& keys,
                                       std::string_view role) {
  std::optional<std::string> found;
  for (const std::string& key : table.keys()) {
    if (std::ranges::find(keys, key) == keys.end()) continue;
    if (found) table[key].fail(fmt::format("and '{}' both give the {}; keep one", *found, role));
    found = key;
  }
  return found;
}

Component read_mean(const TomlEntry& table, const Problem& problem) {
  const std::vector<MeanKind> kinds = mean_kinds();
  std::vector<std::string> leads;
  for (const MeanKind& kind : kinds) {
    leads.push_back(kind.keys.front());
    if (table.find(kind.keys.front())) continue;
    for (const std::string& key : kind.keys) {
      if (table.find(key)) table[key].fail(fmt::format("goes only with '{}'", kind.keys.front()));
    }
  }
  const std::optional<std::string> lead = at_most_one(table, leads, "mean");
  if (!lead) table.fail(fmt::format("needs a mean: one of {}", joined(leads, ", ")));
  if (has_loop(problem) && *lead != "derivative") {
    table[*lead].fail(fmt::format(
        "does not work with {}, which needs a 'derivative' to say what happens within a period",
        problem.feedback ? "[feedback]" : "state.inner"));
  }
  const auto index = static_cast<std::size_t>(std::ranges::find(leads, *lead) - leads.begin());
  return kinds[index].read(table, problem);
}

/// One per state, which for a covariance matrix are its diagonal.
std::vector<TomlEntry> spread_entries(const TomlEntry& entry, bool is_variance,
                                      const Problem& problem) {
  const std::size_t states = problem.grid.dimension();
  std::vector<TomlEntry> entries = entry.list_or_repeat(states, "state.names");
  if (!entries.front().is_list()) return entries;
  if (!is_variance) {
    entry.fail("takes one entry per state; a diagonal covariance matrix goes in 'variance'");
  }
  for (std::size_t row = 0; row < states; ++row) {
    const std::vector<TomlEntry> columns = entries[row].list(states, "state.names");
    for (std::size_t column = 0; column < states; ++column) {
      if (column == row ||
          columns[column].expression(variable_names(problem)).constant_value() == 0)
        continue;
      columns[column].fail(
          "is not 0, but a covariance matrix must be diagonal, as the noise is independent between "
          "axes; choose states along the matrix's eigenvectors");
    }
    entries[row] = columns[row];
  }
  return entries;
}

/// A list stands for a diagonal matrix.
Diffusion read_diffusion(const TomlEntry& entry, const Problem& problem) {
  const std::size_t states = problem.grid.dimension();
  const auto constant = [&](const TomlEntry& each) {
    if (each.expression(variable_names(problem)).constant_value()) return each.number();
    each.fail(
        "must be a constant, but reads a state, an input or a disturbance; only 'stddev', which "
        "acts at the period's end, may");
  };
  const std::vector<TomlEntry> rows = entry.list_or_repeat(states, "state.names");
  Diffusion matrix;
  for (const TomlEntry& row : rows) {
    std::vector<double>& numbers = matrix.emplace_back();
    if (rows.front().is_list()) {
      for (const TomlEntry& each : row.list(rows.front().list().size(), rows.front().key())) {
        numbers.push_back(constant(each));
      }
      continue;
    }
    numbers.resize(states);
    numbers[matrix.size() - 1] = constant(row);
    if (constant(row) < 0) row.fail(fmt::format("is negative: {}", constant(row)));
  }
  const auto is_zero = [](const std::vector<double>& row) {
    return !row.empty() && std::ranges::count(row, 0.0) == std::ssize(row);
  };
  return std::ranges::all_of(matrix, is_zero) ? Diffusion() : matrix;
}

Component read_component(const TomlEntry& table, const Problem& problem) {
  const auto key_of = [](Noise kind) { return with_law(kind, [](auto law) { return law.key; }); };
  std::vector<std::string> noises;
  std::ranges::transform(noise_kinds, std::back_inserter(noises), key_of);
  noises.insert(noises.begin() + 1, {"variance", "stddev_bounds"});  // Gaussian too.
  std::vector<std::string> keys;
  for (const MeanKind& kind : mean_kinds())
    keys.insert(keys.end(), kind.keys.begin(), kind.keys.end());
  keys.insert(keys.end(), noises.begin(), noises.end());
  keys.insert(keys.end(), {"diffusion", "weight"});
  table.allow_keys(keys);

  const std::optional<std::string> noise = at_most_one(table, noises, "noise");
  Component component = read_mean(table, problem);
  if (const std::optional<TomlEntry> entry = table.find("diffusion")) {
    if (component.mean.function->flow() == nullptr) {
      entry->fail("goes only with 'derivative'; for noise at each step use 'stddev'");
    }
    component.diffusion = read_diffusion(*entry, problem);
    if (!noise) {
      component.spread.function = std::make_shared<ExpressionDynamics>(
          std::vector(problem.grid.dimension(), Expression::constant(0)), problem.grid.dimension(),
          problem.inputs.dimension());
    }
  }
  if (component.spread.function) {
    if (noise) table[*noise].fail("is not allowed: this kind of dynamics brings its own deviation");
    return component;
  }
  if (!noise) {
    if (component.mean.function->flow() != nullptr) noises.emplace_back("diffusion");
    table.fail(fmt::format("needs a noise: one of {}; stddev = 0 is none", joined(noises, ", ")));
  }
  const TomlEntry entry = table[*noise];
  for (const Noise kind : noise_kinds) {
    if (*noise == key_of(kind)) component.noise = kind;
  }
  component.spread =
      *noise == "stddev_bounds"
          ? read_table_on_grid(entry, problem, false)
          : expression_term(spread_entries(entry, *noise == "variance", problem), problem, false,
                            *noise == "variance" ? Meaning::variance : Meaning::value);
  return component;
}

/// Weights that vary are checked on each cell by the abstraction.
void check_constant_weights(const std::vector<TomlEntry>& tables, const Problem& problem) {
  constexpr double written_precision = 1e-9;
  double sum = 0;
  bool all_constant = true;
  for (const TomlEntry& table : tables) {
    const auto weight = table["weight"].expression(variable_names(problem)).constant_value();
    sum += weight.value_or(0);
    all_constant = all_constant && weight;
  }
  const std::string origin = tables.back()["weight"].origin();
  if (tables.size() == 1 && !all_constant) {
    throw InputError(origin + ": the weight of the only component must be 1");
  }
  if (sum > 1 + written_precision || (all_constant && sum < 1 - written_precision)) {
    throw InputError(fmt::format("{}: the weights must sum to 1, but sum to {}{:.10g}", origin,
                                 all_constant ? "" : "at least ", sum));
  }
}

}  // namespace

std::vector<Component> read_dynamics(const TomlEntry& entry, const Problem& problem) {
  const std::vector<TomlEntry> tables = entry.is_list() ? entry.list() : std::vector{entry};
  if (tables.empty()) entry.fail("is empty");
  if (tables.size() > limits::components) {
    entry.fail(
        fmt::format("has {} components; the limit is {}", tables.size(), limits::components));
  }
  std::vector<Component> components;
  for (const TomlEntry& table : tables) {
    components.push_back(read_component(table, problem));
    if (tables.size() > 1) {
      components.back().weight = expression_term({table["weight"]}, problem, false);
    }
  }
  if (tables.size() > 1 || tables[0].find("weight")) check_constant_weights(tables, problem);
  return components;
}

std::vector<std::string> variable_names(const Problem& problem) {
  std::vector<std::string> names;
  for (const Axis& axis : problem.grid.axes()) names.push_back(axis.name());
  names.insert(names.end(), plant_inputs(problem).begin(), plant_inputs(problem).end());
  names.insert(names.end(), problem.disturbance.names.begin(), problem.disturbance.names.end());
  return names;
}

std::vector<std::string> all_variable_names(const Problem& problem) {
  std::vector<std::string> names = variable_names(problem);
  if (problem.feedback) std::ranges::copy(problem.inputs.names(), std::back_inserter(names));
  return names;
}

}  // namespace surefoot
