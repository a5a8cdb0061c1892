#include "synth/abstraction/outline.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <optional>
#include <random>

#include "synth/abstraction/marginal.h"
#include "synth/dynamics/loop/closing.h"
#include "synth/model/loop.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_index.h"
#include "synth/model/regions/labels.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"

namespace surefoot {
namespace {

class Sampler {
 public:
  Sampler(const Problem& problem, const Grid& grid, const PairSpace& space)
      : problem_(problem), grid_(grid), space_(space), margins_(cell_margins(problem)) {
    // Cells that are already won or lost cost nothing, and tables hold filler for them.
    const Judge judge(problem, grid);
    std::mt19937_64 random;
    for (int attempt = 0; attempt < 256 && pairs_.size() < 16; ++attempt) {
      const std::size_t pair = random() % space.pairs();
      std::vector<double> middle;
      for (const Interval& side : grid.box(pair % space.cells())) middle.push_back(side.middle());
      if (judge.verdict(middle) == Verdict::open) pairs_.push_back(pair);
    }
    if (pairs_.empty()) pairs_.push_back(0);
  }

  Outline::Marginal describe(const Component& component, std::size_t axis) const {
    Outline::Marginal marginal;
    marginal.variables =
        united(variables_of(component.mean, axis), variables_of(component.spread, axis));
    double widths = 0;
    for (const std::size_t pair : pairs_) {
      widths += static_cast<double>(window_at(component, axis, pair).width());
    }
    marginal.width = widths / static_cast<double>(pairs_.size());
    for (const std::size_t variable : marginal.variables) {
      const std::size_t last = space_.size(variable) - 1;
      const std::size_t pair = pairs_.front();
      const std::size_t start =
          pair - space_.pair_of({variable}, space_.entry_of({variable}, pair));
      const Window own = window_at(component, axis, pair);
      Window swept = own;
      for (const std::size_t digit : {std::size_t{0}, last}) {
        swept = hull(swept, window_at(component, axis, start + space_.pair_of({variable}, digit)));
      }
      marginal.travel.push_back(static_cast<double>(swept.width() - own.width()));
    }
    return marginal;
  }

  /// Times outputs that read alike together, as they will be enclosed.
  double seconds_to_enclose(const Term& term) const {
    std::map<Variables, std::vector<std::size_t>> groups;
    for (std::size_t axis = 0; axis < grid_.dimension(); ++axis) {
      groups[variables_of(term, axis)].push_back(axis);
    }
    double seconds = 0;
    for (const auto& [variables, outputs] : groups) {
      const auto start = std::chrono::steady_clock::now();
      enclose(term, outputs, pairs_);
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      seconds += taken.count() * static_cast<double>(space_.entries(variables)) /
                 static_cast<double>(pairs_.size());
    }
    return seconds;
  }

  /// Times the test of a flow's paths against the avoid set, if that has many parts.
  double seconds_to_test_paths(const Term& mean) const {
    constexpr std::size_t many_parts = 16;
    constexpr double tests_per_path = 3;
    const Specification& spec = problem_.spec;
    if (mean.function->flow() == nullptr) return 0;
    if (spec.avoid.size() + spec.avoid_shapes.size() < many_parts) return 0;
    const AreaIndex avoid(spec.avoid_area(), grid_);
    const std::vector<std::size_t> axes = area_axes(avoid.area(), grid_);
    Variables read;
    for (const std::size_t axis : axes) read = united(read, variables_of(mean, axis));
    std::chrono::duration<double> taken{};
    for (const std::size_t pair : pairs_) {
      Box path = grid_.box(pair % space_.cells());
      const Box ends = enclose(mean, axes, {pair});
      for (std::size_t index = 0; index < axes.size(); ++index) {
        const Interval range = grid_.axis(axes[index]).range();
        Interval& side = path[axes[index]];
        side = {std::fmax(std::fmin(side.lower, ends[index].lower), range.lower),
                std::fmin(std::fmax(side.upper, ends[index].upper), range.upper)};
      }
      // The quicker of two, since one pause of the process would outweigh all the tests.
      auto least = std::chrono::steady_clock::duration::max();
      for (int repeat = 0; repeat < 2; ++repeat) {
        const auto start = std::chrono::steady_clock::now();
        avoid.classify(path);
        least = std::min(least, std::chrono::steady_clock::now() - start);
      }
      taken += least;
    }
    return tests_per_path * taken.count() * static_cast<double>(space_.entries(read)) /
           static_cast<double>(pairs_.size());
  }

  Variables variables_of(const Term& term, std::size_t output) const {
    return space_.variables_of(term.function->dependencies(output));
  }

 private:
  /// Encloses on the cells of `pairs`, all under the first one's action.
  std::vector<Interval> enclose(const Term& term, const std::vector<std::size_t>& outputs,
                                const std::vector<std::size_t>& pairs) const {
    std::vector<Interval> boxes;
    for (const std::size_t pair : pairs) {
      for (const Interval& side : grid_.box(pair % space_.cells())) boxes.push_back(side);
    }
    const std::size_t action = pairs.front() / space_.cells();
    std::vector<Interval> result(pairs.size() * outputs.size());
    term.function->enclose(
        {pairs.size(), boxes, action, problem_.inputs.values(action), problem_.disturbance.range},
        outputs, result);
    return result;
  }

  /// Faults in the dynamics are left for the abstraction to report.
  Window window_at(const Component& component, std::size_t axis, std::size_t pair) const {
    Law law{enclose(component.mean, {axis}, {pair})[0],
            enclose(component.spread, {axis}, {pair})[0]};
    if (!margins_.empty())
      law.mean = {law.mean.lower - 2 * margins_[axis], law.mean.upper + 2 * margins_[axis]};
    for (std::size_t column = 0;
         !component.diffusion.empty() && column < component.diffusion[axis].size(); ++column) {
      law.spread.upper = std::hypot(law.spread.upper, component.diffusion[axis][column] *
                                                          std::sqrt(problem_.period.value_or(0)));
    }
    const bool valid = law.mean.is_finite() && law.mean.width() >= 0 && law.spread.is_finite() &&
                       law.spread.upper >= 0;
    return valid ? window_of(grid_.axis(axis), law, component.noise) : Window{0, 1};
  }

  const Problem& problem_;
  const Grid& grid_;
  const PairSpace& space_;
  std::vector<double> margins_;
  std::vector<std::size_t> pairs_;
};

}  // namespace

double Outline::joint_targets() const {
  double targets = 0;
  for (const auto& marginals : components) {
    double box = 1;
    for (const Marginal& marginal : marginals) box *= marginal.width;
    targets += box;
  }
  return targets;
}

Outline outline(const Problem& problem) {
  validate(problem);
  const Grid grid = problem.grid.refined(refine_factors(problem));
  Outline result{grid.shape(), PairSpace(grid, problem.inputs), {}, {}, 0};
  const Sampler sampler(problem, grid, result.space);
  for (const Component& component : analysed_dynamics(problem)) {
    auto& marginals = result.components.emplace_back();
    for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
      marginals.push_back(sampler.describe(component, axis));
    }
    result.enclosure_seconds += sampler.seconds_to_enclose(component.mean) +
                                sampler.seconds_to_enclose(component.spread) +
                                sampler.seconds_to_test_paths(component.mean);
    if (component.weight.function) {
      result.weight_variables =
          united(result.weight_variables, sampler.variables_of(component.weight, 0));
    }
  }
  if (has_loop(problem))
    result.enclosure_seconds = 1e-9 * loop_work(problem) / static_cast<double>(memories(problem));
  return result;
}

}  // namespace surefoot
