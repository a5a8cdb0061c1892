#include <doctest/doctest.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

constexpr const char* rail = R"([state]
names = ['x', 'v']
lower = [0, -2]
upper = [4, 2]
cells = 'auto'
[input]
names = ['force']
values = [-2, 0, 2]
[filter]
tick = 0.02
[parameters]
mass = 1
[time]
period = [0.2, 0.6]
[dynamics]
derivative = ['v', 'force/mass']
diffusion = [0, 0.02]
[spec]
kind = 'safety'
duration = 30
initial = { lower = [1, -0.1], upper = [3, 0.1] }
[solver]
require = 0.99
effort = 0.03
)";

struct Rail : Scratch {
  Ran synth(const std::string& old_text = "", const std::string& new_text = "",
            std::vector<std::string> flags = {}) const {
    std::string text = rail;
    flags.insert(flags.begin(),
                 {"synth", write("rail.toml",
                                 text.replace(text.find(old_text), old_text.size(), new_text))});
    return run(flags);
  }
};

}  // namespace

TEST_CASE_FIXTURE(Rail, "a filter works in every command") {
  const Ran made = synth("", "", {"--json"});
  REQUIRE_MESSAGE(made.status == 0, made.err);
  CHECK(made.json()["tick"] == 0.02);
  // Of the states, 11/12 can stop in time.
  CHECK(made.json()["free_share"] > 0.8);
  CHECK(made.json()["free_share"] < 11.0 / 12);
  CHECK(run({"inspect", "rail.policy", "--json"}).json()["filter"]["free_share"] ==
        made.json()["free_share"]);
  CHECK(run({"check", "rail.toml", "--cells", "64"}).status == 0);
  for (const auto& [state, kind] : {std::pair{"2,0", "free"}, {"3.9,1.5", "lost"}})
    CHECK(run({"query", "rail.policy", "--state", state, "--json"}).json()["cell"] == kind);

  REQUIRE(run({"export", "rail.policy", "--format", "csv", "-o", "rail.csv"}).status == 0);
  CHECK(std::ranges::count(read("rail.csv"), '\n') == made.json()["cells"].get<int>() + 1);

  const nlohmann::json runs =
      run({"simulate", "rail.toml", "rail.policy", "--runs", "20", "--json"}).json();
  CHECK(runs["successes"] == 20);
  CHECK(runs["ticks"] == 20 * 1500);
  CHECK(runs["overridden_share_aimed"] > runs["overridden_share_random"]);
  CHECK(runs["overridden_share"] < 0.6);
  CHECK(run({"simulate", "rail.toml", "rail.policy", "--runs", "2", "--max-steps", "7", "--json"})
            .json()["ticks"] == 14);

  CHECK(run({"certify", "rail.toml", "rail.policy"}).status == 0);
  // Ten times as long at the same risk for each tick.
  CHECK(run({"certify", "rail.toml", "rail.policy", "--duration", "300", "--json"})
            .json()["initial_lower"] >= 0.909);
  CHECK(run({"certify", "rail.toml", "rail.policy", "--set", "mass=2"}).status == 1);
  CHECK(run({"simulate", "rail.toml", "rail.policy", "--set", "mass=2", "--runs", "20", "--json"})
            .json()["successes"] < 10);
}

TEST_CASE_FIXTURE(Rail, "a size limit costs free cells, but not the map of what is covered") {
  const double share = synth("", "", {"--json"}).json()["free_share"];
  for (const char* cells : {"'auto'", "[400, 400]"}) {
    const Ran made = synth("'auto'", cells, {"--max-bytes", "2200", "--json"});
    REQUIRE_MESSAGE(made.status == 0, made.err);
    CHECK(read("rail.policy").size() <= 2200);
    CHECK(made.json()["free_share"] < share);
    CHECK(run({"query", "rail.policy", "--state", "0.6,1", "--json"}).json()["guarantee"] >= 0.99);
  }
  CHECK(synth("", "", {"--max-bytes", "300"}).complained("No policy fits"));
}

TEST_CASE_FIXTURE(Rail, "a filter that can't be had says why") {
  const Ran doomed = synth("upper = [3, 0.1]", "upper = [3.9, 1.5]");
  CHECK(doomed.status == 1);
  CHECK_MESSAGE(doomed.complained("Why:"), doomed.err);
  CHECK(synth("[0, 0.02]", "[0, 0.9]").complained("No cell is free"));
  CHECK_FALSE(has("rail.policy"));
}

TEST_CASE_FIXTURE(Rail, "what a filter does not work with is refused by name, with its place") {
  const std::array<const char*, 3> cases[] = {
      {"tick = 0.02", "tick = 0.07",
       "rail.toml:14:10: time.period of 0.2 s is no whole number of ticks"},
      {"tick = 0.02", "tick = -1", "rail.toml:10:8: filter.tick is -1"},
      {"tick = 0.02", "tik = 0.02", "did you mean 'tick'"},
      {"[time]\nperiod = [0.2, 0.6]", "", "needs [time] period"},
      {"[dynamics]", "delay = 0.03\n[dynamics]", "longer than the tick"},
      {"'safety'", "'reach-avoid'\nreach = ['x > 3']",
       "rail.toml:19:8: [filter] does not work with a goal to reach"},
      {"duration", "objective = 'minimize'\nduration", "minimize"},
      {"diffusion", "stddev", "noise at a period's end"},
      {"derivative = ['v', 'force/mass']\ndiffusion", "mean = ['v', 'force/mass']\nstddev",
       "a 'mean'"},
      {"cells", "inner = ['v']\ncells", "state.inner"},
      {"cells", "periodic = ['v']\ncells", "a whole turn of 'v'"},
      {"[parameters]",
       "[feedback]\ntick = 0.02\nnames = ['u']\nlower = [-1]\nupper = [1]\nlaw = "
       "['force']\n[parameters]",
       "[filter] does not work with [feedback]"},
      {"effort", "refine = 2\neffort", "solver.refine"},
      {"effort", "checkpoint = 'c'\neffort", "solver.checkpoint"},
      {"30", "'infinite'", "can't be infinite"}};
  for (const auto& each : cases) {
    const Ran ran = synth(each[0], each[1]);
    CHECK_MESSAGE((ran.status == 2 && ran.complained(each[2])), each[1], ": ", ran.err);
  }
}

}  // namespace surefoot::testing
