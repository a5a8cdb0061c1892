#include "synth/hil/hil.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "synth/model/loop.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

/// For a filter, the wish follows the state in `numbers`.
Exchange ask_board(Session& session, const Blob& blob, std::span<const float> numbers,
                   RunMoment moment) {
  const std::span<const float> state = numbers.first(blob.grid().dimension());
  Message request;
  request.put(moment.step, 4).put(state.size(), 1);
  for (const float value : state) request.put(std::bit_cast<std::uint32_t>(value), 4);
  if (blob.is_mission()) request.put(moment.mode, 4);
  if (blob.policy().needs_controller()) request.put(moment.previous, 4);
  if (blob.has_ticks()) request.put(moment.phase, 4).put(moment.status, 1);
  for (const float value : numbers.subspan(state.size()))
    request.put(std::bit_cast<std::uint32_t>(value), 4);
  const auto start = std::chrono::steady_clock::now();
  Message reply = session.ask(SUREFOOT_HIL_DECIDE, request);

  Exchange exchange;
  exchange.round_trip = std::chrono::steady_clock::now() - start;
  exchange.step = moment.step;
  exchange.mode = moment.mode;
  exchange.previous = moment.previous;
  exchange.state = state;
  exchange.wish = numbers.subspan(state.size());
  const double ticks = reply.take(4);
  if (session.ticks_per_second() != 0) {
    exchange.board_time = Seconds(ticks / session.ticks_per_second());
  }
  Decision& decision = exchange.decision;
  decision.outcome = static_cast<Outcome>(reply.take(1));
  if (decision.outcome > Outcome::needs_controller) {
    throw BoardError(Fault::wrong_answer, "wrong answer: the board's outcome is not a known one");
  }
  const std::uint32_t action = reply.take(4);
  if (decision.outcome == Outcome::act || action != 0) decision.action = action;
  decision.input.resize(reply.take(1));
  for (float& value : decision.input) value = std::bit_cast<float>(reply.take(4));
  if (blob.is_mission()) decision.mode = reply.take(4);
  if (blob.has_ticks())
    decision.next = {reply.take(4), decision.mode, reply.take(4), reply.take(4), reply.take(1)};
  return exchange;
}

std::string decision_text(const Blob& blob, const Decision& decision) {
  std::string text = to_string(decision.outcome);
  if (decision.action) text += fmt::format(", action {}", *decision.action);
  if (!decision.input.empty()) text += fmt::format(", input ({})", joined(decision.input, ", "));
  if (blob.is_mission()) text += fmt::format(", next mode {}", decision.mode);
  if (blob.filter())
    text += fmt::format(", {}, {}covered", decision.is_overridden() ? "overridden" : "passed",
                        decision.is_covered() ? "" : "not ");
  return text;
}

bool have_like_inputs(const Blob& blob, std::span<const float> state, const Decision& board,
                      const Decision& host) {
  const std::optional<Feedback>& feedback = blob.feedback();
  if (!feedback || board.input.size() != host.input.size()) {
    const auto bits = [](float value) { return std::bit_cast<std::uint32_t>(value); };
    return std::ranges::equal(board.input, host.input, {}, bits, bits);
  }
  Box readings;
  for (const float value : state) readings.push_back({value, value});
  const std::size_t command = host.action.value_or(blob.inputs().actions());
  const LinearLaw& law = feedback->deployed;
  for (std::size_t output = 0; output < host.input.size(); ++output) {
    const double rounding = output_rounding(readings, law.offsets[command][output],
                                            &law.gain(command)[output * state.size()]);
    if (!feedback->range[output].contains(board.input[output]) ||
        std::abs(double{board.input[output]} - host.input[output]) > 2 * rounding)
      return false;
  }
  return true;
}

void require_agreement(const Blob& blob, const Exchange& exchange, RunMoment moment) {
  const Decision& board = exchange.decision;
  const Decision host =
      blob.decide_at({exchange.state.data(), exchange.state.size() + exchange.wish.size()}, moment);
  if (board.outcome == host.outcome && board.action == host.action && board.mode == host.mode &&
      board.next == host.next && have_like_inputs(blob, exchange.state, board, host)) {
    return;
  }
  throw BoardError(
      Fault::wrong_answer,
      fmt::format("wrong answer for state ({}) at step {}{}: the board says {}, but the "
                  "host's runtime {}",
                  joined(exchange.state, ", "), exchange.step,
                  blob.is_mission() ? fmt::format(" in mode {}", exchange.mode) : "",
                  decision_text(blob, board), decision_text(blob, host)));
}

SweepSummary sweep_everything(Session& session, const Blob& blob, const Progress& progress) {
  SweepSummary summary = sweep_board(session, blob, progress);
  // A mission may also be won or lost already.
  const std::vector<std::uint32_t> modes =
      blob.is_mission() ? std::vector{0U, blob.modes(), 0xFFFFFFFFU} : std::vector{0U};
  for (const std::vector<float>& state : unusual_states(blob)) {
    for (const std::uint32_t step : {0U, 0xFFFFFFFFU}) {
      for (const std::uint32_t mode : modes) {
        require_agreement(blob, ask_board(session, blob, state, {step, mode}), {step, mode});
        ++summary.lookups;
      }
    }
  }
  return summary;
}

}  // namespace

std::optional<Percentiles> percentiles(std::vector<double> values) {
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  const auto at = [&](std::size_t percent) {
    return values[(percent * values.size() + 99) / 100 - 1];
  };
  return Percentiles{at(50), at(90), at(99), at(100)};
}

HilResult test_in_the_loop(const ClosedLoop& loop, Link& link, const HilOptions& options,
                           const Progress& progress) {
  HilResult result;
  Session session(link, loop.blob(), options.timeout);
  std::vector<double> board_times;
  std::vector<double> round_trips;
  std::uint64_t run = 0;
  RunMoment moment;  // Kept here, so that a request can be sent twice and a board be reset.
  const Controller board = [&](std::span<const float> state, std::uint32_t step) {
    if (step == 0) moment = {};
    Exchange exchange = ask_board(session, loop.blob(), state, moment);
    exchange.run = run;
    exchange.tick = step;
    if (options.trace) options.trace(exchange);
    require_agreement(loop.blob(), exchange, moment);
    moment = moment.after(exchange.decision);
    ++result.decisions;
    round_trips.push_back(exchange.round_trip.count());
    if (exchange.board_time) board_times.push_back(exchange.board_time->count());
    if (options.deadline && exchange.round_trip > *options.deadline) ++result.deadline_misses;
    return exchange.decision;
  };

  try {
    session.shake_hands();
    result.stage = HilStage::sweep;
    if (options.sweep) result.sweep = sweep_everything(session, loop.blob(), progress);
    result.stage = HilStage::closed_loop;
    for (const std::uint64_t runs = loop.options().runs; run < runs; ++run) {
      if (progress) progress("in the loop", static_cast<double>(run) / static_cast<double>(runs));
      loop.run(run, board, result.tally);
    }
    result.stage = HilStage::finished;
  } catch (const BoardError& error) {
    result.error = error;
  }
  result.board_time = percentiles(std::move(board_times));
  result.round_trip = percentiles(std::move(round_trips));
  result.link = session.counts();
  return result;
}

}  // namespace surefoot
