#include "synth/formats/region_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/formats/names_reader.h"
#include "synth/formats/ros_map.h"
#include "synth/math/definitions.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/condition.h"
#include "synth/model/regions/seam_crossing.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {

Box read_sides(const TomlEntry& table, std::size_t size, std::string_view source,
               double (TomlEntry::*read)() const) {
  const std::vector<TomlEntry> lower = table["lower"].list(size, source);
  const std::vector<TomlEntry> upper = table["upper"].list(size, source);
  Box box;
  for (std::size_t index = 0; index < size; ++index) {
    box.push_back({(lower[index].*read)(), (upper[index].*read)()});
  }
  return box;
}

std::size_t state_index(const TomlEntry& name, const std::vector<std::string>& states) {
  if (!name.is_text()) name.fail("must be the name of a state, in quotes");
  const auto found = std::ranges::find(states, name.text());
  if (found == states.end()) {
    name.fail(fmt::format("is {}, which is not in state.names{}", quoted_text(name.text()),
                          suggestion(name.text(), states)));
  }
  return static_cast<std::size_t>(found - states.begin());
}

Box read_box(const TomlEntry& table, const Grid& grid) {
  if (!table.is_table()) table.fail("must be a box: { lower = [...], upper = [...] }");
  table.allow_keys({"lower", "upper"});
  const Box box =
      read_sides(table, grid.dimension(), "state.names", &TomlEntry::number_or_infinity);
  return snapped_boxes({box}, grid).front();
}

RegionReader::RegionReader(const Grid& grid) : grid_(grid) {
  for (const Axis& axis : grid.axes()) states_.push_back(axis.name());
}

std::vector<NamedArea> RegionReader::read_named(const TomlEntry& table) {
  table.require_at_most(table.keys().size(), limits::regions);
  Definitions& definitions = table.definitions();
  std::vector<NamedArea> regions;
  for (const std::string& name : table.keys()) {
    require_new_name(table, name);
    const TomlEntry entry = table[name];
    for (const TomlEntry& part : entry.is_list() ? entry.list() : std::vector<TomlEntry>()) {
      if (part.is_table() && !part.find("map")) continue;
      part.fail("must be a box, as it is in a list; join other regions by name, with 'or'");
    }
    std::vector<std::string> keys;
    regions.push_back({name, read_union(entry, keys)});
    if (regions.back().area.empty()) entry.fail("is empty");

    Definitions::Entry defined = {0, true, true};
    if (entry.is_text()) {
      defined = entry.parsed([&](const std::string& text) {
        return parse_definition(text, table.constants(), definitions);
      });
      // Equations see a periodic coordinate run on past the seam, and regions see it wrapped.
      defined.only_in_regions = std::ranges::any_of(
          definitions.graph.extract(defined.step).variables(), [&](std::size_t variable) {
            return variable >= states_.size() || grid_.axis(variable).is_periodic();
          });
    } else {
      defined.step = definitions.graph.variable(definitions.variables.size() + parts_.size());
      parts_.push_back(regions.back().area);
    }
    definitions.entries.emplace(name, defined);
    names_.push_back(name);
  }
  return regions;
}

Area RegionReader::read_union(const TomlEntry& entry, std::vector<std::string>& keys) {
  Area all;
  std::vector<std::string> shape_keys;
  const std::vector<TomlEntry> entries = entry.is_list() ? entry.list() : std::vector{entry};
  entry.require_at_most(entries.size(), limits::boxes);
  for (const TomlEntry& one : entries) {
    const Area area = read_one(one);
    all.boxes.insert(all.boxes.end(), area.boxes.begin(), area.boxes.end());
    all.shapes.insert(all.shapes.end(), area.shapes.begin(), area.shapes.end());
    keys.resize(all.boxes.size(), one.key());
    shape_keys.resize(all.shapes.size(), one.key());
    boxes_ += area.boxes.size();
    if (all.boxes.size() > limits::boxes || boxes_ > limits::all_boxes) {
      one.fail(fmt::format("passes the limit of {} boxes in one region, or {} in all",
                           limits::boxes, limits::all_boxes));
    }
  }
  keys.insert(keys.end(), shape_keys.begin(), shape_keys.end());
  return all;
}

Area RegionReader::read_one(const TomlEntry& entry) {
  if (entry.is_text()) {
    const Expression condition = read_condition(entry);
    Area area = entry.blame([&] { return condition_area(condition, parts_, grid_); });
    // A region's name alone would repeat the warning about that region.
    if (std::ranges::count(names_, entry.text()) == 0) {
      if (const auto warning = seam_warning(condition, grid_)) {
        caveats_.push_back(entry.key() + " " + *warning);
      }
    }
    if (!area.empty()) return area;
    const bool wraps = std::ranges::any_of(condition.variables(), [&](std::size_t variable) {
      return variable < states_.size() && grid_.axis(variable).is_periodic();
    });
    entry.fail(wraps ? "holds nowhere; a condition sees a periodic state wrapped into its range"
                     : "holds nowhere");
  }
  if (!entry.is_table()) {
    entry.fail("must be a box: { lower = [...], upper = [...] }, a condition in quotes, or a map");
  }
  if (entry.find("map") || entry.find("axes") || entry.find("margin")) return read_map(entry);
  const Box box = read_box(entry, grid_);
  validate_box(box, grid_, entry.key());
  return {{box}, {}};
}

Area RegionReader::read_map(const TomlEntry& table) {
  table.allow_keys({"map", "axes", "margin"});
  std::array<std::size_t, 2> axes{};
  const std::vector<TomlEntry> names = table["axes"].list(2, "a map");
  for (std::size_t index = 0; index < 2; ++index) axes[index] = state_index(names[index], states_);
  if (axes[0] == axes[1]) names[1].fail("repeats the first; a map needs two states");
  const std::optional<TomlEntry> entry = table.find("margin");
  const double margin = entry ? entry->number() : 0;
  if (entry && margin < 0) entry->fail(fmt::format("is negative: {}", margin));
  const std::filesystem::path path = table["map"].path();
  OccupancyMap map =
      table["map"].blame([&] { return read_ros_map(path, limits::map_pixels - pixels_); });
  pixels_ += map.free.size();
  return {{}, {std::make_shared<MapShape>(std::move(map), axes, margin)}};
}

Expression RegionReader::read_condition(const TomlEntry& entry) const {
  Expression condition = entry.parsed([&](const std::string& text) {
    return parse_condition(text, states_, entry.constants(), entry.definitions());
  });
  // The parts come right after the states, without the inputs and disturbances between.
  const std::size_t between = entry.definitions().variables.size() - states_.size();
  for (Expression::Step& step : condition.steps) {
    if (step.operation == Operation::variable && step.left >= states_.size()) {
      step.left -= static_cast<std::uint32_t>(between);
    }
  }
  return condition;
}

}  // namespace surefoot
