#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "synth/abstraction/pair_space.h"
#include "synth/model/problem.h"
#include "synth/support/progress.h"

namespace surefoot {

/// The range of one output on every cell and action: a table over the variables that it reads.
struct Enclosure {
  Variables variables;
  LargeVector<Interval> ranges;
};

class OpenCells;
class Readout;
class Flow;
struct Interference;

enum class Role { mean, spread, weight };

/// Encloses a problem's functions on the grid that is analysed.
class Encloser {
 public:
  /// Keeps references to its arguments. With a `readout`, a cell is enclosed together with the
  /// states beside it that may be read in it, and so get its action.
  Encloser(const Problem& problem, const Grid& grid, const PairSpace& space,
           const Readout* readout = nullptr);

  /// A copy that gives a path as Flow::enclose_tube does.
  Encloser under(const Interference& interference) const;
  /// The intervals that `enclose_entries` gives for an output of a flow, with its pieces.
  std::size_t path_size(const Flow& flow) const;

  const Problem& problem() const { return problem_; }
  const Grid& grid() const { return grid_; }
  const PairSpace& space() const { return space_; }
  const OpenCells& open_cells() const { return *open_cells_; }

  /// One enclosure per output. Throws InputError, naming the cell, where an output is undefined or
  /// unbounded, or where a spread or weight is negative. Where that is neither proved nor refuted,
  /// a spread's range is that of its magnitude, and a weight's may dip below 0. A fault in
  /// cells that are already won or lost is none: their range is then a filler.
  std::vector<Enclosure> enclose(const Term& term, Role role, const Progress& progress = {}) const;

  /// Encloses some outputs on `count` entries of a table, from `first`, that have the same action.
  /// With `pieces` above 0 the result is that of Flow::enclose_path, and else of Dynamics::enclose.
  void enclose_entries(const Term& term, Role role, const Variables& variables, std::size_t first,
                       std::size_t count, std::span<const std::size_t> outputs, std::size_t pieces,
                       std::span<Interval> result) const;

  /// The same without pieces, and with the faults treated as `enclose` treats them.
  void enclose_checked(const Term& term, Role role, const Variables& variables, std::size_t first,
                       std::size_t count, std::span<const std::size_t> outputs,
                       std::span<Interval> result) const;

  /// Writes a table entry's box, and returns its action.
  std::size_t locate(const Variables& variables, std::size_t entry, Interval* box) const;

  /// A weight at one of a fixed sequence of points in a table entry's box. Point 0 is the middle.
  double probe_weight(const Term& weight, const Variables& variables, std::size_t entry,
                      int point) const;

  /// "on the cell x in [0, 0.5], y in [1, 2] with u = 1", leaving out what is not in `variables`.
  std::string describe(const Variables& variables, std::size_t entry) const;
  /// Where an output was written.
  std::string origin(const Term& term, Role role, std::size_t output) const;

 private:
  std::size_t outputs_of(Role role) const { return role == Role::weight ? 1 : grid_.dimension(); }
  /// With `trims`, a cell is not widened into cells that are won or lost. `count` is then 1.
  void enclose_widened(const Term& term, Role role, const Variables& variables, std::size_t first,
                       std::size_t count, std::span<const std::size_t> outputs, std::size_t pieces,
                       bool trims, std::span<Interval> result) const;
  /// Fills `enclosure` if the output is a mean with an InputOffset.
  bool enclose_by_offsets(const Term& term, std::size_t output, Enclosure& enclosure) const;
  void enclose_together(const Term& term, Role role, const std::vector<std::size_t>& outputs,
                        std::vector<Enclosure>& enclosures, const Progress& progress) const;
  /// What stands in for a range that is not finite or dips below 0. Throws if the fault is real.
  Interval excused(Interval range, const Term& term, Role role, std::size_t output,
                   const Variables& variables, std::size_t entry) const;

  const Problem& problem_;
  const Grid& grid_;
  const PairSpace& space_;
  std::vector<double> margins_;  ///< By axis: how far a cell is widened.
  std::vector<double> errors_;   ///< The same for a sensor; 0 where `margins_` is not.
  std::shared_ptr<const OpenCells> open_cells_;
  std::shared_ptr<const Interference> interference_;
};

}  // namespace surefoot
