#include "synth/math/flow/nonlinear_flow.h"

#include <algorithm>
#include <cmath>
#include <utility>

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
    HeldResponse& held = into[state].held;
    held.base = hull(held.base, other[state].held.base);
    for (std::size_t input = 0; input < flow_held_inputs; ++input)
      held.slopes[input] = hull(held.slopes[input], other[state].held.slopes[input]);
    Scatter& scatter = into[state].scatter;
    const Scatter& more = other[state].scatter;
    for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
      scatter.deviation[piece] = std::max(scatter.deviation[piece], more.deviation[piece]);
      scatter.drift[piece] = std::max(scatter.drift[piece], more.drift[piece]);
    }
    scatter.jumps = std::max(scatter.jumps, more.jumps);
    scatter.steps = std::max(scatter.steps, more.steps);
    scatter.end = hull(scatter.end, more.end);
  }
}

/// Adds the step that was just taken, which was the piece's last so far of `steps`.
void add_scatter(Scatter& scatter, std::size_t piece, double steps, const GaussianPart& noise,
                 std::size_t state) {
  scatter.deviation[piece] = std::max(scatter.deviation[piece], noise.deviation(state));
  scatter.drift[piece] = std::max(scatter.drift[piece], noise.drift(state));
  scatter.jumps += noise.jump(state);
  scatter.steps = std::max(scatter.steps, steps);
  const double end = std::sqrt(noise.variance(state));
  scatter.end = {end * (1 - 1e-4), end * (1 + flow_rounding)};
}

}  // namespace

NonlinearFlow::NonlinearFlow(const VectorField& field, double period, FlowConditions conditions)
    : field_(field),
      period_(period),
      conditions_(std::move(conditions)),
      stepper_(field, conditions_),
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
  work_limit_ = stepper_.work() + evaluation_limit * conditions_.patience;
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

bool NonlinearFlow::start(std::span<const Interval> box, std::span<const double> widths,
                          std::span<Passage> passages, double effort) {
  widths_ = widths;
  work_limit_ = stepper_.work() + static_cast<std::size_t>(effort * evaluation_limit);
  return restart(box, passages);
}

bool NonlinearFlow::restart(std::span<const Interval> box, std::span<Passage> passages) {
  for (Passage& passage : passages) passage.scatter = {};
  std::ranges::copy(widths_, scales_.begin());
  std::ranges::fill(spilled_, 0.0);
  stride_ = ticks_per_piece * conditions_.patience;
  return stepper_.start(box);
}

bool NonlinearFlow::integrate(std::span<const Interval> box, std::span<Passage> passages) {
  if (!restart(box, passages)) return false;
  bool is_early = conditions_.delay > 0;
  if (is_early) stepper_.disturb(conditions_.early);
  const double length = period_ / flow_pieces;
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    const double early =
        is_early ? std::clamp(conditions_.delay - length * static_cast<double>(piece), 0.0, length)
                 : 0;
    double steps = 0;
    if (early > 0 && !cross(piece, early, steps, passages)) return false;
    if (early < length) {
      if (std::exchange(is_early, false)) stepper_.disturb(box.subspan(field_.states()));
      if (!cross(piece, length - early, steps, passages)) return false;
    }
    stepper_.settle();
  }
  for (std::size_t state = 0; state < passages.size(); ++state)
    passages[state].held = stepper_.response(state, conditions_.early);
  return true;
}

bool NonlinearFlow::cross(std::size_t piece, double length, double& steps,
                          std::span<Passage> passages) {
  const std::size_t ticks = ticks_per_piece * conditions_.patience;
  const GaussianPart* noise = stepper_.noise();
  for (std::size_t tick = 0; tick < ticks;) {
    const double time = length * (static_cast<double>(stride_) / static_cast<double>(ticks));
    // A step that is m times shorter gets a tail that is m times thinner.
    double deviations = conditions_.deviations;
    if (noise != nullptr && time * flow_pieces < period_) {
      deviations = std::sqrt(deviations * deviations + 2 * std::log(period_ / flow_pieces / time));
    }
    if (!stepper_.prepare(time, deviations)) {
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
    const bool is_first = ++steps == 1;
    for (std::size_t state = 0; state < before_.size(); ++state) {
      Passage& passage = passages[state];
      const Interval end = stepper_.side(state);
      if (!is_moderate(end)) return false;
      const Interval velocity = stepper_.velocity(state);
      const Interval during = between(before_[state], end, velocity, time);
      passage.end[piece] = end;
      passage.during[piece] = is_first ? during : hull(passage.during[piece], during);
      passage.velocity[piece] = is_first ? velocity : hull(passage.velocity[piece], velocity);
      if (noise != nullptr) add_scatter(passage.scatter, piece, steps, *noise, state);
    }
    tick += stride_;
    if (excess > 1 && stride_ > finest_stride) {
      stride_ /= 2;
    } else if ((excess < 0.25 || (stride_ < finest_stride && !is_stiff)) &&
               tick % (2 * stride_) == 0 && stride_ < ticks) {
      stride_ *= 2;
    }
  }
  return true;
}

/// Above 1 if the prepared step is too long. It falls about fourfold when the step is halved.
double NonlinearFlow::coarseness() {
  const double span = conditions_.tick > 0 ? conditions_.tick : period_;
  const double curable = 2 * span * stepper_.curable_share() / step_tolerance;
  const GaussianPart* noise = stepper_.noise();
  double most = stepper_.stiffness() / stiffness_tolerance;
  for (std::size_t state = 0; state < scales_.size(); ++state) {
    scales_[state] =
        std::max({scales_[state],
                  stepper_.side(state).width() + (noise != nullptr ? 2 * noise->reach(state) : 0),
                  2 * span * stepper_.disturbed(state), flow_underflow});
    most = std::max(most, curable * stepper_.rest(state) / scales_[state]);
  }
  return most;
}

}  // namespace surefoot
