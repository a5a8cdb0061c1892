#include "synth/model/regions/jumps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <vector>

#include "synth/model/regions/labels.h"

namespace surefoot {
namespace {

class JumpFinder {
 public:
  explicit JumpFinder(const Problem& problem)
      : problem_(problem), grid_(problem.grid), judge_(problem, problem.grid) {
    for (const Interval side : problem.disturbance.range) disturbance_.push_back(side.middle());
  }

  /// In rounds, so that every part of the avoid set gets its turn before the work runs out.
  std::optional<Jump> find() {
    constexpr std::size_t rounds = 16;
    const Specification& spec = problem_.spec;
    const std::size_t parts = spec.avoid.size() + spec.avoid_shapes.size();
    for (std::size_t turn = 0; turn < rounds * parts && work_ < most_work; ++turn) {
      const std::size_t part = turn % parts;
      std::optional<Jump> jump = part < spec.avoid.size()
                                     ? over_box(spec.avoid[part])
                                     : over_shape(*spec.avoid_shapes[part - spec.avoid.size()]);
      if (!jump) continue;
      jump->part = part;
      return jump;
    }
    return std::nullopt;
  }

 private:
  using State = std::vector<double>;

  /// In tests of a shape. A step of the dynamics counts as 100.
  static constexpr std::size_t most_work = 300000;

  State random_state(const Box& box) {
    State state;
    for (const Interval side : box) {
      state.push_back(side.lower + side.width() * 0x1p-32 * static_cast<double>(random_()));
    }
    return state;
  }

  std::optional<Jump> over_box(Box box) {
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      const Interval range = grid_.axis(axis).range();
      if (grid_.axis(axis).is_periodic() && box[axis].width() < range.width()) continue;
      box[axis] = {std::max(box[axis].lower, range.lower), std::min(box[axis].upper, range.upper)};
      if (grid_.axis(axis).is_periodic()) box[axis] = range;
      if (box[axis].width() < 0) return std::nullopt;
    }
    return over_chords(random_state(box), box);
  }

  std::optional<Jump> over_shape(const Shape& shape) {
    constexpr std::size_t tries = 256;
    Box chords = grid_.range();
    State state = random_state(chords);
    for (std::size_t tried = 0; !holds(shape, state); state = random_state(chords)) {
      if (++tried == tries) return std::nullopt;
    }
    // Moving to the middle first keeps the short chords at a disc's rim from counting as thin.
    for (const bool centring : {true, true, false}) {
      for (const std::size_t axis : shape.axes()) {
        chords[axis] = {chord_end(shape, state, axis, -1), chord_end(shape, state, axis, 1)};
        if (centring) state[axis] = chords[axis].middle();
      }
    }
    return over_chords(state, chords);
  }

  bool holds(const Shape& shape, const State& state) {
    ++work_;
    return shape.contains(state);
  }

  double chord_end(const Shape& shape, State state, std::size_t axis, double direction) {
    const Interval range = grid_.axis(axis).range();
    for (const double share : {0x1p-8, 0x1p-12, 0x1p-16}) {
      const double stride = direction * share * range.width();
      for (int strides = 0; strides < 256 && range.contains(state[axis]) && holds(shape, state);
           ++strides) {
        state[axis] += stride;
      }
      state[axis] -= stride;
    }
    return state[axis];
  }

  /// `chords` are how far the obstacle extends from `inside` along each axis.
  std::optional<Jump> over_chords(const State& inside, const Box& chords) {
    for (std::size_t axis = 0; axis < inside.size(); ++axis) {
      const double beside = 0x1p-14 * grid_.axis(axis).range().width();
      for (const double edge : {chords[axis].lower - beside, chords[axis].upper + beside}) {
        State start = inside;
        start[axis] = edge;
        if (judge_.verdict(start) != Verdict::open) continue;
        if (const auto length = longest_jump(start, axis, chords[axis])) {
          return Jump{0, axis, *length, chords[axis].width()};
        }
      }
    }
    return std::nullopt;
  }

  std::optional<double> longest_jump(const State& start, std::size_t axis, Interval wall) {
    constexpr std::size_t most_actions = 32;
    const std::size_t actions = problem_.inputs.actions();
    std::optional<double> longest;
    State end(start.size());
    for (std::size_t index = 0; index < std::min(actions, most_actions); ++index) {
      const std::size_t action = actions > most_actions ? random_() % actions : index;
      for (const Component& component : problem_.dynamics) {
        const Dynamics& mean = *component.mean.function;
        if (mean.flow() != nullptr || !mean.is_pointwise() || work_ >= most_work) continue;
        work_ += 100;
        mean.evaluate({start, action, problem_.inputs.values(action), disturbance_}, end);
        if (!crosses(start, end, axis, wall)) continue;
        longest = std::max(longest.value_or(0), std::abs(end[axis] - start[axis]));
      }
    }
    return longest;
  }

  /// Whether the straight line goes in at one face and out at the other, and ends well.
  bool crosses(const State& start, const State& end, std::size_t axis, Interval wall) const {
    const bool passes = start[axis] < wall.lower ? end[axis] > wall.upper : end[axis] < wall.lower;
    if (!passes || judge_.verdict(end) == Verdict::failure) return false;
    return std::ranges::all_of(std::array{0.1, 0.5, 0.9}, [&](double depth) {
      const double share =
          (std::lerp(wall.lower, wall.upper, depth) - start[axis]) / (end[axis] - start[axis]);
      State between(start.size());
      for (std::size_t index = 0; index < start.size(); ++index) {
        between[index] = std::lerp(start[index], end[index], share);
      }
      return judge_.verdict(between) == Verdict::failure;
    });
  }

  const Problem& problem_;
  const Grid& grid_;
  Judge judge_;
  State disturbance_;
  std::mt19937 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same points every time.
  std::size_t work_ = 0;
};

}  // namespace

std::optional<Jump> find_jump(const Problem& problem) {
  const auto is_flow = [](const Component& part) { return part.mean.function->flow() != nullptr; };
  if (std::ranges::all_of(problem.dynamics, is_flow)) return std::nullopt;
  return JumpFinder(problem).find();
}

}  // namespace surefoot
