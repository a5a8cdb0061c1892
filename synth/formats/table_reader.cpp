#include "synth/formats/table_reader.h"

#include <fmt/core.h>

#include "synth/dynamics/table_dynamics.h"
#include "synth/formats/npy.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

std::string_view fault_of(Interval bounds, bool may_be_negative) {
  if (std::isunordered(bounds.lower, bounds.upper)) return "hold a NaN";
  if (!bounds.is_finite()) return "are not finite";
  if (bounds.lower > bounds.upper) return "have lower above upper";
  if (bounds.lower < 0 && !may_be_negative) return "allow a negative deviation";
  return {};
}

std::vector<Interval> load_bounds(const std::filesystem::path& path, const Grid& grid,
                                  bool may_be_negative) {
  const NpyArray array = read_npy(path);
  const std::size_t axes = grid.dimension();
  const std::vector<std::size_t> flat = {grid.cells(), axes, 2};
  std::vector<std::size_t> gridded = grid.shape();
  gridded.insert(gridded.end(), {axes, 2});
  if (array.shape != flat && array.shape != gridded) {
    throw InputError(fmt::format("{}: its shape is {}, but (cells, states, 2) is {}", path.string(),
                                 shape_text(array.shape), shape_text(flat)));
  }
  std::vector<Interval> bounds(grid.cells() * axes);
  for (std::size_t index = 0; index < bounds.size(); ++index) {
    bounds[index] = {array.values[2 * index], array.values[2 * index + 1]};
    const std::string_view fault = fault_of(bounds[index], may_be_negative);
    if (fault.empty()) continue;
    throw InputError(fmt::format("{}: the bounds [{}, {}] of {} in cell {} {} {}", path.string(),
                                 bounds[index].lower, bounds[index].upper,
                                 quoted_text(grid.axis(index % axes).name()), index / axes,
                                 shape_text(grid.coordinates(index / axes)), fault));
  }
  return bounds;
}

}  // namespace

Term read_bounds_table(const TomlEntry& entry, const Problem& problem, bool may_be_negative) {
  const Grid& grid = problem.grid;
  const std::size_t actions = problem.inputs.actions();
  const std::vector<TomlEntry> files = entry.is_list() ? entry.list() : std::vector{entry};
  if (files.size() != actions) {
    entry.fail(
        fmt::format("needs one file per action, which is {}, but has {}", actions, files.size()));
  }
  if (grid.cells() * grid.dimension() * sizeof(Interval) > limits::table_bytes / actions) {
    entry.fail(fmt::format("would take more than the limit of {} MiB: {} cells, {} actions",
                           limits::table_bytes / limits::mebibyte, grid.cells(), actions));
  }
  std::vector<std::vector<Interval>> bounds;
  for (const TomlEntry& file : files) {
    const std::filesystem::path path = file.path();
    bounds.push_back(file.blame([&] { return load_bounds(path, grid, may_be_negative); }));
  }
  return {std::make_shared<TableDynamics>(grid, problem.inputs.dimension(), std::move(bounds)),
          std::vector(grid.dimension(), entry.origin())};
}

}  // namespace surefoot
