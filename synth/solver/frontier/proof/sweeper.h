#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "synth/solver/cluster.h"
#include "synth/solver/frontier/proof/pair_value.h"

namespace surefoot {

/// What one thread works with.
struct alignas(64) Worker {
  PairValue pair;
  std::vector<std::uint8_t> is_near;  ///< By front: whether it is near the present cell.
  std::vector<double> updates;        ///< What the visits found.
  std::vector<std::uint32_t> cells;   ///< Scratch.
};

/// Visits the cells near a front, on all threads and processes.
class Sweeper {
 public:
  /// Keeps a reference to `abstraction`, which is the frontier engine's. `order` is that in which
  /// the axes are removed.
  Sweeper(const Abstraction& abstraction, const std::vector<std::size_t>& order,
          std::size_t threads, Cluster cluster);
  Sweeper(const Sweeper&) = delete;
  Sweeper& operator=(const Sweeper&) = delete;

  const Abstraction& abstraction() const { return abstraction_; }
  const Lattice& lattice() const { return lattice_; }
  std::size_t threads() const { return workers_.size(); }
  Worker& worker(std::size_t thread) { return workers_[thread]; }

  /// Calls `visit`, with the worker's pair on the cell, for every cell that is `forced` or may lead
  /// into one of the fronts, and for some others. `forced` may be empty. Returns the updates of all
  /// visits, in no fixed order.
  std::vector<double> sweep(std::span<const Front> fronts, std::span<const std::uint8_t> forced,
                            const std::function<void(Worker&, std::size_t cell)>& visit);
  /// The updates of this process's workers, which then have none.
  std::vector<double> take_updates();

  /// About the nanoseconds of all sweeps so far. It is counted, so it is the same on every machine.
  double work() const { return work_; }

 private:
  /// Some neighbours on the last axis, which are tested together.
  struct Strip {
    std::size_t first;
    std::size_t end;
  };
  Strip strip(std::size_t index) const;
  void find_reaches();
  std::vector<double> share_updates();

  const Abstraction& abstraction_;
  Cluster cluster_;
  Lattice lattice_;
  std::vector<Worker> workers_;
  std::size_t strips_per_row_;
  std::size_t strips_;
  std::vector<Window> reaches_;  ///< By strip, then axis: a box round all of its targets.
  double work_ = 0;
};

}  // namespace surefoot
