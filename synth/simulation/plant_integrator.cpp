#include "synth/simulation/plant_integrator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/support/error.h"
#include "synth/support/joined.h"

namespace surefoot {
namespace {

constexpr double usual_tolerance = 1e-6;
constexpr double noisy_tolerance = 1e-4;
constexpr double loosest_tolerance = 2e-3;
constexpr std::size_t most_attempts = 1'000'000;
constexpr std::size_t steps_between_stiffness_tests = 512;

}  // namespace

Integrator::Integrator(const Problem& problem)
    : problem_(problem), period_(problem.period.value_or(0)), length_(period_) {
  for (auto* vector : {&first_, &first_slope_, &last_, &last_slope_, &error_, &travel_}) {
    vector->resize(problem.grid.dimension());
  }
}

void Integrator::start(const Flow& flow, std::span<const double> state, std::size_t action) {
  flow_ = &flow;
  point_ = {{}, action, {}, {}};
  last_.assign(state.begin(), state.end());
  arc_ = {0, 0};
  length_ = std::max(length_, period_ / 64);
  tolerance_ = usual_tolerance;
  attempts_ = rejections_ = steps_ = 0;
  is_stiff_ = false;
}

void Integrator::drive(std::span<const double> input, std::span<const double> disturbance,
                       std::span<const double> push) {
  point_.input = input;
  point_.disturbance = disturbance;
  push_ = push;
  if (!push.empty()) tolerance_ = std::max(tolerance_, noisy_tolerance);
  derivative(last_, last_slope_);
}

double Integrator::fastest_rate(std::span<const double> input,
                                std::span<const double> disturbance) {
  drive(input, disturbance, {});
  linearize(last_, last_slope_);
  return implicit_.fastest_rate();
}

void Integrator::derivative(const std::vector<double>& state, std::vector<double>& result) const {
  Point point = point_;
  point.state = state;
  flow_->derivative(point, result);
  for (std::size_t axis = 0; axis < push_.size(); ++axis) result[axis] += push_[axis];
}

double Integrator::relative_error() const {
  double worst = 0;
  for (std::size_t axis = 0; axis < error_.size(); ++axis) {
    if (!std::isfinite(error_[axis] + last_[axis])) return std::numeric_limits<double>::infinity();
    worst = std::max(worst, std::abs(error_[axis]) / resolution(problem_.grid.axis(axis)));
  }
  return worst / tolerance_;
}

void Integrator::count_attempt(bool accepted) {
  if (++attempts_ > most_attempts) {
    throw InputError(fmt::format(
        "{}: dynamics.derivative is too stiff to simulate: one period from ({}) takes over {} "
        "steps; leave the fastest motion out of the model, or use a shorter period",
        problem_.file.empty() ? problem_.name : problem_.file, joined(first_, ", "),
        most_attempts));
  }
  if (accepted) return;
  // A state that slides along a jump of the equation, as under friction, crosses it at every step.
  // The errors don't add up there, and holding each to the usual tolerance would take for ever.
  const bool chatters = ++rejections_ > 24 && 4 * rejections_ > attempts_;
  if (chatters) tolerance_ = std::min(2 * tolerance_, loosest_tolerance);
}

void Integrator::linearize(const std::vector<double>& state, const std::vector<double>& slope) {
  std::vector<double> nudges;
  nudges.reserve(state.size());
  for (const double x : state) {
    nudges.push_back(1e-7 * problem_.grid.axis(nudges.size()).cell(0).width() + 1e-9 * std::abs(x));
  }
  const auto field = [this](const std::vector<double>& at, std::vector<double>& result) {
    derivative(at, result);
  };
  implicit_.linearize(field, state, slope, nudges);
}

void Integrator::heed_stiffness() {
  linearize(first_, first_slope_);
  if (is_stiff_ || length_ * implicit_.fastest_rate() < 1) return;
  is_stiff_ = true;
  tolerance_ = usual_tolerance;
  rejections_ = 0;
}

bool Integrator::step(double until) {
  const auto system = [this](const std::vector<double>& state, std::vector<double>& slope,
                             double /*time*/) { derivative(state, slope); };
  first_.swap(last_);
  first_slope_.swap(last_slope_);
  const auto field = [this](const std::vector<double>& state, std::vector<double>& slope) {
    derivative(state, slope);
  };
  if (is_stiff_ || ++steps_ % steps_between_stiffness_tests == 0) heed_stiffness();
  for (const double now = arc_.upper; length_ > 1e-14 * period_;) {
    const bool arrives = 1.05 * length_ >= until - now;
    const double length = arrives ? until - now : length_;
    if (is_stiff_) {
      implicit_.step(field, length, last_, last_slope_, error_);
    } else {
      stepper_.do_step(system, first_, first_slope_, now, last_, last_slope_, length, error_);
    }
    const double error = relative_error();
    const bool accepted = error <= 1;
    count_attempt(accepted);
    const double proposal = length * std::clamp(0.9 * std::pow(error + 1e-10, -0.2), 0.2, 5.0);
    length_ = std::min(accepted && arrives ? std::max(proposal, length_) : proposal, period_);
    if (!accepted) continue;
    arc_ = {now, arrives ? until : now + length};
    measure_travel();
    return true;
  }
  last_ = first_;
  return false;
}

void Integrator::measure_travel() {
  state_at(arc_.middle(), travel_);
  for (std::size_t axis = 0; axis < travel_.size(); ++axis) {
    travel_[axis] = std::max(
        {std::abs(travel_[axis] - first_[axis]) + std::abs(last_[axis] - travel_[axis]),
         arc_.width() * std::abs(first_slope_[axis]), arc_.width() * std::abs(last_slope_[axis])});
  }
}

void Integrator::state_at(double time, std::vector<double>& result) const {
  if (time >= arc_.upper) {
    result = last_;
    return;
  }
  if (is_stiff_) return implicit_.state_at((time - arc_.lower) / arc_.width(), result);
  stepper_.calc_state(time, result, first_, first_slope_, arc_.lower, last_, last_slope_,
                      arc_.upper);
}

}  // namespace surefoot
