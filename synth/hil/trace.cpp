#include "synth/hil/trace.h"

#include <vector>

namespace surefoot {

Trace::Trace(const std::string& file, const Blob& blob, bool has_board)
    : csv_(file), blob_(blob), has_board_(has_board) {
  std::vector<std::string> names = {"run", "step"};
  if (blob.feedback()) names.emplace_back("tick");
  if (blob.is_mission()) names.emplace_back("mode");
  for (const Axis& axis : blob.grid().axes()) names.push_back(axis.name());
  for (const std::string& name : blob.filter() ? blob.output_names() : std::vector<std::string>())
    names.push_back("wish_" + name);
  names.insert(names.end(), {"outcome", "action"});
  for (const std::string& name : blob.output_names()) names.push_back(name);
  if (blob.is_mission()) names.emplace_back("next_mode");
  if (blob.filter()) names.insert(names.end(), {"overridden", "covered"});
  if (has_board) names.insert(names.end(), {"board_seconds", "round_trip_seconds"});
  for (const std::string& name : distinct_columns(names)) csv_.text(name);
  csv_.end_row();
}

void Trace::add(const Exchange& exchange) {
  const Decision& decision = exchange.decision;
  csv_.integer(static_cast<long long>(exchange.run));
  csv_.integer(exchange.step);
  if (blob_.feedback()) csv_.integer(exchange.tick);
  if (blob_.is_mission()) csv_.integer(exchange.mode);
  for (const float value : exchange.state) csv_.number(value);
  for (const float value : exchange.wish) csv_.number(value);
  csv_.text(to_string(decision.outcome));
  decision.action ? csv_.integer(*decision.action) : csv_.text("");
  for (std::size_t index = 0; index < blob_.output_names().size(); ++index) {
    index < decision.input.size() ? csv_.number(decision.input[index]) : csv_.text("");
  }
  if (blob_.is_mission()) csv_.integer(decision.mode);
  if (blob_.filter()) {
    csv_.integer(decision.is_overridden() ? 1 : 0);
    csv_.integer(decision.is_covered() ? 1 : 0);
  }
  if (has_board_) {
    exchange.board_time ? csv_.number(exchange.board_time->count()) : csv_.text("");
    csv_.number(exchange.round_trip.count());
  }
  csv_.end_row();
}

Tally simulate_traced(const ClosedLoop& loop, const std::string& file, const Progress& progress) {
  const Blob& blob = loop.blob();
  Trace trace(file, blob, false);
  Exchange exchange;
  RunMoment moment;
  const Controller host = host_controller(blob);
  const Controller traced = [&](std::span<const float> numbers, std::uint32_t tick) {
    if (tick == 0) moment = {};
    exchange.step = moment.step;
    exchange.mode = moment.mode;
    exchange.tick = tick;
    exchange.state = numbers.first(blob.grid().dimension());
    exchange.wish = numbers.subspan(exchange.state.size());
    exchange.decision = host(numbers, tick);
    trace.add(exchange);
    moment = moment.after(exchange.decision);
    return exchange.decision;
  };
  Tally tally;
  for (; exchange.run < loop.options().runs; ++exchange.run) {
    loop.run(exchange.run, traced, tally);
    if (progress)
      progress("simulating",
               static_cast<double>(exchange.run) / static_cast<double>(loop.options().runs));
  }
  trace.commit();
  return tally;
}

}  // namespace surefoot
