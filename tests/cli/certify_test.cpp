#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <string>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

/// A cart that must get past x = 1 within three seconds.
const std::string cart_file = R"(name = "cart"
[state]
names = ["x"]
lower = [-1]
upper = [3]
cells = [80]
[input]
names = ["u"]
values = [-1, 1]
[parameters]
power = 1
goal = 1.02
late = 0.05
[time]
period = 0.5
delay = "late"
[dynamics]
derivative = ["power*u"]
diffusion = [0.02]
[sensor]
stddev = [0.001]
[spec]
kind = "reach-avoid"
reach = ["x >= goal"]
duration = 3
initial = { lower = [-0.1], upper = [0.1] }
[solver]
require = 0.99
)";

std::string cart_with(const std::string& old, const std::string& part) {
  std::string text = cart_file;
  return text.replace(text.find(old), old.size(), part);
}

struct CertifiedCart : Scratch {
  CertifiedCart() {
    write("cart.toml", cart_file);
    REQUIRE(run({"synth", "cart.toml"}).status == 0);
  }

  Ran certify(std::vector<std::string> flags, const std::string& text = cart_file) const {
    flags.insert(flags.begin(), {"certify", write("other.toml", text), "cart.policy", "--json"});
    return run(flags);
  }
};

TEST_CASE_FIXTURE(CertifiedCart, "certify passes a policy that still does its job") {
  for (const char* change : {"power=1", "power=0.8", "late=0.4", "goal=0.7"}) {
    const Ran ran = certify({"--set", change, "--report", "cart.html"});
    INFO(change, ran.err);
    CHECK(ran.status == 0);
    CHECK(ran.json()["initial_lower"] >= 0.99);
    CHECK(ran.json()["initial_upper"] <= 1);
  }
  CHECK(read("cart.html").find("made for another problem") != std::string::npos);
  CHECK(certify({"--period", "0.6"}).json()["period"] == 0.6);
  CHECK(run({"simulate", "cart.toml", "cart.policy", "--period", "0.6", "--runs", "50"}).status ==
        0);
}

TEST_CASE_FIXTURE(CertifiedCart,
                  "certify fails a policy that is too weak, too early or too short") {
  // At 0.25 m/s it gets 0.85 m far.
  const Ran weak = certify({"--set", "power=0.25"});
  CHECK(weak.status == 1);
  CHECK(weak.json()["initial_upper"] < 0.99);
  CHECK(weak.complained("the policy itself falls short"));
  CHECK(certify({"--set", "power=0.25", "--require", "0"}).status == 0);

  // The chip stops at the old goal.
  const Ran early = certify({"--set", "goal=2"});
  CHECK(early.status == 1);
  CHECK(early.json()["initial_lower"] == 0);

  // Its six steps now last 0.6 s.
  const Ran hasty = certify({"--period", "0.1"});
  CHECK(hasty.status == 1);
  CHECK(hasty.complained("gives no action after 6 steps"));
}

TEST_CASE_FIXTURE(CertifiedCart, "certify refuses other states and inputs") {
  const Ran range = certify({}, cart_with("upper = [3]", "upper = [4]"));
  CHECK(range.status == 2);
  CHECK(range.complained("the range of 'x' is [-1, 3], but the problem has [-1, 4]"));
  const Ran inputs = certify({}, cart_with("[-1, 1]", "[-1, 2]"));
  CHECK(inputs.status == 2);
  CHECK(inputs.complained("action 1 is (1), but the problem has (2)"));
}

TEST_CASE_FIXTURE(Scratch, "certify takes the policies of the second release") {
  const std::filesystem::path folder = SUREFOOT_SOURCE_DIR "/tests/frozen/release_2";
  int policies = 0;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    if (file.path().extension() != ".policy") continue;
    ++policies;
    const std::string problem = std::filesystem::path(file).replace_extension(".toml");
    const Ran ran = run({"certify", problem, file.path(), "--json", "--effort", "0.001"});
    INFO(problem, ran.err);
    CHECK(ran.status == 0);
    const double stored = run({"inspect", file.path(), "--json"}).json()["mean_lower"];
    CHECK(ran.json()["mean_lower"] >= stored - 0.01);
  }
  CHECK(policies >= 3);
}

TEST_CASE_FIXTURE(Scratch, "a table for each previous action works in every command") {
  write("cart.toml", cart_with("late = 0.05", "late = 0.5"));
  REQUIRE(run({"synth", "cart.toml", "--report", "cart.html"}).status == 0);
  CHECK(run({"inspect", "cart.policy", "--json"}).json()["needs_controller"] == true);
  CHECK(run({"simulate", "cart.toml", "cart.policy", "--runs", "200", "--json"})
            .json()["successes"] == 200);
  CHECK(run({"certify", "cart.toml", "cart.policy"}).status == 0);
  CHECK(run({"query", "cart.policy", "--state", "0", "--previous", "1"}).printed("u = 1"));
  CHECK(run({"query", "cart.policy", "--state", "0", "--previous", "2"}).status == 2);
  CHECK(run({"export", "cart.policy", "--format", "csv", "-o", "cart.csv"}).status == 0);
  CHECK(read("cart.csv").starts_with("step,previous_action,x_from"));
  CHECK(run({"synth", "cart.toml", "--max-bytes", "1100", "-o", "small.policy"}).status == 0);
  CHECK(run({"synth", "cart.toml", "--checkpoint", "saved", "-o", "again.policy"}).status == 0);
  CHECK(run({"synth", "cart.toml", "--checkpoint", "saved", "-o", "again.policy"})
            .complained("Resuming"));
  CHECK(read("again.policy") == read("cart.policy"));
}

TEST_CASE_FIXTURE(Scratch, "a bad delay, deviation or diffusion is refused at its place") {
  const char* const faults[][3] = {
      {"delay = \"late\"", "delay = 0.6",
       "16:9: time.delay is 0.6 s, which is longer than the period of 0.5 s"},
      {"delay = \"late\"", "delay = -0.1", "16:9: time.delay is negative"},
      {"stddev = [0.001]", "stddev = [-0.001]", "21:11: sensor.stddev[0] is -0.001"},
      {"[0.02]", "[-0.02]", "19:14: dynamics.diffusion[0] is negative"},
      {"[0.02]", "[\"0.1*x\"]", "19:14: dynamics.diffusion[0] must be a constant"},
      {"[0.02]", "[[0.1], [0.1]]", "19:13: dynamics.diffusion has 2 entries"},
      {"[0.02]", "[[]]", "19:13: dynamics.diffusion needs a row per state"},
      {"derivative", "mean", "19:13: dynamics.diffusion goes only with 'derivative'"},
      {"derivative = [\"power*u\"]\ndiffusion", "mean = [\"u\"]\nstddev",
       "16:9: time.delay goes only with"},
      {"values = [-1, 1]", "values = [-1, 1]\nrest = [0, 0]", "10:8: input.rest has 2 entries"}};
  for (const auto& fault : faults) {
    const Ran ran = run({"check", write("bad.toml", cart_with(fault[0], fault[1]))});
    CHECK(ran.status == 2);
    CHECK_MESSAGE(ran.complained(std::string("bad.toml:") + fault[2]), ran.err);
  }
}

}  // namespace
}  // namespace surefoot::testing
