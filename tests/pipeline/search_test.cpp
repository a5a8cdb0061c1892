#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "synth/pipeline/attempt.h"
#include "synth/solver/initial.h"
#include "synth/solver/solver.h"
#include "synth/surefoot.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

/// A cart that has to stop two metres on. Lengths are in units of which a metre has `metre`.
std::string cart_text(double metre = 1) {
  return fmt::format(R"toml(
parameters = {{ m = {}, force = 2, half = 0.25, top = 2 }}
input = {{ names = ["u"], values = [-1, 0, 1] }}
time = {{ period = [0.05, 0.25] }}
dynamics = {{ derivative = ["v", "force*u*m"], stddev = ["0.002*m", "0.01*m"] }}
solver = {{ require = 0.99 }}
[state]
names = ["x", "v"]
lower = [0, "-top*m"]
upper = ["4*m", "top*m"]
cells = "auto"
[spec]
kind = "reach-avoid"
reach = ["abs(x - 3*m) <= half*m and abs(v) <= 0.7*m"]
duration = 8
initial = {{ lower = ["0.9*m", "-0.1*m"], upper = ["1.1*m", "0.1*m"] }})toml",
                     metre);
}

Problem cart(const Overrides& overrides = {}) {
  return parse_problem(cart_text(), "cart.toml", overrides);
}

bool says(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

TEST_CASE("the search meets the requirement, and its lines give the same bytes without it") {
  std::vector<std::string> notes;
  SynthesisOptions options;
  options.note = [&](const Note& note) { notes.push_back(note.text); };
  const Synthesis found = synthesize(cart(), options);
  REQUIRE(found.summary.initial_lower >= 0.99);
  const std::vector<std::size_t> shape = found.problem.grid.shape();
  CHECK(says(notes.back(), fmt::format("{} cells", fmt::join(shape, " x "))));
  CHECK(says(found.remarks, fmt::format("cells = [{}]", fmt::join(shape, ", "))));
  CHECK(synthesize(cart({.period = found.problem.period, .cells = shape})).policy == found.policy);

  SUBCASE("in other units it finds the same grid") {
    const Synthesis scaled = synthesize(parse_problem(cart_text(1024), "cart.toml"));
    CHECK(scaled.problem.grid.shape() == shape);
    CHECK(scaled.summary.initial_lower >= 0.99);
  }
}

TEST_CASE("the search keeps to the memory, and refuses a checkpoint by name") {
  SynthesisOptions options;
  options.memory = 1000;
  check_refusal([&] { synthesize(cart(), options); }, "memory");
  Problem problem = cart();
  problem.settings.checkpoint = "never_written";
  check_refusal([&] { synthesize(problem); }, "solver.checkpoint does not work with the search");
}

TEST_CASE("a table that is fitted to a size keeps the start, and has its own certificate") {
  Problem problem = cart({.period = 0.25, .cells = {96, 64}});
  problem.settings.max_bytes = 1650;
  const Synthesis fitted = synthesize(problem);
  REQUIRE(!fitted.policy.empty());
  CHECK(fitted.policy.size() <= 1650);
  CHECK(says(fitted.remarks, "simplified table"));
  const Blob blob(fitted.policy, "cart.policy");
  const Solution again = evaluate(abstract(problem), blob.schedule(), solver_options(problem));
  CHECK(initial_bounds(problem, again).value_or(Interval()).lower == fitted.summary.initial_lower);
  CHECK(fitted.summary.initial_lower >= 0.99);
}

TEST_CASE("a poor bound comes with its cause") {
  const auto failure = [](const Overrides& overrides) {
    return synthesize(cart(overrides)).failure;
  };
  CHECK(says(failure({.period = 0.05, .cells = {12, 12}}), "moves less than a cell"));
  // Two metres take 2 s at an acceleration of 2, and still 1.3 s if the cart need not stop.
  CHECK(says(failure({.period = 0.25, .duration = 1, .cells = {32, 32}}), "horizon is too short"));
  CHECK(says(failure({.period = 0.25, .cells = {256, 32}, .parameters = {{"half", 0.01}}}),
             "narrower than a step"));
  CHECK(says(failure({.period = 0.25, .cells = {32, 32}, .parameters = {{"force", 0}}}),
             "no grid will help"));
}

TEST_CASE("the size, the sensor or a tight range is named where it is the cause") {
  Problem problem = cart({.period = 0.25, .cells = {96, 64}});
  problem.settings.max_bytes = 1250;
  const std::string squeezed = synthesize(problem).failure;
  const std::string advice = "The size is the cause: without a limit the chance is at least 0.99";
  REQUIRE_MESSAGE(says(squeezed, advice), squeezed);
  problem.settings.max_bytes = std::stoul(squeezed.substr(squeezed.find("max_bytes = ") + 12));
  CHECK(!synthesize(problem).policy.empty());

  problem = cart({.period = 0.25, .cells = {64, 32}});
  problem.sensor_error = {0.2, 0.2};
  CHECK(says(synthesize(problem).failure, "The sensor's error is the cause"));

  // Two metres in 8 s need a speed of 0.25.
  problem = cart({.period = 0.05, .cells = {64, 8}, .parameters = {{"top", 0.15}}});
  CHECK(says(synthesize(problem).failure, "leave the range of v"));
}

TEST_CASE("more cells are not advised where they would not fit in memory") {
  const Problem problem = cart({.period = 0.05, .cells = {24, 24}});
  CHECK(says(synthesize(problem).failure, "solver.refine = 2"));
  SynthesisOptions options;
  options.memory = 1.001 * expected_cost(problem).bytes;
  CHECK(!says(synthesize(problem, options).failure, "solver.refine"));
}

TEST_CASE("the search gives up when its work is spent, and says how to go on") {
  Problem problem = cart({.period = 0.01});
  problem.settings.effort = 0.002;
  const Synthesis result = synthesize(problem);
  CHECK(result.policy.empty());
  CHECK(says(result.failure, "solver.effort"));
}

}  // namespace
}  // namespace surefoot
