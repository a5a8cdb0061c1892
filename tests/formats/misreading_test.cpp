// What users write in good faith, and must be told about.
#include <doctest/doctest.h>

#include "synth/formats/problem_file.h"
#include "synth/formats/ros_map.h"
#include "synth/model/warnings.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

Problem joint(const std::string& spec, const std::string& more = "") {
  return parse_problem(
      "state = {names = ['q', 'x'], lower = [0, 0], upper = ['2*pi', 8], cells = [72, 8], periodic "
      "= ['q']}\n"
      "dynamics = {mean = ['q', 'x'], stddev = 0.1}\n"
      "regions = {a = 'x <= 2', b = 'x >= 5'}\n"
      "spec = {horizon = 5, " +
          spec + "}\n" + more,
      "joint.toml");
}

Problem joint_avoiding(const std::string& condition) {
  return joint("kind = 'safety', avoid = ['" + condition + "']");
}

std::string seam_note(const std::string& condition) {
  for (const std::string& note : warnings(joint_avoiding(condition))) {
    if (note.find("seam") != std::string::npos) return note;
  }
  return "";
}

TEST_CASE("a condition that reaches past the seam is warned of, with the way to write it") {
  CHECK(seam_note("-0.3 <= q <= 0.3").find("q >= 5.983") != std::string::npos);
  CHECK(seam_note("6 <= q <= 6.5").find("q <= 0.2168") != std::string::npos);
  for (const char* condition :
       {"abs(q) < 0.01 and 3 <= x <= 3.01", "hypot(q, x - 3) <= 0.3", "abs(q) >= 0.3",
        "a or q^2 <= 0.1", "1 <= q <= 2 or -1 <= q <= -0.5"}) {
    CHECK_MESSAGE(seam_note(condition).starts_with("spec.avoid[0] reaches past"), condition);
  }
  for (const char* condition :
       {"q <= 0.3 or q >= 5.98", "0 <= q <= 0.3", "q >= 6", "6 <= q <= 2*pi", "cos(q) >= 0.9",
        "abs(q) <= 0.3 or abs(q - 2*pi) <= 0.3", "-1 <= q <= 7 and a", "hypot(q - 3, x - 3) <= 1",
        "cos(q) >= 0.9 or 2 <= q <= 3"}) {
    CHECK_MESSAGE(seam_note(condition).empty(), condition);
  }
}

TEST_CASE("equality is refused as such, wherever it stands") {
  for (const char* condition :
       {"x == 1", "a and x == 1", "not (x + 1 == 2)", "if(x == 0, 0, x) < 1", "0 < x == 1"}) {
    check_refusal([&] { joint_avoiding(condition); }, "'==' is not supported");
  }
  check_refusal([] { joint_avoiding("x != 1 or a"); }, "write abs(a - b) > 0.001");
  check_refusal([] { joint_avoiding("x => 1"); }, "write >=");
}

TEST_CASE("operators of other logics are refused with their spelling here") {
  const auto refuse = [](const std::string& formula, const std::string& advice) {
    check_refusal([&] { joint("kind = 'mission', formula = '" + formula + "'"); }, advice);
  };
  for (const char* formula : {"always (a <-> b)", "a<=>b", "a iff b", "a<->!b", "a == b"}) {
    refuse(formula, "(a implies b) and (b implies a)");
  }
  for (const char* formula : {"a xor b", "(a XOR b)", "a ^ b", "a != b"}) {
    refuse(formula, "(a and not b) or (b and not a)");
  }
  for (const char* formula : {"eventually[0:2] a", "always [0, 2] a", "a until[1,3] b", "F<=5 a",
                              "G[0,2] a", "eventually_[0,2] a", "eventually a within 5"}) {
    refuse(formula, "no time bounds");
  }
  refuse("a W b", "(a until b) or always a");
  refuse("a release b", "not ((not a) until (not b))");
  refuse("a since b", "about the past");
  refuse("always [] a", "write 'always'");
  refuse("always eventually a and always eventually b", "at the last step");
  refuse("always (eventually a and eventually b)", "at the last step");
}

TEST_CASE("a parameter with a range is sent to the disturbances") {
  check_refusal([] { joint("kind = 'safety'", "parameters = {mass = [1, 2]}"); }, "[disturbance]");
}

TEST_CASE("a coloured pixel is free only if it is so by its mean and by its luma") {
  MapDescription description;
  description.free_threshold = 0.196;
  description.occupied_threshold = 0.65;
  // Means of 213, 203 and 247, and lumas of 182, 237 and 247. From 206 on, a shade is free.
  Image image{3, 1, 3, 255, {255, 130, 255, 255, 255, 100, 250, 245, 245}};
  CHECK(occupancy_map(description, image).free == std::vector{false, false, true});
  description.negate = true;
  for (std::uint16_t& sample : image.samples) sample = static_cast<std::uint16_t>(255 - sample);
  CHECK(occupancy_map(description, image).free == std::vector{false, false, true});
}

}  // namespace
}  // namespace surefoot
