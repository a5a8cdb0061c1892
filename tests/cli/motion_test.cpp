// Costs and stays, and what `simulate` says of the motion.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string>

#include "synth/formats/file.h"
#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

using nlohmann::json;

/// Synthesizes `text`, and gives what `simulate` says, with the summary under "synth".
json motion_of(const std::string& text, std::vector<std::string> flags = {}) {
  const Scratch scratch;
  scratch.write("a.toml", text);
  flags.insert(flags.begin(), {"synth", "a.toml", "--json"});
  const Ran synth = scratch.run(flags);
  REQUIRE_MESSAGE(synth.status == 0, synth.err);
  const Ran ran = scratch.run({"simulate", "a.toml", "a.policy", "--runs", "400", "--json"});
  CHECK(ran.status == 0);
  json motion = ran.json();
  CHECK(motion["same_problem"] == true);
  motion["synth"] = synth.json();
  motion["remarks"] = synth.err;
  const json again = scratch.run({"certify", "a.toml", "a.policy", "--json"}).json();
  CHECK(again["initial_lower"].get<double>() >= 0.99);
  CHECK(motion["synth"]["initial_lower"].get<double>() >= 0.99);
  return motion;
}

double arrival(const json& motion) { return motion["time_to_arrive"]["mean"]; }
double changes(const json& motion) { return motion["changes_per_run"]; }

TEST_CASE("a cost makes the landing calmer or quicker, also in a small file") {
  const std::string landing = read_file(example("landing.toml"));
  const json plain = motion_of(landing);
  CHECK(plain["mean_cost"].is_null());
  CHECK(plain["least_clearance"].is_null());

  const std::string calm_text = landing + "[cost]\nrunning = '1'\nchange = 0.2\n";
  const json calm = motion_of(calm_text);
  CHECK(changes(calm) <= changes(plain) * 2 / 3);
  CHECK(arrival(calm) <= arrival(plain) * 1.1);
  CHECK(calm["synth"]["period"] < plain["synth"]["period"]);
  CHECK(calm["mean_cost"].get<double>() ==
        doctest::Approx(arrival(calm) + 0.2 * changes(calm)).epsilon(1e-4));
  CHECK(calm["synth"]["estimated_cost"].get<double>() ==
        doctest::Approx(calm["mean_cost"].get<double>()).epsilon(0.1));
  CHECK(arrival(motion_of(landing + "[cost]\nrunning = '1'\n")) < 0.95 * arrival(plain));

  const json small = motion_of(calm_text, {"--max-bytes", "5000", "--period", "0.1", "--cells",
                                           "160,80", "--memory", "action"});
  CHECK(small["synth"]["policy_bytes"] <= 5000);
  CHECK(changes(small) < changes(plain));
  CHECK(small["remarks"].get<std::string>().find("Fitting 5,000 bytes moved the estimated cost") !=
        std::string::npos);
}

/// A point that moves 0.2 a step on a line of length 4.
std::string line_with(const std::string& spec, const std::string& cost) {
  return fmt::format(R"(state = {{names = ['x'], lower = [0], upper = [4], cells = 200}}
      input = {{names = ['u'], values = [-0.4, -0.2, 0, 0.2, 0.4]}}
      time = {{period = 0.5}}
      dynamics = {{derivative = ['u'], diffusion = [0.01]}}
      regions = {{a = 'x >= 3', b = 'x <= 0.8'}}
      solver = {{require = 0.99}}
      [spec]
      initial = {{lower = [0.95], upper = [0.95]}}
      {}
      [cost]
      {})",
                     spec, cost);
}

TEST_CASE("the cheapest motion is found for each kind of goal") {
  // Over a way d at a speed u, the integral of u^2 is d u. So half the speed is half the cost.
  const std::string effort = "running = 'u^2 + 0.001'";
  for (const char* length : {"duration = 60", "horizon = 'infinite'"}) {
    const json gentle = motion_of(
        line_with(fmt::format("kind = 'reach-avoid'\nreach = ['a']\n{}", length), effort));
    CHECK(gentle["mean_cost"].get<double>() == doctest::Approx(2.1 * 0.205).epsilon(0.06).scale(0));
  }
  const std::string mission =
      "kind = 'mission'\nformula = 'eventually (a and eventually b)'\nduration = 120";
  CHECK(changes(motion_of(line_with(mission, "running = 1\nchange = 5"))) < 1.1);
  CHECK(motion_of(line_with("kind = 'safety'\nduration = 50", effort))["mean_cost"].get<double>() ==
        doctest::Approx(0.05).epsilon(0.02).scale(0));
  // A reward is a negative cost: most of the time is spent near the far end.
  CHECK(motion_of(line_with("kind = 'safety'\nduration = 50", "running = '-x'"))["mean_cost"] <
        -160);

  const json staying = motion_of(
      line_with("kind = 'reach-avoid'\nreach = ['abs(x - 3) <= 0.3']\nduration = 20.2\nstay = 10",
                "change = 1"));
  CHECK(staying["synth"]["stay_start"] == 40);
  CHECK(staying["synth"]["horizon"] == 61);
  CHECK(changes(staying) < 1.5);
}

TEST_CASE("a cost steers a loop, and may read its outputs and commands") {
  const json motion = motion_of(R"(
      state = {names = ['x', 'v'], lower = [0, -1], upper = [4, 1], inner = ['v'], cells = 128}
      input = {names = ['speed'], values = [0.6, 0.3, 0]}
      feedback = {tick = 0.05, names = ['push'], lower = [-3], upper = [3], law = ['3*(speed - v) + v']}
      time = {period = 1}
      dynamics = {derivative = ['v', 'push - v'], diffusion = [0, 0.005]}
      spec = {kind = 'reach-avoid', reach = ['x >= 3'], duration = 40, initial = {lower = [0.5, 0], upper = [0.5, 0]}}
      cost = {running = 'push^2 + 0.01*speed + 0.02'}
      solver = {require = 0.99})");
  CHECK(arrival(motion) >= 8);  // At full speed it would be 5.
}

TEST_CASE("a policy that only arrives is not certified to stay, and one that can't stay says so") {
  const Scratch scratch;
  const std::string goal = "kind = 'reach-avoid'\nreach = ['abs(x - 3) <= 0.3']\nduration = 20";
  scratch.write("arrive.toml", line_with(goal, "change = 0"));
  scratch.write("stay.toml", line_with(goal + "\nstay = 10", "change = 0"));
  REQUIRE(scratch.run({"synth", "arrive.toml", "--max-bytes", "1500"}).status == 0);
  CHECK(scratch.run({"certify", "stay.toml", "arrive.policy"}).status != 0);
  CHECK(scratch.run({"simulate", "stay.toml", "arrive.policy", "--runs", "20", "--json"})
            .json()["successes"] == 0);

  std::string restless = line_with(goal + "\nstay = 10", "change = 0");
  restless.replace(restless.find("-0.2, 0, 0.2, 0.4"), 17, "0.4")
      .replace(restless.find("<= 0.3"), 6, "<= 0.1");
  scratch.write("restless.toml", restless);
  const Ran ran = scratch.run({"synth", "restless.toml"});
  CHECK(ran.status == 1);
  CHECK(ran.complained("The stay is the cause"));
}

TEST_CASE(
    "simulate measures the cost, the changes and the clearance of a known path, and traces it") {
  const Scratch scratch;
  for (const char* disc : {"'hypot(x - 2, y - 2) <= 0.7'", "'(x - 2)^2 + (y - 2)^2 <= 0.49'",
                           "{lower = [1.5, 1.3], upper = [2.5, 3]}"}) {
    scratch.write("pass.toml", fmt::format(R"(
        state = {{names = ['x', 'y'], lower = [0, 0], upper = [4, 4], cells = 40}}
        time = {{period = 1}}
        dynamics = {{derivative = ['1', '0'], stddev = 0}}
        cost = {{running = 'x^2', change = 7}}
        spec = {{kind = 'safety', avoid = [{}], duration = 3, initial = {{lower = [0.25, 1.05], upper = [0.25, 1.05]}}}})",
                                           disc));
    REQUIRE(scratch.run({"synth", "pass.toml"}).status == 0);
    const json motion = scratch
                            .run({"simulate", "pass.toml", "pass.policy", "--runs", "3", "--trace",
                                  "pass.csv", "--json"})
                            .json();
    CHECK(motion["changes_per_run"] == 0);
    CHECK(motion["mean_cost"].get<double>() ==
          doctest::Approx((3.25 * 3.25 * 3.25 - 0.25 * 0.25 * 0.25) / 3).epsilon(1e-3));
    CHECK(motion["least_clearance"].get<double>() == doctest::Approx(0.25).epsilon(1e-3));
    CHECK(motion ==
          scratch.run({"simulate", "pass.toml", "pass.policy", "--runs", "3", "--json"}).json());
  }
  const std::string trace = scratch.read("pass.csv");
  CHECK(
      trace.starts_with("run,step,x,y,outcome,action\n0,0,0.25,1.05,act,0\n0,1,1.25,1.05,act,0\n"));
  CHECK(trace.ends_with("2,3,3.25,1.05,expired,\n"));
  CHECK(std::ranges::count(trace, '\n') == 13);
}

TEST_CASE("inspect tells two policies of a fleet apart, and the summary leads with the start") {
  const Scratch scratch;
  const Ran synth =
      scratch.run({"synth", example("landing.toml"), "--set", "mass=1.05", "--max-bytes", "6000"});
  CHECK(synth.out.find("From anywhere in the initial box") < synth.out.find("on average"));
  const Ran ran = scratch.run({"inspect", "landing.policy"});
  CHECK(ran.printed("reach (height <= 0.2 and abs(climb) <= 0.4) within 10 s"));
  CHECK(ran.printed("mass = 1.05"));
  CHECK(ran.out.find("for height in [1.9, 2.1], climb in [-0.1, 0.1]") <
        ran.out.find("on average"));
  CHECK(scratch.run({"inspect", "landing.policy", "--json"}).json()["parameters"]["mass"] == 1.05);
}

TEST_CASE("a cost or a stay that makes no sense is refused with its place") {
  const std::string reach = "kind = 'reach-avoid'\nreach = ['a']\nduration = 20\n";
  const std::pair<std::string, const char*> cases[] = {
      {line_with(reach, "running = 'x - 2'"), "cost.running is negative at"},
      {line_with(reach, "running = 'sqrt(x - 2)'"), "cost.running is undefined"},
      {line_with(reach, "running = 'speed'"), "unknown name 'speed'"},
      {line_with(reach, "running = 'w'\n[disturbance]\nnames = ['w']\nlower = [0]\nupper = [1]"),
       "reads the disturbance 'w'"},
      {line_with(reach, "change = -1"), "cost.change is -1"},
      {line_with(reach, "changes = 1"), "did you mean 'change'"},
      {line_with(reach, ""), "needs 'running', 'change' or both"},
      {line_with(reach + "objective = 'minimize'", "change = 1"),
       "cost does not work with objective"},
      {line_with("kind = 'safety'\nduration = 5", "change = 1\n[filter]\ntick = 0.1"),
       "cost does not work with a [filter]"},
      {line_with(reach + "stay = -1", "change = 1"), "spec.stay is -1"},
      {line_with(reach + "stay = 1e9", "change = 1"), "the limit is"},
      {line_with(reach + "stay = 'infinite'", "change = 1"), "can't be infinite"},
      {line_with(reach + "stay = 1\nobjective = 'minimize'", "change = 1"),
       "spec.stay does not work with objective"},
      {line_with("kind = 'safety'\nduration = 5\nstay = 1", "change = 1"), "goes only with kind"},
      {line_with("kind = 'reach-avoid'\nreach = ['a']\nhorizon = 'infinite'\nstay = 1",
                 "change = 1"),
       "needs a finite duration"}};
  const Scratch scratch;
  for (const auto& each : cases) {
    scratch.write("bad.toml", each.first);
    const Ran ran = scratch.run({"synth", "bad.toml"});
    INFO(ran.err);
    CHECK(ran.status == 2);
    CHECK(ran.complained("bad.toml:"));
    CHECK(ran.complained(each.second));
    CHECK(!scratch.has("bad.policy"));
  }
}

}  // namespace
}  // namespace surefoot::testing
