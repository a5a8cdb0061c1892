// Everything here runs on emulated boards.
#include <doctest/doctest.h>
#include <fmt/format.h>
#include <policy_generated.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "synth/formats/file.h"
#include "synth/hil/link.h"
#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

struct EmulatedBoard {
  std::string name;
  std::string qemu;
  std::string tool_prefix;
  std::string region;

  std::string file(const std::string& file) const {
    return SUREFOOT_FIRMWARE_DIR "/" + name + "/" + file;
  }
  std::string command(const std::string& image, const std::string& loaded = "") const {
    return fmt::format(
        "{} -M {} -nic none -display none -monitor none -serial stdio -kernel '{}'{}", qemu, name,
        file(image), loaded.empty() ? "" : " -device loader," + loaded);
  }
};

const EmulatedBoard emulated_boards[] = {
    {"microbit", "qemu-system-arm", "arm-none-eabi-", "0x8000"},
    {"netduinoplus2", "qemu-system-arm", "arm-none-eabi-", "0x08008000"},
    {"sifive_e", "qemu-system-riscv32", "riscv64-unknown-elf-", "0x20410000"}};

struct Workbench : Scratch {
  std::string problem;

  void synthesize(const std::string& name, const std::vector<std::string>& flags = {}) {
    problem = example(name);
    std::vector<std::string> words = {"synth", problem, "-o", "p.policy"};
    words.insert(words.end(), flags.begin(), flags.end());
    const Ran ran = run(words);
    REQUIRE_MESSAGE(ran.status == 0, ran.err);
  }

  Ran hil(const std::string& command, const char* runs = "10") const {
    return run({"hil", problem, "p.policy", "--exec", command, "--sweep", "--runs", runs,
                "--timeout", "120", "--json"});
  }

  /// Sweeps the policy on each board, from the flash region of one unchanged image.
  void sweep_from_region() const {
    std::vector<nlohmann::json> sweeps;
    for (const EmulatedBoard& board : emulated_boards) {
      CAPTURE(board.name);
      run({"export", "p.policy", "--format", "hex", "--address", board.region, "-o", "p.hex"});
      const Ran ran = hil(board.command("hil_target_region.elf", "file=p.hex"), "3");
      CHECK_MESSAGE(ran.status == 0, ran.err);
      sweeps.push_back(ran.json()["sweep"]);
    }
    CHECK(sweeps[0].is_object());
    CHECK(std::ranges::count(sweeps, sweeps[0]) == 3);
  }

  std::size_t action_levels() const {
    const std::string bytes = read("p.policy");
    return schema::GetPolicy(bytes.data())->actions()->levels()->size();
  }
};

}  // namespace

TEST_CASE_FIXTURE(Workbench, "each board passes the sweep and the closed loop") {
  synthesize("car_parking.toml");
  const nlohmann::json host =
      run({"simulate", problem, "p.policy", "--runs", "20", "--json"}).json();
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    const Ran ran = hil(board.command("hil_target.elf"), "20");
    REQUIRE_MESSAGE(ran.status == 0, ran.err);
    const nlohmann::json json = ran.json();
    CHECK(json["endings"] == host["endings"]);
    CHECK(json["sweep"]["lookups"] >= 2 * 40 * 40 * 11);
    CHECK(json["board_seconds"].is_object());
    const std::string with_hex =
        board.command("hil_target_region.elf", "file='" + board.file("policy.hex") + "'");
    CHECK(run({"hil", problem, "p.policy", "--exec", with_hex, "--runs", "1", "--timeout", "120"})
              .status == 0);
  }
}

TEST_CASE_FIXTURE(Workbench, "new policies pass the sweep without a new firmware") {
  SUBCASE("compressed to a budget, over several levels") {
    synthesize("robot_reach_avoid.toml", {"--max-bytes", "8192"});
    CHECK(action_levels() >= 2);
  }
  SUBCASE("an infinite horizon") {
    synthesize("car_parking.toml", {"--horizon", "infinite", "--cells", "20,20"});
  }
  SUBCASE("four axes") { synthesize("linear_4d.toml", {"--horizon", "2"}); }
  SUBCASE("a mission with a periodic axis and a sensor") {
    problem = write("round.toml", R"(
      state = {names = ['angle'], lower = ['-pi'], upper = ['pi'], cells = [64], periodic = ['angle']}
      input = {names = ['rate'], values = [-1, 1]}
      time = {period = 0.5}
      dynamics = {derivative = ['rate'], stddev = 0.02}
      sensor = {error = [0.01]}
      regions = {a = '2 <= angle <= 3', b = '-2 <= angle <= -1'}
      spec = {kind = 'mission', formula = 'eventually (a and eventually b)', duration = 15})");
    REQUIRE(run({"synth", problem, "-o", "p.policy"}).status == 0);
  }
  sweep_from_region();
}

TEST_CASE_FIXTURE(Workbench,
                  "each board runs a feedback law, and a table for each previous action") {
  problem = SUREFOOT_SOURCE_DIR "/tests/runtime/feedback.toml";
  SUBCASE("one command") {}
  SUBCASE("a mission over a designed loop") {
    problem = write("ferry.toml", R"(
      state = {names = ['x', 'v'], lower = [0, -1], upper = [3, 1], inner = ['v'], cells = 30}
      input = {names = ['speed'], values = [-0.4, 0.4]}
      feedback = {tick = 0.1, names = ['push'], lower = [-3], upper = [3], track = {v = 'speed'}}
      time = {period = 1, delay = 0.05}
      dynamics = {derivative = ['v', 'push'], diffusion = [0, 0.01]}
      regions = {a = 'x >= 2', b = 'x <= 1'}
      spec = {kind = 'mission', formula = 'eventually (a and eventually b)', duration = 20, initial = {lower = [0.5, 0], upper = [0.6, 0]}})");
  }
  REQUIRE(run({"synth", problem, "-o", "p.policy", "--require", "0.99"}).status == 0);
  sweep_from_region();
}

TEST_CASE_FIXTURE(Workbench, "the segway balances its way to the charger on the STM32") {
  synthesize("segway.toml", {"--period", "1.5", "--cells", "56,56,28", "--max-bytes", "98304"});
  const EmulatedBoard& board = emulated_boards[1];
  run({"export", "p.policy", "--format", "hex", "--address", board.region, "-o", "p.hex"});
  const Ran ran = run({"hil", problem, "p.policy", "--exec",
                       board.command("hil_target_region.elf", "file=p.hex"), "--runs", "2",
                       "--timeout", "120", "--json"});
  REQUIRE_MESSAGE(ran.status == 0, ran.err);
  CHECK(ran.json()["successes"] == 2);
}

TEST_CASE_FIXTURE(Workbench, "each board guards the rover as the host does") {
  synthesize("teleop.toml", {"--cells", "32,32,16", "--duration", "20"});
  sweep_from_region();
}

TEST_CASE("the guard keeps a driver at full throttle on the rail, and hands back") {
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    const std::unique_ptr<Link> link = open_command(board.command("guard.elf"));
    std::string text;
    for (int waits = 0; waits < 1000 && std::ranges::count(text, '\n') < 40; ++waits)
      text += link->receive(Seconds(0.2));
    CHECK_MESSAGE(text.starts_with("free\r\noverridden\r\nfree\r\n"), text);
    CHECK(text.find("not covered") == std::string::npos);
  }
}

TEST_CASE_FIXTURE(Workbench, "an erased region, a half-written one and an old policy are refused") {
  synthesize("car_parking.toml", {"--horizon", "3"});
  const std::string policy = read("p.policy");
  const std::string erased(policy.size(), '\xFF');
  write("erased.bin", erased);
  write("half.bin", policy.substr(0, policy.size() / 2) + erased);
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    const auto from_region = [&](const std::string& file) {
      return hil(board.command("hil_target_region.elf",
                               "file=" + file + ",force-raw=on,addr=" + board.region));
    };
    const std::pair<Ran, const char*> refusals[] = {
        {from_region("erased.bin"), "not_a_policy"},
        {from_region("half.bin"), "damaged"},
        {hil(board.command("hil_target.elf")), "another policy"}};
    for (const auto& refusal : refusals) {
      CHECK(refusal.first.status == 1);
      CHECK_MESSAGE(refusal.first.complained(refusal.second), refusal.first.err);
    }
  }
}

TEST_CASE("the controller parks the car") {
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    const std::unique_ptr<Link> link = open_command(board.command("controller.elf"));
    std::string text;
    for (int waits = 0; waits < 1000 && !text.ends_with("ed\r\n"); ++waits) {
      text += link->receive(Seconds(0.2));
    }
    CHECK(text.starts_with("load: ok\r\noutcome: act\r\n"));
    CHECK_MESSAGE(text.ends_with("outcome: reached\r\n"), text);
  }
}

TEST_CASE("each board's timer runs at the rate that it states") {
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    // Every instruction then takes 2^10 ns.
    const auto link = open_command(board.command("footprint.elf") + " -icount shift=10");
    std::string text;
    for (int waits = 0; waits < 1000 && !text.ends_with('\n'); ++waits) {
      text += link->receive(Seconds(0.2));
    }
    CHECK(std::abs(std::stoi(text.substr(text.rfind(' '))) - 1024) <= 2);
  }
}

TEST_CASE("the runtime needs nothing from outside itself, and has no global data") {
  for (const EmulatedBoard& board : emulated_boards) {
    for (const std::string file : {"policy", "controller", "filter", "frame", "hil"}) {
      const Ran ran =
          run_program({board.tool_prefix + "nm", "--format=posix",
                       board.file("runtime/CMakeFiles/surefoot_runtime.dir/src/surefoot/" + file +
                                  ".cpp.obj")});
      REQUIRE(ran.printed("surefoot_"));
      std::istringstream symbols(ran.out);
      for (std::string name, kind, rest; symbols >> name >> kind && std::getline(symbols, rest);) {
        const bool is_own = file != "policy" && file != "frame" && kind == "U" &&
                            (name.starts_with("surefoot_") || name.starts_with("_ZN8surefoot"));
        // A feedback law takes the compiler's own floats where the core has none.
        const bool is_float =
            file == "controller" && board.name != "netduinoplus2" &&
            (name.starts_with("__aeabi_f") || name.ends_with("sf2") || name.ends_with("sf3"));
        CHECK_MESSAGE((is_own || is_float || kind.find_first_of("TtWRrN") == 0), board.name, " ",
                      name);
      }
    }
  }
}

TEST_CASE("the runtime keeps to its budgets of code, stack and instructions") {
  const Ran ran = run_program({SUREFOOT_SOURCE_DIR "/firmware_examples/footprint/measure",
                               SUREFOOT_FIRMWARE_DIR, SUREFOOT_TOOL});
  REQUIRE_MESSAGE(ran.status == 0, ran.err);
  const auto figure = [&](const char* core, int column, const char* table = "Loading") {
    std::size_t at = ran.out.find(core, ran.out.find(table));
    REQUIRE(at != std::string::npos);
    for (; column != 0; --column) at = ran.out.find('|', at) + 1;
    const int value = std::stoi(ran.out.substr(at));
    CHECK(value > 16);
    return value;
  };
  CHECK(figure("Cortex-M4F", 1) <= 2560);
  CHECK(figure("Cortex-M0", 3) <= 144);
  CHECK(figure("Cortex-M0", 4) <= 420);
  CHECK(figure("RV32IMAC", 4) <= 400);
  CHECK(figure("Cortex-M4F", 1, "Controller") <= 1536);
  CHECK(figure("Cortex-M4F", 2, "Controller") <= 1000);
  CHECK(figure("Cortex-M0", 4, "Controller") <= 600);
  CHECK(figure("Cortex-M0", 5, "Controller") <= 600);
}

TEST_CASE_FIXTURE(Workbench, "a policy too large for the board fails the build, with both sizes") {
  write("big.policy", std::string(300000, 'x'));
  const std::string source = SUREFOOT_SOURCE_DIR "/firmware_examples";
  const std::string tool = SUREFOOT_TOOL;
  REQUIRE(run_program({SUREFOOT_CMAKE, "-S", source, "-B", path("build"),
                       "-DSUREFOOT_BOARD=microbit", "-DSUREFOOT_EXECUTABLE=" + tool,
                       "-DSUREFOOT_FIRMWARE_POLICY=" + path("big.policy")})
              .status == 0);
  const Ran ran = run_program({SUREFOOT_CMAKE, "--build", path("build"), "--target", "hil_target"});
  CHECK(ran.status != 0);
  CHECK((ran.out + ran.err).find("has 300000 bytes, but the board has room for 229376") !=
        std::string::npos);
}

TEST_CASE("the library manifests admit no core that copies const data to RAM") {
  for (const std::string file : {"library.properties", "library.json"}) {
    const std::string text = read_file(SUREFOOT_SOURCE_DIR "/runtime/" + file);
    for (const char* word :
         {"avr", "esp8266", "espressif8266", "architectures=*", R"("platforms": "*")", "url=\n"}) {
      CHECK_MESSAGE(text.find(word) == std::string::npos, file, " has ", word);
    }
  }
  // PlatformIO reads `platforms` in no other mode.
  CHECK(nlohmann::json::parse(read_file(
            SUREFOOT_SOURCE_DIR "/runtime/library.json"))["build"]["libCompatMode"] == "strict");
}

TEST_CASE_FIXTURE(Workbench, "OpenOCD takes the scripts and commands of each flash target") {
  // Whatever would reach a probe is replaced by a procedure that only prints its arguments.
  write("dry.cfg", R"(
    proc dry {name} { proc $name {args} "echo \"dry $name \$args\"" }
    foreach name {init halt program verify_image resume flash} { dry $name })");
  std::filesystem::permissions(
      write("bin/openocd", "#!/bin/sh\nPATH=${PATH#*:} exec openocd -f '" + path("dry.cfg") +
                               "' -c noinit \"$@\" -c shutdown\n"),
      std::filesystem::perms::owner_all);
  for (const EmulatedBoard& board : emulated_boards) {
    CAPTURE(board.name);
    const Ran ran =
        run_program({"sh", "-c", R"(PATH="$0:$PATH" "$1" --build "$2" --target flash 2>&1)",
                     path("bin"), SUREFOOT_CMAKE, board.file("")});
    CHECK_MESSAGE(ran.status == 0, ran.out);
    CHECK((ran.printed("dry program hil_target.elf") ||
           ran.printed("dry flash write_image erase hil_target.elf")));
  }
  const Ran ran =
      run_program({"sh", "-c",
                   R"(export PATH="$0:$PATH"; "$1" -S "$2" -B "$3" -DSUREFOOT_BOARD=netduinoplus2 \
            -DSUREFOOT_EXECUTABLE="$4" -DSUREFOOT_OPENOCD_SCRIPTS="$5" &&
          "$1" --build "$3" --target flash_region 2>&1)",
                   path("bin"), SUREFOOT_CMAKE,
                   std::string(SUREFOOT_SOURCE_DIR) + "/firmware_examples", path("jlink"),
                   SUREFOOT_TOOL, "interface/jlink.cfg;transport select swd;target/stm32f4x.cfg"});
  CHECK_MESSAGE(ran.printed("dry program hil_target_region.elf"), ran.out);
  CHECK_FALSE(ran.printed("jtag"));
}

}  // namespace surefoot::testing
