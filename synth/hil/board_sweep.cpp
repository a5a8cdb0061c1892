#include "synth/hil/board_sweep.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/support/joined.h"

namespace surefoot {
namespace {

/// Consecutive spans at consecutive steps. A span is a cell, on one turn of each periodic axis.
struct SweepPatch {
  std::size_t first_span;
  std::size_t spans;
  std::size_t first_step;
  std::size_t steps;
  std::uint32_t mode;
  std::uint32_t previous;
};

/// A line to the runtime's own target, in this process.
class HostTarget : public Link {
 public:
  explicit HostTarget(const Blob& blob) {
    surefoot_hil_start(&target_, &port_, blob.bytes().data(), blob.bytes().size());
    surefoot_hil_use_controller(&target_);
  }

  void send(std::string_view bytes) override {
    for (const char byte : bytes) surefoot_hil_receive(&target_, static_cast<std::uint8_t>(byte));
  }
  std::string receive(Seconds /*patience*/) override { return std::exchange(replies_, {}); }
  std::string diagnosis() override { return {}; }

 private:
  static void append(void* text, std::uint8_t byte) {
    static_cast<std::string*>(text)->push_back(static_cast<char>(byte));
  }

  std::string replies_;
  surefoot_hil_port_t port_{append, nullptr, 0, &replies_};
  surefoot_hil_t target_{};
};

std::vector<std::size_t> span_coordinates(const Policy& policy, std::size_t span) {
  std::vector<std::size_t> coordinates(policy.state_count());
  for (std::uint32_t axis = policy.state_count(); axis-- > 0; span /= policy.spans(axis)) {
    coordinates[axis] = span % policy.spans(axis);
  }
  return coordinates;
}

/// Puts the same requests to a board and to the host's runtime.
class SweepComparison {
 public:
  SweepComparison(Session& board, const Blob& blob)
      : blob_(blob), board_(board), target_(blob), host_(target_, blob, std::chrono::hours(1)) {
    host_.shake_hands();
  }

  std::uint32_t agreed_hash(const SweepPatch& patch) {
    if (const std::optional<std::uint32_t> hash = compare(patch)) return *hash;
    report_difference(patch);
  }

 private:
  /// Nothing if the two differ.
  std::optional<std::uint32_t> compare(const SweepPatch& patch) {
    Message request;
    request.put(patch.first_step, 4).put(patch.steps, 2).put(patch.spans, 2);
    request.put(blob_.grid().dimension(), 1);
    for (const std::size_t at : span_coordinates(blob_.policy(), patch.first_span))
      request.put(at, 4);
    request.put(patch.mode, 4);
    if (blob_.memories() > 1) request.put(patch.previous, 4);
    Message board = board_.ask(SUREFOOT_HIL_SWEEP, request);
    Message host = host_.ask(SUREFOOT_HIL_SWEEP, request);
    const std::uint32_t hash = board.take(4);
    if (hash != host.take(4)) return std::nullopt;
    // The first release's firmware sends no hash of guarantees.
    if (!board.bytes().empty() && board.take(4) != host.take(4)) return std::nullopt;
    return hash;
  }

  /// Halves the patch down to one span and step.
  [[noreturn]] void report_difference(SweepPatch patch) {
    const auto narrow = [&](std::size_t& first, std::size_t& count) {
      while (count > 1) {
        const std::size_t whole = std::exchange(count, count / 2);
        if (!compare(patch)) continue;
        first += count;
        count = whole - count;
      }
    };
    narrow(patch.first_span, patch.spans);
    narrow(patch.first_step, patch.steps);
    std::vector<std::size_t> cell = span_coordinates(blob_.policy(), patch.first_span);
    for (std::size_t axis = 0; axis < cell.size(); ++axis)
      cell[axis] %= blob_.grid().axis(axis).cells();
    throw BoardError(
        Fault::wrong_answer,
        fmt::format("wrong answer in the sweep: the board differs from the host in cell "
                    "({}) at step {}{}",
                    joined(cell, ", "), patch.first_step,
                    blob_.is_mission() ? fmt::format(" in mode {}", patch.mode) : ""));
  }

  const Blob& blob_;
  Session& board_;
  HostTarget target_;
  Session host_;
};

}  // namespace

SweepSummary sweep_board(Session& session, const Blob& blob, const Progress& progress) {
  constexpr std::size_t most_repeated_pairs = std::size_t{1} << 21U;
  std::size_t spans = 1;
  for (std::uint32_t axis = 0; axis < blob.grid().dimension(); ++axis) {
    spans *= blob.policy().spans(axis);
  }
  // An infinite horizon has one table, and a second step shows that it is used again. A mission
  // still reads the state at the horizon.
  const std::size_t horizon = blob.horizon().value_or(1);
  const std::size_t end = horizon + (blob.is_mission() ? 2 : 1);
  const std::uint32_t tables = blob.modes() * blob.memories();
  // The early steps share a table. Where they would take long, the last two stand for them all.
  const std::size_t repeats = horizon - std::min<std::size_t>(horizon, blob.layers() + 1);
  const std::size_t start = repeats > most_repeated_pairs / spans / tables ? repeats : 0;
  // About a tenth of a second's work for a Cortex-M0 at 16 MHz.
  const std::size_t pairs = SUREFOOT_HIL_MAX_SWEEP / (4 + 2 * blob.grid().dimension());
  const std::size_t patch_spans = std::max<std::size_t>(1, pairs / (end - start));

  SweepComparison comparison(session, blob);
  SweepSummary summary;
  for (std::size_t span = 0; span < spans; span += patch_spans) {
    for (std::uint32_t table = 0; table < tables; ++table) {
      for (std::size_t step = start; step < end; step += pairs) {
        const SweepPatch patch{span,
                               std::min(patch_spans, spans - span),
                               step,
                               std::min(pairs, end - step),
                               table / blob.memories(),
                               table % blob.memories()};
        summary.hash = (summary.hash ^ comparison.agreed_hash(patch)) * 0x01000193;
        summary.lookups += 2 * patch.spans * patch.steps;
      }
    }
    if (progress) progress("sweeping", static_cast<double>(span) / static_cast<double>(spans));
  }
  return summary;
}

std::vector<std::vector<float>> unusual_states(const Blob& blob) {
  using Limits = std::numeric_limits<float>;
  std::vector<std::vector<float>> states;
  const std::vector<CellKind> kinds = blob.cell_kinds();
  const auto free_cell =
      static_cast<std::size_t>(std::ranges::find(kinds, CellKind::free) - kinds.begin()) %
      blob.grid().cells();
  for (std::uint32_t axis = 0; axis < blob.grid().dimension(); ++axis) {
    const float* edges = blob.policy().span_edges(axis);
    const float below = std::nextafter(edges[0], -Limits::infinity());
    const float above = std::nextafter(edges[blob.policy().spans(axis)], Limits::infinity());
    for (const float value : {below, above, 0.0F, -0.0F, Limits::denorm_min(),
                              -Limits::denorm_min(), Limits::infinity(), -Limits::infinity(),
                              Limits::quiet_NaN(), -Limits::quiet_NaN(), Limits::signaling_NaN()}) {
      std::vector<float>& state = states.emplace_back(blob.state_in(blob.grid().cells() / 2));
      state[axis] = value;
      if (!blob.filter()) continue;
      // The same numbers as wishes, in a free cell.
      state.resize(state.size() + blob.inputs().dimension());
      std::vector<float>& wished = states.emplace_back(blob.state_in(free_cell));
      wished.resize(wished.size() + blob.inputs().dimension());
      wished[blob.grid().dimension() + axis % blob.inputs().dimension()] = value;
    }
  }
  return states;
}

}  // namespace surefoot
