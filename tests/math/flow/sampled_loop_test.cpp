#include "synth/math/flow/sampled_loop.h"

#include <doctest/doctest.h>

#include <cmath>
#include <numeric>
#include <random>
#include <string>

#include "synth/math/flow/parallelotope.h"

namespace surefoot {
namespace {

/// A plant with states x0, x1 and so on, one output u and one disturbance w.
struct TestLoop {
  TestLoop(const std::vector<std::string>& texts, std::vector<double> gain, std::size_t ticks,
           double tick, double delay)
      : law{{0}, std::move(gain), {0}} {
    const std::size_t states = texts.size();
    std::vector<std::string> names;
    while (names.size() < states) names.push_back("x" + std::to_string(names.size()));
    names.insert(names.end(), {"u", "demand", "w"});
    for (const std::string& text : texts) equations.push_back(parse_expression(text, names));
    equations.resize(states + 2, Expression::constant(0));
    const std::vector<double> zeros(states);
    loop = {states,
            ticks,
            tick,
            delay,
            {{-1e9, 1e9}},
            {{0, 0}},
            {},
            zeros,
            zeros,
            zeros,
            Box(states, {-HUGE_VAL, HUGE_VAL})};
    loop.conditions.deviations = 6;
  }

  LoopTube from(Box box) const {
    std::vector<std::size_t> axes(loop.size());
    std::iota(axes.begin(), axes.end(), 0);
    box.resize(loop.size());
    const std::size_t disturbance = 0;
    return follow_loop(VectorField(equations, axes, {}, {&disturbance, 1}), loop, law, box,
                       AffineMap(loop.size()), true);
  }

  std::vector<Expression> equations;
  SampledLoop loop;
  SampledLaw law;
};

NoisySet end_of(const LoopTube& tube) {
  REQUIRE(tube.end.has_value());
  return tube.end.value_or(NoisySet{Zonotope(1, 1), {}});
}

TEST_CASE("a held law shrinks an integrator by the same factor at every tick") {
  const Interval end = end_of(TestLoop({"u"}, {-3}, 10, 0.1, 0).from({{1, 2}})).side(0, 6);
  CHECK(end.lower <= std::pow(0.7, 10));
  CHECK(end.upper >= 2 * std::pow(0.7, 10));
  CHECK(end.width() == doctest::Approx(std::pow(0.7, 10)).epsilon(1e-8));
}

TEST_CASE("a late law follows its recurrence, and its first output acts at once") {
  for (const double delay : {0.03, 0.1}) {
    double x = 1;
    double held = -3;
    for (int tick = 0; tick < 5; ++tick) {
      const double output = -3 * x;
      x += delay * held + (0.1 - delay) * output;
      held = output;
    }
    const Interval end = end_of(TestLoop({"u"}, {-3}, 5, 0.1, delay).from({{1, 1}})).side(0, 6);
    CHECK(end.contains(x));
    CHECK(end.width() < 1e-9);
  }
}

TEST_CASE("a sensor's noise and a diffusion settle at the variance of Lyapunov's equation") {
  TestLoop system({"u"}, {-3}, 100, 0.1, 0);
  system.loop.stddevs = {0.2};
  system.loop.conditions.diffusion = {0.5, 0, 0};
  const double exact = (0.3 * 0.3 * 0.2 * 0.2 + 0.5 * 0.5 * 0.1) / (1 - 0.7 * 0.7);
  const double variance = end_of(system.from({{0, 0}})).covariance.front();
  CHECK(variance >= exact * (1 - 1e-12));
  CHECK(variance <= exact * (1 + 1e-6));
}

TEST_CASE("the allowance for rounding covers twelve states and a thousand ticks, and stays small") {
  // Each state is the integral of the next, so a tick is a polynomial. The poles are all at -1.
  constexpr std::size_t states = 12;
  std::vector<std::string> chain;
  std::vector<double> gain;
  for (double binomial = 1; chain.size() < states;) {
    gain.push_back(-binomial);
    binomial *= static_cast<double>(states - chain.size()) / static_cast<double>(chain.size() + 1);
    chain.push_back(chain.size() + 1 < states ? "x" + std::to_string(chain.size() + 1) : "u");
  }
  std::vector<long double> x(states + 1);
  x.front() = 1;
  for (int tick = 0; tick < 1000; ++tick) {
    x.back() = std::inner_product(gain.begin(), gain.end(), x.begin(), 0.0L);
    for (std::size_t state = 0; state < states; ++state) {
      long double factor = 1;
      for (std::size_t power = 1; state + power <= states; ++power)
        x[state] += (factor *= 0x1p-8L / power) * x[state + power];
    }
  }
  Box start(states);
  start.front() = {1, 1};
  const NoisySet end = end_of(TestLoop(chain, gain, 1000, 0x1p-8, 0).from(start));
  for (std::size_t state = 0; state < states; ++state) {
    CHECK(end.side(state, 6).contains(static_cast<double>(x[state])));
    CHECK(end.side(state, 6).width() < 1e-5);
  }
}

TEST_CASE(
    "a tube holds every path of a nonlinear loop that saturates, is late, misreads and is pushed") {
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto sign = [&] { return random() % 2 == 0 ? 1.0 : -1.0; };
  for (const std::size_t ticks : {3, 40}) {
    for (const int late : {0, 7, 20}) {
      TestLoop system({"x1", "2*sin(x0) + u*cos(x0) - 0.3*x1*abs(x1) + w"}, {-9, -4}, ticks, 0.02,
                      0.001 * late);
      system.loop.limits = {{-2.5, 2.5}};
      system.loop.disturbance = {{-0.1, 0.1}};
      system.loop.errors = {0.004, 0.01};
      const LoopTube tube = system.from({{0.26, 0.3}, {-0.02, 0.04}});
      const Interval end = end_of(tube).side(0, 6);
      CHECK(tube.demands.front().lower < -2.5);
      Interval seen{1, -1};
      for (int run = 0; run < 40; ++run) {
        double x = 0.28 + 0.02 * sign();
        double v = 0.01 + 0.03 * sign();
        const double lean = sign();
        const auto extreme = [&] { return run % 4 == 0 ? sign() : lean; };
        double held = 0;
        bool holds = true;
        for (std::size_t tick = 0; tick < ticks; ++tick) {
          const double output =
              std::clamp(-9 * (x - 0.004 * extreme()) - 4 * (v - 0.01 * extreme()), -2.5, 2.5);
          const double w = 0.1 * extreme();
          for (int step = 0; step < 20; ++step) {
            if (step >= late || tick == 0) held = output;
            const auto push = [&](double a, double b) {
              return 2 * std::sin(a) + held * std::cos(a) - 0.3 * b * std::abs(b) + w;
            };
            const double half = v + 0.0005 * push(x, v);
            v += 0.001 * push(x + 0.0005 * v, half);
            x += 0.001 * half;
            const Interval during = tube.passages[1].during[flow_pieces * tick / ticks];
            holds = holds &&
                    (ticks < flow_pieces || (during.lower <= v + 1e-6 && v - 1e-6 <= during.upper));
          }
          held = output;
        }
        CHECK(holds);
        seen = {std::min(seen.lower, x), std::max(seen.upper, x)};
      }
      CHECK(end.lower <= seen.lower + 1e-7);
      CHECK(end.upper >= seen.upper - 1e-7);
      CHECK(end.width() < 2 * seen.width());
    }
  }
}

TEST_CASE("a parallelotope turns with a thin set, and holds nothing that sticks out of it") {
  const auto diagonal = [](double length, double thickness, double deviation) {
    NoisySet set{Zonotope(2, 2), {0, 0, 0, deviation * deviation}};
    set.bounded.assign(Box{{-length, length}, {-thickness, thickness}});
    AffineMap shear(2);
    shear.at(1, 0) = 1;
    set.map(shear);
    return set;
  };
  Parallelotope shape({}, {0, 1}, {{0, 0}, {0, 0}});
  const std::vector sets = {diagonal(1, 0.01, 0)};
  shape.fit(sets, 6, std::vector{1e-9, 1e-9}, 1.04);
  CHECK(shape.contains(sets.front(), 6));
  CHECK(shape.contains(diagonal(1, 0.004, 0.001), 6));
  CHECK_FALSE(shape.contains(diagonal(1.05, 0.01, 0), 6));
  CHECK_FALSE(shape.contains(diagonal(1, 0.0105, 0), 6));
  CHECK_FALSE(shape.contains(diagonal(1, 0.005, 0.001), 6));
}

}  // namespace
}  // namespace surefoot
