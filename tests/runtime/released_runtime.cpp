// New policies on the runtime of the first release, whose functions are renamed to released_*.
#include <doctest/doctest.h>

#include "synth/formats/file.h"
#include "tests/encoding/given_policy.h"

// Its view of a policy is smaller than today's, and so fits in one.
extern "C" decltype(surefoot_load) released_load;
extern "C" decltype(surefoot_act) released_act;

namespace surefoot {
namespace {

TEST_CASE("the released runtime plays a new policy that needs nothing new") {
  Yard yard;
  yard.problem.period = 0.1;
  yard.problem.spec.initial = Box{{5, 6}, {5, 6}};
  const Blob blob(encode(yard.problem, yard.solution, {StoredBounds::initial}));
  surefoot_policy_t policy;
  REQUIRE(released_load(&policy, blob.bytes().data(), blob.bytes().size()) == SUREFOOT_LOAD_OK);
  for (std::size_t cell = 40; cell < 400; ++cell) {
    float input[2];
    std::uint32_t action = 0;
    CHECK(released_act(&policy, blob.state_in(cell).data(), 2, 4, input, 2, &action) ==
          SUREFOOT_ACT);
    CHECK(action == Yard::action(0, cell));
  }
}

TEST_CASE("the released runtime refuses a periodic axis, a sensor, a mission and a memory") {
  Problem sensed = Yard().problem;
  sensed.sensor_error = {0.1, 0};
  Problem mission = Ring().problem;
  mission.grid = Yard().problem.grid;
  mission.sensor_error.clear();
  Problem remembering = Yard().problem;
  remembering.settings.memory = ActionMemory::action;
  for (const Problem& problem : {joined(Yard().problem), sensed, mission, remembering}) {
    const auto bytes = encode(
        problem, given_solution(problem, 1, [](auto, auto place) { return place / 1000 % 2; }));
    surefoot_policy_t policy;
    CHECK(released_load(&policy, bytes.data(), bytes.size()) == SUREFOOT_LOAD_UNSUPPORTED_FEATURE);
  }
}

TEST_CASE("the released runtime refuses feedback") {
  const Blob blob(read_file(SUREFOOT_SOURCE_DIR "/tests/runtime/feedback.policy"), "feedback");
  surefoot_policy_t policy;
  CHECK(released_load(&policy, blob.bytes().data(), blob.bytes().size()) ==
        SUREFOOT_LOAD_UNSUPPORTED_FEATURE);
}

}  // namespace
}  // namespace surefoot
