#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "synth/encoding/blob.h"
#include "synth/model/regions/labels.h"
#include "synth/simulation/plant.h"

namespace surefoot {

/// One run, to be drawn over the maps.
struct SampleRun {
  std::vector<std::vector<double>> states;  ///< From step 0 on.
  Verdict verdict = Verdict::open;
  // By step; each may be empty.
  std::vector<std::uint32_t> actions = {};
  std::vector<std::uint32_t> modes = {};
  std::vector<std::vector<Waypoint>> paths = {};
  std::vector<std::vector<double>> inputs = {};  ///< Where they are not the actions'.
};

struct ReportContent {
  /// By policy cell: the chance of success from step 0.
  std::span<const Interval> bounds;
  std::vector<SampleRun> runs;
  /// What the command has to say, shown as it is after the policy's own figures.
  std::string result;
  bool is_certified =
      false;  ///< Whether the bounds were proved for this problem, and not read from the file.
  std::optional<Interval> initial = {};  ///< The chance of success from the initial box.
  std::string policy_file = {};          ///< Empty if it has the usual name.
};

/// One HTML page that needs no other file. `problem` has the policy's cells and horizon.
std::string html_report(const Problem& problem, const Blob& blob, const ReportContent& content);

}  // namespace surefoot
