#include "synth/dynamics/loop/design.h"

#include <fmt/core.h>

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/math/floats.h"
#include "synth/model/flow.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

// One type for vectors too, and products by coefficients: each further kind takes seconds to
// compile.
using Dense = Eigen::MatrixXd;

Dense times(const Dense& a, const Dense& b) { return a.lazyProduct(b); }
Dense solved(const Dense& a, const Dense& b) { return Eigen::PartialPivLU<Dense>(a).solve(b); }
Dense unit(Eigen::Index size) { return Dense::Identity(size, size); }

Dense exponential_of(const Dense& a) {
  const int squarings = std::clamp(std::ilogb(a.norm() + 1) + 3, 0, 60);
  Dense result = unit(a.rows());
  for (int power = 12; power > 0; --power)
    result = unit(a.rows()) + times(a, result) * (std::ldexp(1, -squarings) / power);
  for (int squaring = 0; squaring < squarings; ++squaring) result = times(result, result);
  return result;
}

/// By Gelfand's formula.
double log_spectral_radius(Dense a) {
  double sum = 0;
  for (int squarings = 0; squarings < 48; ++squarings) {
    const double norm = a.norm() + 1e-300;
    sum += std::ldexp(std::log(norm), -squarings);
    a /= norm;
    a = times(a, a);
  }
  return sum;
}

/// The equations of some states, in those and then the outputs, each measured in half of its range.
/// The other states stand in the middle of the initial box, and the disturbances in that of their
/// ranges.
class ScaledPlant {
 public:
  ScaledPlant(const Problem& problem, std::vector<std::size_t> axes)
      : problem_(problem), axes_(std::move(axes)) {
    for (const Interval side : problem.spec.initial.value_or(problem.grid.range()))
      state_.push_back(side.middle());
    for (const Interval side : problem.disturbance.range) disturbance_.push_back(side.middle());
    for (const std::size_t axis : axes_) ranges_.push_back(problem.grid.axis(axis).range());
    if (problem.feedback)
      ranges_.insert(ranges_.end(), problem.feedback->range.begin(), problem.feedback->range.end());
  }

  Eigen::Index states() const { return std::ssize(axes_); }
  Eigen::Index size() const { return std::ssize(ranges_); }
  Eigen::Index outputs() const { return size() - states(); }
  std::size_t axis(Eigen::Index index) const { return axes_[static_cast<std::size_t>(index)]; }
  Interval range(Eigen::Index index) const { return ranges_[static_cast<std::size_t>(index)]; }
  double scale(Eigen::Index index) const { return range(index).width() / 2; }
  const std::vector<double>& state() const { return state_; }

  Dense start() const {
    Dense point(size(), 1);
    for (Eigen::Index index = 0; index < size(); ++index)
      point(index) =
          (index < states() ? state_[axis(index)] : range(index).middle()) / scale(index);
    return point;
  }

  Dense rates(const Dense& point) const {
    std::vector<double> state = state_;
    std::vector<double> output;
    for (Eigen::Index index = 0; index < size(); ++index)
      (index < states() ? state[axis(index)] : output.emplace_back()) = point(index) * scale(index);
    std::vector<double> all(state.size());
    problem_.dynamics.front().mean.function->flow()->derivative({state, 0, output, disturbance_},
                                                                all);
    Dense result(states(), 1);
    for (Eigen::Index index = 0; index < states(); ++index)
      result(index) = all[axis(index)] / scale(index);
    return result;
  }

  Dense jacobian(Dense point) const {
    constexpr double nudge = 1e-6;
    Dense result(states(), size());
    for (Eigen::Index index = 0; index < size(); ++index) {
      point(index) += nudge;
      const Dense above = rates(point);
      point(index) -= 2 * nudge;
      result.col(index) = (above - rates(point)) / (2 * nudge);
      point(index) += nudge;
    }
    return result;
  }

 private:
  const Problem& problem_;
  std::vector<std::size_t> axes_;
  std::vector<double> state_;
  std::vector<double> disturbance_;
  Box ranges_;
};

/// The map over a tick of the states and the output that is still acting, from those and the new
/// output.
Dense discretized(const Dense& jacobian, double tick, double delay) {
  const Eigen::Index n = jacobian.rows();
  const Eigen::Index m = jacobian.cols() - n;
  Dense field = Dense::Zero(n + m, n + m);
  field.topRows(n) = jacobian;
  Dense early = Dense::Zero(n + m, n + 2 * m);
  early.topLeftCorner(n, n + m) = exponential_of(field * delay).topRows(n);
  early.bottomRightCorner(m, m) = unit(m);
  return times(exponential_of(field * (tick - delay)), early);
}

[[noreturn]] void refuse_design(const Problem& problem, const std::string& cause) {
  throw InputError(fmt::format("{}: feedback.track: {}",
                               problem.file.empty() ? problem.name : problem.file, cause));
}

/// By Levenberg and Marquardt's method, which ends near its start where there is a choice.
Dense trim(const Problem& problem, const Feedback& feedback, const ScaledPlant& plant,
           std::size_t action) {
  Dense point = plant.start();
  Dense is_free = unit(plant.size());
  for (Eigen::Index index = 0; index < plant.states(); ++index) {
    const auto place = static_cast<std::size_t>(
        std::ranges::find(feedback.tracked, plant.axis(index)) - feedback.tracked.begin());
    if (place == feedback.tracked.size()) continue;
    point(index) = feedback.targets[action][place] / plant.scale(index);
    is_free(index, index) = 0;
  }
  double damping = 1e-6;
  for (int round = 0; round < 200 && damping < 1e12; ++round) {
    const Dense rates = plant.rates(point);
    const Dense slopes = times(plant.jacobian(point), is_free);
    const Dense turned = slopes.transpose();
    const Dense next =
        point - solved(times(turned, slopes) + damping * unit(plant.size()), times(turned, rates));
    const bool gains = plant.rates(next).norm() < rates.norm();
    if (gains) point = next;
    damping = std::max(1e-9, damping * (gains ? 0.1 : 10));
  }
  const auto refuse = [&](const std::string& cause) {
    refuse_design(problem,
                  fmt::format("there is no trim for {}: {}", command_text(problem, action), cause));
  };
  const auto name = [&](Eigen::Index index) {
    return index < plant.states()
               ? problem.grid.axis(plant.axis(index)).name()
               : feedback.names[static_cast<std::size_t>(index - plant.states())];
  };
  const Dense rates = plant.rates(point);
  Eigen::Index worst = 0;
  for (Eigen::Index index = 0; index < plant.states(); ++index) {
    if (!(std::abs(rates(index)) <= std::abs(rates(worst)))) worst = index;
  }
  if (!(std::abs(rates(worst)) < 1e-6)) {
    refuse(
        fmt::format("no outputs were found that keep the inner and the tracked states still; '{}' "
                    "goes on changing by {:.3g} a second. Track fewer states, or give a grid to "
                    "one that is meant to move",
                    name(worst), rates(worst) * plant.scale(worst)));
  }
  for (Eigen::Index index = 0; index < plant.size(); ++index) {
    const Interval range = plant.range(index);
    const double value = point(index) * plant.scale(index);
    if (std::abs(value - range.middle()) <= (1 + 1e-6) * plant.scale(index)) continue;
    refuse(fmt::format("it needs '{}' = {:.4g}, which is outside [{:g}, {:g}]", name(index), value,
                       range.lower, range.upper));
  }
  return point;
}

/// The discrete equation's solution, by doubling the horizon.
Dense riccati(Dense a, Dense reach, Dense cost) {
  for (int doubling = 0; doubling < 32 && a.norm() > 1e-12; ++doubling) {
    const Dense mixed = unit(a.rows()) + times(reach, cost);
    const Dense turned = a.transpose();
    const Dense onward = solved(mixed, a);
    reach += times(times(a, solved(mixed, reach)), turned);
    cost += times(times(turned, cost), onward);
    a = times(a, onward);
  }
  return cost;
}

/// The law can't read the output that is still acting, so that is taken to be like the new one.
Dense lqr_gain(const Dense& step, const Dense& cost, double output_cost, Eigen::Index n) {
  const Eigen::Index m = step.rows() - n;
  const Dense a = step.leftCols(n + m);
  const Dense b = step.rightCols(m);
  const Dense turned = b.transpose();
  const Dense weighed = times(turned, riccati(a, times(b, turned) / output_cost, cost));
  const Dense gain = solved(output_cost * unit(m) + times(weighed, b), times(weighed, a));
  return -solved(unit(m) + gain.rightCols(m), gain.leftCols(n));
}

double log_decay(const Dense& step, const Dense& gain) {
  Dense closed = step.leftCols(step.rows());
  closed.leftCols(gain.cols()) += times(step.rightCols(gain.rows()), gain);
  return log_spectral_radius(closed);
}

/// The inner states, and those for which `is_steered` holds.
template <class Test>
std::vector<std::size_t> regulated(const Problem& problem, const Test& is_steered) {
  std::vector<std::size_t> axes;
  for (std::size_t axis = 0; axis < problem.grid.dimension(); ++axis) {
    if (problem.grid.axis(axis).is_inner() || is_steered(axis)) axes.push_back(axis);
  }
  return axes;
}

}  // namespace

LinearLaw design_law(const Problem& problem, LqrWeights weights) {
  const Feedback feedback = problem.feedback.value_or(Feedback());
  const auto is_tracked = [&](std::size_t axis) {
    return std::ranges::count(feedback.tracked, axis) > 0;
  };
  const ScaledPlant plant(problem, regulated(problem, is_tracked));
  const Eigen::Index n = plant.states();
  std::vector<Dense> trims;
  Dense jacobian = Dense::Zero(n, plant.size());
  for (std::size_t action = 0; action < feedback.targets.size(); ++action) {
    jacobian += plant.jacobian(trims.emplace_back(trim(problem, feedback, plant, action))) /
                static_cast<double>(feedback.targets.size());
  }
  Dense cost = Dense::Zero(plant.size(), plant.size());
  for (Eigen::Index index = 0; index < n; ++index)
    cost(index, index) = is_tracked(plant.axis(index)) ? weights.tracked * weights.tracked : 1;
  const double output_cost = weights.outputs * weights.outputs;
  const Dense prompt = discretized(jacobian, feedback.tick, 0);
  if (!(log_decay(prompt, lqr_gain(prompt, cost, output_cost, n)) < -1e-7)) {
    refuse_design(problem,
                  "the system is not stabilizable: some motion of the inner and the tracked states "
                  "does not die out, and no output acts on it. Check that the equations read the "
                  "outputs, or give that state a grid");
  }
  const Dense gain =
      lqr_gain(discretized(jacobian, feedback.tick, problem.delay), cost, output_cost, n);

  const std::size_t states = problem.grid.dimension();
  LinearLaw law{std::vector<std::vector<double>>(trims.size()),
                {std::vector<double>(feedback.names.size() * states)}};
  for (Eigen::Index output = 0; output < plant.outputs(); ++output) {
    double* row = &law.gains.front()[static_cast<std::size_t>(output) * states];
    // Differences leave traces where there is no coupling, and those would cost every proof time.
    const double trace = 1e-5 * gain.row(output).norm();
    for (Eigen::Index index = 0; index < n; ++index) {
      if (std::abs(gain(output, index)) > trace)
        row[plant.axis(index)] = nearest_finite_float(gain(output, index) *
                                                      plant.scale(n + output) / plant.scale(index));
    }
    for (std::size_t action = 0; action < trims.size(); ++action) {
      double offset = trims[action](n + output) * plant.scale(n + output);
      for (Eigen::Index index = 0; index < n; ++index)
        offset -= row[plant.axis(index)] * trims[action](index) * plant.scale(index);
      law.offsets[action].push_back(nearest_finite_float(offset));
    }
  }
  return law;
}

double slowest_pole(const Problem& problem, const LinearLaw& law, double delay) {
  const Feedback feedback = problem.feedback.value_or(Feedback());
  const std::size_t states = problem.grid.dimension();
  double slowest = -HUGE_VAL;
  for (std::size_t action = 0; action < problem.inputs.actions(); ++action) {
    const std::vector<double>& gains = law.gain(action);
    const ScaledPlant plant(problem, regulated(problem, [&](std::size_t axis) {
                              for (std::size_t entry = axis; entry < gains.size();
                                   entry += states) {
                                if (gains[entry] != 0) return true;
                              }
                              return false;
                            }));
    const Eigen::Index n = plant.states();
    Dense point = plant.start();
    Dense gain(plant.outputs(), n);
    for (Eigen::Index output = 0; output < plant.outputs(); ++output) {
      const double* row = &gains[static_cast<std::size_t>(output) * states];
      double value = law.offsets[action][static_cast<std::size_t>(output)];
      for (Eigen::Index index = 0; index < n; ++index) {
        value += row[plant.axis(index)] * plant.state()[plant.axis(index)];
        gain(output, index) = row[plant.axis(index)] * plant.scale(index) / plant.scale(n + output);
      }
      point(n + output) =
          std::clamp(value, plant.range(n + output).lower, plant.range(n + output).upper) /
          plant.scale(n + output);
    }
    if (!feedback.tracked.empty() && feedback.deployed.empty()) point = plant.start();
    slowest = std::max(
        slowest,
        log_decay(discretized(plant.jacobian(point), feedback.tick, delay), gain) / feedback.tick);
  }
  return slowest;
}

std::string command_text(const Problem& problem, std::size_t action) {
  const Inputs& inputs = problem.inputs;
  if (inputs.dimension() == 0) return "the one command";
  const std::vector<double> rest = rest_input(problem);
  const bool is_rest = action == inputs.actions();
  return fmt::format("{}({}) = ({})", is_rest ? "input.rest, " : "", joined(inputs.names(), ", "),
                     joined(is_rest ? std::span(rest) : inputs.values(action), ", ", "{:g}"));
}

}  // namespace surefoot
