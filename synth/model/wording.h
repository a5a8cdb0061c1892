#pragma once

#include <string>
#include <utility>
#include <vector>

namespace surefoot {

/// A row of a summary.
struct Fact {
  std::string label;
  std::string value;
};

/// How a problem's file put things, for people. Nothing is computed from it, and a problem that was
/// built in code may leave it empty.
struct Wording {
  std::vector<std::pair<std::string, double>> parameters;  ///< As set.
  std::string reach;                                       ///< "charger"
  std::string avoid;                                       ///< "wall or bin"
  std::vector<Fact> regions;                               ///< Those that have names.
  std::vector<Fact> equations;  ///< With definitions, noise and feedback.
  std::string cost;
  std::string flags;  ///< Those that changed the file's problem, each after a space.
};

struct Problem;

/// "reach charger within 60 s, without leaving the states' ranges or entering wall or bin".
std::string goal_text(const Problem& problem);

}  // namespace surefoot
