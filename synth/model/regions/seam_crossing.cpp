#include "synth/model/regions/seam_crossing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace surefoot {
namespace {

/// A condition along one axis, the other states being fixed. Its comparisons that don't read the
/// axis get a truth value outright, as few random states would fall into a small box.
class ConditionLine {
 public:
  /// Trial 0 is nearest the origin with all of those true, trial 1 is in the grid's middle with all
  /// false, and the rest are random.
  ConditionLine(const Expression& condition, const Grid& grid, std::size_t axis, unsigned trial)
      : steps_(condition.steps), values_(steps_.size()), moves_(steps_.size()) {
    std::minstd_rand random(trial);
    random.discard(2);
    const auto share = [&] { return static_cast<double>(random()) * 0x1p-31; };
    const auto truth = [&] { return trial == 0 || (trial > 1 && share() < 0.7) ? 1.0 : 0.0; };
    for (std::size_t index = 0; index < steps_.size(); ++index) {
      const auto& [operation, left, right, number, chooser] = steps_[index];
      double& value = values_[index];
      if (operation == Operation::constant) {
        value = number;
      } else if (operation != Operation::variable) {
        moves_[index] =
            moves_[left] || moves_[right] || (operation == Operation::select && moves_[chooser]);
        const bool compares = operation == Operation::less || operation == Operation::less_equal;
        value = compares ? truth() : operated(index);
      } else if (left >= grid.dimension()) {
        value = truth();
      } else {
        moves_[index] = left == axis;
        const Interval range = grid.axis(left).range();
        value = trial == 0 ? std::clamp(0.0, range.lower, range.upper)
                           : range.lower + range.width() * (trial == 1 ? 0.5 : share());
      }
    }
  }

  /// Between `seam` and `seam + turn`, an edge up to which the condition says otherwise than it
  /// does one turn back, where it has no such edge.
  std::optional<double> lost_edge(double seam, double turn) {
    constexpr int samples = 64;
    // Denser near the seam, and at no round number.
    const auto place = [&](int sample) { return seam + turn * std::pow(sample / 64.0137, 2); };
    for (int sample = 1; sample < samples; ++sample) {
      double near = place(sample);
      double far = place(sample + 1);
      const double written = at(near);
      const auto is_opposite = [&](double x) { return at(x) == 1 - written; };
      if (!is_opposite(far) || !is_opposite(near - turn) || !is_opposite(far - turn)) continue;
      for (int halving = 0; halving < 30; ++halving) {
        const double middle = 0.5 * (near + far);
        (is_opposite(middle) ? far : near) = middle;
      }
      return near;
    }
    return std::nullopt;
  }

 private:
  double operated(std::size_t index) const {
    const Expression::Step& step = steps_[index];
    return operate(step.operation, values_[step.left], values_[step.right],
                   values_[step.condition]);
  }

  double at(double x) {
    for (std::size_t index = 0; index < steps_.size(); ++index) {
      if (moves_[index]) values_[index] = steps_[index].is_leaf() ? x : operated(index);
    }
    return values_.back();
  }

  std::span<const Expression::Step> steps_;
  std::vector<double> values_;
  std::vector<bool> moves_;  ///< Whether a step depends on the axis.
};

}  // namespace

std::optional<std::string> seam_warning(const Expression& condition, const Grid& grid) {
  const std::size_t trials = std::clamp<std::size_t>(4000 / condition.steps.size(), 2, 64);
  for (const std::size_t index : condition.variables()) {
    if (index >= grid.dimension() || !grid.axis(index).is_periodic()) continue;
    const Axis& axis = grid.axis(index);
    const Interval range = axis.range();
    for (unsigned trial = 0; trial < trials; ++trial) {
      ConditionLine line(condition, grid, index, trial);
      std::optional<double> edge = line.lost_edge(range.lower, -range.width());
      if (!edge) edge = line.lost_edge(range.upper, range.width());
      if (!edge) continue;
      return fmt::format(
          "reaches past the seam of '{0}', to {1:.4g}, but a condition sees '{0}' wrapped into "
          "[{2:.4g}, {3:.4g}) and stops at the seam; write the part beyond it as {0} {4} {5:.4g} "
          "and join it with 'or', or use a box, which may cross the seam",
          axis.name(), *edge, range.lower, range.upper,
          *edge < range.lower ? ">=" : "<=", axis.wrap(*edge));
    }
  }
  return std::nullopt;
}

}  // namespace surefoot
