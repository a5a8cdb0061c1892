#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "synth/model/problem.h"
#include "synth/model/setting_table.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"
#include "synth/support/overloaded.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

[[noreturn]] void refuse_setting(const std::string& name, std::string_view cause) {
  throw KeyError("solver." + name, fmt::format("solver.{} {}", name, cause));
}

void check_setting(const Setting& setting, const Setting::Value& value) {
  const auto check_count = [&](std::size_t count, std::size_t most) {
    if (count >= 1 && count <= most) return;
    refuse_setting(setting.key, fmt::format("must be from 1 to {}, not {}", most, count));
  };
  std::visit(
      Overloaded{
          [&](const Setting::Count& kind) { check_count(std::get<std::size_t>(value), kind.most); },
          [&](const Setting::Counts& kind) {
            for (const std::size_t count : std::get<std::vector<std::size_t>>(value)) {
              check_count(count, kind.most);
            }
          },
          [&](const Setting::Number& kind) {
            const double number = std::get<double>(value);
            if (kind.accepts(number)) return;
            refuse_setting(setting.key, fmt::format("{}, not {}", kind.rule, number));
          },
          [&](const Setting::File&) {
            if (!std::get<std::string>(value).empty()) return;
            refuse_setting(setting.key, "needs the name of a file");
          },
          [](const auto& /*any value will do*/) {}},
      setting.kind);
}

void check_order(const std::vector<std::string>& order, const Grid& grid) {
  if (order.empty() || order == std::vector<std::string>{"auto"}) return;
  std::vector<std::string> states;
  for (const Axis& axis : grid.axes()) states.push_back(axis.name());
  std::set<std::string> seen;
  for (const std::string& name : order) {
    if (std::ranges::find(states, name) == states.end()) {
      refuse_setting("order", fmt::format("names {}, which is not a state{}", quoted_text(name),
                                          suggestion(name, states)));
    }
    if (!seen.insert(name).second) {
      refuse_setting("order", fmt::format("names {} twice", quoted_text(name)));
    }
  }
  for (const std::string& state : states) {
    if (seen.contains(state)) continue;
    refuse_setting("order", fmt::format("must name every state, but lacks {}", quoted_text(state)));
  }
}

void check_refine(const Problem& problem) {
  const std::vector<std::size_t> factors = refine_factors(problem);
  std::vector<std::size_t> shape = problem.grid.shape();
  if (factors.size() != shape.size()) {
    refuse_setting("refine", fmt::format("has {} entries; give one, or one for each of {} states",
                                         factors.size(), shape.size()));
  }
  for (std::size_t axis = 0; axis < shape.size(); ++axis) shape[axis] *= factors[axis];
  try {
    count_cells(shape);
  } catch (const InputError& error) {
    refuse_setting("refine", fmt::format("is too large: {}", error.what()));
  }
}

}  // namespace

void validate_settings(const Problem& problem) {
  for (const Setting& setting : setting_table()) {
    if (const auto value = setting.member.get(problem.settings)) check_setting(setting, *value);
  }
  check_order(problem.settings.order, problem.grid);
  check_refine(problem);
  if (problem.settings.values == ValueCells::measured && has_tables(problem)) {
    refuse_setting("values",
                   "\"measured\" does not work with tables of bounds, which are about true cells");
  }
}

}  // namespace surefoot
