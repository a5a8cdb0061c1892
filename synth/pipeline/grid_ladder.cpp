#include "synth/pipeline/grid_ladder.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/pipeline/nominal_system.h"

namespace surefoot {
namespace {

/// Below 1, because a slow axis needs a cell per step only where it has to make progress.
constexpr double evenness = 0.6;
constexpr double sensor_factor = 2.5;
/// Of a previous action's values, against the first: they share their flows, and their windows are
/// narrower.
constexpr double memory_price = 0.6;
constexpr double most_axis_cells = 1 << 20;

template <class Value>
std::vector<Value> on_axes(const std::vector<Value>& all, const std::vector<std::size_t>& axes) {
  std::vector<Value> some;
  some.reserve(axes.size());
  for (const std::size_t axis : axes) some.push_back(all[axis]);
  return some;
}

double geometric_mean(std::span<const double> numbers) {
  double sum = 0;
  for (const double number : numbers) sum += std::log(number);
  return std::exp(sum / static_cast<double>(numbers.size()));
}

/// The nearest of 4, 5, 6 and 7 times a power of two: such rows pack well.
double round_count(double cells) {
  const double unit = std::ldexp(1, std::max(0, std::ilogb(cells) - 2));
  return std::round(cells / unit) * unit;
}

/// An error of just over whole cells costs a whole cell more, so cells are made just over it.
double suit_sensor(double cells, double errors_in_range) {
  const double reach = std::floor(cells / errors_in_range + 0.3);
  return reach < 1 ? cells : std::max(1.0, std::floor(reach * errors_in_range * (1 - 2e-3)));
}

}  // namespace

bool has_large_error(const Problem& problem) {
  const std::vector<double> window = sensor_window(problem);
  const std::vector<StepScale> scales = sample_step_scales(problem, problem.grid.range());
  for (const std::size_t axis :
       window.empty() ? std::vector<std::size_t>() : problem.grid.outer_axes()) {
    const double bounded = problem.sensor_error.empty() ? 0 : problem.sensor_error[axis];
    if (window[axis] + bounded > std::max(scales[axis].step, scales[axis].steering / 2) / 3)
      return true;
  }
  return false;
}

GridLadder::GridLadder(Problem problem)
    : problem_(std::move(problem)), axes_(problem_.grid.outer_axes()), leaning_(axes_.size(), 1) {
  if (has_sensor(problem_) && !keeps_measured_cells(problem_))
    errors_ = on_axes(sensor_window(problem_), axes_);
  const Box range = on_axes(problem_.grid.range(), axes_);
  const std::vector<StepScale> scales =
      on_axes(sample_step_scales(problem_, problem_.grid.range()), axes_);
  for (std::size_t axis = 0; axis < range.size(); ++axis) {
    const StepScale& scale = scales[axis];
    const double steering = std::max(scale.steering, scale.step / 10);
    const double step = std::max(std::sqrt(scale.step * steering), scale.noise);
    wanted_.push_back(step > 0 ? std::clamp(range[axis].width() / step, 1.0, 1e4) : 4);
  }
  const double mean = geometric_mean(wanted_);
  const double cells_per_step = range.size() <= 2 ? 6 : 2.8;
  for (double& cells : wanted_) cells = cells_per_step * mean * std::pow(cells / mean, evenness);
  // However small an error is, it lets the runtime find either neighbour of the true cell.
  for (std::size_t axis = 0; axis < errors_.size(); ++axis) {
    if (errors_[axis] == 0) continue;
    const double errors = range[axis].width() / errors_[axis];
    wanted_[axis] = std::clamp(errors, wanted_[axis], sensor_factor * wanted_[axis]);
  }
  if (!may_choose_memory(problem_)) return;
  for (std::size_t axis = 0; axis < range.size(); ++axis) {
    blurs_.push_back(scales[axis].steering * problem_.delay / problem_.period.value_or(1) /
                     range[axis].width());
  }
  problem_.settings.memory = memory_pays() ? ActionMemory::action : ActionMemory::none;
  if (memory_pays()) blurs_.clear();
}

bool GridLadder::memory_pays() const {
  double saving = 1;
  for (std::size_t axis = 0; axis < blurs_.size(); ++axis)
    saving *= 1 + blurs_[axis] * wanted_[axis] * leaning_[axis];
  return saving > memory_price * static_cast<double>(problem_.inputs.actions() + 1);
}

std::vector<std::size_t> GridLadder::shape() const {
  const std::vector<std::size_t> factors = on_axes(refine_factors(problem_), axes_);
  std::vector<std::size_t> shape;
  for (std::size_t axis = 0; axis < wanted_.size(); ++axis) {
    const auto factor = static_cast<double>(factors[axis]);
    double cells =
        round_count(std::clamp(wanted_[axis] * leaning_[axis] / factor, 2.0, most_axis_cells));
    if (!errors_.empty() && errors_[axis] > 0) {
      const double range = problem_.grid.axis(axes_[axis]).range().width();
      cells = suit_sensor(cells, range / errors_[axis] / factor);
    }
    shape.push_back(static_cast<std::size_t>(cells));
  }
  return shape;
}

double GridLadder::cells() const {
  const std::vector<std::size_t> sizes = shape();
  return std::accumulate(sizes.begin(), sizes.end(), 1.0, [](double product, std::size_t size) {
    return product * static_cast<double>(size);
  });
}

Problem GridLadder::problem() const {
  Problem result = problem_;
  std::vector<std::size_t> sizes = problem_.grid.per_axis(shape());
  std::vector<std::size_t> factors = refine_factors(problem_);
  // The file holds every edge. Where that would crowd out the table, only the analysis stays fine.
  const auto edge_bytes = [&](std::size_t axis) {
    return sizes[axis] * (problem_.grid.axis(axis).is_periodic() ? 12 : 4);
  };
  while (const auto most_bytes = problem_.settings.max_bytes) {
    std::size_t bytes = 0;
    std::size_t largest = 0;
    for (std::size_t axis = 0; axis < sizes.size(); ++axis) {
      bytes += edge_bytes(axis);
      if (edge_bytes(axis) > edge_bytes(largest)) largest = axis;
    }
    if (2 * bytes + 600 <= *most_bytes || sizes[largest] < 16 || factors[largest] >= 8) break;
    sizes[largest] /= 2;
    factors[largest] *= 2;
    result.settings.refine = factors;
  }
  result.grid = problem_.grid.reshaped(sizes);
  result.choices = {};
  return result;
}

void GridLadder::grow(double factor) {
  const double before = cells();
  for (int tries = 0; tries < 20 && cells() < 1.3 * before; ++tries, factor = 1.2) {
    for (double& count : wanted_)
      count *= std::pow(factor, 1 / static_cast<double>(wanted_.size()));
  }
  if (!memory_pays()) return;
  problem_.settings.memory = ActionMemory::action;
  // Half of the blur's room goes to larger cells, and half to a better bound.
  for (std::size_t axis = 0; axis < blurs_.size(); ++axis)
    wanted_[axis] /= 1 + blurs_[axis] * wanted_[axis] * leaning_[axis] / 2;
  blurs_.clear();
}

bool GridLadder::shrink(double factor) {
  for (double& count : wanted_) count /= std::pow(factor, 1 / static_cast<double>(wanted_.size()));
  return std::ranges::max(wanted_) > 2;
}

void GridLadder::lean(std::span<const double> roughness) {
  if (roughness.empty() || std::ranges::max(roughness) <= 0) return;
  std::vector<double> shares(roughness.begin(), roughness.end());
  for (double& share : shares) share = std::max(share / std::ranges::max(roughness), 0.25);
  const double mean = geometric_mean(shares);
  for (std::size_t axis = 0; axis < shares.size(); ++axis) {
    leaning_[axis] = std::clamp(leaning_[axis] * std::pow(shares[axis] / mean, 0.25), 0.5, 2.0);
  }
}

}  // namespace surefoot
