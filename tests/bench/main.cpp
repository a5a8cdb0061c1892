#include <fmt/core.h>

#include <exception>

#include "tests/bench/sections.h"

namespace {

constexpr const char* usage =
    "usage: surefoot_bench [speed [EXAMPLE...] | scale | growth | guarantee | flows |\n"
    "                       robots | search | motion | paper | processes RELEASED_TOOL]\n"
    "With no argument it runs all up to motion. Exits 1 if a target is missed.\n";

int run_sections(const std::vector<std::string>& arguments) {
  using namespace surefoot::bench;
  const std::string section = arguments.empty() ? "" : arguments.front();
  bool met = false;
  if (section.empty()) {
    met = print_speed({});
    met = print_scale() && met;
    met = print_growth() && met;
    met = print_guarantee() && met;
    met = print_flows() && met;
    met = print_robots() && met;
    met = print_search() && met;
    met = print_motion() && met;
  } else if (section == "speed") {
    met = print_speed({arguments.begin() + 1, arguments.end()});
  } else if (section == "scale") {
    met = print_scale();
  } else if (section == "growth") {
    met = print_growth();
  } else if (section == "guarantee") {
    met = print_guarantee();
  } else if (section == "flows") {
    met = print_flows();
  } else if (section == "robots") {
    met = print_robots();
  } else if (section == "search") {
    met = print_search();
  } else if (section == "motion") {
    met = print_motion();
  } else if (section == "processes" && arguments.size() == 2) {
    met = print_processes(arguments.back());
  } else if (section == "paper") {
    met = print_paper();
  } else {
    fmt::print(stderr, "{}", usage);
    return section == "--help" ? 0 : 2;
  }
  return met ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return run_sections({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
