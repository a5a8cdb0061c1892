// Each problem in release_2/ comes with what the tool of commit 473827c made of it: the policy of
// `synth`, the JSON of `inspect` and the CSV of `query`. They must never be made again.
#include <doctest/doctest.h>

#include <array>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/cli/tool.h"

namespace surefoot::testing {
namespace {

constexpr std::array<std::string_view, 4> frozen_names = {"dial", "ledge", "fetch", "turntable"};

std::string frozen_path(std::string_view name, const char* extension) {
  return SUREFOOT_SOURCE_DIR "/tests/frozen/release_2/" + std::string(name) + extension;
}

std::string frozen_text(std::string_view name, const char* extension) {
  std::ostringstream text;
  text << std::ifstream(frozen_path(name, extension)).rdbuf();
  REQUIRE_FALSE(text.str().empty());
  return text.str();
}

Ran must_run(std::vector<std::string> arguments) {
  Ran ran = run_tool(std::move(arguments));
  REQUIRE_MESSAGE(ran.status == 0, ran.out, ran.err);
  return ran;
}

TEST_CASE("release 2's policies open whole, and describe themselves as they did") {
  for (const std::string_view name : frozen_names) {
    const nlohmann::json now =
        must_run({"inspect", frozen_path(name, ".policy"), "--json"}).json().flatten();
    // Later releases may add keys.
    const nlohmann::json then = nlohmann::json::parse(frozen_text(name, ".json")).flatten();
    for (const auto& entry : then.items()) {
      CHECK_MESSAGE(now.at(entry.key()) == entry.value(), name, entry.key());
    }
  }
}

TEST_CASE("release 2's policies give the decisions and the guarantees that they gave") {
  // The answers hold their states, so they serve as the questions too.
  const auto check = [](const char* policy, const char* answers, const char* step,
                        const char* mode) {
    CHECK(must_run({"query", frozen_path(policy, ".policy"), "--states",
                    frozen_path(answers, ".csv"), "--step", step, "--mode", mode})
              .out == frozen_text(answers, ".csv"));
  };
  check("dial", "dial", "0", "0");
  check("ledge", "ledge", "0", "0");
  check("fetch", "fetch", "0", "0");
  check("fetch", "fetch_later", "6", "1");
  check("turntable", "turntable", "0", "0");
  check("turntable", "turntable_later", "20", "1");
}

TEST_CASE("release 2's problems keep their fingerprints, and runs bear their policies out") {
  for (const std::string_view name : frozen_names) {
    CAPTURE(name);
    const nlohmann::json tally = must_run({"simulate", frozen_path(name, ".toml"),
                                           frozen_path(name, ".policy"), "--runs", "500", "--json"})
                                     .json();
    CHECK(tally["same_problem"] == true);
    CHECK(tally["consistent"] == true);
    CHECK(tally["certified_lower"] > 0.5);
  }
}

TEST_CASE("the bounds that one of release 2's policies leaves out can be computed again") {
  const nlohmann::json tally =
      must_run({"simulate", frozen_path("turntable", ".toml"), frozen_path("turntable", ".policy"),
                "--from", "2.6,0.8", "--runs", "500", "--json"})
          .json();
  CHECK(tally["bounds_recomputed"] == true);
  CHECK(tally["consistent"] == true);
  CHECK(tally["certified_lower"] > 0.5);
}

}  // namespace
}  // namespace surefoot::testing
