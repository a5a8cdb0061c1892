#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace surefoot {

enum class Method { odimdp, imdp };

/// How to choose between actions whose certified bounds say nothing.
enum class Ties { nominal, first };

/// How the sweeps are done.
enum class Engine {
  automatic,  ///< `tensor`, unless the problem uses something that only `frontier` has.
  tensor,     ///< Every pair at every step, sharing the work between pairs: for wide noise.
  frontier,   ///< Only the cells whose value may have moved: for small noise.
  filter,     ///< Sets of cells in place of values: for safety filters, and only for them.
};

/// With a sensor, the cells that values are kept on.
enum class ValueCells {
  automatic,   ///< A synthesis tries both.
  measured,    ///< An error costs its own size, at every step: for errors well below a cell.
  true_cells,  ///< An error counts in whole cells, but does not add up.
};

/// With a delay, what is known of the input that is still acting at a decision.
enum class ActionMemory {
  automatic,  ///< A synthesis tries both.
  none,       ///< It may be any: for a delay well below the period.
  action,     ///< There are values and a table for each previous action.
};

/// A problem file's [solver] table. Each member is also a flag of `surefoot synth`.
struct Settings {
  Method method = Method::odimdp;
  /// State names in the order in which a sweep removes them, or {"auto"}. Empty: first to last.
  std::vector<std::string> order;
  std::vector<std::size_t> refine = {1};  ///< One factor, or one per axis.
  std::size_t split = 1;
  double tolerance = 0;
  Ties ties = Ties::nominal;
  double precision = 1e-7;         ///< An infinite horizon stops when no bound moves more.
  std::size_t max_sweeps = 10000;  ///< It also stops after this many sweeps.
  std::optional<std::size_t> max_bytes;
  std::optional<double> require;
  std::optional<std::size_t> threads;
  std::optional<std::string> checkpoint;
  Engine engine = Engine::automatic;
  double effort = 1;  ///< Scales the work that the search may do.
  ValueCells values = ValueCells::automatic;
  ActionMemory memory = ActionMemory::automatic;
  std::optional<double> risk = {};  ///< The chance that a run gives up to the tails of Gaussians.
};

}  // namespace surefoot
