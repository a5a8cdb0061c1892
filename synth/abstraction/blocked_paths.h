#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/images.h"
#include "synth/model/regions/area_index.h"

namespace surefoot {

/// Finds the pairs whose path between two decisions may touch the avoid set or leave the grid.
class BlockedPaths {
 public:
  /// Keeps references to its arguments. `groups` are those of a mean that has a flow.
  BlockedPaths(const Problem& problem, const Grid& grid, const PairSpace& space,
               const std::vector<OutputGroup>& groups, std::size_t pieces);

  /// Takes the groups in their order, and each one's images from several threads.
  void add(std::size_t group, const Images& images);
  /// A pair is blocked if any of the tables says so.
  std::vector<FlagTable> finish();

 private:
  /// The paths of one axis that the avoid set reads.
  struct Track {
    std::size_t axis;
    std::size_t group;
    std::size_t output;          ///< Its place in the group.
    LargeVector<Interval> kept;  ///< Empty for the group that is tested as it goes by.
  };

  /// Tests some entries of the table of touches. `images` has those of the tracks that keep none.
  void test(std::size_t first, std::size_t count, const Images* images);
  bool touches(std::span<const Interval* const> paths, std::size_t first, std::size_t end,
               Box& box) const;

  const Problem& problem_;
  const Grid& grid_;
  const PairSpace& space_;
  const std::vector<OutputGroup>& groups_;
  std::size_t pieces_;
  AreaIndex avoid_;
  std::vector<Track> tracks_;
  std::vector<FlagTable> exits_;  ///< By group.
  FlagTable touches_;
  std::size_t streamed_;  ///< The group that reads all of the tracks' variables, if any does.
};

}  // namespace surefoot
