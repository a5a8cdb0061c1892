#include "synth/cli/hil_output.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "synth/report/result_json.h"
#include "synth/simulation/tally_text.h"
#include "synth/support/quantities.h"

namespace surefoot::cli {
namespace {

std::string percentiles_text(const Percentiles& seconds, double scale, const char* unit) {
  return fmt::format("median {:.2f}, 90% {:.2f}, 99% {:.2f}, worst {:.2f} {}", scale * seconds.p50,
                     scale * seconds.p90, scale * seconds.p99, scale * seconds.max, unit);
}

Json percentiles_json(const std::optional<Percentiles>& seconds) {
  if (!seconds) return nullptr;
  return {
      {"p50", seconds->p50}, {"p90", seconds->p90}, {"p99", seconds->p99}, {"max", seconds->max}};
}

std::string misses_text(const HilResult& result, Seconds deadline) {
  return fmt::format("{} of {} took longer than the deadline of {:g} ms", result.deadline_misses,
                     counted(result.decisions, "round trip"), 1000 * deadline.count());
}

}  // namespace

std::vector<Check> hil_checks(const ClosedLoop& loop, const HilResult& result,
                              const HilOptions& options, std::uint64_t allowed_misses) {
  std::vector<Check> checks;
  const auto add = [&](const char* name, HilStage stage, bool holds, const std::string& fault) {
    if (result.stage < stage) {
      checks.push_back({name, Check::Result::skipped, "an earlier check failed"});
    } else if (result.stage == stage && result.error) {
      checks.push_back({name, Check::Result::failed, result.error->what()});
    } else {
      checks.push_back({name, holds ? Check::Result::passed : Check::Result::failed, fault});
    }
  };
  add("handshake", HilStage::handshake, true, "");
  if (options.sweep) add("sweep", HilStage::sweep, true, "");
  add("replies", HilStage::closed_loop, true, "");
  add("bounds", HilStage::finished, result.tally.consistent(), tally_verdict(loop, result.tally));
  if (checks.back().result == Check::Result::passed &&
      !is_certified_for(loop.problem(), loop.blob())) {
    checks.back().result = Check::Result::skipped;
  }
  if (options.deadline) {
    add("deadline", HilStage::finished, result.deadline_misses <= allowed_misses,
        misses_text(result, *options.deadline));
  }
  return checks;
}

std::string hil_text(const ClosedLoop& loop, const HilResult& result, const HilOptions& options) {
  if (result.stage == HilStage::handshake) return "";
  std::string text =
      result.tally.runs() != 0 ? tally_text(loop, result.tally) : loop.problem().name + ":\n";
  const auto add_line = [&text](const char* label, const std::string& value) {
    text += fmt::format("  {:<14}{}\n", label, value);
  };
  if (result.sweep) {
    add_line("Sweep", fmt::format("{}, hash {:08x}, equal to the host's",
                                  counted(result.sweep->lookups, "lookup"), result.sweep->hash));
  }
  add_line("Replies",
           loop.blob().feedback()
               ? counted(result.decisions, "tick") +
                     " like the host's, with outputs within the certified rounding"
               : counted(result.decisions, "decision") + " equal to the host's, bit for bit");
  if (result.board_time) add_line("Board time", percentiles_text(*result.board_time, 1e6, "us"));
  if (result.round_trip) add_line("Round trip", percentiles_text(*result.round_trip, 1e3, "ms"));
  if (options.deadline) add_line("Deadline", misses_text(result, *options.deadline));
  const LinkCounts& link = result.link;
  add_line("Line",
           fmt::format("{}, {}, {}, {}, {}", counted(link.resent_requests, "resent request"),
                       counted(link.damaged_frames, "damaged frame"),
                       counted(link.stale_frames, "stale frame"),
                       counted(link.stray_bytes, "stray byte"), counted(link.resets, "reset")));
  return text;
}

Json hil_json(const ClosedLoop& loop, const HilResult& result, const HilOptions& options,
              const std::vector<std::string>& failures) {
  Json json = tally_json(loop, result.tally);
  if (result.tally.runs() == 0) json["consistent"] = json["verdict"] = nullptr;
  json["passed"] = failures.empty();
  json["failures"] = failures;
  json["fault"] = result.error ? Json(to_string(result.error->fault())) : Json();
  json["decisions"] = result.decisions;
  json["sweep"] = result.sweep ? Json{{"lookups", result.sweep->lookups},
                                      {"hash", fmt::format("{:08x}", result.sweep->hash)}}
                               : Json();
  json["board_seconds"] = percentiles_json(result.board_time);
  json["round_trip_seconds"] = percentiles_json(result.round_trip);
  json["deadline_misses"] = options.deadline ? Json(result.deadline_misses) : Json();
  json["link"] = {{"resent_requests", result.link.resent_requests},
                  {"damaged_frames", result.link.damaged_frames},
                  {"stale_frames", result.link.stale_frames},
                  {"stray_bytes", result.link.stray_bytes},
                  {"resets", result.link.resets}};
  return json;
}

}  // namespace surefoot::cli
