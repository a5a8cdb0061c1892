#include <cmath>
#include <cstdint>

#include "tests/bench/measurement.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"

namespace surefoot::bench {
namespace {

struct Robot {
  std::string example;
  double period;
  std::vector<std::size_t> cells;
  double ratio;           ///< To the plain algorithm.
  std::size_t kibibytes;  ///< That the search has to fit.

  Case fixed() const {
    return {example, [*this](Problem& problem) {
              problem = with_period(problem, period);
              problem.grid = problem.grid.reshaped(cells);
              problem.choices = {};
            }};
  }
};

std::vector<Robot> robots() {
  return {
      {"robots/balance", 0.1, {64, 64}, 300, 2},   {"robots/cruise", 0.5, {48, 48, 16}, 300, 2},
      {"robots/landing", 0.2, {128, 128}, 50, 4},  {"mountain_car", 8, {128, 128}, 50, 4},
      {"robots/swing_up", 0.2, {128, 128}, 50, 8}, {"robots/rover", 0.5, {48, 48, 32}, 50, 16},
      {"turtlebot", 1, {112, 104, 32}, 50, 32},    {"robots/drone", 0.4, {32, 24, 32, 24}, 50, 64}};
}

struct Search {
  std::string example;
  double most;                ///< Times linear_7d.
  std::size_t kibibytes = 0;  ///< No limit.
  double free_share = 0;      ///< The least, of a filter.
};

std::string bound_text(const Measurement& run) {
  return fmt::format("{:.4f}", std::floor(run.initial_lower * 1e4) / 1e4);
}

bool print_hour() {
  const Case minute = robots().front().fixed();
  const Case hour{minute.example, [&](Problem& problem) {
                    minute.adjust(problem);
                    problem.spec.horizon = 60 * problem.spec.horizon.value_or(0);
                  }};
  const Measurement shorter = measure_fast(minute).value_or(Measurement());
  const Measurement longer = measure_fast(hour).value_or(Measurement());
  Table table({"Balancing for a minute, s", "For an hour, s", "Its bound", "Target"});
  Table::row({rounded(shorter.whole()), rounded(longer.whole()), bound_text(longer),
              table.verdict(longer.whole() <= 2 * shorter.whole() && longer.initial_lower >= 0.99,
                            "0.99 in twice the time")});
  return table.all_met();
}

}  // namespace

bool print_robots() {
  Table table({"Robot", "Cells", "Bound", "Whole, s", "Flows, s", "Plain, s", "Ratio, flows aside",
               "Target", "Peak, MB"});
  for (const Robot& robot : robots()) {
    const auto fast = measure_fast(robot.fixed());
    const auto plain = measure_plain(robot.fixed());
    if (!fast || !plain) {
      Table::row({robot.example, "skipped: set SUREFOOT_DATA_DIR"});
      continue;
    }
    const double ratio = plain->seconds() / fast->seconds();
    const bool is_met =
        ratio >= robot.ratio && fast->initial_lower >= 0.99 && fast->megabytes <= 1000;
    Table::row({robot.example, std::to_string(fast->cells), bound_text(*fast),
                rounded(fast->whole()), rounded(fast->flows), "~" + rounded(plain->seconds()),
                "~" + rounded(ratio),
                table.verdict(is_met, fmt::format("{}, 0.99, 1 GB", robot.ratio)),
                fmt::format("{:.0f}", fast->megabytes)});
  }
  return print_hour() && table.all_met();
}

bool print_search() {
  std::vector<Search> searches = {{"balance", 5},
                                  {"landing", 5},
                                  {"swing_up", 5},
                                  {"cruise", 20},
                                  {"rover", 20},
                                  {"drone", 100},
                                  {"cart_pole_loop", 2, 2},
                                  {"crane", 10, 16},
                                  {"car", 30, 96},
                                  {"segway", 30, 96},
                                  {"quadrotor", 30, 96},
                                  {"follow", 10, 48, 0.65},
                                  {"teleop", 10, 16, 0.9},
                                  {"geofence", 30, 48, 0.55}};
  for (const Robot& robot : robots()) {
    const double most = robot.cells.size() == 2 ? 5 : robot.cells.size() == 3 ? 20 : 100;
    searches.push_back({robot.example, most, robot.kibibytes});
  }
  const double unit = measure_synthesis({"linear_7d"}).value_or(Measurement()).whole();
  Table table({"Robot", "Cells found", "Bound", "Bytes", "Whole, s", "Times linear_7d", "Target"});
  for (const Search& search : searches) {
    const std::size_t bytes = 1024 * search.kibibytes;
    const auto found = measure_synthesis({search.example, [&](Problem& problem) {
                                            if (bytes > 0) problem.settings.max_bytes = bytes;
                                          }});
    if (!found) {
      Table::row({search.example, "skipped: set SUREFOOT_DATA_DIR"});
      continue;
    }
    const double share = found->summary.shares.value_or(FilterShares()).free;
    const bool is_met = share >= search.free_share && found->whole() <= search.most * unit &&
                        found->initial_lower >= 0.99 &&
                        (bytes == 0 || found->policy_bytes <= bytes);
    const std::string size = bytes > 0 ? fmt::format(", {} KiB", search.kibibytes) : "";
    Table::row({search.example, std::to_string(found->cells),
                bound_text(*found) + (share > 0 ? fmt::format(", {:.3f} free", share) : ""),
                std::to_string(found->policy_bytes), rounded(found->whole()),
                rounded(found->whole() / unit),
                table.verdict(is_met,
                              fmt::format("{}, 0.99{}", search.most, size) +
                                  (share > 0 ? fmt::format(", {} free", search.free_share) : ""))});
  }
  return table.all_met();
}

}  // namespace surefoot::bench
