#include <doctest/doctest.h>
#include <policy_generated.h>

#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "synth/formats/file.h"
#include "tests/encoding/given_policy.h"

namespace surefoot {
namespace {

constexpr float infinity = std::numeric_limits<float>::infinity();
constexpr float not_a_number = std::numeric_limits<float>::quiet_NaN();

Blob yard_blob() {
  const Yard yard;
  return Blob(encode(yard.problem, yard.solution));
}

/// A line whose action is the number of the cell.
Blob numbered_line(Interval range, std::size_t cells) {
  const Problem problem = problem_on({range}, {cells}, cells, "kind = 'safety'\nhorizon = 1");
  return Blob(encode(problem, given_solution(problem, 1, [](auto, auto cell) { return cell; })));
}

Outcome outcome_at(const Blob& blob, const std::vector<float>& state, std::uint32_t step = 0) {
  return blob.decide(state, step).outcome;
}

void check_is_yard(const Blob& blob) {
  for (std::size_t x = 0; x < 24; ++x) {
    for (std::size_t y = 0; y < 20; ++y) {
      const float state[] = {static_cast<float>(x) + 0.5F, static_cast<float>(y) + 0.5F};
      CHECK(blob.policy().guarantee(state).lower == Yard::least_success(20 * x + y));
      CHECK(blob.policy().guarantee(state).upper == 49152);  // 0.75 * 65535 = 49151.25
      for (const std::uint32_t step : {0U, 1U, 2U, 3U, 4U, 5U, 6U, UINT32_MAX}) {
        Outcome expected = step < 5 ? Outcome::act : Outcome::expired;
        if (x >= 20 && y >= 16) expected = Outcome::reached;
        if (x < 2 && y < 4) expected = Outcome::violated;
        float input[] = {99, 99};
        std::uint32_t action = 99;
        REQUIRE(blob.policy().act(state, step, input, &action) == expected);
        const bool acts = expected == Outcome::act;
        CHECK(action == (acts ? Yard::action(std::min(4 - step, 2U), 20 * x + y) : 99));
        CHECK(input[0] == static_cast<float>(acts ? action % 3 : 99));
        CHECK(input[1] == (acts ? -0.5F * static_cast<float>(action - action % 3) / 3 : 99));
      }
    }
  }
}

/// The lookup as the schema's comments state it, on flatc's generated code.
std::uint64_t plain_lookup(const schema::PackedTable* table,
                           const std::vector<std::size_t>& coordinates, std::uint64_t layer) {
  if (table == nullptr || table->levels()->size() == 0) return 0;
  std::uint64_t index = layer * table->layer_stride();
  for (std::uint32_t axis = 0; axis < coordinates.size(); ++axis) {
    index += coordinates[axis] * table->strides()->Get(axis);
  }
  for (const schema::Level* level : *table->levels()) {
    const std::uint64_t block = std::uint64_t{1} << level->shift();
    std::uint64_t entry = 0;
    for (unsigned k = 0; k < level->width(); ++k) {
      const std::uint64_t bit = level->first_bit() + index / block * level->width() + k;
      const std::uint64_t word = table->words()->Get(static_cast<std::uint32_t>(bit / 16));
      entry = 2 * entry + (word >> (15 - bit % 16) & 1U);
    }
    index = entry * block + index % block;
  }
  return index;
}

TEST_CASE("every cell and step has its outcome, and only `act` writes the input") {
  check_is_yard(yard_blob());
}

TEST_CASE("a policy file of format 1 reads as it did when it was written") {
  const Blob blob(read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/format_1.policy"), "frozen");
  check_is_yard(blob);
  CHECK(blob.fingerprint() == fingerprint(Yard().problem));
  CHECK(blob.name() == "given");
  CHECK(blob.grid().axis(1).name() == "x1");
  CHECK(blob.grid().range() == Box{{0, 24}, {0, 20}});
  CHECK(blob.inputs().names() == std::vector<std::string>{"u", "v"});
  CHECK(blob.summary().mean_lower == 0.375);
}

// Made by flatc from format_1.policy, with a schema that has a number, a vector and a string more
// in each of its three tables.
TEST_CASE("fields that this release does not know are passed over") {
  check_is_yard(Blob(read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/unknown_fields.policy"), "new"));
}

TEST_CASE("a policy that uses nothing new has the bytes that the first release wrote") {
  const std::string frozen = read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/format_1.policy");
  const Yard yard;
  CHECK(encode(yard.problem, yard.solution, {.is_described = false}) ==
        std::vector<std::uint8_t>(frozen.begin(), frozen.end()));
}

/// Whether the runtime finds the cell of the wrapped real number. Long doubles hold these sums
/// exactly.
void check_wraps(const Blob& blob, float x) {
  const Axis& axis = blob.grid().axis(0);
  const long double turn = static_cast<long double>(axis.range().upper) - axis.range().lower;
  std::optional<std::uint32_t> expected;
  for (const long double shift : {-turn, 0.0L, turn}) {
    for (std::uint32_t cell = 0; cell < axis.cells(); ++cell) {
      if (axis.cell(cell).lower + shift <= x && x < axis.cell(cell).upper + shift) expected = cell;
    }
  }
  if (x == axis.range().upper + turn) expected = 0;
  CAPTURE(x);
  const Decision decision = blob.decide({&x, 1}, 0);
  CHECK(decision.action == expected);
  CHECK(decision.outcome == (expected ? Outcome::act : Outcome::outside));
}

TEST_CASE("a periodic axis takes every float up to a turn beyond its ends, and none farther") {
  constexpr double pi = std::numbers::pi;
  const std::vector<std::pair<Interval, std::size_t>> rings = {{{-pi, pi}, 32}, {{0, 2 * pi}, 7},
                                                               {{0, 360}, 36},  {{-1, 1}, 1},
                                                               {{0.1, 0.7}, 6}, {{-3, 0}, 2}};
  for (const auto& [range, cells] : rings) {
    const Problem problem =
        joined(problem_on({range}, {cells}, cells, "kind = 'safety'\nhorizon = 1"));
    const Blob blob(encode(problem, given_solution(problem, 1, [](auto, auto k) { return k; })));
    CHECK(blob.grid().axis(0).is_periodic());
    for (const float x : {0.0F, -0.0F, infinity, -infinity}) check_wraps(blob, x);
    for (const double turns : {-2, -1, 0, 1, 2}) {
      for (const double edge : blob.grid().axis(0).edges()) {
        const auto nearest = static_cast<float>(edge + turns * range.width());
        for (const float toward : {-infinity, nearest, infinity}) {
          check_wraps(blob, std::nextafter(nearest, toward));
        }
      }
    }
  }
}

TEST_CASE("a measurement just off the grid gets the nearest action, and a doubtful cell one too") {
  Problem problem = problem_on({{0, 8}}, {8}, 8,
                               "kind = 'reach-avoid'\nhorizon = 1\n"
                               "reach = [{lower = [3], upper = [6]}]");
  problem.sensor_error = {0.25};
  const Blob blob(encode(problem, given_solution(problem, 1, [](auto, auto k) { return k; })));
  CHECK(blob.actions(0) == std::vector{0, 1, 2, 3, -1, 5, 6, 7});
  CHECK(blob.decide(std::vector{-0.25F}, 0).action == 0);
  CHECK(blob.decide(std::vector{8.25F}, 0).action == 7);
  CHECK(outcome_at(blob, {-0.26F}) == Outcome::outside);
  CHECK(outcome_at(blob, {8.26F}) == Outcome::outside);
  // The bounds are about true states, and these have left the grid.
  CHECK(blob.bounds(std::vector{-0.1F}).lower == 0);
  CHECK(blob.bounds(std::vector{8.0F}).lower == 16383 / 65535.0);
}

TEST_CASE("every edge and the floats beside it land in the cell that holds them") {
  const std::vector<std::pair<Interval, std::size_t>> lines = {
      {{-1, 1}, 20},     {{0.1, 0.7}, 6},      {{-0.7, -0.1}, 37},    {{-3, 0}, 7},
      {{0, 1e-3}, 1},    {{-1e30, 3e30}, 64},  {{1000, 1000.01}, 33}, {{-1e-60, 1}, 3},
      {{-1, -1e-60}, 2}, {{-1e-42, 1e-42}, 10}};
  for (const auto& line : lines) {
    const Blob blob = numbered_line(line.first, line.second);
    const auto edges = blob.grid().axis(0).edges();
    std::vector<float> states = {0.0F, -0.0F, infinity, -infinity};
    for (const double edge : edges) {
      states.push_back(std::nextafter(std::nextafter(float(edge), -infinity), -infinity));
      for (int k = 0; k < 4; ++k) states.push_back(std::nextafter(states.back(), infinity));
    }
    for (const float x : states) {
      std::optional<std::uint32_t> expected;
      for (std::uint32_t cell = 0; cell < line.second; ++cell) {
        if (edges[cell] <= x && x <= edges.back()) expected = cell;
      }
      CAPTURE(x);
      const Decision decision = blob.decide({&x, 1}, 0);
      CHECK(decision.action == expected);
      CHECK(decision.outcome == (expected ? Outcome::act : Outcome::outside));
    }
  }
}

TEST_CASE("NaN is an invalid state whatever the other axes hold, and infinity is outside") {
  const Blob blob = yard_blob();
  for (const std::uint32_t bits : {0x7F800001U, 0x7FC00000U, 0xFF800001U, 0xFFFFFFFFU}) {
    CHECK(outcome_at(blob, {std::bit_cast<float>(bits), 5}) == Outcome::invalid_state);
    CHECK(outcome_at(blob, {-1, std::bit_cast<float>(bits)}, 9) == Outcome::invalid_state);
  }
  CHECK(outcome_at(blob, {5, infinity}) == Outcome::outside);
  CHECK(outcome_at(blob, {-infinity, 5}, 9) == Outcome::outside);
  CHECK(blob.bounds(std::vector{5.0F, 21.0F}) == Interval{0, 0});
  CHECK(blob.bounds(std::vector{5.0F, not_a_number}) == Interval{0, 1});
}

TEST_CASE("a cell that only overlaps a region still gets its action") {
  const Problem problem = problem_on({{0, 6}}, {6}, 6,
                                     "kind = 'reach-avoid'\nhorizon = 1\n"
                                     "avoid = [{lower = [0], upper = [1.5]}]\n"
                                     "reach = [{lower = [4.5], upper = [6]}]");
  const Blob blob(encode(problem, given_solution(problem, 1, [](auto, auto k) { return k; })));
  CHECK(blob.actions(0) == std::vector{-1, 1, 2, 3, 4, -1});
}

TEST_CASE("horizon 0 has expired at once, and an infinite one never does") {
  const std::string spec = "kind = 'reach-avoid'\nreach = [{lower = [2], upper = [3]}]\nhorizon = ";
  const auto by_cell = [](auto, auto cell) { return cell; };
  const Problem none = problem_on({{0, 3}}, {3}, 3, spec + "0");
  const Blob over(encode(none, given_solution(none, 0, by_cell)));
  CHECK(outcome_at(over, {1}) == Outcome::expired);
  CHECK(outcome_at(over, {3}) == Outcome::reached);

  const Problem endless = problem_on({{0, 3}}, {3}, 3, spec + "'infinite'");
  const Blob stationary(encode(endless, given_solution(endless, 1, by_cell)));
  for (const std::uint32_t step : {0U, 1U, UINT32_MAX - 1, UINT32_MAX}) {
    CHECK(stationary.actions(step) == std::vector{0, 1, -1});
  }
}

TEST_CASE("a call with the wrong sizes or without a policy is refused") {
  const Blob blob = yard_blob();
  const float state[] = {5, 5};
  const float short_state[] = {5};
  float input[2];
  float short_input[1];
  float long_input[3];
  CHECK(blob.policy().act(short_state, 0, input) == Outcome::wrong_size);
  CHECK(blob.policy().act(state, 0, short_input) == Outcome::wrong_size);
  CHECK(blob.policy().act(state, 0, long_input) == Outcome::wrong_size);
  CHECK(blob.bounds(short_state) == Interval{0, 1});

  Policy policy;
  CHECK(policy.act(state, 0, input) == Outcome::not_loaded);
  REQUIRE(policy.load(blob.bytes().data(), blob.bytes().size()) == LoadStatus::ok);
  REQUIRE(policy.load(nullptr, 100) == LoadStatus::not_a_policy);
  CHECK(policy.act(state, 0, input) == Outcome::not_loaded);
  CHECK(policy.guarantee(state).lower == 0);
  CHECK(policy.state_count() == 0);
}

TEST_CASE("statuses and outcomes have names") {
  CHECK(std::string(to_string(LoadStatus::ok)) == "ok");
  CHECK(std::string(to_string(LoadStatus::malformed)) == "malformed");
  CHECK(std::string(to_string(Outcome::invalid_state)) == "invalid_state");
  CHECK(std::string(to_string(Outcome::not_loaded)) == "not_loaded");
  CHECK(std::string(to_string(Outcome::needs_run)) == "needs_run");
  CHECK(std::string(to_string(static_cast<LoadStatus>(8))) == "unknown");
}

TEST_CASE("the runtime reads what flatc's generated code reads") {
  std::mt19937 random(1);
  for (const std::size_t actions : {1U, 2U, 9U, 441U, 900U}) {
    const Problem problem = problem_on({{0, 1}, {-2, 2}, {5, 6}}, {9, 16, 11}, actions,
                                       "kind = 'safety'\nhorizon = 4\n"
                                       "avoid = [{lower = [0, 0, 5], upper = [0.5, 2, 5.5]}]");
    Solution solution = given_solution(problem, 4, [&](auto layer, auto cell) {
      return (random() % 99 == 0 ? random() : cell / 44 + layer) % actions;
    });
    for (double& lower : solution.lower) lower = static_cast<double>(random() % 3) / 4;
    const Blob blob(encode(problem, solution));
    const Policy& policy = blob.policy();
    const schema::Policy& root = *schema::GetPolicy(blob.bytes().data());
    CHECK((root.input_indices() != nullptr) == (actions == 441));
    CHECK(policy.size() == root.header()->size());
    CHECK(policy.crc32() == root.header()->crc32());
    CHECK(policy.fingerprint() == root.fingerprint());
    CHECK(policy.horizon() == root.horizon());
    CHECK(policy.action_count() == root.action_count());
    CHECK(policy.input_count() == root.input_count());
    CHECK(policy.state_count() == root.cells()->size());
    CHECK(policy.edges(2) == root.edges()->data() + 10 + 17);
    for (std::size_t cell = 0; cell < problem.grid.cells(); ++cell) {
      const std::vector<std::size_t> at = problem.grid.coordinates(cell);
      const std::vector<float> state = blob.state_in(cell);
      const Guarantee guarantee = policy.guarantee(state.data(), 3);
      CHECK(guarantee.lower == plain_lookup(root.least_success(), at, 0));
      CHECK(guarantee.upper == 65535 - plain_lookup(root.least_failure(), at, 0));
      for (std::uint32_t step = 0; step < 4; ++step) {
        const Decision decision = blob.decide(state, step);
        const std::uint64_t entry = plain_lookup(root.actions(), at, 3 - step);
        CHECK(decision.outcome == (entry == actions + 1 ? Outcome::violated : Outcome::act));
        if (!decision.action) continue;
        CHECK(*decision.action == entry);
        std::uint32_t value = 2 * *decision.action + 1;
        if (root.input_indices() != nullptr) value = root.input_indices()->Get(value);
        CHECK(decision.input[1] == root.inputs()->Get(value));
      }
    }
  }
}

}  // namespace
}  // namespace surefoot
