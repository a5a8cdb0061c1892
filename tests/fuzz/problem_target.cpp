#include <vector>

#include "synth/formats/problem_file.h"
#include "synth/model/regions/area.h"
#include "synth/support/error.h"
#include "tests/fuzz/targets.h"

void surefoot::fuzz::problem(std::string_view bytes) {
  // These keys open other files, whose readers have targets of their own. An escape could hide one.
  for (const std::string_view key : {"map", "network", "gp", "_bounds", "\\"}) {
    if (bytes.find(key) != std::string_view::npos) return;
  }
  if (bytes.find('\0') != std::string_view::npos) return;
  Problem parsed;
  try {
    parsed = parse_problem(bytes, "fuzz.toml");
  } catch (const InputError& error) {
    return promise(std::string_view(error.what()).starts_with("fuzz.toml"),
                   "a fault names the file");
  }
  const Grid& grid = parsed.grid;
  for (const Area& area : {parsed.spec.reach_area(), parsed.spec.avoid_area()}) {
    for (std::size_t cell = 0; cell < grid.cells(); cell += 1 + grid.cells() / 32) {
      const Box box = grid.box(cell);
      if (classify(area, grid, box) != Overlap::outside) continue;
      std::vector<double> middle;
      for (const Interval side : box) middle.push_back(side.middle());
      for (const auto& shape : area.shapes) {
        promise(!shape->contains(middle), "no point of a cell outside a region is in it");
      }
    }
  }
}
