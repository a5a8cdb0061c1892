#include "synth/pipeline/search_text.h"

#include <fmt/core.h>
#include <algorithm>
#include "synth/encoding/rounding.h"
#include "synth/model/loop.h"
#include "synth/model/step_model.h"
#include "synth/pipeline/synthesis_text.h"
#include "synth/support/quantities.h"

namespace surefoot {

std::string analysis_text(const Problem& problem) {
  std::string text = has_sensor(problem) && !keeps_measured_cells(problem) ? ", on true cells" : "";
  return memories(problem) > 1 && !has_loop(problem) ? text + ", by previous action" : text;
}

std::string grid_text(const Problem& problem) {
  std::string text = problem.period ? fmt::format("period {:g}, ", *problem.period) : "";
  if (problem.filter) text = fmt::format("risk {:.2g}, ", run_risk(problem));
  text += problem.grid.outer_axes().empty()
              ? "no grid"
              : shape_text(problem.grid, problem.grid.shape()) + " cells";
  const std::vector<std::size_t> factors = refine_factors(problem);
  if (std::ranges::max(factors) > 1)
    text += fmt::format(" refined by {}", shape_text(problem.grid, factors));
  return "  " + text + analysis_text(problem) + ": ";
}

std::string trial_text(const Problem& problem, const Trial& trial) {
  const std::string text = grid_text(problem);
  const Aim aim(problem);
  if (!trial.is_settled) return text + "set aside before it settled";
  if (!trial.attempt && trial.fell_to) {
    return text + (aim.is_success() ? "falls below " + decimal_up(*trial.fell_to, 3)
                                    : "rises above " + decimal_down(1 - *trial.fell_to, 3));
  }
  if (!trial.attempt) return text + fmt::format("about {:.3f}", aim.turned(trial.start));
  const Fitted& fitted = trial.attempt->fitted;
  if (!fitted.fits) return text + "too large, at " + counted(fitted.blob.size(), "byte");
  return text + fmt::format("{} in {}{}", own_bound_text(aim, aim.turned(trial.start)),
                            counted(fitted.blob.size(), "byte"),
                            fitted.costs
                                ? fmt::format(", at an estimated cost of {:.3g}", fitted.costs->own)
                                : "");
}

std::string lines_to_paste(const Problem& given, const Problem& found) {
  std::string text = "To skip the search, put these in the file:\n";
  if (given.choices.cells) {
    text += fmt::format("  [state]\n  cells = [{}]\n",
                        shape_text(found.grid, found.grid.shape(), ", "));
  }
  if (!given.choices.periods.empty()) {
    text += fmt::format("  [time]\n  period = {}\n", found.period.value_or(0));
  }
  std::string solver;
  if (found.settings.engine != given.settings.engine) solver += "  engine = \"frontier\"\n";
  if (found.settings.values != given.settings.values && !keeps_measured_cells(found))
    solver += "  values = \"true\"\n";
  Problem unset = found;
  unset.settings.memory = given.settings.memory;
  if (memories(found) != memories(unset))
    solver += fmt::format("  memory = \"{}\"\n", memories(found) > 1 ? "action" : "none");
  if (found.settings.refine != given.settings.refine) {
    solver += fmt::format("  refine = [{}]\n", shape_text(found.grid, refine_factors(found), ", "));
  }
  return solver.empty() ? text : text + "  [solver]\n" + solver;
}

}  // namespace surefoot
