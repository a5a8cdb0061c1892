#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "synth/hil/board_sweep.h"
#include "synth/hil/session.h"
#include "synth/simulation/simulation.h"

namespace surefoot {

/// One decision of the board in the closed loop.
struct Exchange {
  std::uint64_t run = 0;
  std::uint32_t step = 0;
  std::span<const float> state;
  Decision decision;
  std::optional<Seconds> board_time;  ///< By the board's own clock, if it has one.
  Seconds round_trip{};               ///< From the first request to the reply.
  std::uint32_t mode = 0;             ///< A mission's, before it reads the state.
  std::uint32_t previous = 0;         ///< As in a RunMoment.
  std::uint32_t tick = 0;             ///< Since the run began.
  std::span<const float> wish = {};   ///< For a filter. It lies right behind `state`.
};

struct HilOptions {
  Seconds timeout{5};
  std::optional<Seconds> deadline;  ///< For a round trip.
  bool sweep = false;
  /// Told of each decision in the closed loop, a wrong one too. May be empty.
  std::function<void(const Exchange&)> trace;
};

/// By nearest rank, in seconds.
struct Percentiles {
  double p50 = 0;
  double p90 = 0;
  double p99 = 0;
  double max = 0;
};

/// None without values.
std::optional<Percentiles> percentiles(std::vector<double> values);

enum class HilStage { handshake, sweep, closed_loop, finished };

/// How far a test got, and what it measured until then.
struct HilResult {
  HilStage stage = HilStage::handshake;
  std::optional<BoardError> error;  ///< What ended it at that stage.
  std::optional<SweepSummary> sweep;
  Tally tally;
  std::uint64_t decisions = 0;  ///< In the closed loop, and all equal to the host's.
  std::uint64_t deadline_misses = 0;
  std::optional<Percentiles> board_time;
  std::optional<Percentiles> round_trip;
  LinkCounts link;
};

/// Plays the loop's runs with the board deciding, and compares each of its replies bit for bit with
/// the host's runtime. If they all agree, the runs are those of `simulate`. A feedback law's
/// outputs may differ by their rounding, and it is the board's that drive the plant.
HilResult test_in_the_loop(const ClosedLoop& loop, Link& link, const HilOptions& options = {},
                           const Progress& progress = {});

}  // namespace surefoot
