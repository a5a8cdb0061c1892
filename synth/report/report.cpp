#include "synth/report/report.h"

#include <fmt/core.h>
#include <report_page.h>

#include "synth/encoding/description.h"
#include "synth/fitting/certificate.h"
#include "synth/model/mission/mission.h"
#include "synth/model/objective.h"
#include "synth/report/page_data.h"
#include "synth/report/statement.h"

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
  // The claim and the model say these of the present problem.
  std::vector<Fact> facts = describe(blob);
  std::erase_if(facts, [&](const Fact& fact) {
    const auto is_among = [&](std::initializer_list<std::string_view> labels) {
      return std::ranges::count(labels, fact.label) > 0;
    };
    return is_foreign ? content.is_certified && is_among({"Chance of success", "From the start"})
                      : is_among({"Goal", "From the start", "Regions", "Parameters", "Cost",
                                  "States", "Inputs", "Delay", "Feedback"});
  });

  double best = 0;
  const std::vector<std::int32_t> actions = blob.actions(0);
  for (std::size_t cell = 0; cell < actions.size(); ++cell) {
    if (actions[cell] >= 0) best = std::max(best, content.bounds[cell].lower);
  }
  std::string claim = claim_text(problem, content.initial, best);
  const Aim aim(problem);
  if (is_foreign && !content.is_certified) {
    claim = "Nothing is certified of whether the system will " + goal_text(problem) + ".";
  } else if (content.initial && !aim.accepts(aim.own_bound(*content.initial))) {
    claim +=
        fmt::format(" That misses the requirement of {}.", problem.settings.require.value_or(0));
  }
  std::string assumptions;
  for (const std::string& assumption : assumptions_of(problem))
    assumptions += "<li>" + html_text(assumption) + "</li>\n";
  const std::string mission = problem.spec.goal == Goal::mission ? explain_mission(problem) : "";
  return fmt::format(fmt::runtime(page_html), fmt::arg("warning", warning),
                     fmt::arg("name", html_text(blob.name())), fmt::arg("claim", html_text(claim)),
                     fmt::arg("model", html_rows(model_facts(problem))),
                     fmt::arg("assumptions", assumptions), fmt::arg("version", SUREFOOT_VERSION),
                     fmt::arg("command", html_text(check_command(problem, content.policy_file))),
                     fmt::arg("summary", html_rows(facts)), fmt::arg("mission", html_text(mission)),
                     fmt::arg("result", html_text(content.result)),
                     fmt::arg("data", page_data(problem, blob, content)),
                     fmt::arg("style", page_css), fmt::arg("script", page_js));
}

}  // namespace surefoot
