#include "synth/fitting/certificate.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/encoding/cell_bounds.h"
#include "synth/model/readout.h"
#include "synth/solver/solver.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/strict_floats.h"

namespace surefoot {
namespace {

std::string listed(const std::vector<std::string>& names) {
  return names.empty() ? "none" : fmt::format("({})", joined(names, ", "));
}

std::vector<std::string> axis_names(const Grid& grid) {
  std::vector<std::string> names;
  for (const Axis& axis : grid.axes()) names.push_back(axis.name());
  return names;
}

void require_fit(const Problem& problem, const Blob& blob) {
  const auto require_equal = [&](std::string_view what, const std::string& in_policy,
                                 const std::string& in_problem) {
    if (in_policy == in_problem) return;
    throw InputError(fmt::format("{}: the policy does not fit {}: {} {}, but the problem has {}",
                                 blob.file(), problem.file.empty() ? "the problem" : problem.file,
                                 what, in_policy, in_problem));
  };
  // Numbers are printed exactly, so equal text is equal values; the sum turns -0 into +0.
  const auto range_text = [](const Axis& axis) {
    return fmt::format("[{}, {}]", axis.range().lower + 0.0, axis.range().upper + 0.0);
  };
  const auto ends_text = [](const Axis& axis) {
    return axis.is_periodic() ? "joined (periodic)" : "apart (not periodic)";
  };
  const auto kind_text = [](const Axis& axis) {
    return axis.is_inner() ? "an inner state" : "a state with a grid";
  };
  const auto outputs_text = [](const std::optional<Feedback>& feedback) {
    std::vector<std::string> outputs;
    for (std::size_t index = 0; feedback && index < feedback->names.size(); ++index) {
      outputs.push_back(fmt::format("{} in [{}, {}]", feedback->names[index],
                                    static_cast<float>(feedback->range[index].lower),
                                    static_cast<float>(feedback->range[index].upper)));
    }
    return listed(outputs);
  };
  const auto input_text = [](const Inputs& inputs, std::size_t action) {
    std::vector<float> values;
    for (const double value : inputs.values(action)) values.push_back(static_cast<float>(value));
    return fmt::format("({})", joined(values, ", "));
  };
  require_equal("its states are", listed(axis_names(blob.grid())),
                listed(axis_names(problem.grid)));
  require_equal("its number of states is", std::to_string(blob.grid().dimension()),
                std::to_string(problem.grid.dimension()));
  for (std::size_t axis = 0; axis < problem.grid.dimension(); ++axis) {
    require_equal(fmt::format("the range of '{}' is", problem.grid.axis(axis).name()),
                  range_text(blob.grid().axis(axis)), range_text(problem.grid.axis(axis)));
    require_equal(fmt::format("'{}' is", problem.grid.axis(axis).name()),
                  kind_text(blob.grid().axis(axis)), kind_text(problem.grid.axis(axis)));
    require_equal(fmt::format("the ends of '{}' are", problem.grid.axis(axis).name()),
                  ends_text(blob.grid().axis(axis)), ends_text(problem.grid.axis(axis)));
  }
  const auto filter_text = [](const std::optional<Filter>& filter) {
    return filter ? "a [filter]" : "no [filter]";
  };
  require_equal("it has", filter_text(blob.filter()), filter_text(problem.filter));
  require_equal("its feedback's outputs are", outputs_text(blob.feedback()),
                outputs_text(problem.feedback));
  require_equal("its inputs are", listed(blob.inputs().names()), listed(problem.inputs.names()));
  require_equal("its number of actions is", std::to_string(blob.inputs().actions()),
                std::to_string(problem.inputs.actions()));
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    if (std::ranges::equal(blob.inputs().values(action), problem.inputs.values(action))) continue;
    require_equal(fmt::format("action {} is", action), input_text(blob.inputs(), action),
                  input_text(problem.inputs, action));
  }
}

Solution evaluate_again(Problem problem, const Blob& blob, const Progress& progress) {
  const Analysis& analysis = blob.analysis();
  problem = as_analysed(std::move(problem), analysis);
  Settings& settings = problem.settings;
  settings.method = analysis.method;
  settings.order.clear();
  for (const std::size_t axis : analysis.order) {
    settings.order.push_back(problem.grid.axis(axis).name());
  }
  settings.refine = analysis.refine;
  settings.split = analysis.split;
  settings.engine = analysis.engine;
  problem.cost.reset();
  settings.ties = Ties::first;  // Nothing is chosen, so nominal probabilities would be wasted.
  SolverOptions options = solver_options(problem);
  options.accuracy = analysis.accuracy;
  return evaluate(abstract_with(problem, Readout(problem, analysis.edge_shifts), progress),
                  blob.schedule(), options, progress);
}

}  // namespace

Problem adopt_cells(Problem problem, const Blob& blob) {
  require_fit(problem, blob);
  problem.choices = {};
  problem.grid = problem.grid.reshaped(blob.grid().shape());
  problem.filter = blob.filter();
  if (problem.feedback && blob.feedback()) {
    problem.feedback->deployed = blob.feedback()->deployed;
    // The chip counts ticks, so the period follows from the problem's tick.
    const double period = problem.feedback->tick == blob.feedback()->tick
                              ? blob.period().value_or(0)
                              : blob.ticks() * problem.feedback->tick;
    problem = with_period(problem, period);
  }
  return problem;
}

Problem adopt(Problem problem, const Blob& blob) {
  problem = adopt_cells(std::move(problem), blob);
  if (const std::optional<double> period = blob.period();
      period && problem.period && !blob.has_ticks()) {
    problem = with_period(problem, *period);
  }
  std::optional<Stay>& stay = problem.spec.stay;
  if (stay && blob.stay_start()) stay->from = blob.stay_start().value_or(0);
  // A policy that was made to arrive may still be tried for a stay.
  if (!stay || blob.stay_start()) problem.spec.horizon = blob.horizon();
  validate(problem);
  return problem;
}

bool is_certified_for(const Problem& problem, const Blob& blob) {
  return fingerprint(problem) == blob.fingerprint();
}

CertifiedBounds certified_bounds(const Problem& problem, const Blob& blob,
                                 const Progress& progress) {
  const StrictFloats strict;
  CertifiedBounds bounds{blob.cell_bounds()};
  if ((blob.has_lower() && blob.has_upper()) || !is_certified_for(problem, blob)) return bounds;
  const Solution solution = evaluate_again(problem, blob, progress);
  const std::vector<std::uint32_t> success = least_success(blob.grid(), solution);
  const std::vector<std::uint32_t> failure = least_failure(blob.grid(), solution);
  for (std::size_t cell = 0; cell < bounds.cells.size(); ++cell) {
    if (!blob.has_lower()) bounds.cells[cell].lower = success[cell] / double{certain};
    if (!blob.has_upper()) bounds.cells[cell].upper = (certain - failure[cell]) / double{certain};
  }
  bounds.recomputed = true;
  return bounds;
}

}  // namespace surefoot
