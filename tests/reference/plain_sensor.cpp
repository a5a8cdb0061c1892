#include "tests/reference/plain_sensor.h"

#include <utility>

namespace surefoot::reference {
namespace {

/// A reading off the grid counts as the nearest cell, which it has passed on its way out.
bool may_fall_in(const Axis& axis, std::size_t cell, Interval readings) {
  const auto meets = [&](double shift) {
    return axis.cell(cell).lower + shift < readings.upper &&
           readings.lower < axis.cell(cell).upper + shift;
  };
  const double turn = axis.range().width();
  return meets(0) || (axis.is_periodic() && (meets(-turn) || meets(turn)));
}

}  // namespace

std::vector<std::size_t> measured_cells(const Problem& problem, const Box& box) {
  std::vector<std::size_t> cells = {0};
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = problem.grid.axis(index);
    const double error = problem.sensor_error.empty() ? 0 : problem.sensor_error[index];
    const Interval readings{box[index].lower - error, box[index].upper + error};
    for (const std::size_t before : std::exchange(cells, {})) {
      for (std::size_t cell = 0; cell < axis.cells(); ++cell) {
        if (may_fall_in(axis, cell, readings)) cells.push_back(before * axis.cells() + cell);
      }
    }
  }
  return cells;
}

}  // namespace surefoot::reference
