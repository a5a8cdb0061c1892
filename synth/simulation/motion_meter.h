#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "synth/model/problem.h"
#include "synth/simulation/tally.h"

namespace surefoot {

/// Measures how one run moves: its changes of action, its cost, and how near it comes to the avoid
/// set. No verdict rests on it.
class MotionMeter {
 public:
  /// The problem must outlive the meter.
  explicit MotionMeter(const Problem& problem);

  /// Whether it has any use for states.
  bool needs_states() const {
    return problem_.cost || !problem_.spec.avoid.empty() || !nearest_.empty();
  }

  void decide(std::uint32_t action);
  /// A state on the path, which stands for so many seconds under `input`.
  void pass(std::span<const double> state, std::span<const double> input, double seconds);

  RunMotion result() const;

 private:
  /// Where a shape's clearance was least.
  struct Nearest {
    double clearance;
    std::vector<double> state;
  };

  const Problem& problem_;
  std::optional<std::uint32_t> action_;
  std::uint64_t changes_ = 0;
  double running_ = 0;
  double box_distance_;
  std::vector<Nearest> nearest_;  ///< By shape of the avoid set.
  std::vector<double> wrapped_;
};

}  // namespace surefoot
