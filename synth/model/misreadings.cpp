#include "synth/model/misreadings.h"

#include <algorithm>
#include "synth/model/mission/mission.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_cells.h"
#include "synth/model/regions/area_index.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

class MisreadingSearch {
 public:
  MisreadingSearch(const Problem& problem, const Readout& readout)
      : problem_(problem),
        readout_(readout),
        analysed_(problem.grid.refined(refine_factors(problem))) {
    for (const Axis& axis : problem.grid.axes()) found_.emplace_back(axis.cells() + 1);
    const Specification& spec = problem.spec;
    examine(spec.reach_area(), Overlap::inside, {true, false});
    if (spec.goal == Goal::mission) {
      const Polarities signs = polarities(*spec.mission);
      for (std::size_t bit = 0; bit < spec.mission->regions.size(); ++bit) {
        // For the lower bound, to miss a region that the formula only asks for does no harm.
        const Area& area = spec.regions[spec.mission->regions[bit]].area;
        examine(area, Overlap::inside, {(signs.positive >> bit & 1U) != 0, true});
        examine(area, Overlap::outside, {(signs.negative >> bit & 1U) != 0, true});
      }
    }
    // Where the chip stops too, the run has failed as the cell's label says.
    if (analysed_.cells() > problem.grid.cells() || has_sensor(problem)) {
      examine(spec.avoid_area(), Overlap::inside, {false, true}, !has_sensor(problem));
    }
  }

  Misreadings take() { return std::move(found_); }

 private:
  /// Finds the slivers in which a cell's `claim` about the area may be false.
  void examine(const Area& given, Overlap claim, Harm harm, bool skips_whole_blocks = false) {
    if (given.empty()) return;
    if (noisy_.empty()) noisy_ = noisy_axes(problem_);
    const Area area{snapped_boxes(given.boxes, analysed_), given.shapes};
    const AreaCells blocks(area, problem_.grid, noisy_);
    if (!skips_whole_blocks) examine(area, blocks, claim, harm, nullptr);
    if (analysed_.cells() == problem_.grid.cells()) return;
    examine(area, AreaCells(area, analysed_, noisy_), claim, harm,
            skips_whole_blocks ? &blocks : nullptr);
  }

  void examine(const Area& area, const AreaCells& cells, Overlap claim, Harm harm,
               const AreaCells* skipped) {
    const AreaIndex index(area, analysed_);
    cells.visit_border(
        claim, [&](const std::vector<std::size_t>& place, std::span<const AreaCells::Side> sides) {
          Box box = cells.grid().range();
          std::vector<double> middle;
          for (const std::size_t axis : cells.axes()) {
            box[axis] = readout_.open_preimage(axis, cells.grid().axis(axis), place[axis]);
          }
          for (const Interval side : box) middle.push_back(side.middle());
          if (skipped != nullptr && skipped->at(middle) == claim) return;
          if (index.classify(box) == claim) return;
          for (const AreaCells::Side side : sides) {
            const std::size_t factor =
                cells.grid().axis(side.axis).cells() / problem_.grid.axis(side.axis).cells();
            const std::size_t line = place[side.axis] + (side.is_upper ? 1 : 0);
            if (line % factor == 0) mark(side.axis, line / factor, !side.is_upper, harm);
          }
        });
  }

  void mark(std::size_t axis, std::size_t line, bool is_read_above, Harm harm) {
    const Interval states = readout_.sliver(axis, line, is_read_above);
    if (states.lower > states.upper) return;
    std::vector<LineHarm>& lines = found_[axis];
    Harm& own = is_read_above ? lines[line].read_above : lines[line].read_below;
    own = {own.to_lower || harm.to_lower, own.to_upper || harm.to_upper};
    if (!problem_.grid.axis(axis).is_periodic()) return;
    if (line == 0) lines.back() = lines.front();
    if (line + 1 == lines.size()) lines.front() = lines.back();
  }

  const Problem& problem_;
  const Readout& readout_;
  Grid analysed_;
  std::vector<bool> noisy_;
  Misreadings found_;
};

}  // namespace

Misreadings harmful_misreadings(const Problem& problem, const Readout& readout) {
  return MisreadingSearch(problem, readout).take();
}

}  // namespace surefoot
