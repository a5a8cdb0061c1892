#include <doctest/doctest.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

/// A folder outside the checkout.
struct Elsewhere : Scratch {
  Ran must_run(const std::vector<std::string>& words) const {
    Ran ran = run_program(words, folder());
    REQUIRE_MESSAGE(ran.status == 0, ran.out, ran.err);
    return ran;
  }
  void copy_in(const std::string& source, const std::string& target) const {
    std::filesystem::copy(SUREFOOT_SOURCE_DIR "/" + source, path(target),
                          std::filesystem::copy_options::recursive);
  }
  void build(const std::string& source, const std::string& target,
             std::vector<std::string> options) const {
    options.insert(options.begin(), {"cmake", "-G", "Ninja", "-S", source, "-B", target});
    must_run(options);
    must_run({"cmake", "--build", target});
  }
  /// Copies a user's project, with the frozen policy as policy.c.
  void copy_with_policy(const std::string& project) const {
    copy_in("tests/install/" + project, project);
    copy_in("tests/runtime/format_1.policy", "yard.policy");
    must_run({SUREFOOT_TOOL, "export", "yard.policy", "--format", "c", "--symbol", "policy_blob",
              "-o", project + "/policy.c"});
  }
  void check_runs_example(const std::string& prefix) const {
    const Ran ran = must_run({path(prefix + "/bin/surefoot"), "synth", "--json",
                              prefix + "/share/surefoot/examples/car_parking.toml"});
    // The paper's figure.
    CHECK(std::abs(ran.json()["mean_lower"].get<double>() - 0.269) < 1e-3);
    must_run(
        {"flatc", "--json", prefix + "/share/surefoot/policy.fbs", "--", "car_parking.policy"});
  }
};

TEST_CASE_FIXTURE(Elsewhere,
                  "a moved installation runs an example, and serves new and old C++ programs") {
  must_run({"cmake", "--install", SUREFOOT_BUILD_DIR, "--prefix", path("first")});
  std::filesystem::rename(path("first"), path("prefix"));
  check_runs_example("prefix");
  CHECK(run_program({"grep", "-rlF", SUREFOOT_SOURCE_DIR, "--include=*.cmake", path("prefix")})
            .out.empty());

  CHECK_FALSE(has("prefix/include/surefoot-synth/synth/pipeline/context.h"));

  for (const std::string project : {"library", "released", "released_2"}) {
    copy_in("tests/install/" + project, project);
    build(project, project + "/built",
          {"-DCMAKE_PREFIX_PATH=" + path("prefix"), "-DCMAKE_CXX_COMPILER=" SUREFOOT_CXX});
  }
  for (const std::string project : {"library", "released"}) {
    // From [-0.5, -0.25) the input 0.5 puts the mean in [0, 0.25]. At worst the next state stays in
    // [-1, 1] with Phi(1.5) - Phi(-2.5) = 0.92698.
    CHECK(must_run({path(project + "/built/walker")}).out == "input 0.5, success at least 0.92\n");
  }
  // That program's comments derive these figures.
  for (const std::string program : {"walker", "walker_by_layers"}) {
    CHECK(must_run({path("released_2/built/" + program)}).out ==
          "from cell 2: 0.93\n"
          "idle: 0.84\n"
          "fits 1, certified 1, recomputed 1: 0.93\n"
          "500 runs, consistent 1\n"
          "page 1, xml 1\n"
          "ok: 2 2 2 -2 -2 -2 reached: 1.00\n"
          "refused\n");
  }
}

TEST_CASE_FIXTURE(Elsewhere, "the Debian package holds a working tool and names what it needs" *
                                 doctest::skip()) {
  if (run_program({"sh", "-c", "command -v dpkg-deb"}).status != 0) {
    MESSAGE("skipped: this system has no dpkg");
    return;
  }
  must_run({"cpack", "--config", std::string(SUREFOOT_BUILD_DIR) + "/CPackConfig.cmake", "-B",
            folder()});
  std::string package;
  for (const auto& entry : std::filesystem::directory_iterator(folder())) {
    if (entry.path().extension() == ".deb") package = entry.path();
  }
  CHECK(must_run({"dpkg-deb", "--field", package, "Version"}).out == SUREFOOT_VERSION "\n");
  const Ran depends = must_run({"dpkg-deb", "--field", package, "Depends"});
  for (const char* name : {"libc6 (>=", "libstdc++6 (>=", "zlib1g (>=", "libfmt-dev"}) {
    CHECK_MESSAGE(depends.printed(name), depends.out);
  }
  must_run({"dpkg-deb", "--extract", package, "root"});
  check_runs_example("root/usr");
}

TEST_CASE_FIXTURE(Elsewhere, "firmware fetches the runtime from git, and needs no host package") {
  std::filesystem::create_directory(path("origin"));
  for (const char* part : {"CMakeLists.txt", "runtime", "schemas", "synth"}) {
    copy_in(part, fmt::format("origin/{}", part));
  }
  must_run({"git", "init", "--initial-branch=main", "origin"});
  must_run({"git", "-C", "origin", "add", "."});
  must_run({"git", "-C", "origin", "-c", "user.name=test", "-c", "user.email=", "-c",
            "commit.gpgsign=false", "commit", "--message=Copy"});
  copy_with_policy("firmware");
  for (const auto& [subdir, type] : {std::pair{"runtime", "MinSizeRel"}, {".", "Release"}}) {
    build(
        "firmware", type,
        {"--toolchain", path("firmware/cortex_m0.cmake"), "-DSUREFOOT_URL=file://" + path("origin"),
         fmt::format("-DSUBDIR={}", subdir), fmt::format("-DCMAKE_BUILD_TYPE={}", type)});
    CHECK(must_run({"arm-none-eabi-nm", fmt::format("{}/firmware", type)})
              .printed(" T surefoot_act"));
  }
}

TEST_CASE_FIXTURE(Elsewhere, "the runtime installs by itself, and serves a C program") {
  copy_in("runtime", "runtime");
  build("runtime", "runtime_built", {});
  must_run({"cmake", "--install", "runtime_built", "--prefix", path("prefix")});
  copy_with_policy("c_program");
  build("c_program", "built", {"-DCMAKE_PREFIX_PATH=" + path("prefix")});
  // See Yard in tests/encoding/given_policy.h. The state is on the line between its cells 181 and
  // 182.
  CHECK(must_run({path("built/decide")}).out == "not_loaded\nok\nact\n0 -2 18100\n");
}

TEST_CASE_FIXTURE(Elsewhere,
                  "mocks of ESP-IDF and Zephyr get the runtime and surefoot_add_policy") {
  copy_in("runtime", "runtime");
  copy_with_policy("frameworks");
  const std::string tools = std::filesystem::path(SUREFOOT_TOOL).parent_path();
  for (const std::string way : {"idf_component", "idf_folder", "zephyr"}) {
    build("frameworks", way,
          {"-DWAY=" + way, "-DRUNTIME=" + path("runtime"), "-DCMAKE_PROGRAM_PATH=" + tools});
    must_run({path(way + "/app")});
  }
}

TEST_CASE_FIXTURE(Elsewhere, "the build undoes fast math, and the arithmetic refuses it") {
  copy_in("tests/install/fast_math", "parent");
  build("parent", "built",
        {"-DSUREFOOT_SOURCE=" SUREFOOT_SOURCE_DIR, "-DCMAKE_CXX_FLAGS=-ffast-math",
         "-DCMAKE_CXX_COMPILER=" SUREFOOT_CXX});
  must_run({path("built/probe")});
  for (const char* flag :
       {"-Ofast", "-ffast-math", "-ffinite-math-only", "-funsafe-math-optimizations"}) {
    for (const char* header : {"synth/math/normal_cdf.h", "synth/math/interval_arithmetic.h"}) {
      CHECK(
          run_program({SUREFOOT_CXX, "-std=c++20", "-I.", "-M", flag, header}, SUREFOOT_SOURCE_DIR)
              .complained("add -fno-fast-math"));
    }
  }
}

TEST_CASE_FIXTURE(Elsewhere, "the manifests name the tool's version") {
  copy_in("runtime", "runtime");
  CHECK(run({"--version"}).printed("surefoot " SUREFOOT_VERSION " "));
  CHECK(nlohmann::json::parse(read("runtime/library.json"))["version"] == SUREFOOT_VERSION);
  CHECK(read("runtime/library.properties").find("\nversion=" SUREFOOT_VERSION "\n") !=
        std::string::npos);
  CHECK(read("runtime/idf_component.yml").starts_with("version: \"" SUREFOOT_VERSION "\"\n"));
}

}  // namespace
}  // namespace surefoot::testing
