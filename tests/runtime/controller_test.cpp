#include <doctest/doctest.h>
#include <policy_generated.h>
#include <zlib.h>

#include <cstring>

#include "synth/simulation/simulation.h"
#include "tests/encoding/given_policy.h"

namespace surefoot {
namespace {

/// On eight unit cells, it plays the sum of the cell and one more than the previous action, mod 3.
Blob counting_policy() {
  Problem problem =
      problem_on({{0, 8}}, {8}, 3, "kind = 'reach-avoid'\nreach = ['x0 >= 6.5']\nhorizon = 4");
  problem.period = 0.25;
  problem.settings.memory = ActionMemory::action;
  return Blob(encode(problem, given_solution(problem, 1, [](auto, auto place) {
                       return (place / 8 + place % 8) % 3;
                     })));
}

TEST_CASE("the controller heeds the previous action, and nothing else gives one") {
  const Blob blob = counting_policy();
  const Policy& policy = blob.policy();
  CHECK(policy.tick_ns() == 250'000'000);
  runtime::Controller controller(policy);
  float output[2] = {};
  for (const auto& [x, action] : {std::pair{2.5F, 2U}, {2.5F, 2U}, {0.5F, 0U}, {0.5F, 1U}}) {
    const float state[] = {x};
    REQUIRE(controller.tick(state, output) == Outcome::act);
    CHECK(controller.action() == action);
    CHECK(output[0] == static_cast<float>(action));
    CHECK(policy.act(state, 0, output) == Outcome::needs_controller);
    CHECK(Run(policy).next(state, output) == Outcome::needs_controller);
  }
  CHECK(controller.tick({0.5F}, output) == Outcome::expired);
  CHECK(controller.tick({7.5F}, output) == Outcome::reached);
  CHECK(controller.tick({0.5F, 0.5F}, output) == Outcome::wrong_size);
}

TEST_CASE("the controller plays a mission as a run does") {
  const Ring ring;
  const Blob blob(encode(ring.problem, ring.solution));
  Run run(blob.policy());
  // On the host, this name has both meanings.
  Controller controller(blob.policy());
  for (const float place : {0.5F, 2.5F, 3.5F, 6.5F, 0.5F, 0.5F}) {
    const float state[] = {place, 2.5F};
    float input[2] = {};
    float output[2] = {};
    CHECK(controller.tick(state, output) == run.next(state, input));
    CHECK(std::ranges::equal(input, output));
  }
}

TEST_CASE("a controller may be made before its policy is loaded") {
  const Blob blob = counting_policy();
  surefoot_policy_t policy{};
  surefoot_controller_t controller;
  surefoot_controller_start(&controller, &policy);
  const float state = 1.5F;
  float output[2];
  CHECK(surefoot_tick(&controller, &state, 1, nullptr, 0, output, 2) == SUREFOOT_NOT_LOADED);
  REQUIRE(surefoot_load(&policy, blob.bytes().data(), blob.bytes().size()) == SUREFOOT_LOAD_OK);
  CHECK(surefoot_tick(&controller, &state, 1, nullptr, 0, output, 2) == SUREFOOT_ACT);
  CHECK(surefoot_tick(&controller, &state, 1, nullptr, 0, output, 2) == SUREFOOT_ACT);
  CHECK(output[0] == 0);
  CHECK(surefoot_tick(&controller, &state, 1, &state, 1, output, 2) == SUREFOOT_WRONG_SIZE);
}

TEST_CASE("a controller refuses a stride that leads past what loading has checked") {
  const Blob blob = counting_policy();
  std::vector<std::uint8_t> bytes(blob.bytes().begin(), blob.bytes().end());
  auto* root = flatbuffers::GetMutableRoot<flatbuffers::Table>(bytes.data());
  REQUIRE(root->SetField<std::uint32_t>(schema::Policy::VT_MEMORY_STRIDE, 1000, 0));
  std::uint8_t* crc = root->GetAddressOf(schema::Policy::VT_HEADER) + 12;
  std::memset(crc, 0, 4);
  const auto sum = static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()));
  std::memcpy(crc, &sum, 4);
  Policy policy;
  REQUIRE(policy.load(bytes.data(), bytes.size()) == LoadStatus::ok);
  float output[2];
  CHECK(runtime::Controller(policy).tick({0.5F}, output) == Outcome::not_loaded);
  CHECK_THROWS_WITH(Blob(bytes, "forged"), doctest::Contains("invalid memory_stride"));
}

}  // namespace
}  // namespace surefoot
