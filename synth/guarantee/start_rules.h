#pragma once

#include <memory>
#include <vector>
#include "synth/guarantee/start_cells.h"
#include "synth/model/readout.h"

namespace surefoot {

struct Start {
  Box states;
  /// With the states beside them that have the same floats, which a policy file answers for too.
  Box around;
};

/// The solver's bounds are about the interiors of cells. A start may lie on a face or a seam, or be
/// rounded to a float in another cell; each rule covers one way in which that can matter.
class StartRule {
 public:
  virtual ~StartRule() = default;

  /// Widens `bounds`, which hold in all cells that the start lies or is read in, to hold for its
  /// every point.
  virtual Interval widen(const Start& start, Interval bounds) const = 0;
  /// The same for a chip, which has only the cells' bounds: adds boxes that hold every float for
  /// which those may be wrong.
  virtual void add_doubts(Region& doubts) const = 0;
};

/// What is promised to a start. The summary, the policy file and the simulator all ask here.
class StartRules {
 public:
  /// `analysed` is the problem's grid, refined.
  StartRules(Problem problem, const Grid& analysed, EdgeShifts shifts);
  StartRules(const StartRules&) = delete;
  StartRules& operator=(const StartRules&) = delete;

  /// Bounds for every true state in `start`. `cells` are the policy's or the analysed ones.
  Interval bounds(const BoundsByCell& cells, const Start& start) const;
  Interval bounds(const BoundsByCell& cells, const Box& start) const {
    return bounds(cells, Start{start, start});
  }
  /// Where the policy file must promise nothing.
  Region doubts() const;

 private:
  Problem problem_;
  Readout readout_;
  std::vector<std::unique_ptr<const StartRule>> rules_;
};

}  // namespace surefoot
