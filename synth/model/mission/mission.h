#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "synth/model/mission/automaton.h"
#include "synth/model/problem.h"

namespace surefoot {

namespace limits {
constexpr std::size_t mission_regions = 32;  ///< That one formula names.
constexpr std::size_t mission_terms = 1000;
constexpr std::size_t mission_modes = 256;  ///< With a table of actions each.
constexpr std::size_t mission_letters = 4096;
}  // namespace limits

/// Bit i stands for Mission::regions[i].
using RegionSet = std::uint32_t;

/// One part of a formula.
struct Clause {
  enum class Kind { region, negation, next, eventually, always, until, both, either, implies };

  Kind kind = Kind::region;
  std::size_t first = 0;   ///< An earlier clause; for a region, its place in Mission::regions.
  std::size_t second = 0;  ///< An earlier clause, from `until` on.

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the 0 of the generated comparison.
  auto operator<=>(const Clause&) const = default;
};

class MissionMachine;

/// A formula of linear temporal logic on finite traces, made by `parse_mission`.
struct Mission {
  std::string text;
  std::vector<std::size_t> regions;  ///< Those that it names, as places in Specification::regions.
  std::vector<Clause> clauses;       ///< The last is the whole formula.
  std::shared_ptr<const MissionMachine> machine;
};

/// Throws KeyError for "spec.formula" if the text is faulty or its automaton passes the limit.
std::shared_ptr<const Mission> parse_mission(std::string_view text,
                                             std::span<const NamedArea> regions);

/// The part of `validate` that is about a mission; it does nothing for other goals. The regions
/// must have been checked.
void validate_mission(const Problem& problem);

/// The regions that occur under an even number of negations, and under an odd one.
struct Polarities {
  RegionSet positive = 0;
  RegionSet negative = 0;
};
Polarities polarities(const Mission& mission);

/// Adds the formula's structure, in which regions are numbered as in Mission::regions.
void add_mission(Digest& digest, const Mission& mission);

/// What the runtime follows, by measured cell of the policy's grid. It wins only once the true run
/// has, or would have but for `avoid`. It is lost only if the true run can't succeed any more.
/// Throws KeyError past the limits on modes and letters.
Automaton chip_automaton(const Problem& problem);

/// For the upper bound, by true cell of `analysed`: it wins no later than the true run, and is lost
/// no earlier. It has no modes in doubt, and its `plan` means nothing.
Automaton hopeful_automaton(const Problem& problem, const Grid& analysed);

/// For the lower bound of any policy, by cell of `analysed`: it wins only once the true run has.
Automaton cautious_automaton(const Problem& problem, const Grid& analysed);

/// The automaton in words, in lines that each end with a newline.
std::string explain_mission(const Problem& problem);

/// Says so if the cells are too coarse for the runtime ever to see the mission won.
std::vector<std::string> mission_warnings(const Problem& problem);

}  // namespace surefoot
