#include <doctest/doctest.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "synth/formats/file.h"
#include "tests/cli/tool.h"
#include "tests/encoding/given_policy.h"

namespace surefoot::testing {
namespace {

/// A folder with the yard's policy as yard.policy.
struct YardFolder : Scratch {
  YardFolder() { store(); }
  void store(StoredBounds bounds = StoredBounds::both) const {
    write_atomically(path("yard.policy"), encode(yard.problem, yard.solution, {bounds}));
  }
  Ran on_policy(const char* command, std::vector<std::string> words) const {
    words.insert(words.begin(), {command, "yard.policy"});
    return run(words);
  }
  void require_runs(const std::vector<std::string>& words) const {
    const Ran ran = run_program(words, folder());
    REQUIRE_MESSAGE(ran.status == 0, ran.err);
  }

  Yard yard;
};

TEST_CASE_FIXTURE(YardFolder, "inspect says what a policy holds") {
  const nlohmann::json json = on_policy("inspect", {"--json"}).json();
  CHECK(json["name"] == "given");
  CHECK(json["horizon"] == 5);
  CHECK(json["cells"] == 480);
  CHECK(json["actions"] == 20);
  CHECK(json["mean_lower"] == 0.375);
  CHECK(json["policy_bytes"] == read("yard.policy").size());
  CHECK(json["states"][1]["upper"] == 20);
  CHECK(json["input_values"][4] == nlohmann::json{1, -0.5});
  CHECK(
      on_policy("inspect", {}).printed("reach (x0 in [20, 24] and x1 in [16, 20]) within 5 steps"));
}

TEST_CASE_FIXTURE(YardFolder, "query gives the outcome, the input and the stored bounds") {
  // Cell (9, 2) is number 182. Step 3 uses layer 1: action 9 / 4 + 2 + 8.
  CHECK(on_policy("query", {"--state", "9.5,2.5", "--step", "3", "--json"}).json() ==
        nlohmann::json{{"outcome", "act"},
                       {"action", 12},
                       {"input", {0, -2}},
                       {"guarantee", 18200 / 65535.0},
                       {"upper_bound", 49152 / 65535.0}});
  const Ran ran = on_policy("query", {"--state", "9.5,2.5", "--step", "3"});
  CHECK(ran.printed("act: action 12, u = 0, v = -2"));
  CHECK(ran.printed("at least 0.2777, at most 0.7501"));
  const auto outcome = [&](const char* state, const char* step) {
    const nlohmann::json json =
        on_policy("query", {"--state", state, "--step", step, "--json"}).json();
    CHECK(json["action"].is_null());
    return json["outcome"];
  };
  CHECK(outcome("24,20", "0") == "reached");
  CHECK(outcome("-0,0", "0") == "violated");
  CHECK(outcome("-1e300,5", "0") == "outside");
  CHECK(outcome("5,nan", "0") == "invalid_state");
  CHECK(outcome("5,5", "5") == "expired");
  store(StoredBounds::none);
  CHECK(on_policy("query", {"--state", "5,5", "--json"}).json()["guarantee"].is_null());
}

TEST_CASE_FIXTURE(YardFolder, "query answers a CSV file row by row") {
  store(StoredBounds::none);
  write("states.csv", "x1,x0\n2,9.5\n99,1.5\n");
  CHECK(on_policy("query", {"--states", "states.csv", "--step", "3"}).out ==
        fmt::format("x0,x1,step,outcome,action,u,v,guarantee,upper_bound\n"
                    "9.5,{},3,act,12,{},{},,\n1.5,{},3,outside,,,,,\n",
                    2.0, 0.0, -2.0, 99.0));
  CHECK(on_policy("query", {"--states", "states.csv", "--json"}).json()["results"].size() == 2);
}

TEST_CASE_FIXTURE(YardFolder, "query promises no success where only the float has it") {
  const auto guarantee = [&](const char* state) {
    return on_policy("query", {"--state", state, "--json"}).json()["guarantee"];
  };
  CHECK(guarantee("24,2.5") == 46200 / 65535.0);
  CHECK(guarantee("24.0000001,2.5") == 0);
  CHECK(guarantee("20,17.5") == 39700 / 65535.0);
  CHECK(guarantee("19.9999999,17.5") == 0);  // The chip would stop short of the reach set.
}

TEST_CASE_FIXTURE(YardFolder, "no CSV header repeats a name, and query reads its own output") {
  yard.problem.grid = Grid({Axis("step", {0, 24}, 24), Axis("step_2", {0, 20}, 20)});
  yard.problem.inputs = Inputs({"action", "step_from"}, std::vector(20, std::vector{1.0, 2.0}));
  store();
  REQUIRE(on_policy("export", {"--format", "csv", "-o", "a.csv"}).status == 0);
  CHECK(read("a.csv").starts_with(
      "step,step_from,step_to,step_2_from,step_2_to,outcome,action,action_2,step_from_2,guar"));
  write("states.csv", "step,step_2\n9.5,2.5\n");
  const std::string answers = on_policy("query", {"--states", "states.csv"}).out;
  CHECK(answers.starts_with("step,step_2,step_3,outcome,action,action_2,step_from,guarantee,"));
  write("answers.csv", answers);
  CHECK(on_policy("query", {"--states", "answers.csv"}).out == answers);
}

TEST_CASE_FIXTURE(YardFolder, "inspect, query and the exports know a mission's modes") {
  const Ring ring;
  write_atomically(path("yard.policy"),
                   encode(ring.problem, ring.solution, {StoredBounds::initial}));
  const nlohmann::json json = on_policy("inspect", {"--json"}).json();
  CHECK(json["kind"] == "mission");
  CHECK(json["period"] == 0.02);
  CHECK(json["sensor_error"] == nlohmann::json{0, 0.25});
  CHECK(json["states"][0]["periodic"] == true);
  CHECK(json["initial_lower"] == 16383 / 65535.0);
  CHECK(on_policy("inspect", {}).printed("0.02 s"));

  CHECK(on_policy("query", {"--state", "9.5,2.5"}).printed("action 9, u = 0, v = -1.5; the mode"));
  CHECK(on_policy("query", {"--state", "5.5,2.5", "--mode", "1"}).printed("the mission is won"));
  CHECK(on_policy("query", {"--state", "8.25,2.5"}).printed("at least 0.2499, at most 0.7501"));
  CHECK(on_policy("query", {"--state", "3,2.5"}).printed("only for its initial box"));
  CHECK(on_policy("query", {"--state", "3,2.5", "--mode", "99"}).status == 2);

  REQUIRE(on_policy("export", {"--format", "npy", "-o", "a.npy"}).status == 0);
  CHECK(read("a.npy").find(fmt::format("(4, {}, 8, 5)", json["modes"].get<int>())) < 128);
  REQUIRE(on_policy("export", {"--format", "csv", "-o", "a.csv"}).status == 0);
  CHECK(read("a.csv").starts_with("step,mode,x0_from,x0_to,x1_from,x1_to,outcome,next_mode,act"));
  CHECK(read("a.csv").find("\n2,0,1,2,2,3,act,1,9,0,-1.5,,\n") != std::string::npos);
}

TEST_CASE_FIXTURE(YardFolder, "the npy export has every step's actions, and -1 for none") {
  REQUIRE(on_policy("export", {"--format", "npy", "-o", "a.npy"}).status == 0);
  const std::string bytes = read("a.npy");
  CHECK(bytes.find("'<i4'") < 128);
  CHECK(bytes.find("(5, 24, 20)") < 128);
  std::vector<std::int32_t> actions(2400);
  REQUIRE(bytes.size() == bytes.find('\n') + 1 + 9600);
  std::memcpy(actions.data(), &bytes[bytes.size() - 9600], 9600);
  for (std::size_t step = 0; step < 5; ++step) {
    CHECK(actions[480 * step] == -1);
    CHECK(actions[480 * step + 479] == -1);
    for (std::size_t cell = 40; cell < 400; ++cell) {
      CHECK(actions[480 * step + cell] == Yard::action(step < 3 ? 2 : 4 - step, cell));
    }
  }
}

TEST_CASE_FIXTURE(YardFolder, "the CSV export has a row per step and cell") {
  REQUIRE(on_policy("export", {"--format", "csv", "-o", "a.csv"}).status == 0);
  const std::string text = read("a.csv");
  CHECK(text.starts_with("step,x0_from,x0_to,x1_from,x1_to,outcome,action,u,v,guarantee,upper_"));
  CHECK(std::ranges::count(text, '\n') == 1 + 5 * 480);
  CHECK(text.find("\n0,0,1,0,1,violated,,,,0,0.75001") != std::string::npos);
  CHECK(text.find("\n3,9,10,2,3,act,12,0,-2,,") != std::string::npos);
}

TEST_CASE_FIXTURE(YardFolder, "the C export is the blob, const and aligned, whatever the names") {
  yard.problem.name = "3 */ x /* \\\n#error ?\?/";
  store();
  CHECK(on_policy("export", {"--format", "c", "-o", "a.c", "--json"}).json()["symbol"] ==
        "policy_3_x_error_policy");
  REQUIRE(on_policy("export", {"--format", "c", "-o", "a.c", "--symbol", "yard"}).status == 0);
  write("main.c",
        "#include <stdint.h>\n#include <stdio.h>\nextern const uint8_t yard[];\n"
        "extern const size_t yard_size;\nint main(void) {\n"
        "  return fwrite(yard, 1, yard_size, stdout) == 0 || (uintptr_t)yard % 8 != 0;\n}\n");
  for (const std::string standard : {"c99", "c++11"}) {
    require_runs({"cc", "-x", standard.substr(0, standard.size() - 2), "-std=" + standard, "-Wall",
                  "-Wextra", "-pedantic", "-Werror", "-c", "a.c"});
    CHECK(run_program({"nm", "a.o"}, folder()).printed(" R yard\n"));
    require_runs({"cc", "main.c", "a.o", "-o", "dump"});
    const Ran dumped = run_program({path("dump")});
    CHECK(dumped.status == 0);
    CHECK(dumped.out == read("yard.policy"));
  }
}

TEST_CASE_FIXTURE(YardFolder, "objcopy turns the HEX export back into the blob, across 64 KiB") {
  REQUIRE(
      on_policy("export", {"--format", "hex", "-o", "a.hex", "--address", "0x0800FFF4"}).status ==
      0);
  CHECK(read("a.hex").starts_with(":020000040800F2\n:0CFFF400"));
  require_runs({"objcopy", "-I", "ihex", "-O", "binary", "a.hex", "a.bin"});
  CHECK(read("a.bin") == read("yard.policy"));
}

TEST_CASE_FIXTURE(YardFolder, "flatc reads a policy as JSON") {
  const std::string schema = SUREFOOT_SOURCE_DIR "/schemas/policy.fbs";
  require_runs({"flatc", "--json", "--strict-json", schema, "--", "yard.policy"});
  const nlohmann::json json = nlohmann::json::parse(read("yard.json"));
  CHECK(json["header"]["size"] == read("yard.policy").size());
  CHECK(json["cells"] == nlohmann::json{24, 20});
  CHECK(json["state_names"] == nlohmann::json{"x0", "x1"});
}

TEST_CASE_FIXTURE(YardFolder, "bad input to the policy commands exits 2 and keeps the old file") {
  write("old", "old");
  const auto check_refused = [&](const Ran& ran, const char* cause) {
    CHECK(ran.status == 2);
    CHECK_MESSAGE(ran.complained(cause), ran.err);
    CHECK(ran.out.empty());
    CHECK(read("old") == "old");
  };
  const auto exported = [&](const char* format, const char* flag, const char* value) {
    return on_policy("export", {"--format", format, "-o", "old", flag, value});
  };
  check_refused(exported("c", "--symbol", "a[1]; int b"), "not a C identifier");
  check_refused(exported("c", "--symbol", "class"), "reserved");
  check_refused(exported("c", "--address", "0"), "only for --format hex");
  check_refused(exported("npy", "--symbol", "a"), "only for --format c");
  check_refused(exported("hex", "--address", "0x30002"), "multiple of 4");
  check_refused(exported("hex", "--address", "0xFFFFFF00"), "4 GiB");
  check_refused(on_policy("export", {"--format", "hex", "-o", "old"}), "needs --address");
  check_refused(on_policy("export", {"--format", "c", "-o", "./yard.policy"}), "overwrite");
  check_refused(on_policy("query", {}), "either --state or --states");
  check_refused(on_policy("query", {"--state", "1,2,3"}), "(x0, x1), but has 3");
  check_refused(run({"inspect", "absent.policy"}), "absent.policy");
  write("yard.policy", read("yard.policy").substr(0, 200));
  check_refused(on_policy("inspect", {}), "yard.policy: the policy is cut short");
  check_refused(exported("c", "--symbol", "a"), "cut short");
}

}  // namespace
}  // namespace surefoot::testing
