#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "synth/cli/command.h"
#include "synth/cli/report_flag.h"
#include "synth/formats/output_files.h"
#include "synth/pipeline/flags.h"
#include "synth/simulation/simulation.h"

namespace surefoot::cli {

/// The arguments that `simulate` and `hil` share.
class LoopFlags {
 public:
  /// `filter_ticks` is where a filter's runs are cut off by default.
  LoopFlags(Arguments& arguments, std::uint64_t default_runs,
            std::uint32_t filter_ticks = UINT32_MAX);
  LoopFlags(const LoopFlags&) = delete;
  LoopFlags& operator=(const LoopFlags&) = delete;

  /// Reads both files, and warns if the policy was certified for another problem. The loop refers
  /// to this object. `outputs` are the command's own, which are checked first. A trace takes fewer
  /// runs by default.
  ClosedLoop open(const Progress& progress, OutputFiles outputs, bool is_traced = false);

  const ReportFlag& report() const { return report_; }

 private:
  std::string problem_file_;
  std::string policy_file_;
  std::optional<std::vector<double>> from_;
  std::uint64_t usual_runs_;
  std::uint32_t filter_ticks_;
  std::optional<std::uint64_t> runs_;
  std::optional<std::uint64_t> seed_;
  std::optional<std::uint64_t> max_steps_;
  std::optional<std::uint64_t> threads_;
  Changes changes_;
  ReportFlag report_;
  std::optional<Blob> blob_;
};

}  // namespace surefoot::cli
