#include <doctest/doctest.h>

#include <nlohmann/json.hpp>

#include "synth/encoding/blob.h"
#include "synth/formats/file.h"
#include "synth/formats/npy.h"
#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

const std::string synth_car = example("car_parking.toml");

/// The example's [spec] is its last table.
std::string car_starting_in(const Scratch& scratch, const std::string& box) {
  return scratch.write("start.toml", read_file(synth_car) + "initial = " + box + "\n");
}

TEST_CASE("synth reports the published result, and writes the policy and the bounds") {
  const Scratch scratch;
  const Ran ran = scratch.run({"synth", synth_car, "--json", "--bounds", "b.npy"});
  REQUIRE(ran.status == 0);
  CHECK(ran.err.empty());
  const nlohmann::json result = ran.json();
  CHECK(result["mean_lower"].get<double>() == doctest::Approx(0.2687037).epsilon(1e-6));
  CHECK(result["cells"] == 1600);
  CHECK(result["free_cells"] == 1600 - 2 * 12 * 8);
  CHECK(result["actions"] == 9);
  CHECK(result["horizon"] == 10);
  CHECK(result["policy_bytes"] == scratch.read("car_parking.policy").size());

  const NpyArray bounds = read_npy(scratch.path("b.npy"));
  REQUIRE(bounds.shape == std::vector<std::size_t>{40, 40, 2});
  CHECK(bounds.values[(30 * 40 + 15) * 2] == 1);      // (5, -2.5) is in the reach set.
  CHECK(bounds.values[(30 * 40 + 25) * 2 + 1] == 0);  // (5, 2.5) is in the avoid set.
}

TEST_CASE("the summary says in words what is certified, rounded to the safe side") {
  const Ran ran = Scratch().run({"synth", synth_car});
  CHECK(ran.printed("entering the reach set within 10 steps, before entering the avoid set"));
  CHECK(ran.printed("at least 0.2687, at most 0.6573"));  // 0.2687037 + 0.3885284
}

TEST_CASE("a flag wins over the problem's [solver] table") {
  const Scratch scratch;
  const std::string problem =
      scratch.write("p.toml", read_file(synth_car) + "[solver]\nrefine = 2\n");
  CHECK(scratch.run({"synth", problem, "--json"}).json()["cells"] == 6400);
  const nlohmann::json result =
      scratch
          .run({"synth", problem, "--json", "--refine", "1,3", "--cells", "10,20", "--horizon",
                "infinite", "--max-sweeps", "20", "--order", "y,x"})
          .json();
  CHECK(result["cells"] == 600);
  CHECK(result["horizon"] == "infinite");
  CHECK(result["order"] == nlohmann::json{"y", "x"});
  CHECK(Blob(scratch.read("p.policy"), "p.policy").grid().cells() == 200);
}

TEST_CASE("one and two threads write the same bytes") {
  const Scratch scratch;
  const std::string problem = example("van_der_pol.toml");
  REQUIRE(scratch.run({"synth", problem, "-o", "1", "--threads", "1"}).status == 0);
  REQUIRE(scratch.run({"synth", problem, "-o", "2", "--threads", "2"}).status == 0);
  CHECK(scratch.read("1") == scratch.read("2"));
}

TEST_CASE("bad flags are refused by name, and the old policy stays") {
  const Scratch scratch;
  scratch.write("old", "old");
  const std::vector<std::vector<std::string>> cases = {
      {"--horizon", "-1"},   {"--horizon", "2.5"},    {"--cells", "4,4,4"},
      {"--refine", "2,2,2"}, {"--refine", "0"},       {"--order", "x,z"},
      {"--order", "x,x"},    {"--tolerance", "-0.1"}, {"--require", "0.5"},
      {"--threads", "0"},    {"--method", "mdp"},     {"--split", "2", "--method", "imdp"}};
  for (std::vector<std::string> words : cases) {
    const std::string flag = words.front();
    INFO(flag, " ", words[1]);
    words.insert(words.begin(), {"synth", synth_car, "-o", "old"});
    const Ran ran = scratch.run(words);
    CHECK(ran.status == 2);
    CHECK(ran.complained(flag));
  }
  CHECK(scratch.read("old") == "old");
}

TEST_CASE("no output may take the place of the problem or of another output") {
  const Scratch scratch;
  const std::string problem = scratch.write("p.toml", read_file(synth_car));
  CHECK(scratch.run({"synth", problem, "-o", "./p.toml"}).status == 2);
  CHECK(scratch.run({"synth", problem, "-o", "a", "--bounds", "./a"}).status == 2);
  REQUIRE(scratch.run({"synth", problem}).status == 0);
  for (const char* flag : {"--trace", "--junit", "--report"}) {
    CHECK(scratch.run({"hil", problem, "p.policy", "--exec", "true", flag, "p.policy"})
              .complained("overwrite"));
  }
  CHECK(scratch.read("p.toml") == read_file(synth_car));
}

TEST_CASE("--require holds the least bound of the initial box against a threshold") {
  const Scratch scratch;
  const std::string problem = car_starting_in(scratch, "{ lower = [2.1, -4], upper = [3, -3.2] }");
  const Ran plain =
      scratch.run({"synth", problem, "--json", "--bounds", "b.npy", "-o", "/dev/null"});
  const NpyArray bounds = read_npy(scratch.path("b.npy"));
  double least = 1;
  // x = 3 and y = -4 are grid lines, where the cells on both sides count.
  for (const std::size_t x : {24U, 25U, 26U}) {
    for (const std::size_t y : {11U, 12U, 13U}) {
      least = std::min(least, bounds.values[(x * 40 + y) * 2]);
    }
  }
  CHECK(plain.json()["initial_lower"] == least);

  const Ran missed = scratch.run({"synth", problem, "--require", std::to_string(least + 0.01)});
  CHECK(missed.status == 1);
  CHECK(missed.complained("--refine 2"));
  CHECK_FALSE(scratch.has("start.policy"));
  const Ran met =
      scratch.run({"synth", problem, "--require", std::to_string(least + 0.01), "--refine", "2"});
  CHECK(met.status == 0);
  CHECK(met.printed("From anywhere in the initial box"));
}

TEST_CASE("--max-bytes fits the examples' budgets for at most 0.005 of mean_lower") {
  const Scratch scratch;
  const std::vector<std::tuple<std::string, std::size_t, double>> cases = {
      {"car_parking", 2048, 0.2687037},
      {"building", 1536, 0.2633816},
      {"robot_reach_avoid", 8192, 0.9799669}};
  for (const auto& [name, budget, best] : cases) {
    const Ran ran = scratch.run({"synth", example(name + ".toml"), "-o", "p", "--json",
                                 "--max-bytes", std::to_string(budget)});
    REQUIRE(ran.status == 0);
    CHECK(scratch.read("p").size() <= budget);
    CHECK(ran.json()["mean_lower"].get<double>() >= best - 0.005);
    CHECK(ran.complained("leaves out the per-cell"));
  }
}

TEST_CASE("if nothing fits, synth names the smallest size, which then does fit") {
  const Scratch scratch;
  const Ran refused = scratch.run({"synth", synth_car, "-o", "p", "--json", "--max-bytes", "100"});
  CHECK(refused.status == 1);
  CHECK_FALSE(scratch.has("p"));
  const std::size_t smallest = refused.json()["policy_bytes"];
  CHECK(refused.complained("the smallest takes " + std::to_string(smallest)));
  const Ran fitted = scratch.run({"synth", synth_car, "--max-bytes", std::to_string(smallest)});
  CHECK(fitted.status == 0);
  CHECK(fitted.printed("moved the mean lower bound from 0.268703"));
}

TEST_CASE("check says when another order of the axes would be much faster") {
  const std::vector<std::string> check = {
      "check", example("building.toml"), "--refine", "8", "--threads", "2"};
  CHECK(run_tool(check).printed("With --order auto"));
  CHECK_FALSE(run_tool({"check", synth_car}).printed("--order auto"));
}

TEST_CASE("check estimates, and synth refuses at once what can't fit in memory") {
  const Scratch scratch;
  const nlohmann::json small = scratch.run({"check", synth_car, "--json"}).json();
  CHECK(small["fits_in_memory"] == true);
  CHECK(small["estimated_seconds"].get<double>() > 0);

  // Two billion cells times 441 actions need terabytes.
  const std::string robot = example("robot_reach_avoid.toml");
  const Ran checked = scratch.run({"check", robot, "--refine", "1024", "--json"});
  CHECK(checked.json()["fits_in_memory"] == false);
  const Ran refused = scratch.run({"synth", robot, "--refine", "1024"});
  CHECK(refused.status == 2);
  CHECK(refused.complained("TB of memory"));
}

}  // namespace
}  // namespace surefoot::testing
