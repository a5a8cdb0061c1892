#include <doctest/doctest.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <thread>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

/// Ranks talk over shared memory, and their launcher over loopback.
Ran run_on_ranks(const Scratch& scratch, int ranks, const std::vector<std::string>& arguments) {
  std::vector<std::string> words = {"mpirun",
                                    "-n",
                                    std::to_string(ranks),
                                    "--oversubscribe",
                                    "--host",
                                    "localhost",
                                    "--mca",
                                    "pml",
                                    "ob1",
                                    "--mca",
                                    "btl",
                                    "self,vader",
                                    "--mca",
                                    "btl_vader_single_copy_mechanism",
                                    "none",
                                    "--mca",
                                    "oob_tcp_if_include",
                                    "lo",
                                    "--mca",
                                    "plm",
                                    "isolated"};
  if (geteuid() == 0) words.emplace_back("--allow-run-as-root");
  words.insert(words.end(), {SUREFOOT_TOOL, "synth", "--threads", "1"});
  words.insert(words.end(), arguments.begin(), arguments.end());
  return run_program(words, scratch.folder());
}

bool built_without_mpi() {
  return !std::filesystem::exists(
      std::filesystem::path(SUREFOOT_TOOL).replace_filename("surefoot_mpi.so"));
}

TEST_CASE("two and three ranks write the bytes of one process" *
          doctest::skip(built_without_mpi())) {
  const Scratch scratch;
  const std::string motion = scratch.write("motion.toml", R"(
      state = {names = ['x', 'y'], lower = [0, 0], upper = [4, 4], cells = 64}
      input = {names = ['u', 'v'], lower = [-0.2, -0.2], upper = [0.2, 0.2], points = 3}
      dynamics = {mean = ['x + u', 'y + v'], stddev = 0.02}
      spec = {kind = 'reach-avoid', reach = ['hypot(x - 3, y - 2) <= 0.6'], horizon = 40, stay = 10}
      cost = {running = 'u^2 + v^2', change = 0.1})");
  const std::vector<std::pair<int, std::vector<std::string>>> cases = {
      {2, {example("linear_4d.toml")}},
      {2, {motion, "--checkpoint", "motion.checkpoint"}},
      {3, {example("car_parking.toml"), "--refine", "2", "--max-bytes", "1300"}},
      {3, {example("switched.toml"), "--checkpoint", "shared.checkpoint"}}};
  for (const auto& [ranks, given] : cases) {
    std::vector<std::string> arguments = given;
    INFO(arguments.front());
    arguments.insert(arguments.end(), {"-o", "p", "--bounds", "b", "--json"});
    const Ran together = run_on_ranks(scratch, ranks, arguments);
    INFO(together.err);
    REQUIRE(together.status == 0);
    CHECK(together.out.find("mean_lower") == together.out.rfind("mean_lower"));
    const Scratch alone;
    arguments.insert(arguments.begin(), "synth");
    REQUIRE(alone.run(arguments).status == 0);
    CHECK(scratch.read("p") == alone.read("p"));
    CHECK(scratch.read("b") == alone.read("b"));
  }
}

TEST_CASE("a rank that fails ends the others" * doctest::skip(built_without_mpi())) {
  const Ran ran = run_on_ranks(Scratch(), 2, {example("car_parking.toml"), "-o", "missing/p"});
  CHECK(ran.status == 2);
  CHECK(ran.complained("missing/p"));
}

TEST_CASE("under mpirun, a tool without its MPI module says so") {
  const Scratch scratch;
  std::filesystem::copy(SUREFOOT_TOOL, scratch.path("surefoot"));
  const Ran ran = run_program(
      {"env", "OMPI_COMM_WORLD_SIZE=2", "./surefoot", "synth", example("switched.toml")},
      scratch.folder());
  CHECK(ran.status == 2);
  CHECK(ran.complained("built without MPI"));
  CHECK(run_program({"./surefoot", "synth", example("switched.toml")}, scratch.folder()).status ==
        0);
}

TEST_CASE("a killed run resumes to the same bytes") {
  const Scratch scratch;
  const std::vector<std::string> run = {
      "synth", example("van_der_pol.toml"), "--horizon", "100", "-o", "p"};
  std::vector<std::string> saving = run;
  saving.insert(saving.end(), {"--checkpoint", "c"});
  std::vector<std::string> words = saving;
  words.insert(words.begin(), SUREFOOT_TOOL);
  Process first(words, scratch.folder());
  for (int wait = 0; wait < 60000 && !scratch.has("c"); ++wait) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  kill(first.id(), SIGKILL);
  first.wait();

  const Ran resumed = scratch.run(saving);
  CHECK(resumed.status == 0);
  CHECK(resumed.complained("Resuming from c"));
  const Scratch unbroken;
  REQUIRE(unbroken.run(run).status == 0);
  CHECK(scratch.read("p") == unbroken.read("p"));
}

TEST_CASE("a checkpoint of another problem or other settings, or a damaged one, is refused") {
  const Scratch scratch;
  const std::string car = example("car_parking.toml");
  REQUIRE(scratch.run({"synth", car, "--checkpoint", "c"}).status == 0);
  const std::string saved = scratch.read("c");
  for (const Ran& ran : {scratch.run({"synth", example("switched.toml"), "--checkpoint", "c"}),
                         scratch.run({"synth", car, "--checkpoint", "c", "--horizon", "11"}),
                         scratch.run({"synth", car, "--checkpoint", "c", "--split", "2"})}) {
    CHECK(ran.status == 2);
    CHECK(ran.complained("c is a checkpoint of another problem"));
  }
  CHECK(scratch.read("c") == saved);

  std::string flipped = saved;
  flipped[saved.size() / 2] ^= 1;
  for (const std::string& bytes :
       {flipped, saved.substr(0, saved.size() - 9), saved + "x", std::string("notes")}) {
    scratch.write("c", bytes);
    CHECK(scratch.run({"synth", car, "--checkpoint", "c"}).status == 2);
    CHECK(scratch.read("c") == bytes);
  }
}

}  // namespace
}  // namespace surefoot::testing
