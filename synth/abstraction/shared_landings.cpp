#include "synth/abstraction/shared_landings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/model/noise_laws.h"
#include "synth/support/parallel.h"

namespace surefoot {

SharedLandings::SharedLandings(Axis axis, const Options& options)
    : axis_(std::move(axis)),
      options_(options),
      deviations_(is_bounded(options.noise) ? 1 : deviations_for(options.tail)),
      scale_(static_cast<double>(axis_.cells()) / axis_.range().width()),
      wobble_(wobble_of(axis_)),
      keys_(axis_.name(), options.threads) {}

Move SharedLandings::add(const Law& law, std::size_t thread) {
  constexpr double outward = 1 + 4 * unit_error;
  const auto cells = static_cast<double>(axis_.cells());
  const Interval range = axis_.range();
  const double steps = options_.rounds ? 32 : 0x1p20;
  const auto down = [&](double length) {
    const double place = length * scale_;
    return std::floor((place - std::abs(place) * (outward - 1) - wobble_) * steps) / steps;
  };
  const double reading = options_.reading_stddev;
  const double widest = reading > 0 ? std::hypot(law.spread.upper, reading) : law.spread.upper;
  Key key{{{down(law.mean.lower - range.lower - options_.margin),
            -down(range.lower - law.mean.upper - options_.margin)},
           {law.spread.lower * scale_ / outward, widest * scale_ * outward}}};
  Interval& mean = key.law.mean;
  Interval& spread = key.law.spread;
  if (options_.rounds) spread = coarsened(spread);
  const double reach = spread.upper * deviations_ * outward;

  key.escape = key.exit = {HUGE_VAL, HUGE_VAL};
  if (!axis_.is_periodic()) {
    const Interval kept = options_.kept;
    const std::array rooms = {law.mean.lower - kept.lower, kept.upper - law.mean.upper};
    const std::array ways = {law.mean.upper - range.lower, range.upper - law.mean.lower};
    for (std::size_t side = 0; side < 2; ++side) {
      if (rooms[side] * scale_ < reach) key.escape[side] = std::max(down(rooms[side]), -reach - 1);
      if (ways[side] * scale_ < reach) key.exit[side] = std::max(-down(-ways[side]), -reach - 1);
    }
    // The end cells take every reading beyond them.
    mean = {std::clamp(mean.lower, -reach - 1, cells + reach + 1),
            std::clamp(mean.upper, -reach - 1, cells + reach + 1)};
  }
  double first = std::floor(mean.lower - reach);
  double end = std::floor(mean.upper + reach) + 1;
  const bool goes_round =
      axis_.is_periodic() && (!(end - first <= cells) || std::abs(mean.lower) > most_turns * cells);
  if (goes_round || !(spread.upper < farthest_cells)) {
    const double escape = axis_.is_periodic() ? HUGE_VAL : -1;
    key = {{{0.5, cells - 0.5}, {}},
           0,
           static_cast<std::int32_t>(cells),
           {escape, escape},
           {HUGE_VAL, HUGE_VAL}};
    return {0, keys_.number_of(key, thread)};
  }
  if (!axis_.is_periodic()) {
    first = std::clamp(first, 0.0, cells - 1);
    end = std::clamp(end, first + 1, cells);
  }
  mean = {mean.lower - first, mean.upper - first};
  key.end = static_cast<std::int32_t>(end - first);
  return {static_cast<std::uint32_t>(first - std::floor(first / cells) * cells),
          keys_.number_of(key, thread)};
}

double SharedLandings::tail(double distance, Interval spread) const {
  const double own = distance > 0 ? spread.upper : spread.lower;
  if (own == 0 || std::isinf(distance)) return distance > 0 ? 0 : 1;
  return with_law(options_.noise, [&](auto law) { return law.tail(distance / own); });
}

Landing SharedLandings::landing_of(const Key& key) const {
  const auto& [mean, spread] = key.law;
  const auto cell_of = [&](double place) {
    return static_cast<std::uint32_t>(std::clamp<double>(std::floor(place), 0, key.end - 1));
  };
  Landing landing;
  landing.core = {cell_of(mean.lower), cell_of(mean.upper) + 1};
  for (std::uint32_t cell = 0; std::cmp_less(cell, key.end); ++cell) {
    landing.tails.push_back(cell < landing.core.first  ? tail(mean.lower - (cell + 1), spread)
                            : cell >= landing.core.end ? tail(cell - mean.upper, spread)
                                                       : 1);
  }
  const auto below = [&](std::uint32_t line) {
    if (line == landing.core.first || line == landing.core.end)
      return line == landing.core.end ? 1.0 : 0.0;
    return (line - key.law.mean.lower) / key.law.mean.width();
  };
  for (std::uint32_t cell = landing.core.first; cell < landing.core.end; ++cell) {
    landing.shares.push_back(below(cell + 1) - below(cell));
  }
  landing.beyond = spread.upper > 0 && !is_bounded(options_.noise) ? options_.tail : 0;
  std::array<double, 2> exits{};
  for (std::size_t side = 0; side < 2; ++side) {
    landing.escapes[side] = std::max(landing.beyond, tail(key.escape[side], spread));
    exits[side] = 1 - tail(-key.exit[side], spread);
  }
  landing.leaves = std::min(1.0, exits[0] + exits[1]);
  landing.is_wide = spread.upper >= 0.4;
  if (options_.has_stretches) add_stretches(key, exits, landing);
  return landing;
}

/// The noise is taken by its quantile, from 0 to 1.
void SharedLandings::add_stretches(const Key& key, const std::array<double, 2>& exits,
                                   Landing& landing) const {
  // By line: from where on the whole mean is above it, and from where on some of it may be.
  std::vector<double> all_above;
  std::vector<double> some_above;
  for (std::int32_t line = 1; line < key.end; ++line) {
    all_above.push_back(tail(key.law.mean.lower - line, key.law.spread));
    some_above.push_back(1 - tail(line - key.law.mean.upper, key.law.spread));
  }
  const Interval counted{landing.beyond, 1 - landing.beyond};
  const Interval kept{landing.escapes[0], 1 - landing.escapes[1]};
  const Interval staying{exits[0], 1 - exits[1]};
  std::vector<double> cuts = all_above;
  cuts.insert(cuts.end(), some_above.begin(), some_above.end());
  cuts.insert(cuts.end(),
              {counted.lower, counted.upper, kept.lower, kept.upper, staying.lower, staying.upper});
  std::ranges::sort(cuts);
  for (std::size_t cut = 1; cut < cuts.size(); ++cut) {
    const Interval own{cuts[cut - 1], cuts[cut]};
    const auto weight = [&](Interval range) {
      return range.lower <= own.lower && own.upper <= range.upper ? own.width() : 0;
    };
    if (weight(counted) == 0 || weight(staying) == 0) continue;
    const auto lines = [&](const std::vector<double>& quantiles) {
      return static_cast<std::uint32_t>(std::ranges::upper_bound(quantiles, own.lower) -
                                        quantiles.begin());
    };
    const std::uint32_t last = lines(some_above);
    const Landing::Stretch next{{std::min(lines(all_above), last), last + 1},
                                {weight(kept), own.width()}};
    // In a tail only the farthest cell matters much, so those that agree on it are made one.
    Landing::Stretch* before = landing.stretches.empty() ? nullptr : &landing.stretches.back();
    if (before != nullptr &&
        ((own.upper < 0.03 && before->cells.first == next.cells.first) ||
         (own.lower > 0.97 && before->cells.end == next.cells.end && before->weights[1] < 0.03))) {
      *before = {hull(before->cells, next.cells),
                 {before->weights[0] + next.weights[0], before->weights[1] + next.weights[1]}};
    } else {
      landing.stretches.push_back(next);
    }
  }
}

void SharedLandings::finish() {
  const std::vector<Key> keys = keys_.take();
  landings_.resize(keys.size());
  patterns_.resize(keys.size());
  parallel_for(options_.threads, keys.size(), 256, [&](Chunk chunk) {
    for (std::size_t index = chunk.begin; index < chunk.end; ++index) {
      const Key& key = keys[index];
      const Landing& landing = landings_[index] = landing_of(key);
      const double middle = std::clamp<double>(key.law.mean.middle(), 0, key.end - 1);
      patterns_[index] = {index, static_cast<std::uint32_t>(key.end),
                          static_cast<std::uint32_t>(middle),
                          landing.is_wide && options_.has_stretches ? 0.5F : 1.0F,
                          std::ranges::max(landing.escapes) > 0};
    }
  });
}

}  // namespace surefoot
