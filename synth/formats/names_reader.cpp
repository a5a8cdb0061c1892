#include "synth/formats/names_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/formats/dynamics_reader.h"
#include "synth/math/definitions.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

void require_identifier(const TomlEntry& table, const std::string& name) {
  if (is_identifier(name) && name != "pi") return;
  throw InputError(
      fmt::format("{}: {}: {} can't be a name; use letters, digits and _, and not 'pi'",
                  table[name].place(), table.key(), quoted_text(name)));
}

void require_known_parameters(const TomlEntry& top, const Overrides& overrides) {
  const std::optional<TomlEntry> table = top.find("parameters");
  const std::vector<std::string> names = table ? table->keys() : std::vector<std::string>();
  for (const auto& [name, value] : overrides.parameters) {
    if (std::ranges::find(names, name) == names.end()) {
      const std::string hint = name == "period" ? "; set time.period" : suggestion(name, names);
      throw InputError(fmt::format("{}: [parameters] has no {} to set{}",
                                   table.value_or(top).place(), quoted_text(name), hint));
    }
    if (!std::isfinite(value)) top["parameters"][name].fail("must be set to a finite number");
  }
}

/// Defines the parameters that don't depend on any of `waiting`, and appends the others to it.
void define_parameters(const TomlEntry& table, const std::vector<std::string>& names,
                       const Overrides& overrides, std::vector<std::string>& waiting) {
  for (const std::string& name : names) {
    require_identifier(table, name);
    const TomlEntry entry = table[name];
    if (entry.is_list() || entry.is_table()) {
      entry.fail(
          "must be one number; if it is only known to lie in a range, declare it in [disturbance] "
          "with names, lower and upper");
    }
    std::optional<double> value =
        entry.is_text() ? entry.expression(waiting).constant_value() : entry.number();
    if (overrides.parameters.contains(name)) value = overrides.parameters.at(name);
    if (value) {
      table.define(name, *value);
    } else {
      waiting.push_back(name);
    }
  }
}

/// Ascending. `waiting` are the names that depend on the period.
std::vector<double> read_periods(const TomlEntry& table, std::span<const std::string> waiting) {
  table.allow_keys({"period", "delay"});
  const TomlEntry entry = table["period"];
  std::vector<double> periods;
  for (const TomlEntry& one : entry.is_list() ? entry.list() : std::vector{entry}) {
    const std::optional<double> period = one.expression(waiting).constant_value();
    if (!period) one.fail("depends on itself");
    validate_period(*period, one.key());
    periods.push_back(*period);
  }
  if (periods.empty()) entry.fail("is empty");
  entry.require_at_most(periods.size(), limits::periods);
  std::ranges::sort(periods);
  periods.erase(std::unique(periods.begin(), periods.end()), periods.end());
  // Periods that are shorter than the delay drop out. If none is left, validation says so.
  if (const std::optional<TomlEntry> delay = table.find("delay")) {
    const double least = delay->expression(waiting).constant_value().value_or(0);
    periods.erase(periods.begin(), std::lower_bound(periods.begin(), periods.end() - 1, least));
  }
  return periods;
}

}  // namespace

void read_constants(const TomlEntry& top, const Overrides& overrides, Problem& problem) {
  const std::optional<TomlEntry> parameters = top.find("parameters");
  const std::optional<TomlEntry> time = top.find("time");
  require_known_parameters(top, overrides);
  std::vector<std::string> waiting;
  if (time) waiting.emplace_back("period");
  if (parameters) {
    parameters->require_at_most(parameters->keys().size(), limits::parameters);
    if (time && parameters->find("period")) {
      (*parameters)["period"].fail("has the name of time.period; keep only that");
    }
    define_parameters(*parameters, parameters->keys(), overrides, waiting);
  }
  if (!time) {
    if (!overrides.period) return;
    throw InputError(problem.file + ": time.period can't be set, as the file has no table [time]");
  }

  const std::vector<double> periods = read_periods(*time, waiting);
  const double period = overrides.period.value_or(periods.back());
  validate_period(period, "time.period");
  problem.period = period;
  if (!overrides.period && periods.size() > 1) problem.choices.periods = periods;
  top.define("period", period);
  std::vector<std::string> none;
  if (parameters)
    define_parameters(*parameters, {waiting.begin() + 1, waiting.end()}, overrides, none);
  if (const std::optional<TomlEntry> delay = time->find("delay")) problem.delay = delay->number();
}

void read_definitions(const TomlEntry& top, const Problem& problem) {
  Definitions& definitions = top.definitions();
  definitions.variables = all_variable_names(problem);
  for (const std::string& name : definitions.variables) {
    if (!top.constants().contains(name)) continue;
    top[problem.period && name == "period" ? "time" : "parameters"][name].fail(
        "has the name of a state, an input or a disturbance");
  }
  const std::optional<TomlEntry> table = top.find("definitions");
  if (!table) return;
  table->require_at_most(table->keys().size(), limits::definitions);
  for (const std::string& name : table->keys()) {
    require_new_name(*table, name);
    const TomlEntry entry = (*table)[name];
    const auto parse = [&](const std::string& text) {
      return parse_definition(text, top.constants(), definitions);
    };
    definitions.entries.emplace(
        name, entry.is_text() ? entry.parsed(parse)
                              : Definitions::Entry{definitions.graph.insert(entry.expression({}))});
  }
}

void require_new_name(const TomlEntry& table, const std::string& name) {
  require_identifier(table, name);
  const Definitions& definitions = table.definitions();
  if (name == "and" || name == "or" || name == "not")
    table[name].fail("has the name of an operator");
  if (std::ranges::count(definitions.variables, name) != 0) {
    table[name].fail("has the name of a state, an input or a disturbance");
  }
  if (table.constants().contains(name))
    table[name].fail("has the name of a parameter or the period");
  if (definitions.entries.contains(name)) table[name].fail("has the name of a definition");
}

}  // namespace surefoot
