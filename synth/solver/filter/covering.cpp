#include "synth/solver/filter/covering.h"

#include <atomic>

#include "synth/support/parallel.h"

namespace surefoot {

GuardTest::GuardTest(const Problem& problem, const GuardTubes& tubes, const Progress& progress)
    : tubes_(tubes),
      progress_(progress),
      threads_(
          thread_count(problem.settings.threads, problem.grid.cells() * tubes.guards().size())),
      lattice_(problem.grid),
      outside_(lattice_) {}

std::size_t GuardTest::for_each(const std::function<bool(std::size_t)>& wanted,
                                const std::function<bool(Probe&, std::size_t)>& visit) {
  std::atomic<std::size_t> found = 0;
  std::atomic<std::size_t> landings = 0;
  const double fraction = 1 - 20 / (20 + static_cast<double>(sweeps_++));
  parallel_for(threads_, lattice_.cells(), 8192, [&](Chunk chunk) {
    Probe probe(*this);
    std::size_t count = 0;
    for (std::size_t cell = chunk.begin; cell < chunk.end; ++cell) {
      if (!wanted(cell)) continue;
      lattice_.locate(cell, probe.coordinates_);
      count += visit(probe, cell) ? 1 : 0;
    }
    found += count;
    landings += probe.landings_;
    if (progress_ && chunk.thread == 0) progress_("solving", fraction);
  });
  work_ += static_cast<double>(lattice_.axes() * (3 * lattice_.cells() + 25 * landings));
  return found;
}

std::vector<std::uint8_t> covered_cells(GuardTest& test, std::span<const std::uint16_t> table) {
  const auto kind = [&](std::size_t cell) {
    return table[cell] == no_guard ? CellKind::lost : test.tubes().guards()[table[cell]].kind;
  };
  std::vector<std::uint8_t> covered(table.size());
  for (std::size_t cell = 0; cell < table.size(); ++cell)
    covered[cell] = kind(cell) != CellKind::lost ? 1 : 0;
  const auto is_covered = [&](std::size_t cell) { return covered[cell] != 0; };
  const auto fails = [&](GuardTest::Probe& probe, std::size_t cell) {
    covered[cell] = probe.passes(table[cell]) ? 1 : 0;
    return covered[cell] == 0;
  };
  for (bool has_shrunk = true; has_shrunk;) {
    test.aim_at(is_covered);
    has_shrunk = test.for_each(is_covered, fails) > 0;
    // A free cell ends any backup that crosses it.
    for (std::size_t cell = 0; has_shrunk && cell < table.size(); ++cell) {
      if (kind(cell) == CellKind::free && covered[cell] == 0)
        return std::vector<std::uint8_t>(table.size());
    }
  }
  return covered;
}

}  // namespace surefoot
