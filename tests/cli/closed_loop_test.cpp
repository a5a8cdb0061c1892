#include <doctest/doctest.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <nlohmann/json.hpp>
#include <sstream>

#include "synth/encoding/blob.h"
#include "tests/cli/terminal_board.h"
#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

/// A folder with a problem, `walk.toml`, and its policy.
struct WalkFolder : Scratch {
  WalkFolder() {
    write("walk.toml", walk("x + u"));
    REQUIRE(run({"synth", "walk.toml", "-o", "walk.policy"}).status == 0);
  }

  static std::string walk(const std::string& mean) {
    return "name = 'walk'\n"
           "state = {names = ['x'], lower = [-4], upper = [4], cells = [32]}\n"
           "input = {names = ['u'], values = [[-1], [0], [1]]}\n"
           "spec = {kind = 'reach-avoid', reach = [{lower = [1.1], upper = [3]}], horizon = 5}\n"
           "dynamics = {stddev = [0.5], mean = ['" +
           mean + "']}\n";
  }

  Ran on_walk(const char* command, std::vector<std::string> flags) const {
    flags.insert(flags.begin(), {command, "walk.toml", "walk.policy"});
    return run(flags);
  }
};

template <class Condition>
bool comes_true(Condition condition) {
  for (int attempt = 0; attempt < 12000 && !condition(); ++attempt) usleep(10000);
  return condition();
}

}  // namespace

TEST_CASE_FIXTURE(WalkFolder, "simulate prints the rate beside the bounds of the start") {
  const Ran ran = on_walk("simulate", {"--from", "-2.5", "--runs", "2e3", "--json"});
  CHECK(ran.status == 0);
  CHECK(ran.err.empty());
  const nlohmann::json json = ran.json();
  const Interval bounds = Blob(read("walk.policy"), "").bounds(std::vector{-2.5F});
  CHECK(json["runs"] == 2000);
  CHECK(json["success_rate"] == json["successes"].get<double>() / 2000);
  CHECK(json["certified_lower"].get<double>() == doctest::Approx(bounds.lower));
  CHECK(json["certified_upper"].get<double>() == doctest::Approx(bounds.upper));
  CHECK(json["interval"][0] < json["success_rate"]);
  CHECK(json["consistent"] == true);
  CHECK(on_walk("simulate", {}).printed("at 99.9999% confidence"));
}

TEST_CASE_FIXTURE(WalkFolder, "simulate exits 1 if the system is not the certified one") {
  write("walk.toml", walk("x - u"));
  const Ran ran = on_walk("simulate", {});
  CHECK(ran.status == 1);
  CHECK(ran.complained("certified for another problem"));
  CHECK(ran.printed("too rarely"));
}

TEST_CASE_FIXTURE(WalkFolder, "every result says so if the bounds are those of another problem") {
  write("walk.toml", walk("x + 1.000001*u"));
  const std::string note = "those of another problem";
  const Ran text = on_walk("simulate", {"--report", "r.html"});
  CHECK((text.status == 0 && text.printed(note) && text.printed("Not certified")));
  CHECK_FALSE((text.printed("Certified") || text.printed("consistent")));
  CHECK(read("r.html").find(note) != std::string::npos);
  const Ran json = on_walk("simulate", {"--json"});
  CHECK((json.printed(note) && json.json()["consistent"] == true &&
         json.json()["same_problem"] == false));
  const Blob blob(read("walk.policy"), "");
  const TerminalBoard board(blob);
  const Ran hil =
      on_walk("hil", {"--port", board.device(), "--timeout", "120", "--junit", "r.xml"});
  CHECK((hil.status == 0 && hil.printed(note) && !hil.printed("within its bounds")));
  CHECK(read("r.xml").find(R"(skipped="1")") != std::string::npos);
}

TEST_CASE_FIXTURE(WalkFolder, "simulate and hil refuse bad arguments by name") {
  const std::vector<std::vector<std::string>> cases = {{"--runs", "-1"},
                                                       {"--runs", "0"},
                                                       {"--runs", "1.5"},
                                                       {"--runs", "3x"},
                                                       {"--runs"},
                                                       {"--runs", "--json"},
                                                       {"--runs", "1", "--runs", "2"},
                                                       {"--seed", "18446744073709551616"},
                                                       {"--from", "nan"},
                                                       {"--from", "1e999"},
                                                       {"--from", "1,"},
                                                       {"--from", "1,2"},
                                                       {"--from", "9"},
                                                       {"--rnus", "1"},
                                                       {"extra"}};
  for (const std::vector<std::string>& flags : cases) {
    const Ran ran = on_walk("simulate", flags);
    CAPTURE(ran.err);
    CHECK(ran.status == 2);
    CHECK(ran.complained(flags[0]));
    CHECK(ran.out.empty());
  }
  write("plain", "");
  const std::vector<std::vector<std::string>> hil_cases = {{"--port"},
                                                           {"--port", "a", "--exec", "b"},
                                                           {"--baud", "9600", "--exec", "true"},
                                                           {"--timeout", "0", "--exec", "true"},
                                                           {"--deadline", "-1", "--exec", "true"}};
  for (const std::vector<std::string>& flags : hil_cases) {
    const Ran ran = on_walk("hil", flags);
    CHECK(ran.status == 2);
    CHECK(ran.complained(flags[0]));
  }
  CHECK(on_walk("hil", {"--port", "missing"}).complained("missing: can't open"));
  CHECK(on_walk("hil", {"--port", "plain"}).status == 2);
}

TEST_CASE_FIXTURE(WalkFolder, "simulate refuses tables, and a policy for another system") {
  const Ran table = run({"simulate", example("tank/tank.toml"), "walk.policy"});
  CHECK(table.status == 2);
  CHECK(table.complained("can't be sampled"));
  CHECK(run({"simulate", example("car_parking.toml"), "walk.policy"}).status == 2);
}

TEST_CASE_FIXTURE(WalkFolder, "hil works over a serial port") {
  const Blob blob(read("walk.policy"), "");
  SUBCASE("and writes its trace and its result") {
    const TerminalBoard board(blob);
    const Ran ran = on_walk("hil", {"--port", board.device(), "--baud", "57600", "--timeout", "120",
                                    "--sweep", "--trace", "t.csv", "--junit", "r.xml", "--json"});
    CHECK(ran.status == 0);
    CHECK(board.speed() == B57600);
    const nlohmann::json json = ran.json();
    CHECK(json["passed"] == true);
    CHECK(json["successes"] ==
          on_walk("simulate", {"--runs", "100", "--json"}).json()["successes"]);
    CHECK(json["board_seconds"]["p50"] == 3e-6);
    CHECK(json["link"]["stray_bytes"] == 6);
    const std::string trace = read("t.csv");
    CHECK(trace.starts_with("run,step,x,outcome,action,u,board_seconds,round_trip_seconds"));
    CHECK(std::ranges::count(trace, '\n') == json["decisions"].get<int>() + 1);
    CHECK(read("r.xml").find(R"(tests="4" failures="0")") != std::string::npos);
  }
  SUBCASE("and fails on more missed deadlines than allowed") {
    const TerminalBoard board(blob);
    std::vector<std::string> flags = {"--port", board.device(), "--timeout",
                                      "120",    "--deadline",   "1e-9"};
    const Ran ran = on_walk("hil", flags);
    CHECK(ran.status == 1);
    CHECK(ran.complained("longer than the deadline"));
    flags.insert(flags.end(), {"--max-misses", "1000"});
    CHECK(on_walk("hil", flags).status == 0);
  }
  SUBCASE("until it is unplugged") {
    const TerminalBoard board(blob, 20);
    const Ran ran = on_walk("hil", {"--port", board.device(), "--timeout", "120", "--json"});
    CHECK(ran.status == 1);
    CHECK(ran.json()["fault"] == "disconnected");
  }
}

TEST_CASE_FIXTURE(WalkFolder, "hil says why a command is no board") {
  const Ran ended = on_walk(
      "hil", {"--exec", "echo no kernel >&2; exit 3", "--timeout", "120", "--junit", "r.xml"});
  CHECK(ended.status == 1);
  CHECK(ended.complained("status 3"));
  CHECK(ended.complained("no kernel"));
  CHECK(read("r.xml").find(R"(failures="1" errors="0" skipped="2")") != std::string::npos);
  for (const char* command : {"sleep 1000", "cat", "yes"}) {
    const Ran ran = on_walk("hil", {"--exec", command, "--timeout", "0.2", "--json"});
    CHECK(ran.status == 1);
    CHECK(ran.json()["fault"] == "silent");
  }
}

TEST_CASE_FIXTURE(WalkFolder, "hil leaves no process behind, however it ends") {
  for (const int signal : {0, SIGINT, SIGTERM, SIGKILL}) {
    CAPTURE(signal);
    std::filesystem::remove(path("ids"));
    // One in the background and one in a session of its own, under a shell that may ignore SIGTERM.
    const std::string command =
        std::string(signal == SIGTERM ? "trap '' TERM; " : "") +
        "sleep 999 >&2 & a=$!; setsid sleep 999 >&2 & echo $$ $a $! > new; mv new ids; " +
        (signal == 0 ? "exit" : "wait");
    Process tool(
        {SUREFOOT_TOOL, "hil", "walk.toml", "walk.policy", "--timeout", "500", "--exec", command},
        folder());
    REQUIRE(comes_true([&] { return has("ids"); }));
    if (signal != 0) kill(tool.id(), signal);
    CHECK(tool.wait().status == (signal == 0 ? 1 : 128 + signal));
    std::istringstream ids(read("ids"));
    for (pid_t id = 0; ids >> id;) {
      const auto is_gone = [id] { return kill(id, 0) != 0; };
      CHECK((signal == SIGKILL ? comes_true(is_gone) : is_gone()));
    }
  }
}

}  // namespace surefoot::testing
