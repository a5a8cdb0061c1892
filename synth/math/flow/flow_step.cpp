#include "synth/math/flow/flow_step.h"

#include <algorithm>
#include <cmath>

#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

/// With up to 64 states, a sum over all generators stays within what `flow_rounding` covers.
constexpr std::size_t settlings_for_jumps = 16;

/// At or below x + time * velocity, and not below x unless the velocity is negative.
double moved_down(double x, double time, double velocity) {
  const double shift = time * velocity;
  const double below =
      x + shift - (flow_rounding * (std::abs(x) + std::abs(shift)) + flow_underflow);
  return velocity >= 0 ? std::max(x, below) : below;
}

Interval moved(Interval x, double time, Interval velocity) {
  return {moved_down(x.lower, time, velocity.lower), -moved_down(-x.upper, time, -velocity.upper)};
}

Interval with_zero(Interval x) { return {std::min(x.lower, 0.0), std::max(x.upper, 0.0)}; }

/// Holds x + t * velocity for all t from 0 to `time`.
Interval swept(Interval x, double time, Interval velocity) {
  return moved(x, time, with_zero(velocity));
}

Interval widened(Interval x, double margin) {
  return margin == 0 ? x : x + Interval{-margin, margin};
}

bool has_both_signs(Interval x) { return x.lower < 0 && x.upper > 0; }

}  // namespace

FlowStepper::FlowStepper(const VectorField& field, const FlowConditions& conditions)
    : field_(field),
      states_(field.states()),
      held_(conditions.held),
      linear_(field),
      set_(states_, conditions.tick > 0 ? settlings_for_jumps : flow_pieces, held_),
      velocities_(states_),
      next_(states_),
      signs_(states_),
      scratch_(states_ * (2 * states_ + 7)) {
  if (conditions.has_noisy_jumps ||
      std::ranges::any_of(conditions.diffusion, [](double entry) { return entry != 0; })) {
    noise_.emplace(states_, conditions.diffusion);
  }
}

bool FlowStepper::start(std::span<const Interval> box) {
  box_.assign(box.begin(), box.end());
  tube_ = box_;
  set_.assign(box);
  std::ranges::fill(signs_, Interval{});
  if (noise_) noise_->reset();
  return fit(box_);
}

bool FlowStepper::disturb(std::span<const Interval> sides) {
  for (Box* box : {&box_, &tube_}) std::ranges::copy(sides, box->data() + states_);
  return fit(box_);
}

void FlowStepper::jump(const AffineMap& map) {
  set_.settle_large();
  set_.map(map);
  if (noise_) noise_->map(map);
  for (std::size_t state = 0; state < states_; ++state) box_[state] = set_.side(state);
}

bool FlowStepper::fit(std::span<const Interval> box) {
  ++work_;
  return linear_.fit(box);
}

bool FlowStepper::prepare(double time, double deviations) {
  // A last guess follows a motion down the longest chain of integrators, as one from a point needs.
  constexpr std::size_t usual = 3;
  const std::size_t attempts = states_ > usual ? usual + 1 : usual;
  time_ = time;
  for (std::size_t attempt = 0; attempt < attempts; ++attempt) {
    if (noise_ && attempt == 0) noise_->bound(linear_, time, deviations);
    guess_tube(attempt < usual ? usual : states_);
    if (!fit(tube_) || (noise_ && !noise_->bound(linear_, time, deviations))) break;
    // A path that stays off the tube's faces for as long as it is in the tube never leaves it.
    bool is_inside = true;
    for (std::size_t state = 0; state < states_; ++state) {
      velocities_[state] = noise_ ? bounded_velocity(state) : linear_.form(state).range;
      const Interval path =
          widened(swept(box_[state], time, velocities_[state]), noise_reach(state));
      is_inside = is_inside && tube_[state].lower < path.lower && path.upper < tube_[state].upper;
    }
    if (is_inside) return true;
  }
  fit(box_);  // The next guess needs planes that make sense.
  return false;
}

/// That of the bounded part, for as long as it keeps the Gaussian part's reach from the tube's
/// faces.
Interval FlowStepper::bounded_velocity(std::size_t state) const {
  const Linearization::Form& form = linear_.form(state);
  double pull = 0;
  for (std::size_t other = 0; other < states_; ++other) {
    pull += std::abs(linear_.slopes(state)[other]) * noise_reach(other);
  }
  if (pull == 0) return form.range;
  const double extent = std::max(form.spread - pull, 0.0) + form.error +
                        flow_rounding * (form.spread + form.error + std::abs(form.centre));
  return intersection(widened(form.range, pull * (1 + flow_rounding)),
                      {form.centre - extent, form.centre + extent});
}

/// Predicts the velocities from the planes that were fitted last. Nothing rests on this.
void FlowStepper::guess_tube(std::size_t rounds) {
  std::copy_n(box_.begin(), states_, tube_.begin());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t state = 0; state < states_; ++state) {
      const double* slopes = linear_.slopes(state);
      double centre = linear_.form(state).centre;
      double extent = 2 * rest(state);
      for (std::size_t variable = 0; variable < tube_.size(); ++variable) {
        centre += slopes[variable] * (tube_[variable].middle() - linear_.middle(variable));
        extent += std::abs(slopes[variable]) * 0.5 * tube_[variable].width();
      }
      const Interval velocity = with_zero({centre - 1.2 * extent, centre + 1.2 * extent});
      const double margin = 0.02 * time_ * velocity.width() +
                            4 * (flow_rounding * magnitude(box_[state]) + flow_underflow);
      tube_[state] = {box_[state].lower + time_ * velocity.lower - margin,
                      box_[state].upper + time_ * velocity.upper + margin};
    }
  }
  for (std::size_t state = 0; noise_ && state < states_; ++state) {
    tube_[state] = widened(tube_[state], 1.1 * noise_reach(state));
  }
}

void FlowStepper::advance() {
  if (!noise_) sharpen_velocities();
  map_set();
  if (noise_) noise_->advance(linear_, time_, scratch_.data());
  for (std::size_t state = 0; state < states_; ++state) {
    const Interval turned = set_.side(state);
    next_[state] = intersection(
        widened(moved(box_[state], time_, velocities_[state]), noise_ ? noise_->jump(state) : 0),
        turned);
    const bool is_rough = time_ * rest(state) > 0.05 * box_[state].width() ||
                          rest(state) > 0.2 * velocities_[state].width();
    if (is_rough && !noise_ && !is_defined(field_.coefficient(state, state))) bound_by_faces(state);
    if (!(turned.width() <= 1.5 * next_[state].width())) set_.replace(state, next_[state]);
    signs_[state] = {std::min(signs_[state].lower, velocities_[state].lower),
                     std::max(signs_[state].upper, velocities_[state].upper)};
  }
  std::ranges::copy(next_, box_.begin());
}

/// The tube's margin can hide that a coordinate moves one way only, as in a start from rest.
void FlowStepper::sharpen_velocities() {
  // A path that slides along a jump has a velocity from beyond it.
  if (field_.has_jumps()) return;
  const auto has_just_turned = [this](std::size_t state) {
    return has_both_signs(velocities_[state]) && !has_both_signs(signs_[state]) &&
           std::min(-velocities_[state].lower, velocities_[state].upper) <
               0.2 * velocities_[state].width();
  };
  for (std::size_t state = 0; state < states_; ++state) {
    if (!has_just_turned(state)) continue;
    probe_ = box_;
    for (std::size_t other = 0; other < states_; ++other) {
      probe_[other] = swept(box_[other], time_, velocities_[other]);
    }
    field_.enclose(probe_, values_);
    for (std::size_t other = 0; other < states_; ++other) {
      const Interval velocity = values_[field_.result(other)];
      if (is_defined(velocity)) velocities_[other] = intersection(velocities_[other], velocity);
    }
  }
}

/// product = I + M * matrix / divisor, where M is the step times the slopes.
void FlowStepper::multiply_by_step(const double* matrix, double divisor, double* product) const {
  const double factor = time_ / divisor;
  for (std::size_t row = 0; row < states_; ++row) {
    const double* slopes = linear_.slopes(row);
    double* sums = product + row * states_;
    std::fill_n(sums, states_, 0.0);
    for (std::size_t inner = 0; inner < states_; ++inner) {
      if (slopes[inner] == 0) continue;
      for (std::size_t column = 0; column < states_; ++column)
        sums[column] += slopes[inner] * matrix[inner * states_ + column];
    }
    for (std::size_t column = 0; column < states_; ++column) sums[column] *= factor;
    sums[row] += 1;
  }
}

// With d the state less the tube's middle, d' = A d + f + r(t), where |r| is at most `loose`. Let
// M = h A, and let P be the exponential's series up to the cube. Integrating by parts four times,
//   d(h) = P(M) d(0) + the integral of P(s A) (f + r) + the integral of s^3 / 6 A^4 d,
// and the tube bounds d in the last term. It leaves P(M) at the start of `scratch_`.
void FlowStepper::map_set() {
  const std::size_t n = states_;
  double* matrix = scratch_.data();
  double* inner = matrix + n * n;
  double* origin = inner + n * n;
  double* loose = origin + n;
  double* rounding = loose + n;
  double* shift = rounding + n;
  double* error = shift + n;
  double* next_shift = error + n;
  double* next_error = next_shift + n;
  for (std::size_t row = 0; row < n; ++row) {
    for (std::size_t column = 0; column < n; ++column) {
      matrix[row * n + column] = time_ / 3 * linear_.slopes(row)[column];
    }
    matrix[row * n + row] += 1;
    origin[row] = linear_.middle(row);
    loose[row] = time_ * (rest(row) + added_by(row, states_ + held_));
    rounding[row] =
        flow_rounding *
            (set_.distance(row, origin[row]) + linear_.reach(row) +
             time_ * (std::abs(linear_.form(row).centre) + rest(row) + disturbed(row))) +
        flow_underflow;
    shift[row] = 0;
    error[row] = linear_.reach(row) + rounding[row];
  }
  multiply_by_step(matrix, 2, inner);
  multiply_by_step(inner, 1, matrix);
  for (const double share : {1.0 / 4, 1.0 / 3, 1.0 / 2, 1.0}) {
    for (std::size_t row = 0; row < n; ++row) {
      const double* slopes = linear_.slopes(row);
      double pushed = 0;
      double spread = 0;
      for (std::size_t column = 0; column < n; ++column) {
        pushed += slopes[column] * shift[column];
        spread += std::abs(slopes[column]) * error[column];
      }
      next_shift[row] = share * time_ * (pushed + linear_.form(row).centre);
      next_error[row] = share * (time_ * spread + loose[row]) + rounding[row];
    }
    std::swap(shift, next_shift);
    std::swap(error, next_error);
  }
  for (std::size_t row = 0; row < n; ++row) {
    // On the diagonal, the integral of |1 + s A| was taken as that of 1 + s |A|.
    const double damping = -time_ * linear_.slopes(row)[row];
    if (damping > 0 && damping < 1) error[row] -= damping * loose[row];
    shift[row] += origin[row];
    error[row] += flow_rounding * (std::abs(shift[row]) + error[row]);
  }
  set_.map(matrix, origin, shift, error);
  push_held();
}

/// A held variable is a part of f above, and so moves the set along the same integral.
void FlowStepper::push_held() {
  double* column = scratch_.data() + states_ * states_;
  double* next = column + states_;
  for (std::size_t variable = states_; variable < states_ + held_; ++variable) {
    if (linear_.reach(variable) == 0) continue;
    std::fill_n(column, states_, 0.0);
    for (const double share : {1.0 / 4, 1.0 / 3, 1.0 / 2, 1.0}) {
      for (std::size_t row = 0; row < states_; ++row) {
        const double* slopes = linear_.slopes(row);
        double sum = slopes[variable] * linear_.reach(variable);
        for (std::size_t other = 0; other < states_; ++other) sum += slopes[other] * column[other];
        next[row] = share * time_ * sum;
      }
      std::swap(column, next);
    }
    set_.push(variable - states_, column);
  }
}

HeldResponse FlowStepper::response(std::size_t state, std::span<const Interval> held) const {
  HeldResponse response{set_.unmarked_side(state)};
  if (!(response.base.width() < box_[state].width())) return {box_[state]};
  for (std::size_t index = 0; index < held_; ++index) {
    if (const double reach = radius(held[index]); reach > 0)
      response.slopes[index] = exactly(set_.generator(state, index)) / reach;
  }
  return response;
}

/// The highest path can't pass a level at which every velocity points down, and likewise the
/// lowest. This is what lets friction bring a set to rest, where planes would only spread it.
void FlowStepper::bound_by_faces(std::size_t state) {
  probe_ = tube_;
  for (const bool is_upper : {false, true}) {
    // Mirrored, the upper end is a lower one.
    const auto seen = [is_upper](Interval x) { return is_upper ? -x : x; };
    const auto least_velocity_below = [&](double level) {
      ++work_;
      probe_[state] = seen({seen(tube_[state]).lower, level});
      field_.enclose(probe_, values_);
      return seen(values_[field_.result(state)]).lower;
    };
    const double start = seen(box_[state]).lower;
    const double velocity = least_velocity_below(start);
    if (std::isnan(velocity)) continue;
    double bound = moved_down(start, time_, std::min(velocity, 0.0));
    if (velocity > 0) {
      const double level = std::min(start + time_ * velocity, seen(tube_[state]).upper);
      const double rise = least_velocity_below(level);
      if (rise > 0) bound = std::min(level, moved_down(start, time_, rise));
    }
    const Interval side = seen(next_[state]);
    next_[state] = seen({std::max(side.lower, bound), side.upper});
  }
}

double FlowStepper::added_by(std::size_t state, std::size_t first) const {
  double sum = 0;
  for (std::size_t variable = first; variable < box_.size(); ++variable) {
    sum += std::abs(linear_.slopes(state)[variable]) * linear_.reach(variable);
  }
  return sum;
}

double FlowStepper::curable_share() const {
  double least = 1;
  for (std::size_t state = 0; state < states_; ++state) {
    if (!field_.is_linear_in(state)) {
      least = std::min(least, box_[state].width() / tube_[state].width());
    }
  }
  return 1 - least * least;
}

double FlowStepper::stiffness() const {
  double most = 0;
  for (std::size_t row = 0; row < states_; ++row) {
    double sum = 0;
    for (std::size_t column = 0; column < states_; ++column) {
      sum += std::abs(linear_.slopes(row)[column] * linear_.slopes(column)[row]);
    }
    most = std::max(most, sum);
  }
  return most * time_ * time_;
}

}  // namespace surefoot
