#include <doctest/doctest.h>

#include <bit>
#include <cmath>

#include "synth/encoding/blob.h"
#include "synth/formats/file.h"
#include "tests/encoding/given_policy.h"

namespace surefoot {
namespace {

// See filter.toml. The cells below 0.5 touch the wall, and a wish may carry the next one into it.
struct FrozenFilter {
  const Blob blob{read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/filter.policy"), "filter"};
  runtime::Controller filter{blob.policy()};
  float output[1] = {7};

  Outcome tick(float x, float wish) { return filter.tick({x}, {wish}, output); }
};

TEST_CASE_FIXTURE(
    FrozenFilter,
    "a wish passes to the bit, is clamped outside the box, and is overridden if NaN") {
  CHECK(blob.policy().tick_ns() == 125'000'000);
  CHECK(blob.policy().output_count() == 1);
  for (const float wish : {0.3F, -0.0F, 1e-42F, -1.0F, 1.0F, std::nextafter(1.0F, 0.0F)}) {
    REQUIRE(tick(2, wish) == Outcome::act);
    CHECK(std::bit_cast<std::uint32_t>(output[0]) == std::bit_cast<std::uint32_t>(wish));
    CHECK((filter.covered() && !filter.overridden()));
  }
  for (const float wish : {std::nextafter(1.0F, 2.0F), -3.0F, INFINITY, -INFINITY}) {
    REQUIRE(tick(2, wish) == Outcome::act);
    CHECK(output[0] == std::copysign(1.0F, wish));
    CHECK_FALSE(filter.overridden());
  }
  for (const float wish : {NAN, -NAN}) {
    REQUIRE(tick(2, wish) == Outcome::act);
    CHECK(std::abs(output[0]) <= 1);
    CHECK((filter.covered() && filter.overridden()));
  }
}

TEST_CASE_FIXTURE(FrozenFilter,
                  "a backup is held for its ticks wherever the state goes, until a free cell") {
  for (const float x : {0.55F, 3.45F, 3.45F, 3.45F}) {
    REQUIRE(tick(x, -1) == Outcome::act);
    CHECK(output[0] == 1);
    CHECK((filter.covered() && filter.overridden()));
  }
  tick(3.45F, 1);
  CHECK(output[0] == -1);
  tick(0.7F, -0.5F);
  CHECK(output[0] == -0.5F);
  // That cell's own backup follows, and only one leads away from the wall.
  tick(3.45F, 0.25F);
  CHECK(output[0] == 1);
}

TEST_CASE_FIXTURE(FrozenFilter,
                  "where nothing is covered, the filter says so and heads for safety") {
  for (const auto& [x, outcome, way] :
       {std::tuple{0.47F, Outcome::act, 1.0F}, {3.53F, Outcome::act, -1.0F}}) {
    filter = runtime::Controller(blob.policy());
    CHECK(tick(x, -way) == outcome);
    CHECK(output[0] == way);
    CHECK((!filter.covered() && filter.overridden()));
    CHECK(blob.policy().guarantee({x}).lower == 0);
    // A covered backup takes over at once.
    tick(x < 2 ? 3.45F : 0.55F, 0);
    CHECK(output[0] == -way);
    CHECK(filter.covered());
  }
  CHECK(blob.policy().guarantee({0.55F}).lower == certain);
  output[0] = 7;
  CHECK(tick(NAN, 0) == Outcome::invalid_state);
  CHECK((output[0] == 7 && !filter.covered()));
  CHECK(tick(-INFINITY, 0.5F) == Outcome::outside);
  CHECK((std::abs(output[0]) <= 1 && !filter.covered() && filter.overridden()));
}

TEST_CASE("a filter finds the cell of each edge and of the float below it, on axes of any length") {
  for (std::size_t cells = 1; cells <= 140; ++cells) {
    const Problem problem = parse_problem(R"(
        state = {names = ['x'], lower = [-1], upper = [2], cells = 1}
        input = {names = ['u'], lower = [0], upper = [1], points = 140}
        filter = {tick = 1}
        time = {period = 1}
        dynamics = {derivative = ['u'], stddev = 0}
        spec = {kind = 'safety', horizon = 1})",
                                          "line.toml", {.cells = {cells}});
    // The first codes are those of lost cells with each action.
    const Blob blob(
        encode(problem, given_solution(problem, 1, [](auto, auto cell) { return cell; })));
    const float* edges = blob.policy().edges(0);
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
      CHECK(blob.decide(std::vector{edges[cell]}, 0).action == cell);
      CHECK(blob.decide(std::vector{std::nextafter(edges[cell + 1], -9.0F)}, 0).action == cell);
    }
    CHECK(blob.decide(std::vector{-7.0F}, 0).input == std::vector{0.0F});
    CHECK(blob.decide(std::vector{7.0F}, 0).input == blob.decide(std::vector{2.0F}, 0).input);
  }
}

TEST_CASE_FIXTURE(FrozenFilter, "past its duration a filter says so, and goes on guarding") {
  for (int count = 0; count < 80; ++count) REQUIRE(tick(2, 0.5F) == Outcome::act);
  CHECK(tick(2, 0.25F) == Outcome::expired);
  CHECK(output[0] == 0.25F);
  CHECK(tick(0.55F, -1) == Outcome::expired);
  CHECK(filter.overridden());
}

TEST_CASE_FIXTURE(FrozenFilter, "only a filter takes a wish, and it gives nothing without one") {
  CHECK(filter.tick({2.0F}, output) == Outcome::wrong_size);
  CHECK(filter.tick({2.0F}, {0.0F, 0.0F}, output) == Outcome::wrong_size);
  CHECK(blob.policy().act({2.0F}, 0, output) == Outcome::needs_controller);
  CHECK(output[0] == 7);
  const Blob other(read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/feedback.policy"), "feedback");
  float two[2];
  CHECK(runtime::Controller(other.policy()).tick({1.0F, 0.0F}, {0.0F, 0.0F}, two) ==
        Outcome::wrong_size);

  Policy late;
  runtime::Controller early(late);
  CHECK(early.tick({2.0F}, {0.5F}, output) == Outcome::not_loaded);
  REQUIRE(late.load(blob.bytes().data(), blob.bytes().size()) == LoadStatus::ok);
  CHECK(early.tick({2.0F}, {0.5F}, output) == Outcome::act);
}

}  // namespace
}  // namespace surefoot
