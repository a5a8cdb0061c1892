#include "synth/abstraction/marginal_set.h"

#include <cmath>
#include <utility>

#include "synth/abstraction/law_table.h"
#include "synth/abstraction/slivers.h"
#include "synth/support/parallel.h"

namespace surefoot {

MarginalSet::MarginalSet(const Axis& axis, const PairSpace& space, const Enclosure& mean,
                         const Enclosure& spread, Noise noise, const Options& options)
    : pieces_(options.pieces) {
  const LawTable laws(space, mean, spread);
  LawTable::Distinct distinct = laws.distinct();
  variables_ = laws.variables();
  ids_ = std::move(distinct.ids);
  places_.reserve(distinct.entries.size());
  const double margin = options.slivers != nullptr ? options.slivers->margin() : 0;
  std::size_t targets = 0;
  for (const std::uint32_t entry : distinct.entries) {
    Law wide = laws[entry];
    wide.mean = {wide.mean.lower - margin, wide.mean.upper + margin};
    const Window window = window_of(axis, wide, noise);
    places_.push_back({window, targets});
    targets += window.width();
    widest_ = std::max(widest_, window.width());
  }
  rows_ = TensorMemory((Row::fields * size() + 2 * targets) * pieces_);
  if (options.nominal) nominal_ = TensorMemory(targets);

  std::vector<double> largest(options.threads);
  parallel_for(options.threads, size(), 1024, [&](Chunk chunk) {
    double gap = largest[chunk.thread];
    for (std::size_t id = chunk.begin; id < chunk.end; ++id) {
      gap = std::max(gap, fill(axis, laws[distinct.entries[id]], noise, options.slivers, id));
    }
    largest[chunk.thread] = gap;
  });
  largest_total_gap_ = *std::max_element(largest.begin(), largest.end());
}

double MarginalSet::fill(const Axis& axis, const Law& law, Noise noise, const Slivers* slivers,
                         std::size_t id) {
  MutableRow row{rows_.data() + row_offset(id), window(id).width()};
  Interval outside{1, 0};
  double largest_gap = 0;
  Law piece = law;
  for (std::size_t index = 1; index <= pieces_; ++index) {
    // lerp is monotone and exact at 1, so the pieces cover the range.
    piece.mean.upper = std::lerp(law.mean.lower, law.mean.upper,
                                 static_cast<double>(index) / static_cast<double>(pieces_));
    bound_marginal(axis, piece, noise, window(id), row);
    if (slivers != nullptr) slivers->charge(piece, noise, window(id), row);
    outside = {std::min(outside.lower, row.outside_lower()),
               std::max(outside.upper, row.outside_upper())};
    largest_gap = std::max(largest_gap, row.total_gap());
    piece.mean.lower = piece.mean.upper;
    row.data += Row::size(row.width);
  }
  if (nominal_.size() > 0) {
    estimate_marginal(axis, law, noise, window(id), outside, nominal_.data() + places_[id].targets);
  }
  return largest_gap;
}

}  // namespace surefoot
