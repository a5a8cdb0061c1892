#include "synth/formats/wording_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/formats/region_reader.h"
#include "synth/math/expression.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

std::vector<TomlEntry> entries_of(const TomlEntry& entry) {
  return entry.is_list() ? entry.list() : std::vector{entry};
}

std::string part_text(const TomlEntry& entry, const Grid& grid) {
  if (entry.is_text()) return entry.as_written();
  if (!entry.find("map")) return box_text(grid, read_box(entry, grid), " and ");
  const std::optional<TomlEntry> margin = entry.find("margin");
  return "the obstacles of " + entry["map"].as_written() +
         (margin ? ", with a margin of " + plain_number(margin->number()) : "");
}

/// In brackets unless they are names, so that it reads within a sentence.
std::string union_text(const TomlEntry& entry, const Grid& grid, bool is_in_sentence) {
  constexpr std::size_t most_parts = 6;
  const std::vector<TomlEntry> entries = entries_of(entry);
  std::vector<std::string> parts;
  for (const TomlEntry& part : std::span(entries).first(std::min(entries.size(), most_parts))) {
    const std::string text = part_text(part, grid);
    parts.push_back(
        is_identifier(text) || (entries.size() == 1 && !is_in_sentence) ? text : "(" + text + ")");
  }
  if (entries.size() > most_parts)
    parts.push_back(fmt::format("one of {} more", entries.size() - most_parts));
  return joined(parts, " or ");
}

void add_dynamics(const TomlEntry& table, const Problem& problem, const std::string& prefix,
                  std::vector<Fact>& facts) {
  for (const std::string& key : table.keys()) {
    const TomlEntry entry = table[key];
    if ((key != "derivative" && key != "mean") || !entry.is_list()) {
      facts.push_back({prefix + key, entry.as_written()});
      continue;
    }
    std::size_t axis = 0;
    for (const TomlEntry& line : entry.list()) {
      const std::string& name = problem.grid.axis(axis++).name();
      facts.push_back({key == "mean" ? fmt::format("{}next {}", prefix, name)
                                     : fmt::format("{}d {}/dt", prefix, name),
                       line.as_written()});
    }
  }
}

std::string flags_of(const TomlEntry& top, const Problem& problem, const Overrides& overrides) {
  std::string flags;
  for (const auto& [name, value] : overrides.parameters)
    flags += fmt::format(" --set {}={}", name, value);
  if (overrides.period && !problem.filter) {
    const std::vector<TomlEntry> offered = entries_of(top["time"]["period"]);
    const auto is_asked = [&](const TomlEntry& one) { return one.number() == *overrides.period; };
    // Of several, the policy's own is taken.
    if (offered.size() == 1 && !is_asked(offered.front()))
      flags += fmt::format(" --period {}", *overrides.period);
  }
  if (overrides.duration)
    flags += std::isinf(*overrides.duration) ? " --horizon infinite"
                                             : fmt::format(" --duration {}", *overrides.duration);
  if (overrides.horizon)
    flags +=
        " --horizon " + (*overrides.horizon ? std::to_string(**overrides.horizon) : "infinite");
  return flags;
}

}  // namespace

Wording read_wording(const TomlEntry& top, const Problem& problem, const Overrides& overrides) {
  const auto each = [&](std::string_view name, const auto& take) {
    const std::optional<TomlEntry> table = top.find(name);
    for (const std::string& key : table ? table->keys() : std::vector<std::string>())
      take(key, (*table)[key]);
  };
  Wording wording;
  each("parameters", [&](const std::string& key, const TomlEntry&) {
    wording.parameters.emplace_back(key, top.constants().at(key));
  });
  each("regions", [&](const std::string& key, const TomlEntry& entry) {
    wording.regions.push_back({key, union_text(entry, problem.grid, false)});
  });
  each("spec", [&](const std::string& key, const TomlEntry& entry) {
    if (key == "reach" || key == "avoid")
      (key == "reach" ? wording.reach : wording.avoid) = union_text(entry, problem.grid, true);
  });
  const std::vector<TomlEntry> components = entries_of(top["dynamics"]);
  for (std::size_t index = 0; index < components.size(); ++index) {
    add_dynamics(components[index], problem,
                 components.size() > 1 ? fmt::format("{}: ", index + 1) : "", wording.equations);
  }
  each("definitions", [&](const std::string& key, const TomlEntry& entry) {
    wording.equations.push_back({key, entry.as_written()});
  });
  each("feedback", [&](const std::string& key, const TomlEntry& entry) {
    if (key == "track" || key == "law")
      wording.equations.push_back({"feedback " + key, entry.as_written()});
  });
  if (const std::optional<TomlEntry> cost = top.find("cost")) wording.cost = cost->as_written();
  wording.flags = flags_of(top, problem, overrides);
  return wording;
}

}  // namespace surefoot
