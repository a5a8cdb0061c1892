#include "synth/report/page_data.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string_view>

#include "synth/encoding/rounding.h"
#include "synth/model/mission/mission.h"
#include "synth/model/regions/area.h"
#include "synth/model/step_model.h"
#include "synth/report/excerpt.h"
#include "synth/report/raster.h"
#include "synth/simulation/plant_referee.h"

namespace surefoot {
namespace {

using Json = nlohmann::json;

constexpr std::size_t most_cells = 100'000;
constexpr std::size_t most_actions = 1'000'000;
constexpr std::size_t most_layers = 1000;
constexpr std::size_t most_drawn_steps = 1000;  // Of a run.
constexpr std::size_t most_points = 2000;       // Of a run's path.
constexpr double bound_scale = 10'000;

/// The differences between neighbours, with a count of repeats after each zero. A number is written
/// in groups of five bits, as the letters from '?' on; 32 is added to all but its last.
std::string as_letters(const std::vector<std::int32_t>& numbers) {
  std::string text;
  const auto add = [&](std::size_t number) {
    for (; number >= 32; number /= 32) text += static_cast<char>('?' + 32 + number % 32);
    text += static_cast<char>('?' + number);
  };
  std::int32_t previous = 0;
  for (std::size_t index = 0; index < numbers.size(); previous = numbers[index++]) {
    const std::int32_t difference = numbers[index] - previous;
    add(static_cast<std::size_t>(difference < 0 ? -2 * difference - 1 : 2 * difference));
    if (difference != 0) continue;
    const std::size_t first = index;
    while (index + 1 < numbers.size() && numbers[index + 1] == previous) ++index;
    add(index - first);
  }
  return text;
}

/// The double with the fewest digits that is the same float, so that 0.1f shows as 0.1.
double short_number(double number) {
  const std::string text = fmt::format("{}", static_cast<float>(number));
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// With all the digits that a picture can use.
double drawn_number(double number) {
  const std::string text = fmt::format("{:.12g}", number);
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// The cell that the slices pass through at first: the middle of the initial box, or of the grid.
std::vector<std::size_t> anchor_of(const Problem& problem) {
  const Box box = problem.spec.initial.value_or(problem.grid.range());
  std::vector<std::size_t> anchor;
  for (const Axis& axis : problem.grid.axes()) {
    anchor.push_back(axis.locate(box[anchor.size()].middle()).value_or(axis.cells() / 2));
  }
  return anchor;
}

struct DrawnArea {
  const char* kind;
  std::string name;
  Area area;
};

std::vector<DrawnArea> drawn_areas(const Specification& spec) {
  std::vector<DrawnArea> areas = {{"reach", "reach", spec.target()}};
  if (spec.mission) {
    for (const std::size_t index : spec.mission->regions) {
      areas.push_back({"region", spec.regions[index].name, spec.regions[index].area});
    }
  }
  areas.push_back({"avoid", "avoid", spec.avoid_area()});
  if (spec.initial) areas.push_back({"initial", "initial", {{*spec.initial}, {}}});
  return areas;
}

/// How much each axis has to show: 2 if the avoid set reads it, and 1 more if another region does.
std::vector<int> axis_weights(const Problem& problem) {
  std::vector<int> weights(problem.grid.dimension());
  for (const DrawnArea& drawn : drawn_areas(problem.spec)) {
    if (drawn.kind == std::string_view("initial")) continue;
    for (const std::size_t axis : area_axes(drawn.area, problem.grid))
      weights[axis] |= drawn.kind == std::string_view("avoid") ? 2 : 1;
  }
  return weights;
}

/// The parts of a box on the grid, cut at the seams, each as a list of sides.
std::vector<Json> parts_on_grid(const Box& box, const Grid& grid) {
  constexpr std::size_t most_parts = 256;
  std::vector<Json> parts = {Json::array()};
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    std::vector<Json> longer;
    for (const Interval side : axis.wrap(box[index])) {
      const double lower = std::max(side.lower, axis.range().lower);
      const double upper = std::min(side.upper, axis.range().upper);
      for (const Json& part : parts) {
        if (lower > upper || longer.size() == most_parts) break;
        longer.emplace_back(part).push_back({drawn_number(lower), drawn_number(upper)});
      }
    }
    parts = std::move(longer);
  }
  return parts;
}

Json boxes_of(const Problem& problem) {
  Json boxes = Json::array();
  for (const auto& [kind, name, area] : drawn_areas(problem.spec)) {
    for (const Box& box : area.boxes) {
      for (const Json& sides : parts_on_grid(box, problem.grid)) {
        boxes.push_back({{"kind", kind}, {"name", name}, {"sides", sides}});
      }
    }
  }
  return boxes;
}

Json shapes_of(const Problem& problem, const Excerpt& excerpt) {
  Json shapes = Json::array();
  for (const auto& [kind, name, area] : drawn_areas(problem.spec)) {
    if (area.shapes.empty()) continue;
    Json rasters;
    for (const Raster& raster : rasterize(area.shapes, problem.grid, excerpt)) {
      rasters.push_back({{"counts", raster.counts}, {"pixels", as_letters(raster.pixels)}});
    }
    shapes.push_back({{"kind", kind}, {"name", name}, {"rasters", rasters}});
  }
  return shapes;
}

/// The points of a run's line, with their times in steps. Those at decisions have whole times.
std::vector<Waypoint> line_of(const SampleRun& run, double period) {
  const std::size_t steps = std::min(run.states.size(), most_drawn_steps + 1);
  std::size_t waypoints = 0;
  for (std::size_t step = 0; step < std::min(steps, run.paths.size()); ++step) {
    waypoints += run.paths[step].size();
  }
  const std::size_t stride = waypoints / most_points + 1;
  std::vector<Waypoint> line;
  for (std::size_t step = 0; step < steps; ++step) {
    const auto now = static_cast<double>(step);
    const bool stopped_early = step > 0 && step <= run.paths.size() &&
                               !run.paths[step - 1].empty() &&
                               run.paths[step - 1].back().time < period;
    const double time = stopped_early ? now - 1 + run.paths[step - 1].back().time / period : now;
    line.push_back({time, run.states[step]});
    if (step + 1 == steps || step >= run.paths.size()) continue;
    for (std::size_t index = stride - 1; index < run.paths[step].size(); index += stride) {
      const Waypoint& waypoint = run.paths[step][index];
      line.push_back({now + std::min(waypoint.time / period, 0.999), waypoint.state});
    }
  }
  return line;
}

Json runs_of(const Problem& problem, const ReportContent& content) {
  const auto is_drawable = [](double x) { return std::abs(x) < 1e38; };
  const auto first_steps = [](const std::vector<std::uint32_t>& all) {
    return std::vector(all.data(), all.data() + std::min(all.size(), most_drawn_steps));
  };
  Json runs = Json::array();
  for (const SampleRun& run : content.runs) {
    Json states;
    Json times;
    for (Waypoint& point : line_of(run, problem.period.value_or(1))) {
      if (!std::ranges::all_of(point.state, is_drawable)) break;
      wrap_state(problem.grid, point.state);
      times.push_back(short_number(point.time));
      states.push_back(Json::array());
      for (const double x : point.state) states.back().push_back(short_number(x));
    }
    if (states.empty()) continue;
    const char* ending = run.verdict == Verdict::success ? "succeeded" : "failed";
    if (run.verdict == Verdict::open) ending = "undecided";
    Json inputs = Json::array();
    for (const std::vector<double>& own :
         std::span(run.inputs).first(std::min(run.inputs.size(), most_drawn_steps))) {
      inputs.push_back(Json::array());
      for (const double value : own) inputs.back().push_back(short_number(value));
    }
    runs.push_back({{"states", states},
                    {"inputs", inputs},
                    {"times", times},
                    {"actions", first_steps(run.actions)},
                    {"modes", first_steps(run.modes)},
                    {"isCut", run.states.size() > most_drawn_steps + 1 ||
                                  (run.states.size() > most_drawn_steps && problem.filter &&
                                   problem.spec.horizon != most_drawn_steps)},
                    {"ending", ending}});
  }
  return runs;
}

/// For each of some layers and modes, by cell: the action, or minus the outcome where there is
/// none.
Json layers_of(const Blob& blob, const std::vector<std::size_t>& cells) {
  const std::size_t layers = std::max<std::size_t>(blob.layers(), 1);
  const std::size_t modes = std::min<std::size_t>(blob.modes(), most_actions / cells.size());
  const std::size_t count =
      std::min({layers, most_layers, most_actions / (modes * cells.size()) + 1});
  std::vector<std::vector<float>> states;
  states.reserve(cells.size());
  for (const std::size_t cell : cells) states.push_back(blob.state_in(cell));
  Json result;
  for (const std::size_t layer : spread_evenly(layers, count, layers - 1)) {
    // The last layer serves step 0.
    const auto step =
        static_cast<std::uint32_t>(layer + 1 == layers ? 0 : blob.policy().horizon() - 1 - layer);
    Json tables;
    for (std::uint32_t mode = 0; mode < modes; ++mode) {
      std::vector<std::int32_t> actions;
      for (const std::vector<float>& state : states) {
        const Decision decision = blob.decide(state, step, mode);
        actions.push_back(decision.action ? static_cast<std::int32_t>(*decision.action)
                                          : -static_cast<std::int32_t>(decision.outcome));
      }
      tables.push_back(as_letters(actions));
    }
    result.push_back({{"step", step}, {"actions", tables}});
  }
  return result;
}

}  // namespace

std::string page_data(const Problem& problem, const Blob& blob, const ReportContent& content) {
  const Grid& grid = blob.grid();
  const std::vector<std::size_t> anchor = anchor_of(problem);
  const Excerpt excerpt = choose_excerpt(grid, anchor, most_cells);
  const std::vector<std::size_t> cells = excerpt.cells(grid);

  Json data = {{"anchor", anchor},
               {"blocks", excerpt.blocks},
               {"boundScale", bound_scale},
               {"inputNames", blob.inputs().names()},
               {"layers", layers_of(blob, cells)},
               {"modes", blob.modes()},
               {"memories", blob.memories()},
               {"regions", boxes_of(problem)},
               {"shapes", shapes_of(problem, excerpt)},
               {"runs", runs_of(problem, content)}};
  data["period"] = problem.period ? Json(*problem.period) : Json();
  data["horizon"] = blob.horizon() ? Json(blob.policy().horizon()) : Json();
  data["hasEveryStep"] = data["layers"].size() >= blob.layers();
  data["hasEveryCell"] = grid.cells() <= most_cells;
  data["minimizes"] = problem.spec.objective == Objective::minimize;
  const std::vector<int> weights = axis_weights(problem);
  for (const Axis& axis : grid.axes()) {
    data["axes"].push_back({{"name", axis.name()},
                            {"lower", drawn_number(axis.range().lower)},
                            {"upper", drawn_number(axis.range().upper)},
                            {"cells", axis.cells()},
                            {"periodic", axis.is_periodic()},
                            {"inner", axis.is_inner()},
                            {"weight", weights[data["axes"].size()]}});
  }
  for (std::size_t action = 0; action < blob.inputs().actions(); ++action) {
    Json values = Json::array();
    for (const double value : blob.inputs().values(action)) values.push_back(short_number(value));
    data["inputs"].push_back(values);
  }
  std::vector<std::int32_t> lower;
  std::vector<std::int32_t> upper;
  for (const std::size_t cell : cells) {
    const Interval bounds = content.bounds[cell];
    lower.push_back(static_cast<std::int32_t>(scaled_down(bounds.lower, bound_scale)));
    upper.push_back(static_cast<std::int32_t>(scaled_up(bounds.upper, bound_scale)));
  }
  data["lower"] = as_letters(lower);
  data["upper"] = as_letters(upper);
  if (const std::vector<CellKind> all = blob.cell_kinds(); !all.empty()) {
    // Under another problem, a filter may cover less than its table says.
    const bool covers_any =
        std::ranges::any_of(content.bounds, [](Interval own) { return own.lower > 0; });
    std::vector<std::int32_t> kinds;
    for (const std::size_t cell : cells) {
      const bool is_covered = has_sensor(problem) ? covers_any : content.bounds[cell].lower > 0;
      kinds.push_back(static_cast<std::int32_t>(is_covered ? all[cell] : CellKind::lost));
    }
    data["kinds"] = as_letters(kinds);
  }

  // Without '<', no name can close the script element or open a comment.
  std::string safe;
  for (const char letter : data.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    if (letter == '<') {
      safe += "\\u003c";
    } else {
      safe += letter;
    }
  }
  return safe;
}

}  // namespace surefoot
