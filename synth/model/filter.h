#pragma once

#include <cstdint>

#include "synth/model/problem.h"

namespace surefoot {

enum class CellKind : std::uint8_t {
  lost,     ///< Nothing is certified. The backup is the best that is known.
  guarded,  ///< The backup starts at once.
  free,     ///< The wish passes, and the backup follows unless the next cell is free too.
};

inline const char* to_string(CellKind kind) {
  return kind == CellKind::free ? "free" : kind == CellKind::guarded ? "guarded" : "lost";
}

/// What a filter does in one cell.
struct Guard {
  CellKind kind = CellKind::lost;
  std::size_t hold = 0;  ///< A place in Filter::holds.
  std::size_t action = 0;
};

/// Numbers the guards, which take the place of actions in a filter's table.
class GuardCodes {
 public:
  GuardCodes(std::size_t holds, std::size_t actions) : holds_(holds), actions_(actions) {}

  std::size_t size() const { return 3 * holds_ * actions_; }
  std::uint16_t code(Guard guard) const {
    return static_cast<std::uint16_t>(
        (static_cast<std::size_t>(guard.kind) * holds_ + guard.hold) * actions_ + guard.action);
  }
  Guard guard(std::size_t code) const {
    return {static_cast<CellKind>(code / actions_ / holds_), code / actions_ % holds_,
            code % actions_};
  }

 private:
  std::size_t holds_;
  std::size_t actions_;
};

/// Empty unless the problem has a filter.
const std::vector<std::uint32_t>& holds_of(const Problem& problem);
inline GuardCodes guard_codes(const Problem& problem) {
  return {holds_of(problem).size(), problem.inputs.actions()};
}

/// The box that the inputs span.
Box wish_box(const Inputs& inputs);

/// The number of ticks in a time.period. Throws KeyError unless it is whole, and at most `most`.
std::uint32_t whole_ticks(double period, double tick, std::size_t most);

/// Throws KeyError unless its filter fits the rest.
void validate_filter(const Problem& problem);
/// The part of that about feedback and inner states.
void refuse_filtered_loop(const Problem& problem);

}  // namespace surefoot
