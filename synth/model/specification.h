#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "synth/math/interval.h"
#include "synth/model/regions/shape.h"

namespace surefoot {

/// A union of closed boxes, which need not follow the grid. On a periodic axis a side may run past
/// either end.
using Region = std::vector<Box>;

/// The union of some boxes and shapes.
struct Area {
  Region boxes;
  Shapes shapes;

  bool empty() const { return boxes.empty() && shapes.empty(); }
};

struct NamedArea {
  std::string name;
  Area area;
};

/// Where the state must be at every instant from one step on, up to the horizon.
struct Stay {
  Area area;
  std::uint32_t from = 0;
};

struct Mission;

enum class Goal { reach_avoid, safety, mission };
enum class Objective { maximize, minimize };

/// What counts as success. Leaving the grid is always a failure.
struct Specification {
  Goal goal = Goal::reach_avoid;
  Region reach;
  Region avoid;
  std::optional<std::uint32_t> horizon = 0;  ///< In steps; none is infinite.
  Objective objective = Objective::maximize;
  std::optional<Box> initial;  ///< Where the system may start.
  Shapes reach_shapes = {};
  Shapes avoid_shapes = {};
  std::vector<NamedArea> regions = {};          ///< What a mission's formula refers to.
  std::shared_ptr<const Mission> mission = {};  ///< For Goal::mission.
  /// For messages, where each box and then each shape was written: "spec.avoid[1]". May be empty.
  std::vector<std::string> reach_keys = {};
  std::vector<std::string> avoid_keys = {};
  std::vector<std::string> caveats = {};  ///< Warnings about how regions were written.

  /// Only for Goal::safety. A file's `stay` gives this in place of `reach`, and a horizon that
  /// spans both the duration and the stay.
  std::optional<Stay> stay = {};

  /// The reach set, or the area of a stay.
  Area target() const { return stay ? stay->area : reach_area(); }
  Area reach_area() const { return {reach, reach_shapes}; }
  Area avoid_area() const { return {avoid, avoid_shapes}; }
};

}  // namespace surefoot
