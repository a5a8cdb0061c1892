#include "synth/simulation/plant.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_01.hpp>
#include <boost/random/uniform_int_distribution.hpp>
#include <cmath>
#include <limits>

#include "synth/simulation/plant_bridge.h"
#include "synth/simulation/plant_integrator.h"
#include "synth/simulation/plant_referee.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// SplitMix64's output function, so that neighbouring seeds share no runs.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31U);
}

const Term* find_table(const Problem& problem) {
  for (const Component& component : problem.dynamics) {
    for (const Term* term : {&component.mean, &component.spread, &component.weight}) {
      if (term->function && !term->function->is_pointwise()) return term;
    }
  }
  return nullptr;
}

/// In a tick: so many that the fastest motion turns or decays by a tenth in each.
double diffusion_steps(double fastest_rate, double period, double ticks) {
  return std::ceil(std::fmin(std::fmax(8, 10 * fastest_rate * period), 16384) / ticks);
}

/// Adds the latest arc as far as `end`: each eighth of the period, and where the path stops.
void add_waypoints(const Integrator& integrator, double end, double period,
                   std::vector<Waypoint>& path) {
  constexpr int parts = 8;
  const auto add = [&](double time) {
    integrator.state_at(time, path.emplace_back(Waypoint{time, integrator.state()}).state);
  };
  for (int part = 1; part < parts; ++part) {
    const double time = period * part / parts;
    if (integrator.arc().lower < time && time <= end) add(time);
  }
  if (end == period || end < integrator.arc().upper) add(end);
}

/// Shows the latest arc as far as `end`, by the midpoint rule.
void show_arc(const Integrator& integrator, double end, double period,
              std::span<const double> input, std::vector<double>& state,
              const Plant::Watcher& watcher) {
  const double length = end - integrator.arc().lower;
  const auto parts = static_cast<int>(std::ceil(16 * length / period - 1e-6));
  state.resize(integrator.state().size());
  for (int part = 0; part < std::max(parts, 1); ++part) {
    const double seconds = length / std::max(parts, 1);
    integrator.state_at(integrator.arc().lower + (part + 0.5) * seconds, state);
    watcher(state, input, seconds);
  }
}

}  // namespace

struct Plant::Motion {
  explicit Motion(const Problem& problem)
      : integrator(problem), referee(problem), bridge(referee) {}

  Integrator integrator;
  Referee referee;
  BrownianBridge bridge;
  std::vector<double> push;
  std::vector<double> shown;
};

Randomness::Randomness(std::uint64_t seed, std::uint64_t run)
    : engine_(scrambled(scrambled(seed) + run)) {}

std::size_t Randomness::index(std::size_t count) {
  return boost::random::uniform_int_distribution<std::size_t>(0, count - 1)(engine_);
}

double Randomness::uniform(Interval range) {
  const double share = boost::random::uniform_01<double>()(engine_);
  // Halves, because the width itself may overflow.
  const double half = share * (0.5 * range.upper - 0.5 * range.lower);
  const double value = range.lower + half + half;
  return value < range.upper ? value : range.lower;
}

double Randomness::normal() { return boost::random::normal_distribution<double>()(engine_); }

bool is_sampleable(const Problem& problem) { return find_table(problem) == nullptr; }

void require_sampleable(const Problem& problem) {
  const Term* table = find_table(problem);
  if (table == nullptr) return;
  const std::string& file = problem.file.empty() ? problem.name : problem.file;
  throw InputError(fmt::format(
      "{}: table dynamics can't be sampled: they bound each cell, but give no next state. To "
      "try the policy, pass a problem that has the same grid and inputs and the equations",
      table->origins.empty() ? file : table->origins.front()));
}

Plant::Plant(const Problem& problem) : Plant(problem, 1) {}

Plant::Plant(const Problem& problem, std::size_t fineness)
    : problem_(problem),
      fineness_(fineness),
      held_(problem.feedback ? std::vector<double>() : rest_input(problem)),
      disturbance_(problem.disturbance.range.size()),
      weights_(problem.dynamics.size()),
      mean_(problem.grid.dimension()),
      spread_(problem.grid.dimension()),
      reading_(problem.grid.dimension()) {
  for (const double error : problem.sensor_error) error_range_.push_back({-error, error});
}

const Component& Plant::draw_component(const Point& point, Randomness& randomness) {
  const std::vector<Component>& components = problem_.dynamics;
  if (components.size() == 1) return components.front();
  double total = 0;
  for (std::size_t index = 0; index < components.size(); ++index) {
    components[index].weight.function->evaluate(point, std::span(weights_).subspan(index, 1));
    total += std::max(weights_[index], 0.0);
    weights_[index] = total;
  }
  const double drawn = randomness.uniform({0, total});
  for (std::size_t index = 0; index + 1 < components.size(); ++index) {
    if (drawn < weights_[index]) return components[index];
  }
  return components.back();
}

void Plant::Adversary::draw(std::span<const Interval> range, Randomness& randomness,
                            std::span<double> values) {
  if (!manner_) manner_ = static_cast<Manner>(randomness.index(3));
  if (manner_ == Manner::corners) corner_.clear();
  for (std::size_t index = 0; index < range.size(); ++index) {
    if (manner_ == Manner::uniform) {
      values[index] = randomness.uniform(range[index]);
      continue;
    }
    if (index == corner_.size()) corner_.push_back(randomness.index(2) == 1);
    values[index] = corner_[index] ? range[index].upper : range[index].lower;
  }
}

/// Plays one period, and leaves where the motion ended in `mean_`.
std::optional<Ending> Plant::follow(Motion& motion, const Diffusion& diffusion,
                                    const Steering& steering, Randomness& randomness, bool judged,
                                    std::vector<Waypoint>* path) {
  constexpr std::size_t most_stretches = 4;
  Integrator& integrator = motion.integrator;
  const double period = problem_.period.value_or(0);
  std::array<double, most_stretches> ends{};
  ends.fill(period);
  const std::size_t switches =
      disturbance_.empty() || !may_switch_ ? 0 : randomness.index(most_stretches);
  for (std::size_t index = 0; index < switches; ++index) {
    ends[index] = randomness.uniform({0, period});
  }
  std::ranges::sort(ends);
  const auto* next_switch = ends.begin();
  const double ticks = problem_.feedback ? std::round(period / problem_.feedback->tick) : 1;
  const double span = problem_.filter ? problem_.filter->holds.back() : 1;
  const double steps =
      ticks * (diffusion.empty()
                   ? 1
                   : static_cast<double>(fineness_) *
                         diffusion_steps(integrator.fastest_rate(input_, disturbance_),
                                         span * period, span * ticks));
  double step = 1;
  double tick = 1;
  double acts_at = problem_.feedback && held_.empty() ? 0 : problem_.delay;
  // Between two events the input and the disturbance stay, and the Brownian motion is a straight
  // line.
  for (double now = 0; now < period; now = integrator.arc().upper) {
    if (now > 0 && *next_switch <= now)
      disturber_.draw(problem_.disturbance.range, randomness, disturbance_);
    while (*next_switch <= now) ++next_switch;
    if (tick < ticks && period * tick / ticks <= now + 1e-9 * period) {
      held_ = input_;
      mean_ = integrator.state();
      if (!steering(mean_, input_)) return Ending::no_action;
      acts_at = std::min(now + problem_.delay, period);
      if (++tick == ticks && acts_at > (1 - 1e-9) * period) acts_at = period;
    }
    while (step < steps && period * step / steps <= now + 1e-9 * period) ++step;
    double until = std::min(*next_switch, step < steps ? period * step / steps : period);
    if (now < acts_at && acts_at <= until + 1e-9 * period) until = std::min(*next_switch, acts_at);
    motion.push.assign(diffusion.size(), 0);
    add_increment(diffusion, 1 / (until - now), randomness, motion.push);
    integrator.drive(now < acts_at ? held_ : input_, disturbance_, motion.push);
    while (integrator.arc().upper < until) {
      if (!integrator.step(until)) {
        std::ranges::fill(mean_, std::numeric_limits<double>::quiet_NaN());
        return Ending::left_grid;
      }
      std::optional<Mishap> mishap =
          judged ? motion.referee.failure_along(integrator) : std::nullopt;
      integrator.state_at(mishap ? mishap->time : integrator.arc().upper, mean_);
      if (judged && !mishap && !diffusion.empty()) {
        mishap = motion.bridge.failure(integrator, until, diffusion, randomness, mean_);
      }
      const double end = mishap.value_or(Mishap{{}, integrator.arc().upper}).time;
      if (path != nullptr) add_waypoints(integrator, end, period, *path);
      if (watcher_)
        show_arc(integrator, end, span * period, now < acts_at ? held_ : input_, motion.shown,
                 watcher_);
      if (mishap) return mishap->ending;
    }
  }
  return std::nullopt;
}

std::span<const double> Plant::input_of(std::size_t action) const {
  if (problem_.feedback)
    throw InputError("a plant with feedback takes outputs at every tick, and no action");
  return problem_.inputs.values(action);
}

std::optional<Ending> Plant::move(std::vector<double>& state, std::size_t action,
                                  std::span<const double> input, const Steering& steering,
                                  Randomness& randomness, bool judged,
                                  std::vector<Waypoint>* path) {
  wrap_state(problem_.grid, state);
  if (problem_.dynamics.front().mean.function->flow() != nullptr) {
    // From one short tick to the next, most changes would cancel.
    may_switch_ = !problem_.filter || !motion_ ||
                  randomness.index(2 * std::size_t{problem_.filter->holds.back()}) == 0;
    if (may_switch_) disturber_.draw(problem_.disturbance.range, randomness, disturbance_);
  } else {
    for (std::size_t index = 0; index < disturbance_.size(); ++index) {
      disturbance_[index] = randomness.uniform(problem_.disturbance.range[index]);
    }
  }
  const Point point{state, action, input, disturbance_};
  const Component& component = draw_component(point, randomness);
  component.spread.function->evaluate(point, spread_);
  if (const Flow* flow = component.mean.function->flow()) {
    if (motion_.use_count() != 1) motion_ = std::make_shared<Motion>(problem_);
    if (is_staying_) motion_->referee.begin_stay();
    motion_->integrator.start(*flow, state, action);
    input_.assign(input.begin(), input.end());
    const std::optional<Ending> ending =
        follow(*motion_, component.diffusion, steering, randomness, judged, path);
    held_ = input_;
    if (ending) {
      state = mean_;
      return ending;
    }
  } else {
    if (watcher_) watcher_(state, input, problem_.period.value_or(1));
    component.mean.function->evaluate(point, mean_);
  }
  for (std::size_t axis = 0; axis < state.size(); ++axis) {
    const double noise =
        component.noise == Noise::gaussian ? randomness.normal() : randomness.uniform({-1, 1});
    state[axis] = mean_[axis] + spread_[axis] * noise;
  }
  return std::nullopt;
}

void Plant::advance(std::vector<double>& state, std::size_t action, Randomness& randomness) {
  move(state, action, input_of(action), {}, randomness, false, nullptr);
  wrap_state(problem_.grid, state);
}

std::optional<Ending> Plant::travel(std::vector<double>& state, std::size_t action,
                                    Randomness& randomness, std::vector<Waypoint>* path) {
  return move(state, action, input_of(action), {}, randomness, true, path);
}

std::optional<Ending> Plant::travel(std::vector<double>& state, std::span<const double> outputs,
                                    const Steering& steering, Randomness& randomness,
                                    std::vector<Waypoint>* path) {
  return move(state, 0, outputs, steering, randomness, true, path);
}

void Plant::measure(std::span<const double> state, Randomness& randomness,
                    std::span<float> measured) {
  std::ranges::fill(reading_, 0);
  if (!error_range_.empty()) sensor_.draw(error_range_, randomness, reading_);
  for (std::size_t axis = 0; axis < state.size(); ++axis) reading_[axis] += state[axis];
  for (std::size_t axis = 0; axis < problem_.sensor_stddev.size(); ++axis) {
    reading_[axis] += problem_.sensor_stddev[axis] * randomness.normal();
  }
  wrap_state(problem_.grid, reading_);
  std::ranges::transform(reading_, measured.begin(),
                         [](double x) { return static_cast<float>(x); });
}

}  // namespace surefoot
