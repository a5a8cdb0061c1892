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
  const bool is_foreign = !is_certified_for(problem, blob);
  const char* warning = "";
  if (is_foreign) {
    warning =
        content.is_certified
            ? "This policy was made for another problem. The bounds on this page are for the "
              "present one."
            : "This policy was certified for another problem, so its bounds need not hold here.";
  }
  std::vector<Fact> facts = describe(blob);
  if (is_foreign && content.is_certified) {
    std::erase_if(facts, [](const Fact& fact) {
      return fact.label == "Chance of success" || fact.label == "From the start";
    });
  }
  const std::string mission = problem.spec.goal == Goal::mission ? explain_mission(problem) : "";
  return fmt::format(fmt::runtime(page_html), fmt::arg("warning", warning),
                     fmt::arg("name", html_text(blob.name())),
                     fmt::arg("summary", html_rows(facts)), fmt::arg("mission", html_text(mission)),
                     fmt::arg("result", html_text(content.result)),
                     fmt::arg("data", page_data(problem, blob, content)),
                     fmt::arg("style", page_css), fmt::arg("script", page_js));
}

}  // namespace surefoot
