#include "synth/model/regions/box_cover.h"

#include <algorithm>
#include <utility>

namespace surefoot {

BoxList list_boxes(std::span<const Box> boxes) {
  BoxList list;
  for (const Box& box : boxes) list.push_back(&box);
  return list;
}

// Cuts the boxes out of the cell, one after the other, and sees whether anything is left.
bool union_covers(const BoxList& boxes, std::span<const Interval> cell) {
  constexpr std::size_t most_steps = 1000000;
  const auto holds_cell = [&](const Box* box) {
    return std::ranges::equal(cell, *box, side_inside);
  };
  if (std::ranges::any_of(boxes, holds_cell)) return true;
  if (boxes.size() < 2) return false;

  std::vector<std::pair<Box, std::size_t>> pieces = {{Box(cell.begin(), cell.end()), 0}};
  for (std::size_t steps = 0; !pieces.empty();) {
    Box piece = std::move(pieces.back().first);
    std::size_t next = pieces.back().second;
    pieces.pop_back();
    for (; next < boxes.size() && !std::ranges::equal(piece, *boxes[next], sides_meet); ++next) {
      ++steps;
    }
    if (next == boxes.size() || ++steps > most_steps) return false;
    for (std::size_t axis = 0; axis < piece.size(); ++axis) {
      const Interval cut = (*boxes[next])[axis];
      if (piece[axis].lower < cut.lower) {
        pieces.emplace_back(piece, next + 1).first[axis].upper = double_below(cut.lower);
        piece[axis].lower = cut.lower;
      }
      if (piece[axis].upper > cut.upper) {
        pieces.emplace_back(piece, next + 1).first[axis].lower = double_above(cut.upper);
        piece[axis].upper = cut.upper;
      }
    }
  }
  return true;
}

}  // namespace surefoot
