#include "synth/guarantee/hidden_faces.h"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "synth/math/interval_arithmetic.h"
#include "synth/model/noisy_axes.h"
#include "synth/model/regions/area.h"
#include "synth/model/regions/area_index.h"
#include "synth/model/regions/box_cover.h"

namespace surefoot {
namespace {

/// Walks the grid lines near the regions' borders. On each axis, piece 2k is line k and piece 2k +
/// 1 the interior of cell k.
class FaceSearch {
 public:
  FaceSearch(const Problem& problem, const Grid& grid, const Readout& readout)
      : grid_(grid),
        readout_(readout),
        areas_{
            AreaIndex({snapped_boxes(problem.spec.reach, grid), problem.spec.reach_shapes}, grid),
            AreaIndex({snapped_boxes(problem.spec.avoid, grid), problem.spec.avoid_shapes}, grid)},
        axes_{area_axes(areas_[0].area(), grid), area_axes(areas_[1].area(), grid)},
        noisy_(noisy_axes(problem)) {
    for (const Axis& axis : grid.axes())
      pieces_.emplace_back(0, 2 * axis.cells() - (axis.is_periodic() ? 1 : 0));
    search();
  }

  void append_to(std::vector<HiddenFace>& faces) const {
    for (const auto& entry : found_) faces.push_back(entry.second);
  }

 private:
  /// Verdicts in the order of their worth: 0 is failure, 1 open and 2 success.
  struct Worth {
    int least = 0;
    int most = 0;
  };

  Interval side(std::size_t axis, std::size_t first, std::size_t last) const {
    const std::span<const double> edges = grid_.axis(axis).edges();
    return {first % 2 == 0 ? edges[first / 2] : double_above(edges[first / 2]),
            last % 2 == 0 ? edges[last / 2] : double_below(edges[last / 2 + 1])};
  }

  void search() {
    // With the cells on both sides of its lines, the last one too if the first line is the seam.
    Box around;
    for (std::size_t axis = 0; axis < pieces_.size(); ++axis) {
      const Axis& line = grid_.axis(axis);
      const auto [first, last] = pieces_[axis];
      Interval& near = around.emplace_back(
          side(axis, first == 0 ? 0 : (first - 1) | 1U, std::min(last | 1U, 2 * line.cells())));
      if (first == 0 && line.is_periodic()) near.lower -= line.cell(0).width() / 2;
    }
    bool decided = true;
    std::size_t longest = 0;
    std::size_t length = 0;
    for (std::size_t which = 0; which < 2; ++which) {
      if (areas_[which].classify(around) != Overlap::both) continue;
      decided = false;
      for (const std::size_t axis : axes_[which]) {
        if (pieces_[axis].second - pieces_[axis].first <= length) continue;
        longest = axis;
        length = pieces_[axis].second - pieces_[axis].first;
      }
    }
    if (decided) return;
    if (length == 0) return examine();
    const auto [first, last] = pieces_[longest];
    pieces_[longest] = {first, first + length / 2};
    search();
    pieces_[longest] = {first + length / 2 + 1, last};
    search();
    pieces_[longest] = {first, last};
  }

  Worth worth(const Box& box) const {
    const Overlap reach = areas_[0].classify(box);
    const Overlap avoid = areas_[1].classify(box);
    return {avoid != Overlap::outside ? 0 : 1 + static_cast<int>(reach == Overlap::inside),
            avoid == Overlap::inside ? 0 : 1 + static_cast<int>(reach != Overlap::outside)};
  }

  /// Whether the runtime may read a state on a line of the policy's grid in a cell beside it.
  bool reads_line_in(std::size_t axis, std::size_t line, std::size_t cell) const {
    const Axis& own = grid_.axis(axis);
    if (line == 0 && cell > 0) line = own.cells();
    return readout_.open_preimage(axis, own, cell).contains(own.edges()[line]);
  }

  void examine() {
    HiddenFace face;
    std::vector<std::pair<std::size_t, std::size_t>> lines;  // Axis and piece.
    for (std::size_t axis = 0; axis < pieces_.size(); ++axis) {
      const auto [first, last] = pieces_[axis];
      face.box.push_back(side(axis, first, last));
      if (first == last && first % 2 == 0) lines.emplace_back(axis, first);
    }
    // Without noise, a line is part of a cell.
    if (std::ranges::none_of(lines, [&](const auto& line) { return noisy_[line.first]; })) return;
    const Worth own = worth(face.box);
    face.worse = own.least < 2;
    face.better = own.most > 0;
    Box cell = face.box;
    bool is_read_as_won = false;
    for (std::size_t corner = 0; corner >> lines.size() == 0; ++corner) {
      bool is_read = true;
      for (std::size_t index = 0; index < lines.size(); ++index) {
        const auto [axis, piece] = lines[index];
        const std::size_t top = 2 * grid_.axis(axis).cells() - 1;
        const std::size_t first_below = grid_.axis(axis).is_periodic() ? top : 1;
        const std::size_t below = piece == 0 ? first_below : piece - 1;
        const std::size_t beside = (corner >> index) % 2 == 0 ? below : std::min(piece + 1, top);
        cell[axis] = side(axis, beside, beside);
        is_read = is_read && reads_line_in(axis, piece / 2, beside / 2);
      }
      const Worth other = worth(cell);
      is_read_as_won = is_read_as_won || (is_read && other.least == 2);
      face.worse = face.worse && own.least < other.least;
      face.better = face.better && own.most > other.most;
    }
    face.worse = face.worse || (is_read_as_won && own.least < 2);
    if (!face.worse && !face.better) return;
    // Those on the same lines are kept as one.
    HiddenFace& kept = found_.emplace(lines, face).first->second;
    std::ranges::transform(kept.box, face.box, kept.box.begin(), hull);
    kept.worse = kept.worse || face.worse;
    kept.better = kept.better || face.better;
  }

  const Grid& grid_;
  const Readout& readout_;
  std::array<AreaIndex, 2> areas_;  ///< Reach, then avoid.
  std::array<std::vector<std::size_t>, 2> axes_;
  std::vector<bool> noisy_;
  std::vector<std::pair<std::size_t, std::size_t>> pieces_;  ///< First and last, by axis.
  std::map<std::vector<std::pair<std::size_t, std::size_t>>, HiddenFace> found_;
};

/// A box's face that misses a grid line by a rounding error counts as on it, so the line itself may
/// be read as won and lie outside.
void add_snapped_faces(const Problem& problem, const Grid& grid, const Readout& readout,
                       std::vector<HiddenFace>& faces) {
  const Area reach = problem.spec.reach_area();
  for (const Box& box :
       snapped_boxes(wrapped_boxes(snapped_boxes(reach.boxes, grid), grid), grid)) {
    Box middle;
    for (const Interval range : grid.range()) {
      const Interval side = box[middle.size()];
      middle.push_back(
          exactly(std::max(side.lower, range.lower) / 2 + std::min(side.upper, range.upper) / 2));
    }
    for (std::size_t index = 0; index < box.size(); ++index) {
      const Axis& axis = grid.axis(index);
      for (const bool is_upper : {false, true}) {
        const double end = is_upper ? box[index].upper : box[index].lower;
        const auto edge = std::ranges::lower_bound(axis.edges(), end);
        const auto inner =
            static_cast<std::size_t>(edge - axis.edges().begin()) - (is_upper ? 1 : 0);
        if (inner >= axis.cells() || edge == axis.edges().end() || *edge != end) continue;
        if (!readout.open_preimage(index, axis, inner).contains(end)) continue;
        Box point = middle;
        point[index] = exactly(end);
        if (classify(reach, grid, point) == Overlap::inside) continue;
        faces.push_back({box, true, false});
        faces.back().box[index] = point[index];
      }
    }
  }
}

}  // namespace

bool is_flat(const Grid& grid, const Box& box) {
  bool flat = false;
  for (std::size_t index = 0; index < box.size(); ++index) {
    const Axis& axis = grid.axis(index);
    const Interval range = axis.range();
    Interval side = box[index];
    if (!axis.is_periodic()) {
      side = {std::max(side.lower, range.lower), std::min(side.upper, range.upper)};
    }
    const double rounding = 0x1p-48 * std::max(-range.lower, range.upper);
    if (side.width() < -rounding) return false;
    flat = flat || side.width() <= rounding;
  }
  return flat;
}

std::vector<HiddenFace> hidden_faces(const Problem& problem, const Grid& grid,
                                     const Readout& readout) {
  const Specification& spec = problem.spec;
  std::vector<HiddenFace> faces;
  for (const Box& box : spec.reach) {
    if (is_flat(grid, box)) faces.push_back({box, false, true});
  }
  for (const Box& box : spec.avoid) {
    if (is_flat(grid, box)) faces.push_back({box, true, false});
  }
  add_snapped_faces(problem, grid, readout, faces);
  // A face of a closed box with volume is always beside a cell that overlaps the box.
  if (!spec.reach_shapes.empty() || !spec.avoid_shapes.empty()) {
    FaceSearch(problem, grid, readout).append_to(faces);
  }
  return faces;
}

}  // namespace surefoot
