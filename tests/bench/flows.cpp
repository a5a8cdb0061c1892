#include <algorithm>
#include <ctime>
#include <random>

#include "synth/formats/problem_file.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"
#include "tests/reference/expected.h"
#include "tests/support/sampled_flow.h"

namespace surefoot::bench {
namespace {

struct FlowCase {
  const char* example;
  double period;
  std::vector<std::size_t> cells;
};

Box box_of_cell(const Grid& grid, std::size_t cell) {
  Box box(grid.dimension());
  for (std::size_t axis = box.size(); axis-- > 0;) {
    box[axis] = grid.axis(axis).cell(cell % grid.axis(axis).cells());
    cell /= grid.axis(axis).cells();
  }
  return box;
}

/// Paths from a lattice on the cell, under disturbances that jump between their ends at most once.
Box sampled_path(const Problem& problem, const Flow& flow, const Box& box,
                 std::span<const double> input) {
  SampledFlow samples(flow, box.size(), problem.period.value_or(0), 8);
  const Box& range = problem.disturbance.range;
  for (int signal = 0; signal < (range.empty() ? 1 : 8); ++signal) {
    samples.add_lattice(box, box.size() <= 2 ? 9 : 4, input, [&](double time) {
      const bool is_high = (4 * time < signal % 4) == (signal < 4);
      std::vector<double> held;
      for (const Interval side : range) held.push_back(is_high ? side.upper : side.lower);
      return held;
    });
  }
  return samples.hull();
}

/// Of processor time, for a cell and an action, on the first cells.
double microseconds_per_pair(const Problem& problem, const Flow& flow) {
  const std::size_t count = std::min<std::size_t>(problem.grid.cells(), 16384);
  Box boxes;
  for (std::size_t cell = 0; cell < count; ++cell) {
    std::ranges::copy(box_of_cell(problem.grid, cell), std::back_inserter(boxes));
  }
  std::vector<std::size_t> outputs(problem.grid.dimension());
  std::iota(outputs.begin(), outputs.end(), 0);
  Box paths(boxes.size() * (flow.pieces() + 1));
  const std::clock_t start = std::clock();
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    flow.enclose_path(
        {count, boxes, action, problem.inputs.values(action), problem.disturbance.range}, outputs,
        paths);
  }
  return 1e6 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC /
         static_cast<double>(count * problem.inputs.actions());
}

}  // namespace

bool print_flows() {
  constexpr std::size_t pairs = 101;
  const std::vector<FlowCase> cases = {
      {"robots/balance", 0.1, {64}},           {"robots/cruise", 0.5, {48, 48, 16}},
      {"robots/landing", 0.2, {128}},          {"mountain_car", 8, {128}},
      {"robots/swing_up", 0.2, {128}},         {"robots/rover", 0.5, {48, 48, 32}},
      {"robots/drone", 0.4, {32, 24, 32, 24}}, {"cart_pole_balance", 0.1, {32}}};
  Table table({"Example", "Period", "Cells", "Microseconds per pair", "Wider at the median, %",
               "At most, %", "Target"});
  for (const FlowCase& run : cases) {
    const Problem problem = read_problem(reference::example_path(run.example),
                                         {.period = run.period, .cells = run.cells});
    const Flow& flow = *problem.dynamics.front().mean.function->flow();
    const double microseconds = microseconds_per_pair(problem, flow);
    std::mt19937_64 random;
    std::vector<double> excesses(pairs);
    bool holds_samples = true;
    for (double& excess : excesses) {
      const Box box = box_of_cell(problem.grid, random() % problem.grid.cells());
      const auto input = problem.inputs.values(random() % problem.inputs.actions());
      const Box path = enclosed_path(flow, box, input, problem.disturbance.range);
      const Box truth = sampled_path(problem, flow, box, input);
      for (std::size_t index = 0; index < path.size(); ++index) {
        const double error = 1e-6 * truth[index].width();  // Of the samples' integration.
        holds_samples = holds_samples && path[index].lower <= truth[index].lower + error &&
                        path[index].upper >= truth[index].upper - error;
        if ((index + 1) % (flow.pieces() + 1) != 0) continue;
        excess = std::max(excess, 100 * (path[index].width() / truth[index].width() - 1));
      }
    }
    std::ranges::sort(excesses);
    Table::row({run.example, fmt::format("{}", run.period),
                fmt::format("{}", fmt::join(problem.grid.shape(), " x ")), rounded(microseconds),
                fmt::format("{:.1f}", excesses[pairs / 2]), fmt::format("{:.1f}", excesses.back()),
                table.verdict(holds_samples && excesses[pairs / 2] <= 10,
                              "holds every sample, median at most 10")});
  }
  return table.all_met();
}

}  // namespace surefoot::bench
