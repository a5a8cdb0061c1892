#include "synth/abstraction/dynamics_survey.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <random>
#include <utility>

#include "synth/abstraction/open_cells.h"
#include "synth/abstraction/unenclosed_pairs.h"
#include "synth/abstraction/weights.h"
#include "synth/dynamics/loop/closing.h"
#include "synth/model/edge_choice.h"
#include "synth/model/flow.h"
#include "synth/model/loop.h"
#include "synth/model/readout.h"

namespace surefoot {
namespace {

constexpr std::size_t flows_between_looks_at_the_clock = 128;
constexpr std::size_t fewest_samples = 64;
constexpr std::size_t most_draws = 1'000'000;

struct OutOfTime {};

/// Unlike the wall's clock, this gives the same verdict on a busy machine.
double thread_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

std::vector<std::string> survey_all(const Encloser& encloser, const Progress& progress) {
  std::vector<std::string> warnings;
  for (const Component& component : encloser.problem().dynamics) {
    const Dynamics& mean = *component.mean.function;
    if (mean.flow() != nullptr) {
      const std::vector<OutputGroup> groups =
          output_groups(mean, encloser.grid(), encloser.space());
      UnenclosedPairs unenclosed(encloser, component.mean, groups);
      for (std::size_t group = 0; group < groups.size(); ++group) {
        visit_images(
            encloser, component.mean, groups[group],
            [&](const Images& images) { unenclosed.add(group, images); }, progress,
            flows_between_looks_at_the_clock);
      }
      if (auto warning = unenclosed.warning()) warnings.push_back(std::move(*warning));
    } else if (mean.needs_validation()) {
      encloser.enclose(component.mean, Role::mean, progress);
    }
    if (component.spread.function->needs_validation()) {
      encloser.enclose(component.spread, Role::spread, progress);
    }
  }
  return warnings;
}

/// Throws for a fault. Returns the outputs whose flow has no enclosure, if there are any.
std::optional<OutputGroup> examine_pair(const Encloser& encloser, const Term& term, Role role,
                                        std::size_t pair) {
  if (!term.function->needs_validation()) return std::nullopt;
  const Flow* flow = term.function->flow();
  for (const OutputGroup& group :
       output_groups(*term.function, encloser.grid(), encloser.space())) {
    const std::size_t entry = encloser.space().entry_of(group.variables, pair);
    Box ranges(group.outputs.size());
    if (flow == nullptr) {
      encloser.enclose_checked(term, role, group.variables, entry, 1, group.outputs, ranges);
      continue;
    }
    encloser.enclose_entries(term, role, group.variables, entry, 1, group.outputs, 0, ranges);
    if (!std::ranges::all_of(ranges, &Interval::is_finite)) return group;
  }
  return std::nullopt;
}

std::vector<std::string> survey_sample(const Encloser& encloser, double deadline,
                                       const Progress& progress) {
  const PairSpace& space = encloser.space();
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same pairs every time.
  std::size_t samples = 0;
  std::size_t unenclosed = 0;
  std::optional<std::pair<OutputGroup, std::size_t>> example;
  for (std::size_t draw = 0; draw < most_draws; ++draw) {
    if (samples >= fewest_samples && thread_seconds() > deadline) break;
    const std::size_t pair = random() % space.pairs();
    if (!encloser.open_cells().has(space.all(), pair)) continue;
    ++samples;
    std::optional<OutputGroup> faulty;
    for (const Component& component : encloser.problem().dynamics) {
      if (!faulty) faulty = examine_pair(encloser, component.mean, Role::mean, pair);
      examine_pair(encloser, component.spread, Role::spread, pair);
    }
    if (faulty && ++unenclosed == 1) example = {*faulty, space.entry_of(faulty->variables, pair)};
    if (progress) progress("sampling", 1 - 500 / (500 + static_cast<double>(samples)));
  }
  std::vector<std::string> warnings;
  if (example) {
    warnings.push_back(unenclosed_text(encloser, example->first, example->second,
                                       fmt::format("{} of {} sampled", unenclosed, samples)));
  }
  warnings.push_back(
      fmt::format("the dynamics were checked on a sample of {} pairs of a cell and an action, as "
                  "all would take too long",
                  samples));
  return warnings;
}

}  // namespace

DynamicsSurvey survey_dynamics(const Problem& problem, double seconds, const Progress& progress) {
  validate(problem);
  if (has_loop(problem)) {
    const std::string trouble = close_loop(problem, progress).loop->trouble;
    if (trouble.empty()) return {true, {}};
    return {true,
            {fmt::format("at a period of {:g} s:\n{}", problem.period.value_or(0),
                         trouble.substr(0, trouble.size() - 1))}};
  }
  const Grid grid = problem.grid.refined(refine_factors(problem));
  const PairSpace space(grid, problem.inputs);
  const Readout readout(problem, choose_edge_shifts(problem));
  const Encloser encloser(problem, grid, space, &readout);
  const Weights weights(problem, encloser, space);
  const double deadline = thread_seconds() + seconds;
  try {
    return {true, survey_all(encloser, [&](std::string_view phase, double fraction) {
              if (thread_seconds() >= deadline) throw OutOfTime();
              if (progress) progress(phase, fraction);
            })};
  } catch (const OutOfTime&) {
    return {false, survey_sample(encloser, thread_seconds() + seconds / 3, progress)};
  }
}

}  // namespace surefoot
