#include <doctest/doctest.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

constexpr const char* trolley = R"([state]
names = ['x', 'v']
lower = [-1, -1]
upper = [3, 1]
inner = ['v']
cells = 64
[input]
names = ['speed']
values = [-0.3, 0, 0.3]
[feedback]
tick = 0.02
names = ['force']
lower = [-2]
upper = [2]
track = { v = 'speed' }
[parameters]
mass = 1
[time]
period = 1
delay = 0.01
[dynamics]
derivative = ['v', '(force - v)/mass']
diffusion = [0, 0.01]
[spec]
kind = 'reach-avoid'
reach = ['1.5 <= x <= 2.2']
duration = 20
initial = { lower = [0, -0.02], upper = [0.1, 0.02] }
[solver]
require = 0.99
)";

struct Trolley : Scratch {
  /// `changes` are pairs of what to find and what to put in its place.
  Ran synth(const std::vector<std::string>& changes = {},
            std::vector<std::string> flags = {}) const {
    std::string text = trolley;
    for (std::size_t index = 0; index < changes.size(); index += 2)
      text.replace(text.find(changes[index]), changes[index].size(), changes[index + 1]);
    flags.insert(flags.begin(), {"synth", write("trolley.toml", text)});
    return run(flags);
  }
  void check_runs() const {
    const Ran ran = run({"simulate", "trolley.toml", "trolley.policy", "--runs", "50", "--json"});
    REQUIRE_MESSAGE(ran.status == 0, ran.err);
    CHECK(ran.json()["successes"] == 50);
    CHECK(ran.json()["certified_lower"] > 0.99);
    CHECK(run({"certify", "trolley.toml", "trolley.policy"}).status == 0);
  }
};

}  // namespace

TEST_CASE_FIXTURE(Trolley, "a policy with feedback works in every command") {
  const Ran made = synth({}, {"--report", "trolley.html"});
  REQUIRE_MESSAGE(made.status == 0, made.err);
  for (const char* said : {"slowest pole is at -", "  force: -", "The law asks for:"})
    CHECK(made.printed(said));
  check_runs();
  const nlohmann::json facts = run({"inspect", "trolley.policy", "--json"}).json();
  CHECK(facts["tick"] == 0.02);
  CHECK(facts["cells_per_axis"] == nlohmann::json{64});
  CHECK(facts["states"][1]["inner"] == true);
  // At its trim of v = 0.3, the force must be 0.3.
  CHECK(facts["feedback"]["offsets"][2][0].get<double>() +
            0.3 * facts["feedback"]["gains"][0][1].get<double>() ==
        doctest::Approx(0.3));
  CHECK(run({"query", "trolley.policy", "--state", "0.05,0"}).printed("force = "));
  CHECK(run({"query", "trolley.policy", "--state", "0.05,0.02", "--json"}).json()["guarantee"] >
        0.99);
  CHECK(run({"query", "trolley.policy", "--state", "0.05,0.03", "--json"}).json()["guarantee"] ==
        0);
  CHECK(run({"export", "trolley.policy", "--format", "csv", "-o", "trolley.csv"}).status == 0);
  CHECK(run({"check", "trolley.toml"}).status == 0);
  CHECK(synth({}, {"--json", "-o", "json.policy"}).json()["tick"] == 0.02);
  CHECK(synth({}, {"--checkpoint", "saved", "-o", "again.policy"}).status == 0);
  CHECK(synth({}, {"--checkpoint", "saved", "-o", "again.policy", "--threads", "1"})
            .complained("Resuming"));
  CHECK(read("again.policy") == read("trolley.policy"));
  CHECK(synth({}, {"--max-bytes", "1400", "--refine", "2"}).status == 0);
  check_runs();
  CHECK(synth({"require = 0.99", "", "duration", "objective = 'minimize'\nduration"}, {"--json"})
            .json()["initial_upper"] < 0.01);
}

TEST_CASE_FIXTURE(Trolley, "certify keeps the policy's law, whatever the plant now is") {
  REQUIRE(synth().status == 0);
  CHECK(run({"certify", "trolley.toml", "trolley.policy", "--set", "mass=1.1"}).status == 0);
  const Ran light =
      run({"certify", "trolley.toml", "trolley.policy", "--set", "mass=0.01", "--effort", "0.001"});
  CHECK(light.status == 1);
  CHECK_MESSAGE(light.complained("The loop is unstable"), light.err);
  synth({"upper = [2]", "upper = [3]"}, {"-o", "other.policy"});
  const Ran other = run({"certify", "trolley.toml", "trolley.policy"});
  CHECK(other.status == 2);
  CHECK(other.complained("outputs are (force in [-2, 2]), but the problem has (force in [-2, 3])"));
}

TEST_CASE_FIXTURE(Trolley,
                  "missions, regions that read inner states and laws of one's own are certified") {
  std::vector<std::string> changes;
  SUBCASE("a mission") {
    changes = {"[spec]\nkind = 'reach-avoid'\nreach = ['1.5 <= x <= 2.2']",
               "[regions]\nfar = 'x >= 1.5'\nhome = 'x <= 0.3'\n[spec]\nkind = 'mission'\nformula "
               "= 'eventually (far and eventually home)'"};
  }
  SUBCASE("to arrive slowly") { changes = {"2.2']", "2.2 and abs(v) <= 0.1']"}; }
  SUBCASE("a gain for each command") {
    changes = {"track = { v = 'speed' }", "law = ['speed + (3 + speed)*(speed - v)']"};
  }
  SUBCASE("a goal without a grid") {
    changes = {
        "inner = ['v']\ncells = 64", "inner = ['x', 'v']",    "[-0.3, 0, 0.3]", "[0]",
        "track = { v = 'speed' }",   "law = ['1.8 - x - v']", "period = 1",     "period = 8"};
  }
  SUBCASE("safety without a grid, at a period of one tick") {
    changes = {"inner = ['v']\ncells = 64",
               "inner = ['x', 'v']",
               "[-0.3, 0, 0.3]",
               "[0]",
               "track = { v = 'speed' }",
               "law = ['-x - v']",
               "period = 1",
               "period = 0.02",
               "'reach-avoid'\nreach = ['1.5 <= x <= 2.2']",
               "'safety'"};
  }
  SUBCASE("a lag without feedback") {
    changes = {
        "[feedback]\ntick = 0.02\nnames = ['force']\nlower = [-2]\nupper = [2]\ntrack = { v = "
        "'speed' }\n",
        "", "(force - v)/mass", "5*(speed - v)"};
  }
  const Ran ran = synth(changes);
  REQUIRE_MESSAGE(ran.status == 0, ran.err);
  check_runs();
}

TEST_CASE_FIXTURE(Trolley, "a loop that fails says why") {
  const auto says = [&](const std::vector<std::string>& changes, int status, const char* text) {
    const Ran ran = synth(changes);
    CHECK_MESSAGE(ran.status == status, ran.err);
    CHECK_MESSAGE(ran.complained(text), ran.err);
  };
  const std::string track = "track = { v = 'speed' }";
  says({"upper = [2]", "upper = [0.2]"}, 2,
       "no trim for (speed) = (0.3): it needs 'force' = 0.3, which is outside [-2, 0.2]");
  says({track, "track = { v = 'speed', x = 0 }"}, 2,
       "no trim for (speed) = (-0.3): no outputs were found");
  says({"[-0.3, 0, 0.3]", "[0]", "(force - v)/mass", "v + 0*force"}, 2, "not stabilizable");
  says({track, "law = ['80*(speed - v)']", "delay = 0.01", "delay = 0.02", "[-2]", "[-900]",
        "upper = [2]", "upper = [900]"},
       1, "unstable at this delay of 0.02 s");
  says({track, "law = ['9*(speed - v)']", "force - v", "force + 9*v", "[-0.3, 0, 0.3]",
        "[-0.3, 0.3]", "9*(speed", "20*(speed"},
       1, "The output 'force' saturates on the change from the start to (speed) = (-0.3)");
  says({"upper = [3, 1]", "upper = [3, 0.301]"}, 1,
       "The range of the inner state 'v', [-1, 0.301], is too tight");
}

TEST_CASE_FIXTURE(Trolley, "bad input about a loop names its place and its cause") {
  const std::string track = "track = { v = 'speed' }";
  const std::vector<std::vector<std::string>> cases = {
      {"period = 1", "period = 1.01",
       "toml:19:10: time.period of 1.01 s is no whole number of ticks"},
      {"delay = 0.01", "delay = 0.03",
       "toml:20:9: time.delay is 0.03 s, which is longer than feedback.tick"},
      {"tick = 0.02", "tick = 0", "toml:11:8: feedback.tick is 0"},
      {track, "law = ['v*abs(v)']", "feedback.law[0] is not affine in the states"},
      {track, "law = ['force']",
       "feedback.law[0] reads 'force', but may read only states and commands"},
      {track, "track = { v = 'x' }", "feedback.track.v reads 'x', but may read only commands"},
      {track, "track = { w = 0 }", "toml:15:"},
      {track, "", "feedback needs either 'track'"},
      {"lower = [-2]", "lower = [2]", "feedback.lower[0] is 2 and upper is 2"},
      {"names = ['force']", "names = ['speed']", "feedback.names[0] repeats the name 'speed'"},
      {"force - v", "speed - v", "dynamics.derivative[1] reads the command 'speed'"},
      {"derivative", "mean", "dynamics.mean does not work with [feedback]"},
      {"diffusion = [0, 0.01]", "stddev = '0.01*abs(v)'",
       "does not work with a noise that reads states"},
      {"inner = ['v']", "inner = ['w']", "state.inner[0] is 'w', which is not in state.names"},
      {"inner = ['v']", "inner = ['v']\nperiodic = ['v']", "state.inner has the periodic 'v'"},
      {"inner = ['v']", "inner = ['v', 'x']", "state.cells has no axis to cut"},
      {"cells = 64", "cells = [64, 8]",
       "state.cells has 2 entries, but state.names without state.inner has 1"},
      {"initial =", "#", "state.inner needs spec.initial"},
      {"require = 0.99", "memory = 'none'", "\"none\" does not work with feedback"},
      {"require = 0.99", "engine = 'tensor'", "does not work with feedback"}};
  for (const std::vector<std::string>& each : cases) {
    const Ran ran = synth({each[0], each[1]});
    CHECK_MESSAGE(ran.status == 2, each[1]);
    CHECK_MESSAGE(ran.complained(each[2]), ran.err);
  }
}

}  // namespace surefoot::testing
