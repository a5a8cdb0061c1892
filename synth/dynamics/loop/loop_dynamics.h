#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "synth/dynamics/loop/invariants.h"
#include "synth/model/flow.h"

namespace surefoot {

/// One period of a problem with inner states or feedback, with the commands as inputs. Only its
/// tubes are finite: they take the inner states from the previous action's invariant, and not from
/// the box, and exist only where they end in that of the action.
class LoopDynamics final : public Dynamics, public Flow {
 public:
  /// It has no tubes until `close` is called.
  LoopDynamics(const Problem& problem, LinearLaw law, std::size_t laps = 1);
  /// Whether a tube may take several periods, its `laps`, and stand for each of them.
  static bool may_take_laps(const Problem& problem);

  /// `problem` is the one that it was made for.
  void close(const Problem& problem, const Progress& progress);
  const LinearLaw& law() const { return law_; }
  const Invariants& invariants() const { return invariants_; }
  /// About the nanoseconds that its tubes take on this grid, and that closing takes.
  double work(const Grid& grid) const;
  double closing_work() const;
  bool core_reads_grid() const { return !systems_.front().read().empty(); }

  Dependencies dependencies(std::size_t output) const override;
  void enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
               std::span<Interval> result) const override;
  /// Roughly, and without a delay.
  void evaluate(const Point& point, std::span<double> result) const override;
  bool needs_validation() const override { return false; }
  const Flow* flow() const override { return this; }
  void add_to(Digest& digest) const override { plant_->add_to(digest); }

  /// With the law acting at every instant.
  void derivative(const Point& point, std::span<double> result) const override;
  std::size_t pieces() const override { return flow_pieces; }
  void enclose_path(const BoxBatch& batch, std::span<const std::size_t> outputs,
                    std::span<Interval> result) const override;
  void enclose_tube(const BoxBatch& batch, const Interference& interference,
                    std::span<const std::size_t> outputs,
                    std::span<Interval> result) const override;

 private:
  const LoopSystem& system_of(std::size_t output) const;
  /// `tube_size` intervals for each of the system's states, or none.
  std::shared_ptr<const Box> tube(const LoopSystem& system, std::size_t memory, std::size_t action,
                                  const Box& cell) const;
  Box follow(const LoopSystem& system, std::size_t memory, std::size_t action,
             const Box& cell) const;
  std::vector<double> outputs_at(const Point& point) const;
  double tube_work(const LoopSystem& system) const;

  std::shared_ptr<const Dynamics> plant_;
  LinearLaw law_;
  Box limits_;
  std::vector<bool> is_inner_;
  std::size_t inputs_;
  std::size_t actions_;
  std::size_t memories_;
  std::size_t ticks_;
  double period_;
  std::size_t laps_;
  std::vector<LoopSystem> systems_;  ///< The core, and then all states unless that has them.
  Invariants invariants_;
  mutable std::mutex mutex_;
  mutable std::map<std::vector<double>, std::shared_ptr<const Box>> tubes_;
};

}  // namespace surefoot
