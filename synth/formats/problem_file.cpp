#include "synth/formats/problem_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "synth/formats/dynamics_reader.h"
#include "synth/formats/feedback_reader.h"
#include "synth/formats/file.h"
#include "synth/formats/names_reader.h"
#include "synth/formats/region_reader.h"
#include "synth/formats/settings_reader.h"
#include "synth/formats/spec_reader.h"
#include "synth/formats/text.h"
#include "synth/formats/toml_entry.h"
#include "synth/formats/wording_reader.h"
#include "synth/model/filter.h"
#include "synth/solver/engines.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"
#include "synth/support/strict_floats.h"

namespace surefoot {
namespace {

std::vector<std::string> read_names(const TomlEntry& table, std::size_t limit) {
  const TomlEntry entry = table["names"];
  std::vector<std::string> names = entry.texts();
  if (names.empty()) entry.fail("is empty");
  entry.require_at_most(names.size(), limit);
  return names;
}

/// By state: whether `key` names it.
std::vector<bool> read_marks(const TomlEntry& table, std::string_view key,
                             const std::vector<std::string>& names) {
  std::vector<bool> marks(names.size());
  const std::optional<TomlEntry> entry = table.find(key);
  if (!entry) return marks;
  for (const TomlEntry& name : entry->is_list() ? entry->list() : std::vector{*entry}) {
    marks[state_index(name, names)] = true;
  }
  return marks;
}

bool cells_are_left_open(const TomlEntry& table) {
  if (!table.find("cells")) return false;
  const TomlEntry cells = table["cells"];
  return cells.is_text() && lower_case(trimmed(cells.text())) == "auto" &&
         !cells.constants().contains(trimmed(cells.text()));
}

std::vector<std::size_t> read_shape(const TomlEntry& table, std::size_t axes) {
  std::vector<std::size_t> shape;
  if (axes == 0) {
    const std::optional<TomlEntry> cells = table.find("cells");
    if (!cells || cells_are_left_open(table) || (cells->is_list() && cells->list().empty()))
      return shape;
    cells->fail("has no axis to cut, as every state is inner; leave it out");
  }
  if (cells_are_left_open(table)) {
    // A power of two on each axis, and at most 65,536 cells in all.
    shape.assign(axes, std::size_t{1} << std::min<std::size_t>(5, 16 / axes));
    return shape;
  }
  for (const TomlEntry& entry : table["cells"].list_or_repeat(
           axes, table.find("inner") ? "state.names without state.inner" : "state.names")) {
    if (entry.is_text() && entry.text() == "auto" && !entry.constants().contains("auto")) {
      entry.fail("can't be \"auto\" for one axis alone; write cells = \"auto\"");
    }
    shape.push_back(entry.whole_number(1, limits::cells_per_axis));
  }
  table["cells"].blame([&] { return count_cells(shape); });
  return shape;
}

Grid read_grid(const TomlEntry& table) {
  table.allow_keys({"names", "lower", "upper", "cells", "periodic", "inner"});
  const std::vector<std::string> names = read_names(table, limits::axes);
  const Box range = read_sides(table, names.size(), "state.names");
  const std::vector<bool> inner = read_marks(table, "inner", names);
  const std::vector<std::size_t> shape =
      read_shape(table, static_cast<std::size_t>(std::ranges::count(inner, false)));
  const std::vector<bool> periodic = read_marks(table, "periodic", names);
  auto cells = shape.begin();
  const std::vector<TomlEntry> lower = table["lower"].list();
  std::vector<Axis> axes;
  for (std::size_t axis = 0; axis < names.size(); ++axis) {
    if (inner[axis] && periodic[axis]) {
      table["inner"].fail(fmt::format(
          "has the periodic {}; an inner state stays within its range, so it needs no seam",
          quoted_text(names[axis])));
    }
    axes.push_back(lower[axis].blame([&] {
      return inner[axis] ? Axis::inner(names[axis], range[axis])
                         : Axis(names[axis], range[axis], *cells++, periodic[axis]);
    }));
  }
  return Grid(std::move(axes));
}

using InputRows = std::vector<std::vector<double>>;

InputRows read_input_values(const TomlEntry& entry, std::size_t inputs) {
  const std::vector<TomlEntry> list = entry.list();
  if (list.empty()) entry.fail("is empty; it needs a row for each action");
  if (list.size() > limits::actions) {
    entry.fail(fmt::format("has {} actions; the limit is {}", list.size(), limits::actions));
  }
  InputRows rows;
  for (const TomlEntry& row : list) {
    rows.push_back(inputs == 1 && !row.is_list() ? std::vector{row.number()}
                                                 : row.numbers(inputs, "input.names"));
  }
  return rows;
}

InputRows read_input_lattice(const TomlEntry& table, std::size_t inputs) {
  const Box range = read_sides(table, inputs, "input.names");
  const std::vector<TomlEntry> counts = table["points"].list_or_repeat(inputs, "input.names");
  InputRows rows(1);
  for (std::size_t input = 0; input < inputs; ++input) {
    const std::size_t points = counts[input].whole_number(1, limits::actions);
    const Interval side = range[input];
    if (side.lower > side.upper) {
      table["lower"].list()[input].fail(
          fmt::format("is {}, which is above upper, {}", side.lower, side.upper));
    }
    if (points == 1 && side.lower != side.upper) {
      counts[input].fail("is 1, but both ends are included; use 2, or make lower and upper equal");
    }
    if (points > limits::actions / rows.size()) {
      table["points"].fail(fmt::format("makes more actions than the limit of {}", limits::actions));
    }
    const std::vector<double> values = even_points(side, points - 1);
    InputRows longer;
    for (const std::vector<double>& row : rows) {
      for (const double value : values) longer.emplace_back(row).push_back(value);
    }
    rows = std::move(longer);
  }
  return rows;
}

Inputs read_inputs(const TomlEntry& table) {
  table.allow_keys({"names", "values", "lower", "upper", "points", "rest"});
  const std::vector<std::string> names = read_names(table, limits::inputs);
  const std::optional<TomlEntry> values = table.find("values");
  if (values.has_value() == (table.find("lower") || table.find("upper") || table.find("points"))) {
    table.fail("needs either 'values', or 'lower', 'upper' and 'points'");
  }
  const InputRows rows =
      values ? read_input_values(*values, names.size()) : read_input_lattice(table, names.size());
  return values.value_or(table).blame([&] { return Inputs(names, rows); });
}

Disturbance read_disturbance(const TomlEntry& table) {
  table.allow_keys({"names", "lower", "upper"});
  const std::vector<std::string> names = read_names(table, limits::disturbances);
  return {names, read_sides(table, names.size(), "disturbance.names")};
}

/// Empty if the key is missing or all are 0.
std::vector<double> read_each(const TomlEntry& table, std::string_view key, std::size_t size,
                              std::string_view source) {
  std::vector<double> numbers;
  if (!table.find(key)) return numbers;
  for (const TomlEntry& entry : table[key].list_or_repeat(size, source)) {
    numbers.push_back(entry.number());
  }
  if (std::ranges::all_of(numbers, [](double number) { return number == 0; })) numbers.clear();
  return numbers;
}

void read_sensor(const TomlEntry& table, Problem& problem) {
  table.allow_keys({"error", "stddev"});
  if (table.keys().empty()) table.fail("needs 'error', 'stddev' or both");
  problem.sensor_error = read_each(table, "error", problem.grid.dimension(), "state.names");
  problem.sensor_stddev = read_each(table, "stddev", problem.grid.dimension(), "state.names");
}

/// Turns the periods into holds, and the tick into the period.
void read_filter(const TomlEntry& table, Problem& problem) {
  table.allow_keys({"tick"});
  const double tick = table["tick"].number();
  validate_period(tick, "filter.tick");
  if (!problem.period)
    table.fail("needs [time] period: the lengths for which a backup may be held");
  std::vector<double> periods = std::exchange(problem.choices.periods, {});
  if (periods.empty()) periods = {*problem.period};
  std::vector<std::uint32_t>& holds = problem.filter.emplace().holds;
  for (const double period : periods)
    holds.push_back(whole_ticks(period, tick, limits::hold_ticks));
  holds.erase(std::unique(holds.begin(), holds.end()), holds.end());
  problem.period = tick;
}

MotionCost read_cost(const TomlEntry& table, const Problem& problem) {
  table.allow_keys({"running", "change"});
  if (table.keys().empty()) table.fail("needs 'running', 'change' or both");
  MotionCost cost;
  if (const auto entry = table.find("change")) cost.change = entry->number();
  const std::optional<TomlEntry> entry = table.find("running");
  if (!entry) return cost;
  const std::vector<std::string> names = all_variable_names(problem);
  cost.running = entry->expression(names);
  const std::size_t first_command = variable_names(problem).size();
  const std::size_t disturbances = problem.disturbance.names.size();
  for (Expression::Step& step : cost.running.steps) {
    if (step.operation != Operation::variable || step.left + disturbances < first_command) continue;
    if (step.left < first_command) {
      entry->fail(fmt::format("reads the disturbance {}, but may read only states and inputs",
                              quoted_text(names[step.left])));
    }
    step.left -= static_cast<std::uint32_t>(disturbances);
  }
  return cost;
}

Grid with_overridden_cells(const Problem& problem, std::vector<std::size_t> shape) {
  const std::size_t axes = problem.grid.outer_axes().size();
  shape = problem.grid.per_axis(std::move(shape));
  if (shape.size() != problem.grid.dimension()) {
    throw InputError(fmt::format("the new state.cells has {} entries, but {} has {} states{}",
                                 shape.size(), problem.file, axes,
                                 axes < problem.grid.dimension() ? " with a grid" : ""));
  }
  try {
    return problem.grid.reshaped(shape);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} with the new state.cells: {}", problem.file, error.what()));
  }
}

/// The file's name without its ending, as far as that is printable.
std::string default_name(const std::filesystem::path& path) {
  const std::string stem = path.stem().string();
  std::string name;
  for (std::string_view rest = stem; !rest.empty();) {
    const std::size_t length = utf8_length(rest);
    const bool printable = length > 0 && static_cast<unsigned char>(rest.front()) >= 0x20;
    name += printable ? rest.substr(0, length) : "_";
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return name;
}

Problem read_tables(const TomlEntry& top, const std::filesystem::path& path,
                    const Overrides& overrides) {
  top.allow_keys({"name", "state", "input", "feedback", "filter", "parameters", "disturbance",
                  "time", "definitions", "dynamics", "sensor", "regions", "spec", "cost",
                  "solver"});
  Problem problem;
  problem.file = path.string();
  read_constants(top, overrides, problem);
  if (const auto table = top.find("filter")) read_filter(*table, problem);
  const std::optional<TomlEntry> name = top.find("name");
  problem.name = name ? name->text() : default_name(path);
  problem.grid = read_grid(top["state"]);
  problem.choices.cells = cells_are_left_open(top["state"]) && !problem.grid.outer_axes().empty();
  if (const auto table = top.find("input")) {
    problem.inputs = read_inputs(*table);
    problem.rest = read_each(*table, "rest", problem.inputs.dimension(), "input.names");
  }
  if (const auto table = top.find("disturbance")) problem.disturbance = read_disturbance(*table);
  if (const auto table = top.find("feedback")) problem.feedback = read_outputs(*table);
  // Before the equations are read, which could only say that they lack a name.
  if (problem.filter) refuse_filtered_loop(problem);
  validate_names(problem);
  read_definitions(top, problem);
  if (problem.feedback) read_law(top["feedback"], problem, *problem.feedback);
  if (const auto table = top.find("sensor")) read_sensor(*table, problem);

  // The dynamics come last, since they may load large files or fit a model.
  const TomlEntry dynamics = top["dynamics"];
  problem.spec = read_specification(top, problem, overrides);
  if (const auto table = top.find("cost")) problem.cost = read_cost(*table, problem);
  if (const auto table = top.find("solver")) problem.settings = read_settings(*table);
  problem.dynamics = read_dynamics(dynamics, problem);
  if (!overrides.cells.empty()) {
    problem.grid = with_overridden_cells(problem, overrides.cells);
    problem.choices.cells = false;
  }
  validate(problem);
  engine_for(problem);  // Refuses settings that no engine can follow.
  problem.wording = read_wording(top, problem, overrides);
  return problem;
}

}  // namespace

Problem read_problem(const std::filesystem::path& path) { return read_problem(path, {}); }

Problem read_problem(const std::filesystem::path& path, const Overrides& overrides) {
  return parse_problem(read_file(path, limits::problem_file_bytes), path, overrides);
}

Problem parse_problem(std::string_view text, const std::filesystem::path& path) {
  return parse_problem(text, path, {});
}

Problem parse_problem(std::string_view text, const std::filesystem::path& path,
                      const Overrides& overrides) {
  const StrictFloats strict;
  const TomlEntry top = TomlEntry::parse(text, path);
  try {
    Problem problem = read_tables(top, path, overrides);
    if (!problem.period || problem.filter) return problem;
    problem.at_period = [text = std::string(text), path, overrides](double period) {
      Overrides changed = overrides;
      changed.period = period;
      return parse_problem(text, path, changed);
    };
    return problem;
  } catch (const KeyError& error) {
    throw InputError(fmt::format("{}: {}", top.nearest(error.key()).place(), error.what()));
  }
}

}  // namespace surefoot
