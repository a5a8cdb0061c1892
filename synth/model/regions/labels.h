#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "synth/model/problem.h"

namespace surefoot {

enum class Verdict : std::uint8_t { open, success, failure };

/// The worst and the best verdict over the states of one cell.
struct Label {
  /// Failure if the cell overlaps the avoid set, else success if it lies inside the reach set.
  Verdict pessimistic : 4 = Verdict::open;
  /// Failure if the cell lies inside the avoid set, else success if it overlaps the reach set.
  Verdict optimistic : 4 = Verdict::open;

  bool reached() const { return pessimistic == Verdict::success; }
  bool violated() const { return optimistic == Verdict::failure; }
  bool needs_action() const { return !reached() && !violated(); }
  bool operator==(const Label&) const = default;
};

/// Judges states and cells against a problem's regions, consistently with each other.
///
/// Boxes are closed, and avoid wins over reach. On an axis that always has noise a face has
/// probability 0, so there a box's upper face on an inner grid line is left to the cell above it,
/// and a shape is judged on the cells' interiors.
class Judge {
 public:
  /// `grid` is the problem's own or a refinement of it.
  Judge(const Problem& problem, const Grid& grid);
  /// Cells are labelled with their inner states where they may be after this previous action.
  Judge(const Problem& problem, const Grid& grid, std::optional<std::size_t> memory);

  /// Failure outside the grid.
  Verdict verdict(std::span<const double> state) const;
  /// One label per cell.
  std::vector<Label> labels() const;
  /// Which labels occur, found without storing one per cell.
  std::vector<Label> distinct_labels() const;

 private:
  Grid grid_;
  Grid narrowed_;
  /// Cut to the grid. A face that does not count has been moved inward by one double.
  Area reach_;
  Area avoid_;
  std::vector<bool> noisy_;
};

/// Where each cell lies with respect to one area, with faces counted as a Judge counts them.
/// `noisy` is from `noisy_axes`.
std::vector<Overlap> cell_overlaps(const Area& area, const Grid& grid,
                                   const std::vector<bool>& noisy);

/// The labels of the cells, each widened by `margins` as far as the grid goes.
std::vector<Label> widened_labels(const Area& reach, const Area& avoid, const Grid& grid,
                                  const std::vector<double>& margins);
/// Where those lie with respect to one area.
std::vector<Overlap> widened_overlaps(const Area& area, const Grid& grid,
                                      const std::vector<double>& margins);

}  // namespace surefoot
