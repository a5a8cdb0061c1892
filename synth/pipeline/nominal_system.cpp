#include "synth/pipeline/nominal_system.h"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>
#include <cmath>
#include <random>
#include <utility>

#include "synth/dynamics/loop/closing.h"
#include "synth/model/flow.h"
#include "synth/model/loop.h"
#include "synth/model/noise_laws.h"
#include "synth/model/regions/area.h"

namespace surefoot {
namespace {

constexpr std::size_t most_sampled_actions = 27;
constexpr int motion_samples = 64;
constexpr int most_strides = 400;

std::vector<double> middle_of(const Box& box) {
  std::vector<double> middle;
  for (const Interval& side : box) middle.push_back(side.middle());
  return middle;
}

Box box_at(std::span<const double> point) {
  Box box;
  for (const double x : point) box.push_back({x, x});
  return box;
}

}  // namespace

NominalSystem::NominalSystem(const Problem& problem)
    : problem_(problem),
      components_(analysed_dynamics(problem)),
      component_(&components_.front()),
      avoid_(problem.spec.avoid_area()),
      disturbance_(middle_of(problem.disturbance.range)),
      exits_(problem.grid.dimension()) {
  const std::size_t actions = problem.inputs.actions();
  const std::size_t count = std::min(actions, most_sampled_actions);
  std::minstd_rand random;
  for (std::size_t index = 0; index < count; ++index) {
    // Even strides would walk along one line of a grid of inputs.
    const bool is_end = index == 0 || index + 1 == count;
    actions_.push_back(count == actions || is_end
                           ? index * (actions - 1) / std::max<std::size_t>(1, count - 1)
                           : random() % actions);
  }
  const std::vector<double> middle = middle_of(problem.grid.range());
  double greatest = 0;
  for (const Component& component : components_) {
    if (!component.weight.function || !component.weight.function->is_pointwise()) continue;
    double weight = 0;
    component.weight.function->evaluate(point(middle, 0), {&weight, 1});
    if (weight > greatest) component_ = &component;
    greatest = std::max(greatest, weight);
  }
}

bool NominalSystem::exists() const {
  return component_->mean.function->is_pointwise() && component_->spread.function->is_pointwise();
}

Point NominalSystem::point(std::span<const double> state, std::size_t action) const {
  return {state, action, problem_.inputs.values(action), disturbance_};
}

bool NominalSystem::travel(std::span<const double> state, std::size_t action,
                           std::span<double> next,
                           const std::function<bool(const Box&)>& may_pass) const {
  const Dynamics& mean = *component_->mean.function;
  if (mean.flow() == nullptr || has_loop(problem_)) {
    mean.evaluate(point(state, action), next);
    return std::ranges::all_of(next, [](double x) { return std::isfinite(x); });
  }
  using State = std::vector<double>;
  const auto system = [&](const State& at, State& rate, double /*time*/) {
    mean.flow()->derivative(point(at, action), rate);
  };
  boost::numeric::odeint::runge_kutta_cash_karp54<State> stepper;
  const double period = problem_.period.value_or(1);
  State now(state.begin(), state.end());
  State then(now.size());
  State error(now.size());
  double stride = period / 4;
  double done = 0;
  for (int tries = 0; tries < most_strides && done < period; ++tries) {
    stride = std::min(stride, period - done + 1e-9 * period);
    stepper.do_step(system, now, 0, then, stride, error);
    Box piece = box_at(now);
    bool is_close = true;
    for (std::size_t axis = 0; axis < now.size(); ++axis) {
      is_close =
          is_close && std::abs(error[axis]) < 1e-5 * problem_.grid.axis(axis).range().width();
      piece[axis] = {std::min(now[axis], then[axis]), std::max(now[axis], then[axis])};
    }
    if (!is_close) {
      stride /= 3;
      continue;
    }
    if (may_pass && !may_pass(piece)) return false;
    now.swap(then);
    done += std::exchange(stride, std::min(1.5 * stride, period / 4));
  }
  has_stumbled_ = has_stumbled_ || done < period;
  std::ranges::copy(now, next.begin());
  return done >= period;
}

bool NominalSystem::step(std::span<const double> state, std::size_t action,
                         std::span<double> next) const {
  return travel(state, action, next, {});
}

bool NominalSystem::step_safely(std::span<const double> state, std::size_t action,
                                std::span<double> next) const {
  const auto is_safe = [&](const Box& box) {
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      if (problem_.grid.axis(axis).locate(box[axis].middle())) continue;
      ++exits_[axis];
      return false;
    }
    return classify(avoid_, problem_.grid, box) == Overlap::outside;
  };
  return travel(state, action, next, is_safe) && is_safe(box_at(next));
}

std::vector<double> NominalSystem::deviations(std::span<const double> state) const {
  std::vector<double> spreads(state.size());
  component_->spread.function->evaluate(point(state, 0), spreads);
  const double scale = std::sqrt(variance_of(component_->noise, 1));
  for (double& spread : spreads) spread = std::isfinite(spread) ? std::abs(spread) * scale : 0;
  for (std::size_t axis = 0; axis < component_->diffusion.size(); ++axis) {
    for (const double entry : component_->diffusion[axis]) {
      spreads[axis] = std::hypot(spreads[axis], entry * std::sqrt(problem_.period.value_or(0)));
    }
  }
  return spreads;
}

std::vector<StepScale> sample_step_scales(const Problem& problem, const Box& box) {
  const std::size_t axes = box.size();
  std::vector<StepScale> scales(axes);
  const NominalSystem system(problem);
  if (!system.exists()) return scales;
  std::mt19937_64 random;
  std::vector<double> state(axes);
  std::vector<double> next(axes);
  std::vector<double> later(axes);
  const Box start = inner_start(problem);
  double samples = 0;
  for (int sample = 0; sample < motion_samples / (has_loop(problem) ? 4 : 1); ++sample) {
    for (std::size_t axis = 0; axis < axes; ++axis) {
      const Interval side = problem.grid.axis(axis).is_inner() ? start[axis] : box[axis];
      state[axis] = side.lower + side.width() * static_cast<double>(random() >> 11U) * 0x1p-53;
    }
    std::vector<double> steps(axes);
    Box ends;
    for (const std::size_t action : system.actions()) {
      if (!system.step(state, action, next)) continue;
      // Dynamics need not be defined off the grid.
      if (!problem.grid.locate(next) || !system.step(next, action, later)) later = next;
      if (ends.empty()) ends = box_at(later);
      for (std::size_t axis = 0; axis < axes; ++axis) {
        steps[axis] = std::max(steps[axis], std::abs(next[axis] - state[axis]));
        ends[axis] = {std::min(ends[axis].lower, later[axis]),
                      std::max(ends[axis].upper, later[axis])};
      }
    }
    if (ends.empty()) continue;
    ++samples;
    const std::vector<double> deviations = system.deviations(state);
    for (std::size_t axis = 0; axis < axes; ++axis) {
      scales[axis].step += steps[axis];
      scales[axis].steering += ends[axis].width() / 2;
      scales[axis].noise += deviations[axis];
    }
  }
  for (StepScale& scale : scales) {
    for (double* sum : {&scale.step, &scale.steering, &scale.noise}) *sum /= std::max(1.0, samples);
  }
  return scales;
}

}  // namespace surefoot
