#pragma once

#include <optional>
#include <string>

#include "synth/cli/command.h"
#include "synth/simulation/simulation.h"

namespace surefoot::cli {

/// --report, which `synth`, `simulate` and `hil` share. Without the flag, writing does nothing.
class ReportFlag {
 public:
  explicit ReportFlag(Arguments& arguments);
  ReportFlag(const ReportFlag&) = delete;
  ReportFlag& operator=(const ReportFlag&) = delete;

  const std::optional<std::string>& file() const { return file_; }

  /// With the loop's first runs. `result` is what the command prints for people.
  void write(const ClosedLoop& loop, const std::string& result) const;
  /// For a new policy, with sample runs if the system can be sampled.
  void write(const Problem& problem, const Solution& solution,
             const std::vector<std::uint8_t>& policy, const std::string& policy_file,
             const std::string& result) const;

 private:
  std::optional<std::string> file_;
};

}  // namespace surefoot::cli
