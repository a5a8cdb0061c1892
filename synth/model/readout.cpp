#include "synth/model/readout.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include "synth/model/float_spans.h"
#include "synth/model/regions/box_cover.h"
#include "synth/model/sensor.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// Where rounding to the nearest changes from `first` to the float after it. A double holds that.
double border_above(float first) { return (first + double{std::nextafter(first, HUGE_VALF)}) / 2; }
double border_below(float first) { return -border_above(-first); }

Box borders_of(const Axis& axis, const std::vector<float>& edges) {
  const std::size_t cells = axis.cells();
  Box borders;
  if (!axis.is_periodic()) {
    for (std::size_t line = 0; line <= cells; ++line) {
      const double border = line < cells ? border_below(edges[line]) : border_above(edges[line]);
      borders.push_back({border, border});
    }
    return borders;
  }
  const double turn = axis.range().width();
  const double error = 0x1p-49 * std::max(-axis.range().lower, axis.range().upper);
  for (std::size_t line = 0; line <= cells; ++line) {
    Interval& border = borders.emplace_back(Interval{HUGE_VAL, -HUGE_VAL});
    for (std::size_t edge = line % cells; edge < 3 * cells; edge += cells) {
      if (edge == 0) continue;
      const double turns = (static_cast<double>(edge) - static_cast<double>(line + cells)) /
                           static_cast<double>(cells);
      const double here = border_below(edges[edge]) - turns * turn;
      const double slack = turns == 0 ? 0 : error;
      border = {std::min(border.lower, here - slack), std::max(border.upper, here + slack)};
    }
  }
  return borders;
}

}  // namespace

Readout::Readout(Grid grid)
    : grid_(std::move(grid)),
      margins_(grid_.dimension()),
      accepted_(grid_.range()),
      borders_(grid_.dimension()) {}

Readout::Readout(const Problem& problem, EdgeShifts shifts)
    : Readout(problem, std::move(shifts), sensor_window(problem)) {}

Readout::Readout(const Problem& problem, EdgeShifts shifts, const std::vector<double>& edge_window)
    : Readout(problem.grid) {
  shifts_ = std::move(shifts);
  const std::vector<double> window = sensor_window(problem);
  for (std::size_t index = 0; index < grid_.dimension(); ++index) {
    const Axis& axis = grid_.axis(index);
    try {
      const std::vector<float> edges = span_edges(grid_, index, edge_window, shifts_);
      // A tie may round either way.
      accepted_[index] = {double_above(border_below(edges.front())),
                          double_below(border_above(edges.back()))};
      if (!window.empty() && window[index] > 0) continue;
      borders_[index] = borders_of(axis, edges);
    } catch (const InputError& error) {
      throw InputError((problem.file.empty() ? "" : problem.file + ": ") + error.what());
    }
    for (std::size_t line = 0; line <= axis.cells(); ++line) {
      for (const bool is_read_above : {false, true}) {
        const Interval states = sliver(index, line, is_read_above);
        if (states.lower > states.upper) continue;
        margins_[index] = std::max(margins_[index], states.width());
      }
    }
  }
}

Interval Readout::sliver(std::size_t axis, std::size_t line, bool is_read_above) const {
  constexpr Interval none{1, 0};
  const Axis& own = grid_.axis(axis);
  const bool is_off_grid = !own.is_periodic() && line == (is_read_above ? 0 : own.cells());
  if (borders_[axis].empty() || is_off_grid) return none;
  const Interval border = borders_[axis][line];
  const double edge = own.edges()[line];
  if (!is_read_above) return {edge, border.upper};
  // The grid's last cell holds its upper end.
  const bool holds_edge = !own.is_periodic() && line == own.cells();
  return border.lower < edge || holds_edge ? Interval{border.lower, edge} : none;
}

Interval Readout::slivers(std::size_t axis, std::size_t line) const {
  const double edge = grid_.axis(axis).edges()[line];
  const Interval below = sliver(axis, line, true);
  const Interval above = sliver(axis, line, false);
  return {below.lower <= below.upper ? below.lower : edge,
          above.lower <= above.upper ? above.upper : edge};
}

Interval Readout::preimage(std::size_t axis, const Axis& fine, std::size_t cell) const {
  Interval side = fine.cell(cell);
  const Box& borders = borders_[axis];
  if (borders.empty()) return side;
  const std::size_t factor = fine.cells() / grid_.axis(axis).cells();
  if (cell % factor == 0) side.lower = borders[cell / factor].lower;
  if ((cell + 1) % factor == 0) side.upper = borders[(cell + 1) / factor].upper;
  if (fine.is_periodic()) return side;
  return {std::max(side.lower, fine.range().lower), std::min(side.upper, fine.range().upper)};
}

Interval Readout::open_preimage(std::size_t axis, const Axis& fine, std::size_t cell) const {
  Interval side = preimage(axis, fine, cell);
  const std::size_t factor = fine.cells() / grid_.axis(axis).cells();
  if (borders_[axis].empty() || cell % factor != 0) side.lower = double_above(side.lower);
  if (borders_[axis].empty() || (cell + 1) % factor != 0) side.upper = double_below(side.upper);
  return side;
}

Box Readout::with_lines(Box box) const {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid_.axis(index);
    for (const double end : {box[index].lower, box[index].upper}) {
      const std::optional<std::size_t> cell = axis.locate(end);
      if (!cell) continue;
      const double wrapped = axis.wrap(end);
      for (const std::size_t line : {*cell, *cell + 1}) {
        if (!slivers(index, line).contains(wrapped)) continue;
        const double edge = axis.edges()[line] + (end - wrapped);
        box[index] = {std::min(box[index].lower, edge), std::max(box[index].upper, edge)};
      }
    }
  }
  return box;
}

bool Readout::may_leave(const Box& box) const {
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid_.axis(index);
    if (axis.is_periodic()) continue;
    if (!side_inside(box[index], axis.range())) return true;
    for (const Interval states : {sliver(index, 0, false), sliver(index, axis.cells(), true)}) {
      if (states.lower <= states.upper && sides_meet(states, box[index])) return true;
    }
  }
  return false;
}

}  // namespace surefoot
