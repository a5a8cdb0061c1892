#include "synth/model/float_spans.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "synth/support/error.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

constexpr float greatest_float = std::numeric_limits<float>::max();

/// The sum, to the last few bits and so with its exact sign, however much cancels. The terms are
/// made not to overlap, as in Shewchuk's Grow-Expansion.
double careful_sum(std::array<double, 4> terms) {
  for (std::size_t last = 1; last < terms.size(); ++last) {
    for (std::size_t k = 0; k < last; ++k) {
      const double sum = terms[last] + terms[k];
      const double part = sum - terms[last];
      terms[k] = (terms[last] - (sum - part)) + (terms[k] - part);
      terms[last] = sum;
    }
  }
  return terms[3] + terms[2] + terms[1] + terms[0];
}

/// The least float at or above the real number a + b + c, but no farther out than the finite ones.
float ceiling_of_sum(double a, double b, double c) {
  const double sum = careful_sum({a, b, c, 0});
  const auto nearest = static_cast<float>(std::clamp<double>(sum, -greatest_float, greatest_float));
  const bool is_below = careful_sum({a, b, c, -nearest}) > 0;
  // The sum turns -0 into +0.
  return (is_below ? std::nextafter(nearest, greatest_float) : nearest) + 0.0F;
}

float floor_of_sum(double a, double b, double c) { return 0.0F - ceiling_of_sum(-a, -b, -c); }

std::vector<float> three_turns(const Axis& axis) {
  const auto [lower, upper] = axis.range();
  std::vector<float> edges;
  for (const double turns : {-1.0, 0.0, 1.0}) {
    for (const double edge : axis.edges().first(axis.cells())) {
      edges.push_back(ceiling_of_sum(edge, turns * upper, -turns * lower));
    }
  }
  edges.push_back(floor_of_sum(upper, upper, -lower));
  if (std::max(-edges.front(), edges.back()) == greatest_float || !std::ranges::is_sorted(edges)) {
    throw InputError(fmt::format(
        "32-bit floats can't hold the cells of the periodic axis {} one turn beyond its range; use "
        "fewer cells, or measure it from a nearer origin",
        quoted_text(axis.name())));
  }
  // The very end starts a fourth turn.
  if (edges.back() == ceiling_of_sum(upper, upper, -lower)) edges.push_back(edges.back());
  return edges;
}

std::vector<float> usual_edges(const Grid& grid, std::size_t index,
                               std::span<const double> sensor_error) {
  const Axis& axis = grid.axis(index);
  if (axis.is_periodic()) return three_turns(axis);
  std::vector<float> edges = float_edges(axis);
  if (!sensor_error.empty() && sensor_error[index] > 0) {
    // Outward, so that they hold the float nearest to every measurement.
    edges.front() = floor_of_sum(axis.range().lower, -sensor_error[index], 0);
    edges.back() = ceiling_of_sum(axis.range().upper, sensor_error[index], 0);
  }
  return edges;
}

std::vector<float> shifted(std::vector<float> edges, const Axis& axis,
                           std::span<const std::int8_t> shifts) {
  const auto [lower, upper] = axis.range();
  const std::size_t cells = axis.cells();
  // The outer ends of a periodic axis's turns stay.
  const std::size_t end = axis.is_periodic() ? 3 * cells : edges.size();
  for (std::size_t edge = axis.is_periodic() ? 1 : 0; edge < end; ++edge) {
    const std::size_t line = axis.is_periodic() ? edge % cells : edge;
    if (shifts[line] == 0) continue;
    const float toward = shifts[line] > 0 ? greatest_float : -greatest_float;
    const bool is_closed = !axis.is_periodic() && line == cells;
    const double border =
        (edges[edge] +
         double{std::nextafter(edges[edge], is_closed ? greatest_float : -greatest_float)}) /
        2;
    const double turns = !axis.is_periodic() ? 0 : edge < cells ? -1 : edge < 2 * cells ? 0 : 1;
    const double room = careful_sum({axis.edges()[line], turns * upper, -turns * lower, -border});
    // The float that stands for the line itself must stay beside the edge, where `guarantee` looks.
    if (room * shifts[line] >= 0) edges[edge] = std::nextafter(edges[edge], toward) + 0.0F;
  }
  return edges;
}

}  // namespace

std::vector<float> span_edges(const Grid& grid, std::size_t index,
                              std::span<const double> sensor_error, const EdgeShifts& shifts) {
  std::vector<float> edges = usual_edges(grid, index, sensor_error);
  return shifts.empty() ? edges : shifted(std::move(edges), grid.axis(index), shifts.at(index));
}

std::optional<std::vector<std::int8_t>> shifts_giving(const Grid& grid, std::size_t index,
                                                      std::span<const double> sensor_error,
                                                      std::span<const float> edges) {
  const Axis& axis = grid.axis(index);
  const std::vector<float> usual = usual_edges(grid, index, sensor_error);
  if (usual.size() != edges.size()) return std::nullopt;
  std::vector<std::int8_t> shifts;
  for (std::size_t line = 0; line <= axis.cells(); ++line) {
    std::int8_t& shift = shifts.emplace_back(0);
    const std::size_t turn = axis.is_periodic() ? axis.cells() : edges.size();
    for (std::size_t edge = line % turn; edge < edges.size(); edge += turn) {
      if (edges[edge] != usual[edge]) shift = edges[edge] > usual[edge] ? 1 : -1;
    }
  }
  if (!std::ranges::equal(shifted(usual, axis, shifts), edges)) return std::nullopt;
  return shifts;
}

}  // namespace surefoot
