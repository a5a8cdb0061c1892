#include "synth/report/report.h"

#include <fmt/core.h>
#include <report_page.h>

#include "synth/encoding/description.h"
#include "synth/fitting/certificate.h"
#include "synth/model/mission/mission.h"
#include "synth/report/page_data.h"

namespace surefoot {
namespace {

std::string html_text(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    if (std::string_view("&<>\"'").find(letter) == std::string_view::npos) {
      safe += letter;
    } else {
      safe += fmt::format("&#{};", int{letter});
    }
  }
  return safe;
}

std::string html_rows(const std::vector<Fact>& facts) {
  std::string rows;
  for (const auto& [label, value] : facts) {
    rows += fmt::format("<dt>{}</dt><dd>{}</dd>\n", html_text(label), html_text(value));
  }
  return rows;
}

}  // namespace

std::string html_report(const Problem& problem, const Blob& blob, const ReportContent& content) {
  const char* warning =
      is_certified_for(problem, blob)
          ? ""
          : "This policy was certified for another problem, so its bounds need not hold here.";
  const std::string mission = problem.spec.goal == Goal::mission ? explain_mission(problem) : "";
  return fmt::format(
      fmt::runtime(page_html), fmt::arg("warning", warning),
      fmt::arg("name", html_text(blob.name())), fmt::arg("summary", html_rows(describe(blob))),
      fmt::arg("mission", html_text(mission)), fmt::arg("result", html_text(content.result)),
      fmt::arg("data", page_data(problem, blob, content)), fmt::arg("style", page_css),
      fmt::arg("script", page_js));
}

}  // namespace surefoot
