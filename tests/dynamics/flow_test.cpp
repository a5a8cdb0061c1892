#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <string>

#include "synth/dynamics/flow_dynamics.h"
#include "tests/support/sampled_flow.h"

namespace surefoot {
namespace {

using std::numbers::pi;
using Equations = std::vector<std::string>;

/// The states are the first of x, y and z. The input is u, and the disturbance w.
FlowDynamics flow_of(const Equations& equations, double period) {
  std::vector<std::string> names = {"x", "y", "z"};
  names.resize(equations.size());
  names.insert(names.end(), {"u", "w"});
  std::vector<Expression> parsed;
  for (const std::string& text : equations) parsed.push_back(parse_expression(text, names));
  return {parsed, 1, period};
}

Box path_of(const FlowDynamics& flow, const Box& box, double input = 0, Interval w = {}) {
  return enclosed_path(flow, box, {&input, 1}, {w});
}

Box image_of(const FlowDynamics& flow, const Box& box, double input = 0, Interval w = {}) {
  const Box path = path_of(flow, box, input, w);
  Box image;
  for (std::size_t end = flow.pieces(); end < path.size(); end += flow.pieces() + 1) {
    image.push_back(path[end]);
  }
  return image;
}

/// `truth` may itself be off by a few roundings.
void check_holds(Interval enclosure, Interval truth, double excess) {
  CHECK(enclosure.lower <= truth.lower + 1e-15);
  CHECK(enclosure.upper >= truth.upper - 1e-15);
  CHECK(enclosure.width() <= (1 + excess) * truth.width());
}

TEST_CASE("a decay's image is its exponential") {
  const double factor = std::exp(-1.5);
  check_holds(image_of(flow_of({"u - 3*x"}, 0.5), {{2, 3}}, 3)[0], {1 + factor, 1 + 2 * factor},
              1e-9);
}

TEST_CASE("one tube tells where each held input leads") {
  // From rest, x' = u - a x^3 - x. The held input acts for 0.1 s, and then u = 1 for 0.4 s.
  for (const double cubic : {0.0, 0.05}) {
    const FlowDynamics flow = flow_of({"u - " + std::to_string(cubic) + "*x^3 - x"}, 0.5);
    const Box box = {{0, 0}};
    const double input = 1;
    const Box none(1);
    const std::size_t output = 0;
    Box tube(flow.tube_size());
    flow.enclose_tube({1, box, 0, {&input, 1}, none}, {0.1, {{-1, 3}}, {}, 5}, {&output, 1}, tube);
    const Interval base = tube[2 * flow.pieces() + 3];
    const Interval slope = tube[2 * flow.pieces() + 4];
    for (const double held : {-1.0, 0.3, 3.0}) {
      double x = 0;
      for (int step = 0; step < 500'000; ++step)
        x += 1e-6 * ((step < 100'000 ? held : input) - cubic * x * x * x - x);
      const double shift = slope.middle() * (held - 1);
      CHECK(base.lower + shift <= x + 1e-6);
      CHECK(base.upper + shift >= x - 1e-6);
    }
    CHECK(base.width() < 0.05 * tube[flow.pieces()].width());
  }
}

TEST_CASE("a harmonic oscillator turns a box without growing it") {
  const Box image = image_of(flow_of({"y", "-x"}, 20.5 * pi), {{1, 1.1}, {0, 0.2}});
  CHECK(image[0].contains(1e-13));
  CHECK(image[0].width() == doctest::Approx(0.2).epsilon(1e-6));
  CHECK(image[1].lower == doctest::Approx(-1.1).epsilon(1e-6));
  CHECK(image[1].upper == doctest::Approx(-1).epsilon(1e-6));
}

TEST_CASE("matrices give the flow of the equations that they spell") {
  const FlowDynamics matrices(
      FlowDynamics::affine_equations(1, {{0, 1}, {0, 0}}, {{0}, {2}}, {0, -1}, {{0}, {1}}), 1, 2);
  // The acceleration is 2 * 1.5 - 1 + w, from 1.5 to 3.
  const Box image = image_of(matrices, {{0, 1}, {1, 2}}, 1.5, {-0.5, 1});
  check_holds(image[0], {0 + 2 + 3, 1 + 4 + 6}, 1e-9);
  check_holds(image[1], {1 + 3, 2 + 6}, 1e-9);
}

TEST_CASE("a unicycle follows its arc") {
  const FlowDynamics unicycle = flow_of({"cos(z)", "sin(z)", "u"}, 0.5);
  const auto east = [](double heading) { return (std::sin(heading + 1) - std::sin(heading)) / 2; };
  const auto north = [](double heading) { return (std::cos(heading) - std::cos(heading + 1)) / 2; };
  const Box image = image_of(unicycle, {{1, 1.05}, {2, 2.05}, {0.2, 0.3}}, 2);
  check_holds(image[0], {1 + east(0.3), 1.05 + east(0.2)}, 0.06);
  check_holds(image[1], {2 + north(0.2), 2.05 + north(0.3)}, 0.06);
  check_holds(image[2], {1.2, 1.3}, 1e-9);
  CHECK(unicycle.dependencies(0) == Dependencies{{0, 2}, {0}});
  CHECK(unicycle.dependencies(2) == Dependencies{{2}, {0}});
}

TEST_CASE("logistic growth is enclosed to second order") {
  const auto grown = [](double x) { return 1 / (1 + (1 / x - 1) * std::exp(-1.0)); };
  check_holds(image_of(flow_of({"x*(1 - x)"}, 1), {{0.2, 0.22}})[0], {grown(0.2), grown(0.22)},
              0.1);
}

TEST_CASE("a disturbance that switches in resonance is covered") {
  // Over a whole turn a constant force does nothing, and a switching one moves x by up to 4.
  const Box rest = {{0, 0}, {0, 0}};
  check_holds(image_of(flow_of({"y", "w - x"}, 2 * pi), rest, 0, {-1, 1})[0], {-4, 4}, 0.01);
  // The same system, in a form that is not seen to be affine.
  check_holds(image_of(flow_of({"y", "w - max(x, -99)"}, 2 * pi), rest, 0, {-1, 1})[0], {-4, 4},
              0.4);
}

TEST_CASE("a path's pieces hold the top of a throw, which neither end does") {
  const FlowDynamics ball = flow_of({"y", "-2"}, 1);
  const Box path = path_of(ball, {{0, 0}, {0.9, 0.9}});
  const auto top = std::ranges::max(std::span(path).first(ball.pieces()), {}, &Interval::upper);
  CHECK(top.upper >= 0.45 * 0.45);
  CHECK(top.upper <= 0.45 * 0.45 + 0.01);
}

TEST_CASE("a path keeps its box's end only if it never moves that way") {
  for (const std::string equation : {"u", "u*(2 + sin(x))"}) {
    const FlowDynamics flow = flow_of({equation}, 0.1);
    CHECK(path_of(flow, {{0, 1}}, 1)[0].lower == 0);
    CHECK(path_of(flow, {{0, 1}}, -1)[0].upper == 1);
    CHECK(path_of(flow, {{0, 1}}, -1e-30)[0].lower < 0);
  }
}

TEST_CASE("dry friction brings a box to rest") {
  const Interval image = image_of(flow_of({"u - sign(x)"}, 1), {{-0.1, 0.2}}, 0.5)[0];
  CHECK(image.contains(0));
  CHECK(image.width() < 0.05);
  check_holds(image_of(flow_of({"u - sign(x)"}, 1), {{2, 3}}, 0.5)[0], {1.5, 2.5}, 1e-9);
}

TEST_CASE("a flow that blows up, is undefined or is too stiff has no finite image") {
  CHECK_FALSE(image_of(flow_of({"x^2"}, 1), {{0.9, 1.1}})[0].is_finite());
  CHECK_FALSE(image_of(flow_of({"-1 - sqrt(x)"}, 1), {{0.1, 0.2}})[0].is_finite());
  CHECK_FALSE(image_of(flow_of({"-1e9*(x + x^3)"}, 1), {{0.1, 0.2}})[0].is_finite());
  CHECK_FALSE(image_of(flow_of({"1e4*x"}, 1), {{0.1, 0.2}})[0].is_finite());
  CHECK_FALSE(image_of(flow_of({"x/u"}, 1), {{0.1, 0.2}})[0].is_finite());
  CHECK_THROWS_AS(flow_of({"x"}, 0), InputError);
}

TEST_CASE("a box's flow does not depend on its batch or on earlier calls") {
  const Equations equations = {"y*cos(z)", "u - y*abs(y)", "y - sin(z)"};
  const Box first = {{0, 0.1}, {1, 1.1}, {0.5, 0.6}};
  const Box second = {{5, 5.1}, {1, 1.1}, {0.5, 0.6}};
  Box both = first;
  both.insert(both.end(), second.begin(), second.end());
  const FlowDynamics flow = flow_of(equations, 0.3);
  const double input = 1;
  Box together(6);
  flow.enclose({2, both, 0, {&input, 1}, {}}, std::array<std::size_t, 3>{0, 1, 2}, together);
  CHECK(Box(together.begin() + 3, together.end()) ==
        image_of(flow_of(equations, 0.3), second, input));
}

/// A sum of terms that are defined everywhere and grow slowly.
std::string random_equation(std::mt19937& random, std::size_t states) {
  const Equations terms = {"A",
                           "A",
                           "u",
                           "w",
                           "A*w",
                           "A*B/4",
                           "sin(2*A)",
                           "cos(A + B)",
                           "A*abs(A)/4",
                           "tanh(3*A)",
                           "atan(A*u)",
                           "exp(-A^2)",
                           "max(A, B)",
                           "min(A, 0.3)",
                           "A/(2 + B^2)",
                           "A^3/9",
                           "tan(sin(A))",
                           "log(1 + A^2)",
                           "sqrt(abs(A))",
                           "(2 + sin(A))^cos(B)",
                           "atan2(A, 2 + sin(B))",
                           "hypot(A, B + 3)/4",
                           "asin(sin(A)/2)",
                           "acos(cos(A)/3)",
                           "sinh(cos(A))",
                           "cosh(sin(A))",
                           "if(A < 0, A, A/3)"};
  std::string equation = "0.1";
  for (int count = 0; count < 3; ++count) {
    equation += random() % 2 == 0 ? " + " : " - ";
    const char a = "xyz"[random() % states];
    const char b = "xyz"[random() % states];
    for (const char letter : terms[random() % terms.size()]) {
      equation += letter == 'A' ? a : letter == 'B' ? b : letter;
    }
  }
  return equation;
}

TEST_CASE("random flows hold sampled paths under switching disturbances") {
  std::mt19937 random(12);
  std::uniform_real_distribution<double> unit;
  int enclosed = 0;
  constexpr int systems = 150;
  for (int system = 0; system < systems; ++system) {
    Equations equations(1 + random() % 3);
    Box box;
    for (std::string& equation : equations) {
      equation = random_equation(random, equations.size());
      const double lower = 2 * unit(random) - 1;
      box.push_back({lower, lower + 0.3 * unit(random) * unit(random)});
    }
    const double period = 0.05 + 0.5 * unit(random);
    const double input = unit(random);
    const Interval w = {-0.1 * unit(random), 0.2 * unit(random)};
    const FlowDynamics flow = flow_of(equations, period);
    const Box path = path_of(flow, box, input, w);
    if (!std::ranges::all_of(path, &Interval::is_finite)) continue;
    ++enclosed;
    SampledFlow samples(flow, box.size(), period, 6);
    for (const double change : {0.0, unit(random), 1.0}) {
      samples.add_lattice(box, 2, {&input, 1}, [&](double time) {
        return std::vector{time < change ? w.lower : w.upper};
      });
    }
    INFO("system ", system, ", whose first equation is ", equations.front());
    for (std::size_t index = 0; index < path.size(); ++index) {
      CHECK(path[index].lower <= samples.hull()[index].lower + 1e-7);
      CHECK(path[index].upper >= samples.hull()[index].upper - 1e-7);
    }
  }
  CHECK(enclosed >= systems - 3);
}

TEST_CASE("a stiff affine flow is its exponential, on the way too") {
  for (const double rate : {1e6, 1e9}) {
    // y follows x at once: y(t) = c x(0) exp(-t) + (y(0) - c x(0)) exp(-rate t).
    const double c = rate / (rate - 1);
    const FlowDynamics flow = flow_of({"-x", std::to_string(rate) + "*(x - y)"}, 1);
    const Box box = {{1, 2}, {5, 6}};
    check_holds(image_of(flow, box)[1], {c * std::exp(-1.0), 2 * c * std::exp(-1.0)}, 1e-3);
    const Box path = path_of(flow, box);
    const Interval* y = &path[flow.pieces() + 1];
    check_holds(y[0], {c * std::exp(-0.125), 6}, 0.5);
    check_holds(y[4], {c * std::exp(-0.625), 2 * c * std::exp(-0.5)}, 0.05);
  }
}

TEST_CASE("a stiff flow's path is tight although its fast motion is along no axis") {
  // The sum stays, and the difference dies out.
  const FlowDynamics flow = flow_of({"1e7*(y - x)", "1e7*(x - y)"}, 1);
  const Box path = path_of(flow, {{0, 1}, {4, 5}});
  check_holds(path[3], {2, 3}, 0.01);
  check_holds(path[0], {0, 3}, 1);
}

TEST_CASE("a disturbance moves a stiff flow by the integral of its response's magnitude") {
  check_holds(image_of(flow_of({"1e7*(w - x)"}, 1), {{3, 4}}, 0, {-1, 2})[0], {-1, 2}, 1e-3);
  // The response of x is 1e7 exp(-s) sin(s) at s = 1e7 t.
  const double gain = 0.5 / std::tanh(pi / 2);
  const FlowDynamics ringing = flow_of({"1e7*(y - x)", "1e7*(w - x - y)"}, 1);
  check_holds(image_of(ringing, {{0, 0}, {0, 0}}, 0, {-1, 1})[0], {-gain, gain}, 0.5);
}

}  // namespace
}  // namespace surefoot
