#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/model/grid.h"
#include "synth/model/specification.h"

namespace surefoot {

/// An area that tests a box only against the parts near it. Each part gets a box that is proved to
/// hold all of it that lies on the grid, and those are kept in a tree.
class AreaIndex {
 public:
  /// Keeps a reference to `grid`.
  AreaIndex(Area area, const Grid& grid);

  const Area& area() const { return area_; }
  /// As `classify` in area.h. It is quick for a box on the grid, and may be called from several
  /// threads at once.
  Overlap classify(std::span<const Interval> box) const;

 private:
  /// The nodes below one follow it in the list.
  struct Node {
    Box bounds;
    std::size_t part;  ///< Of a leaf.
    std::size_t end;   ///< The first node that is not below it.
  };

  void add_tree(std::span<Node> leaves);

  Area area_;
  const Grid& grid_;
  std::vector<Node> nodes_;  ///< Empty if the parts are few.
};

}  // namespace surefoot
