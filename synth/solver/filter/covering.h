#pragma once

#include <functional>
#include <vector>

#include "synth/abstraction/guard_tubes.h"
#include "synth/solver/front.h"

namespace surefoot {

/// Tests guards against a set of cells, on all threads.
class GuardTest {
 public:
  /// Keeps references to its arguments.
  GuardTest(const Problem& problem, const GuardTubes& tubes, const Progress& progress);
  GuardTest(const GuardTest&) = delete;
  GuardTest& operator=(const GuardTest&) = delete;

  const Lattice& lattice() const { return lattice_; }
  const GuardTubes& tubes() const { return tubes_; }

  /// Makes the set that of the cells for which `holds` is true.
  template <class Holds>
  void aim_at(const Holds& holds) {
    outside_.clear();
    for (std::size_t cell = 0; cell < lattice_.cells(); ++cell) {
      if (!holds(cell)) outside_.mark(cell);
    }
    outside_.seal();
  }

  /// One thread's view of one cell.
  class Probe {
   public:
    const std::uint32_t* coordinates() const { return coordinates_.data(); }
    /// Whether the guard's path stays on the grid, and its end is read in the set.
    bool lands(std::size_t guard) {
      ++landings_;
      return test_.tubes_.lands(guard, coordinates(), landing_.data()) &&
             !test_.outside_.meets(landing_.data());
    }
    /// And whether it misses the avoid set too.
    bool passes(std::size_t guard) {
      return lands(guard) && test_.tubes_.is_clear(guard, coordinates(), box_);
    }

   private:
    friend class GuardTest;
    explicit Probe(const GuardTest& test) : test_(test) {}

    const GuardTest& test_;
    Coordinates coordinates_{};
    Windows landing_;
    Box box_;
    std::size_t landings_ = 0;
  };

  /// Calls `visit` for each cell that is `wanted`. Returns for how many it gave true.
  std::size_t for_each(const std::function<bool(std::size_t cell)>& wanted,
                       const std::function<bool(Probe&, std::size_t cell)>& visit);

  /// About the nanoseconds so far, counted rather than timed.
  double work() const { return work_; }
  std::size_t sweeps() const { return sweeps_; }

 private:
  const GuardTubes& tubes_;
  const Progress& progress_;
  std::size_t threads_;
  Lattice lattice_;
  Front outside_;
  double work_ = 0;
  std::size_t sweeps_ = 0;
};

constexpr std::uint16_t no_guard = UINT16_MAX;

/// By cell: 1 in the largest set whose cells are not lost in `table`, and have guards that pass
/// into the set. It is empty unless it has every free cell. This is all that a filter's certificate
/// rests on; how the table was found plays no part.
///
/// `table` has places in the tubes' guards, and `no_guard` for a lost cell.
std::vector<std::uint8_t> covered_cells(GuardTest& test, std::span<const std::uint16_t> table);

}  // namespace surefoot
