#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <random>

#include "tests/bench/measurement.h"
#include "tests/bench/sections.h"
#include "tests/bench/table.h"

namespace surefoot::bench {
namespace {

/// A problem file's text, and flags for `synth`.
struct Request {
  std::string text;
  std::vector<std::string> flags = {};
};

/// A point crosses a square, among discs whose area is the same in all.
Request crossing(int cells, int actions_across, int actions_along, int discs, double stddev) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same discs every time.
  const auto place = [&] { return 2 + 5.5 * 0x1p-32 * static_cast<double>(random()); };
  std::string avoid;
  for (int disc = 0; disc < discs; ++disc) {
    const double x = place();
    avoid += fmt::format("'hypot(x - {}, y - {}) <= {}', ", x, place(), 0.6 / std::sqrt(discs));
  }
  return {fmt::format(R"(
state = {{ names = ["x", "y"], lower = [0, 0], upper = [10, 10], cells = {} }}
input = {{ names = ["u", "v"], lower = [-1, -1], upper = [1, 1], points = [{}, {}] }}
time = {{ period = 0.7 }}
dynamics = {{ derivative = ["u", "v"], stddev = {} }}
spec = {{ kind = "reach-avoid", reach = ["x >= 8 and y >= 8"], avoid = [{}], horizon = 30 }})",
                      cells, actions_across, actions_along, stddev, avoid)};
}

Request obstacles(int count) { return crossing(100, 3, 3, count, 0.012); }
Request actions(int across, int along) { return crossing(40, across, along, 0, 0.03); }

Request noisy_landing(std::vector<std::string> flags) {
  return {R"toml(
name = "landing"
state = { names = ["height", "climb"], lower = [0, -2], upper = [2.5, 2], cells = 96 }
input = { names = ["thrust"], values = [0.7, 0.9, 1.0, 1.1, 1.3] }
time = { period = 0.2 }
[dynamics]
derivative = ["climb", "9.81*(thrust - 1) - 0.3*climb*abs(climb)"]
stddev = ["0.042*sqrt(period)", "0.42*sqrt(period)"]
[spec]
kind = "reach-avoid"
reach = ["height <= 0.2 and abs(climb) <= 0.4"]
duration = 10
initial = { lower = [1.9, -0.1], upper = [2.1, 0.1] })toml",
          std::move(flags)};
}

double request_seconds(Request request) {
  const std::string stem =
      std::filesystem::temp_directory_path() / fmt::format("surefoot_growth_{}", getpid());
  std::ofstream(stem + ".toml") << request.text;
  request.flags.insert(request.flags.end(), {"--threads", "1"});
  const double seconds =
      process_seconds(SUREFOOT_TOOL, stem + ".toml", stem + ".policy", request.flags);
  for (const char* ending : {".toml", ".policy"}) std::filesystem::remove(stem + ending);
  return seconds;
}

}  // namespace

bool print_growth() {
  Table table({"Change", "Before, s", "After, s", "Ratio", "Target"});
  const auto compare = [&](const char* change, const Request& first, const Request& second,
                           double most) {
    // The best of runs in turn, so that both meet the same load.
    double before = 1e9;
    double after = before;
    for (int repeat = 0; repeat < 2 || (repeat < 10 && repeat * after < 3); ++repeat) {
      before = std::min(before, request_seconds(first));
      after = std::min(after, request_seconds(second));
    }
    Table::row({change, rounded(before), rounded(after), rounded(after / before),
                table.verdict(after <= most * before, fmt::format("at most {}", most))});
  };
  compare("10 to 100 obstacles", obstacles(10), obstacles(100), 15);
  compare("100 to 1,000 obstacles", obstacles(100), obstacles(1000), 15);
  compare("90 to 900 actions", actions(9, 10), actions(30, 30), 15);
  compare("900 to 9,000 actions", actions(30, 30), actions(90, 100), 15);
  compare("A limit of 1,500 bytes", noisy_landing({}), noisy_landing({"--max-bytes", "1500"}), 3);
  return table.all_met();
}

}  // namespace surefoot::bench
