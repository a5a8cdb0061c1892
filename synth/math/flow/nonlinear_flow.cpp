#include "synth/math/flow/nonlinear_flow.h"

#include <algorithm>

#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

/// The shortest step is a tick. Steps are powers of two of them, so that they add up exactly.
constexpr std::size_t ticks_per_piece = 128;
/// A step is shortened below this only if it has no tube.
constexpr std::size_t finest_stride = 8;
/// Of the set's width, what the length of the steps may add in one period.
constexpr double step_tolerance = 0.05;
/// The most that FlowStepper::stiffness should be, for the exponential's series to be accurate.
constexpr double stiffness_tolerance = 0.05;
/// A box is halved if linearizing has added more than this share of its image's width.
constexpr double spill_tolerance = 0.25;
constexpr int halvings_for_tightness = 3;
constexpr int halvings_for_success = 8;
/// Of the field, for one box.
constexpr std::size_t evaluation_limit = 20000;

void merge_passages(std::span<Passage> into, std::span<const Passage> other) {
  for (std::size_t state = 0; state < into.size(); ++state) {
    for (const auto part : {&Passage::end, &Passage::during, &Passage::velocity}) {
      for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
        (into[state].*part)[piece] = hull((into[state].*part)[piece], (other[state].*part)[piece]);
      }
    }
  }
}

}  // namespace

NonlinearFlow::NonlinearFlow(const VectorField& field, double period)
    : field_(field),
      period_(period),
      stepper_(field),
      scales_(field.states()),
      spilled_(field.states()),
      before_(field.states()) {
  for (std::size_t state = 0; state < field.states(); ++state) {
    if (!field.is_linear_in(state)) curved_.push_back(state);
  }
}

bool NonlinearFlow::enclose(std::span<const Interval> box, std::span<const double> widths,
                            std::span<Passage> passages) {
  widths_ = widths;
  work_limit_ = stepper_.work() + evaluation_limit;
  return enclose_part(box, passages, 0);
}

bool NonlinearFlow::enclose_part(std::span<const Interval> box, std::span<Passage> passages,
                                 int depth) {
  const bool is_enclosed = integrate(box, passages);
  if (curved_.empty() || is_exhausted()) return is_enclosed;
  if (depth >= (is_enclosed ? halvings_for_tightness : halvings_for_success)) return is_enclosed;
  if (is_enclosed) {
    // Halves would still meet a jump.
    bool is_tight = true;
    for (std::size_t state = 0; state < field_.states() && !field_.has_jumps(); ++state) {
      is_tight = is_tight && spilled_[state] <= spill_tolerance * scales_[state];
    }
    if (is_tight) return true;
  }
  const std::size_t axis = curved_[static_cast<std::size_t>(depth) % curved_.size()];
  if (box[axis].width() == 0) return is_enclosed;
  Box half(box.begin(), box.end());
  std::vector<Passage> lower(passages.size());
  std::vector<Passage> upper(passages.size());
  half[axis].upper = box[axis].middle();
  if (!enclose_part(half, lower, depth + 1)) return is_enclosed;
  half[axis] = {box[axis].middle(), box[axis].upper};
  if (!enclose_part(half, upper, depth + 1)) return is_enclosed;
  merge_passages(lower, upper);
  std::ranges::copy(lower, passages.begin());
  return true;
}

bool NonlinearFlow::integrate(std::span<const Interval> box, std::span<Passage> passages) {
  if (!stepper_.start(box)) return false;
  std::ranges::copy(widths_, scales_.begin());
  std::ranges::fill(spilled_, 0.0);
  stride_ = ticks_per_piece;
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    if (!cross_piece(piece, passages)) return false;
    stepper_.settle();
  }
  return true;
}

bool NonlinearFlow::cross_piece(std::size_t piece, std::span<Passage> passages) {
  for (std::size_t tick = 0; tick < ticks_per_piece;) {
    const double time = period_ * (static_cast<double>(stride_) /
                                   static_cast<double>(ticks_per_piece * flow_pieces));
    if (!stepper_.prepare(time)) {
      if (stride_ == 1 || is_exhausted()) return false;
      stride_ /= 2;
      continue;
    }
    const double excess = coarseness();
    if (excess > 3 && stride_ > finest_stride) {
      stride_ = std::max(finest_stride, stride_ / (excess > 12 ? 4 : 2));
      continue;
    }
    for (std::size_t state = 0; state < before_.size(); ++state) {
      before_[state] = stepper_.side(state);
      spilled_[state] += 2 * time * stepper_.rest(state);
    }
    const bool is_stiff = stepper_.stiffness() > stiffness_tolerance;
    stepper_.advance();
    for (std::size_t state = 0; state < before_.size(); ++state) {
      Passage& passage = passages[state];
      const Interval end = stepper_.side(state);
      if (!is_moderate(end)) return false;
      const Interval velocity = stepper_.velocity(state);
      const Interval during = between(before_[state], end, velocity, time);
      passage.end[piece] = end;
      passage.during[piece] = tick == 0 ? during : hull(passage.during[piece], during);
      passage.velocity[piece] = tick == 0 ? velocity : hull(passage.velocity[piece], velocity);
    }
    tick += stride_;
    if (excess > 1 && stride_ > finest_stride) {
      stride_ /= 2;
    } else if ((excess < 0.25 || (stride_ < finest_stride && !is_stiff)) &&
               tick % (2 * stride_) == 0 && stride_ < ticks_per_piece) {
      stride_ *= 2;
    }
  }
  return true;
}

/// Above 1 if the prepared step is too long. It falls about fourfold when the step is halved.
double NonlinearFlow::coarseness() {
  const double curable = 2 * period_ * stepper_.curable_share() / step_tolerance;
  double most = stepper_.stiffness() / stiffness_tolerance;
  for (std::size_t state = 0; state < scales_.size(); ++state) {
    scales_[state] = std::max({scales_[state], stepper_.side(state).width(),
                               2 * period_ * stepper_.disturbed(state), flow_underflow});
    most = std::max(most, curable * stepper_.rest(state) / scales_[state]);
  }
  return most;
}

}  // namespace surefoot
