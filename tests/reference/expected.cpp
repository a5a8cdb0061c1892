#include "tests/reference/expected.h"

#include <cstdlib>
#include <filesystem>

#include "synth/formats/problem_file.h"

namespace surefoot::reference {

// None of these comes from Surefoot. A separate plain implementation of the algorithm of Mathiesen,
// Haesaert and Laurenti (HSCC 2025) computed them, with the first of tied actions and the exact
// range of Van der Pol's mean. Those that the paper's table has agree with it to one unit in its
// last digit, but for two: it encloses Van der Pol more loosely, and in the linear systems it drops
// transitions below 1e-3.
const std::vector<Expected>& expected_results() {
  static const std::vector<Expected> rows = {
      {"car_parking", Method::odimdp, 1, 0.2687037, 0.3885284},
      {"robot_reach", Method::odimdp, 1, 0.8892179, 0.1107619},
      {"robot_reach_avoid", Method::odimdp, 1, 0.9799669, 0.0199116},
      {"building", Method::odimdp, 1, 0.2633816, 0.7336174},
      {"van_der_pol", Method::odimdp, 1, 0.0694774, 0.3350603},
      {"switched", Method::odimdp, 1, 0.4114426, 0.2828471},
      {"dubins_gp", Method::odimdp, 1, 0.3618469, 0.3460249},
      {"linear_4d", Method::odimdp, 1, 0.9799523, 0.0200417},
      {"linear_5d", Method::odimdp, 1, 0.9765759, 0.0234166},
      {"linear_6d", Method::odimdp, 1, 0.9709357, 0.0290553},
      {"linear_7d", Method::odimdp, 1, 0.9667960, 0.0331935},
      {"linear_8d", Method::odimdp, 1, 0.9617671, 0.0382209},
      {"car_parking", Method::imdp, 1, 0.2127385, 0.5315166},
      {"robot_reach", Method::imdp, 1, 0.8813564, 0.1186285},
      {"robot_reach_avoid", Method::imdp, 1, 0.9791340, 0.0207587},
      {"building", Method::imdp, 1, 0.0900415, 0.9075521},
      {"van_der_pol", Method::imdp, 1, 0.0519096, 0.4149121},
      {"dubins_gp", Method::imdp, 1, 0.2160826, 0.5046188},
      {"car_parking", Method::odimdp, 4, 0.3992488, 0.1022780},
      {"car_parking", Method::odimdp, 8, 0.4240184, 0.0512851},
      {"robot_reach", Method::odimdp, 4, 0.9886871, 0.0105080},
      {"robot_reach_avoid", Method::odimdp, 2, 0.9932650, 0.0063201},
      {"building", Method::odimdp, 2, 0.6492907, 0.3359249},
      {"building", Method::odimdp, 4, 0.8146817, 0.1501468},
      {"van_der_pol", Method::odimdp, 4, 0.1729725, 0.0796647},
      {"switched", Method::odimdp, 4, 0.5202360, 0.0733619},
  };
  return rows;
}

std::string example_path(const std::string& name) {
  return SUREFOOT_SOURCE_DIR +
         std::string(name.starts_with("robots/") ? "/tests/bench/" : "/synth/examples/") + name +
         ".toml";
}

Problem example(const std::string& name) { return read_problem(example_path(name)); }

std::optional<Problem> find_example(const std::string& name) {
  if (name != "dubins_gp" && name != "turtlebot") return example(name);
  const char* folder = std::getenv("SUREFOOT_DATA_DIR");
  if (folder == nullptr) return std::nullopt;
  const std::string path =
      std::string(folder) +
      (name == "turtlebot" ? "/turtlebot3/turtlebot.toml" : "/dubins_gp/dubins_gp.toml");
  if (!std::filesystem::exists(path)) return std::nullopt;
  return read_problem(path);
}

}  // namespace surefoot::reference
