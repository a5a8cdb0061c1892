#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/images.h"
#include "synth/model/regions/area_index.h"

namespace surefoot {

/// Chances in a byte, rounded up: 0, and then evenly on a logarithmic scale from `least` to 1.
class RiskScale {
 public:
  explicit RiskScale(double least);

  double least() const { return risks_[1]; }
  std::uint8_t code(double risk) const;
  double risk(std::uint8_t code) const { return risks_[code]; }

 private:
  std::array<double, 256> risks_{};
};

/// Bounds each pair's chance of touching the avoid set or leaving the grid between two decisions.
/// Without a diffusion that is 0 or 1.
class PathRisks {
 public:
  /// Keeps references to its arguments. `groups` are those of the component's mean, which has a
  /// flow.
  PathRisks(const Encloser& encloser, const Component& component,
            const std::vector<OutputGroup>& groups, const RiskScale& scale);

  /// Takes the groups in their order, and each one's images from several threads.
  void add(std::size_t group, const Images& images);
  /// A pair's risk is at most the sum over the tables. A diffusion adds the scale's least, once for
  /// each group and once more.
  std::vector<FlagTable> finish();

 private:
  using Tube = const Interval*;

  /// The paths of one axis that the avoid set reads.
  struct Track {
    std::size_t axis;
    std::size_t group;
    std::size_t output;          ///< Its place in the group.
    LargeVector<Interval> kept;  ///< Empty for the group that is tested as it goes by.
  };

  double deviation(Tube tube, std::size_t piece) const {
    return has_scatter_ ? tube[pieces_ + 1 + piece].upper : 0;
  }
  double steps(Tube tube) const { return has_scatter_ ? tube[2 * pieces_ + 2].upper : 0; }
  /// The deviations beyond which a piece of so many steps adds nothing that counts.
  double clear_level(double steps) const;
  double exit_risk(Tube tube, const Axis& axis) const;

  /// Tests some entries of the table of touches. `images` has those of the tracks that keep none.
  void test(std::size_t first, std::size_t count, const Images* images);
  /// Of the box round some pieces, each widened by `level` deviations. `box` is scratch.
  Overlap overlap(std::span<const Tube> tubes, Window pieces, double level, Box& box) const;
  bool touches(std::span<const Tube> tubes, Window pieces, double level, Box& box) const;
  double touch_risk(std::span<const Tube> tubes, Box& box) const;

  const Problem& problem_;
  const Grid& grid_;
  const PairSpace& space_;
  const std::vector<OutputGroup>& groups_;
  const RiskScale& scale_;
  std::size_t pieces_;
  bool has_scatter_;
  bool covers_end_;   ///< Whether nothing else tells that the period ends off the grid.
  std::size_t size_;  ///< The intervals that are kept of a tube.
  double level_;      ///< `clear_level` for one step.
  AreaIndex avoid_;
  std::vector<Track> tracks_;
  std::vector<FlagTable> exits_;  ///< By group.
  FlagTable touches_;
  std::size_t streamed_;  ///< The group that reads all of the tracks' variables, if any does.
};

}  // namespace surefoot
