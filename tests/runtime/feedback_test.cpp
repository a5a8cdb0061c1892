#include <doctest/doctest.h>
#include <policy_generated.h>
#include <zlib.h>

#include <cmath>
#include <cstring>

#include "synth/encoding/blob.h"
#include "synth/formats/file.h"

namespace surefoot {
namespace {

// See feedback.toml.
Blob frozen_feedback() {
  return {read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/feedback.policy"), "feedback"};
}

TEST_CASE("the controller runs the law at every tick, and the table once in a period") {
  const Blob blob = frozen_feedback();
  const Policy& policy = blob.policy();
  CHECK(policy.tick_ns() == 250'000'000);
  CHECK(policy.period_ns() == 1'000'000'000);
  CHECK(policy.output_count() == 2);
  float command[1];
  CHECK(policy.act({1.0F, 0.0F}, 0, command) == Outcome::needs_controller);
  runtime::Controller controller(policy);
  CHECK(controller.tick({1.0F, 0.0F}, command) == Outcome::wrong_size);
  float output[2];
  for (std::uint32_t tick = 0; tick < 8; ++tick) {
    // Only a decision would see the goal.
    REQUIRE(controller.tick({tick % 4 == 0 ? 1.0F : 3.5F, 0.25F}, output) == Outcome::act);
    CHECK(controller.step() == tick / 4 + 1);
    CHECK(output[0] == 0.5F);
    CHECK(output[1] == 0.375F);
  }
  REQUIRE(controller.tick({1.0F, -0.75F}, output) == Outcome::act);
  CHECK(output[0] == 1.5F);
  CHECK(controller.tick({1.0F, NAN}, output) == Outcome::invalid_state);
  CHECK(output[0] == 1.5F);
  CHECK(controller.tick({INFINITY, INFINITY}, output) == Outcome::act);
  CHECK(std::abs(output[0]) <= 1.5F);
}

TEST_CASE("after its run has ended, the loop tracks the command at rest for good") {
  const Blob blob = frozen_feedback();
  for (const auto& [x, step, outcome] : {std::tuple{3.5F, 0U, Outcome::reached},
                                         {5.0F, 0U, Outcome::outside},
                                         {1.0F, 12U, Outcome::expired}}) {
    runtime::Controller controller(blob.policy());
    controller.state().run.step = step;
    for (int tick = 0; tick < 9; ++tick) {
      float output[2] = {};
      CHECK(controller.tick({tick == 0 ? x : 1.0F, 0.25F}, output) == outcome);
      CHECK(output[0] == -0.5F);
      CHECK(output[1] == 0.25F);
    }
  }
}

TEST_CASE("an inner state is outside from the first float beyond its range") {
  const Blob blob = frozen_feedback();
  const auto outcome_at = [&](float v) { return blob.decide(std::vector{1.0F, v}, 0).outcome; };
  for (const float end : {-1.0F, 1.0F}) {
    CHECK(outcome_at(end) == Outcome::act);
    CHECK(outcome_at(std::nextafter(end, 2 * end)) == Outcome::outside);
  }
  CHECK(outcome_at(NAN) == Outcome::invalid_state);
}

TEST_CASE("a controller refuses a law that is cut short, not finite or has its limits crossed") {
  const Blob blob = frozen_feedback();
  const schema::Policy& root = *schema::GetPolicy(blob.bytes().data());
  const auto place = [&](const void* address) {
    return static_cast<const std::uint8_t*>(address) - blob.bytes().data();
  };
  const std::pair<std::ptrdiff_t, std::uint32_t> forgeries[] = {
      {place(root.gains()), 7},
      {place(root.gains()), 0x40000008},
      {place(root.offsets()), 3},
      {place(root.output_limits()), 0},
      {place(root.gains()->Data()), 0x7F800000},
      {place(root.offsets()->Data()), 0x7FC00000},
      {place(root.output_limits()->Data()), 0x41000000}};
  for (const auto& [at, word] : forgeries) {
    std::vector<std::uint8_t> bytes(blob.bytes().begin(), blob.bytes().end());
    std::memcpy(bytes.data() + at, &word, 4);
    std::uint8_t* crc = bytes.data() + place(root.header()) + 12;
    std::memset(crc, 0, 4);
    const auto sum = static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()));
    std::memcpy(crc, &sum, 4);
    Policy policy;
    REQUIRE(policy.load(bytes.data(), bytes.size()) == LoadStatus::ok);
    float output[2];
    CHECK(runtime::Controller(policy).tick({1.0F, 0.0F}, output) == Outcome::not_loaded);
    CHECK_THROWS_WITH(Blob(bytes, "forged"), doctest::Contains("malformed"));
  }
}

}  // namespace
}  // namespace surefoot
