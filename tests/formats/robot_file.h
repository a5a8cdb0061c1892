#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "synth/formats/problem_file.h"

namespace surefoot {

/// Each replaces the first occurrence of its first text; if that is empty, it appends.
using Edits = std::vector<std::pair<std::string, std::string>>;

/// A small robot in continuous time, whose last table is [spec].
inline Problem robot(const Edits& edits = {}, const Overrides& overrides = {}) {
  std::string text = R"x([state]
names = ["x", "y", "a"]
lower = [0, 0, "-pi"]
upper = [4, 4, "pi"]
periodic = ["a"]
cells = [8, 8, 8]
[input]
names = ["u"]
values = [-1, 1]
[time]
period = 0.1
[dynamics]
derivative = ["cos(a)", "sin(a)", "u"]
stddev = 0.01
[spec]
kind = "reach-avoid"
reach = ["x >= 3"]
duration = 2
)x";
  for (const auto& [from, to] : edits) {
    const std::size_t place = from.empty() ? text.size() : text.find(from);
    if (place == std::string::npos) throw std::logic_error("the robot's file has no " + from);
    text.replace(place, from.size(), from.empty() ? to + "\n" : to);
  }
  return parse_problem(text, "r.toml", overrides);
}

inline Problem reaching(const std::string& region, const std::string& more = "") {
  return robot({{"\"x >= 3\"", region}, {"", more}});
}

}  // namespace surefoot
