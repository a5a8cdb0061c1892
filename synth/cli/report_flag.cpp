#include "synth/cli/report_flag.h"

#include "synth/formats/file.h"
#include "synth/report/loop_report.h"

namespace surefoot::cli {

ReportFlag::ReportFlag(Arguments& arguments) {
  arguments.text({"--report", "F.html",
                  "Write a page with the claim, maps, sample runs, the model and the assumptions"},
                 file_);
}

void ReportFlag::write(const ClosedLoop& loop, const std::string& result) const {
  if (file_) write_atomically(*file_, loop_report(loop, result));
}

void ReportFlag::write(const Problem& problem, const Solution& solution,
                       const std::vector<std::uint8_t>& policy, const std::string& policy_file,
                       const std::string& result) const {
  if (file_)
    write_atomically(*file_, synthesis_report(problem, solution, policy, result, policy_file));
}

}  // namespace surefoot::cli
