// A mission on a grid: what each cell says about the regions, and the automata that follow.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/model/mission/mission_modes.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/labels.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// The overlaps of the true states behind each measured cell. Those off the grid have failed
/// already, and so leave no doubt about a region.
std::vector<Overlap> measured_overlaps(const Problem& problem, std::vector<Overlap> cells) {
  const std::vector<Overlap> within = behind_measurement(problem, cells, Overlap::inside);
  cells = behind_measurement(problem, std::move(cells), Overlap::outside);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if (within[cell] == Overlap::inside) cells[cell] = Overlap::inside;
  }
  return cells;
}

/// Tells cells apart by one more overlap, which `note` enters in a valuation.
template <class Note>
void subdivide(Valuations& valuations, const std::vector<Overlap>& cells, Note note) {
  constexpr Letter unseen = 0xFFFF;
  const std::vector<Valuation> before = std::exchange(valuations.distinct, {});
  std::vector<Letter> letters(3 * before.size(), unseen);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const std::size_t old = valuations.of_cell[cell];
    Letter& letter = letters[3 * old + static_cast<std::size_t>(cells[cell])];
    if (letter == unseen) {
      letter = static_cast<Letter>(valuations.distinct.size());
      note(valuations.distinct.emplace_back(before[old]), cells[cell]);
    }
    valuations.of_cell[cell] = letter;
  }
  if (valuations.distinct.size() <= limits::mission_letters) return;
  throw KeyError("spec.formula",
                 fmt::format("the regions of spec.formula overlap the cells in more than the limit "
                             "of {} ways; join those that the formula treats alike",
                             limits::mission_letters));
}

/// Cells are read as for a reach set, so that a formula gives the bounds of the goal that it
/// spells.
Valuations region_valuations(const Problem& problem, const Grid& grid, bool measured) {
  Valuations valuations{{Valuation()}, std::vector<Letter>(grid.cells())};
  const std::vector<bool> noisy = noisy_axes(problem);
  const std::vector<double> margins = cell_margins(problem);
  const std::vector<std::size_t>& regions = problem.spec.mission->regions;
  for (std::size_t bit = 0; bit < regions.size(); ++bit) {
    const Area& area = problem.spec.regions[regions[bit]].area;
    std::vector<Overlap> cells = margins.empty()
                                     ? cell_overlaps(area, grid, noisy)
                                     : widened_overlaps(area, narrowed(problem, grid), margins);
    if (measured) cells = measured_overlaps(problem, std::move(cells));
    subdivide(valuations, cells,
              [&](Valuation& valuation, Overlap there) { valuation.reading.add(bit, there); });
  }
  return valuations;
}

}  // namespace

Polarities polarities(const Mission& mission) {
  using Kind = Clause::Kind;
  std::vector<Polarities> all;
  for (const Clause& clause : mission.clauses) {
    Polarities own{RegionSet{1} << clause.first % 32, 0};
    if (clause.kind != Kind::region) own = all[clause.first];
    if (clause.kind == Kind::negation || clause.kind == Kind::implies)
      std::swap(own.positive, own.negative);
    if (clause.kind >= Kind::until) {
      own = {own.positive | all[clause.second].positive,
             own.negative | all[clause.second].negative};
    }
    all.push_back(own);
  }
  return all.back();
}

Reading box_reading(const Problem& problem, std::span<const Interval> box) {
  Reading reading;
  const std::vector<std::size_t>& regions = problem.spec.mission->regions;
  for (std::size_t bit = 0; bit < regions.size(); ++bit) {
    reading.add(bit, classify(problem.spec.regions[regions[bit]].area, problem.grid, box));
  }
  return reading;
}

std::vector<std::size_t> mission_axes(const Problem& problem) {
  std::set<std::size_t> axes;
  for (const std::size_t region : problem.spec.mission->regions) {
    const std::vector<std::size_t> read =
        area_axes(problem.spec.regions[region].area, problem.grid);
    axes.insert(read.begin(), read.end());
  }
  return {axes.begin(), axes.end()};
}

std::set<Reading> possible_readings(const Problem& problem) {
  constexpr std::size_t most_boxes = 1024;
  const std::vector<std::size_t> axes = mission_axes(problem);
  std::set<Reading> readings;
  std::vector<Box> boxes = {problem.grid.range()};
  for (std::size_t depth = 0; !boxes.empty(); ++depth) {
    const bool is_last = axes.empty() || boxes.size() > most_boxes || depth == 12 * axes.size();
    for (Box& box : std::exchange(boxes, {})) {
      const Reading reading = box_reading(problem, box);
      if (is_last || std::popcount(reading.unsure) < 2) {
        readings.insert(reading);
        continue;
      }
      const std::size_t axis = axes[depth % axes.size()];
      const double middle = box[axis].middle();
      boxes.emplace_back(box)[axis].upper = middle;
      boxes.emplace_back(std::move(box))[axis].lower = middle;
    }
  }
  return readings;
}

Automaton chip_automaton(const Problem& problem) {
  Valuations valuations = region_valuations(problem, problem.grid, has_sensor(problem));
  const std::vector<Label> labels =
      uses_tubes(problem) ? widened_labels({}, problem.spec.avoid_area(),
                                           narrowed(problem, problem.grid), cell_margins(problem))
                          : Judge(problem, problem.grid).labels();
  std::vector<Overlap> failed(labels.size());
  std::ranges::transform(labels, failed.begin(), [](Label label) {
    return label.pessimistic == Verdict::failure ? Overlap::both : Overlap::outside;
  });
  subdivide(valuations, behind_measurement(problem, std::move(failed), Overlap::both),
            [](Valuation& valuation, Overlap there) {
              valuation.may_have_failed = there != Overlap::outside;
            });
  return cautious_modes(*problem.spec.mission->machine, std::move(valuations),
                        problem.spec.horizon.has_value());
}

Automaton cautious_automaton(const Problem& problem, const Grid& analysed) {
  return cautious_modes(*problem.spec.mission->machine, region_valuations(problem, analysed, false),
                        problem.spec.horizon.has_value());
}

Automaton hopeful_automaton(const Problem& problem, const Grid& analysed) {
  return hopeful_modes(*problem.spec.mission->machine, region_valuations(problem, analysed, false),
                       problem.spec.horizon.has_value());
}

}  // namespace surefoot
