#include "synth/pipeline/search_line.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include "synth/model/step_model.h"
#include "synth/pipeline/nominal_system.h"
#include "synth/solver/engines.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// Smaller values are mostly what the sweeps skipped.
constexpr double least_telling = 1e-3;

double normal_mass(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double probit(double chance) {
  Interval z{-8, 8};
  while (z.width() > 1e-6) (normal_mass(z.middle()) < chance ? z.lower : z.upper) = z.middle();
  return z.middle();
}

bool is_far_finer_than_steps(const Problem& problem, const Grid& analysed) {
  const auto is_finer = [](const Axis& axis, const StepScale& scale) {
    return axis.is_inner() || axis.cell(0).width() <= std::max(scale.step / 16, scale.noise / 3);
  };
  return std::ranges::equal(analysed.axes(), sample_step_scales(problem, analysed.range()),
                            is_finer);
}

}  // namespace

SearchLine::SearchLine(Problem problem, double memory, double most_work) : memory_(memory) {
  if (!problem.choices.cells) {
    next_ = std::move(problem);
    return;
  }
  GridLadder& ladder = ladder_.emplace(std::move(problem));
  do {
    prepare();
  } while ((!next_ || work_ > most_work) && ladder.shrink(2));
}

void SearchLine::prepare() {
  next_.reset();
  if (!ladder_) return;
  try {
    Problem problem = ladder_->problem();
    if (const Engine quickest = quickest_engine(problem); quickest != engine_for(problem)) {
      problem.settings.engine = quickest;
    }
    const TrialCost cost = expected_cost(problem);
    work_ = cost.work;
    lacks_memory_ = lacks_memory_ || cost.bytes > memory_;
    require_memory(problem, cost.bytes, memory_);
    next_ = std::move(problem);
  } catch (const InputError&) {
    if (!fault_) fault_ = std::current_exception();
  }
}

void SearchLine::advance(const Trial& trial) {
  const bool gains = 1 - trial.start < 0.9 * (1 - start_);
  stalls_ = !gains && (start_ > 0.2 || trial.attempt) ? stalls_ + 1 : 0;
  is_stuck_ = trial.is_stuck;
  if (work_ > 0) overrun_ = std::max(1.0, trial.work / work_);
  is_gaining_ = promise_ >= 0 && 1 - trial.start < 0.7 * (1 - start_);
  promise_ = std::max(promise_, trial.promise);
  start_ = std::max(start_, trial.start);
  // A finer grid cures a table that is too large only by luck.
  const bool is_too_large =
      trial.attempt && (!trial.attempt->fitted.fits || trial.attempt->fitted.kept_share);
  if (!trial.is_settled || is_too_large) points_.clear();
  if (next_ && trial.is_settled && !is_too_large) {
    const Grid analysed = next_->grid.refined(refine_factors(*next_));
    points_.push_back(
        {std::pow(static_cast<double>(analysed.cells()),
                  -1 / static_cast<double>(std::max<std::size_t>(1, analysed.outer_axes().size()))),
         trial.start});
    is_barren_ = trial.start < least_telling && is_far_finer_than_steps(*next_, analysed);
  }
  const std::size_t remembered = next_ ? memories(*next_) : 0;
  close();
  if (!ladder_ || (is_too_large && stalls_ >= 2) || has_stalled()) return;
  ladder_->lean(trial.roughness);
  ladder_->grow(trial.start > 0.9 ? 1.7 : trial.start > 0.01 ? 2.2 : 2.8);
  prepare();
  if (next_ && memories(*next_) != remembered) points_.clear();
}

std::optional<double> SearchLine::ceiling() const {
  if (points_.size() < 3 || points_.end()[-3].start < least_telling) return std::nullopt;
  // In deviations, what the cells cost is about in proportion to their width.
  const Point last = points_.back();
  double most = -HUGE_VAL;
  for (const Point earlier : std::span(points_).last(3).first(2)) {
    const double slope =
        (probit(last.start) - probit(earlier.start)) / (earlier.width - last.width);
    most = std::max(most, probit(start_) + 1.5 * std::max(slope, 0.0) * last.width + 0.1);
  }
  return normal_mass(most);
}

}  // namespace surefoot
