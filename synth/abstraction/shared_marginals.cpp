#include "synth/abstraction/shared_marginals.h"

#include <cmath>
#include <utility>

#include "synth/model/noise_laws.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

constexpr std::uint8_t cut_below = 1;  ///< The window starts at the grid's end, not its own.
constexpr std::uint8_t cut_above = 2;
constexpr std::uint8_t anywhere = 4;  ///< Too wide to work out target by target.

}  // namespace

SharedMarginals::SharedMarginals(Axis axis, Slivers slivers, const Options& options)
    : axis_(std::move(axis)),
      slivers_(std::move(slivers)),
      options_(options),
      scale_(static_cast<double>(axis_.cells()) / axis_.range().width()),
      wobble_(wobble_of(axis_) + slivers_.margin() * scale_ * (1 + unit_error)),
      keys_(axis_.name(), options.threads) {
  const std::size_t cells = axis_.cells();
  for (std::size_t turn = 0; turn < (axis_.is_periodic() ? 2 : 1); ++turn) {
    for (const Sliver& sliver : slivers_.between(turn, cells)) {
      const HarmfulSliver own{static_cast<std::uint32_t>(sliver.line + turn * cells),
                              sliver.states.width() * scale_ * (1 + 1e-9) + 1e-300};
      if (sliver.harm.to_lower) harmful_[0].push_back(own);
      if (sliver.harm.to_upper) harmful_[1].push_back(own);
    }
  }
}

double SharedMarginals::harmful_mass(const Pattern& pattern, std::uint32_t first,
                                     bool to_lower) const {
  const std::vector<HarmfulSliver>& slivers = harmful_[to_lower ? 0 : 1];
  const double* densities = &densities_[pattern.offset];
  double mass = 0;
  for (auto sliver = std::ranges::lower_bound(slivers, first, {}, &HarmfulSliver::line);
       sliver != slivers.end() && sliver->line <= first + pattern.width; ++sliver) {
    mass += sliver->width * densities[sliver->line - first];
  }
  return std::min(mass, 1.0);
}

Law SharedMarginals::in_cells(const Law& law) const {
  const Interval range = axis_.range();
  const bool is_on_axis = range.lower <= law.mean.lower && law.mean.upper < range.upper;
  if (law.spread.upper == 0 && (!axis_.is_periodic() || is_on_axis)) {
    // Without noise only the cells count, and an end that is on an edge needs the edge itself.
    // The middle of the lowest or the highest cell in which `x` lies or may be read.
    const auto outermost = [&](double x, bool upward) {
      const auto cell = axis_.locate(x);
      if (!cell) return x < range.lower ? -0.5 : static_cast<double>(axis_.cells()) + 0.5;
      const std::size_t line = *cell + (upward ? 1 : 0);
      const bool crosses =
          std::ranges::any_of(slivers_.between(line, line), [&](const Sliver& sliver) {
            return sliver.is_read_above == upward && sliver.states.contains(x);
          });
      return static_cast<double>(*cell) + 0.5 + (!crosses ? 0 : upward ? 1 : -1);
    };
    return {{outermost(law.mean.lower, false), outermost(law.mean.upper, true)}, {}};
  }
  const double low = (law.mean.lower - range.lower) * scale_;
  const double high = (law.mean.upper - range.lower) * scale_;
  const double steps = options_.rounds_means ? 32 : 0x1p30;
  const Interval spread{law.spread.lower * scale_ * (1 - unit_error),
                        law.spread.upper * scale_ * (1 + unit_error)};
  return {{std::floor(low * (low < 0 ? 1 + unit_error : 1 - unit_error) * steps) / steps,
           std::ceil(high * (high < 0 ? 1 - unit_error : 1 + unit_error) * steps) / steps},
          options_.rounds_spreads ? coarsened(spread) : spread};
}

Move SharedMarginals::add(const Law& given, std::size_t thread) {
  Law law = in_cells(given);
  const auto cells = static_cast<double>(axis_.cells());
  const bool is_periodic = axis_.is_periodic();
  const double reach =
      law.spread.upper * (is_bounded(options_.noise) ? 1 : options_.deviations) + 2 * wobble_;
  if (!is_periodic) {
    // From farther out than this, no mass that a double can hold comes back.
    const double margin = 2 * NormalCdf::limit * law.spread.upper + 2;
    law.mean = {std::clamp(law.mean.lower, -margin, cells + margin),
                std::clamp(law.mean.upper, -margin, cells + margin)};
  }
  double first = std::floor(law.mean.lower - reach);
  double end = std::floor(law.mean.upper + reach) + 1;
  const bool is_too_wide = is_periodic && (!(end - first <= most_turns * cells) ||
                                           std::abs(law.mean.lower) > farthest_cells);
  if (is_too_wide || !(law.spread.upper < farthest_cells)) {
    const Interval spread{std::min(law.spread.lower, farthest_cells), 0};
    return {0,
            keys_.number_of({{{}, spread}, 0, static_cast<std::int32_t>(cells), anywhere}, thread)};
  }
  Key key;
  if (!is_periodic) {
    key.flags = (first < 0 ? cut_below : 0) | (end > cells ? cut_above : 0);
    first = std::clamp(first, 0.0, cells - 1);
    end = std::clamp(end, first + 1, cells);
  }
  const double origin = std::floor(law.mean.lower);
  key.law = {{law.mean.lower - origin, law.mean.upper - origin}, law.spread};
  key.first = static_cast<std::int32_t>(first - origin);
  key.end = static_cast<std::int32_t>(end - origin);
  return {static_cast<std::uint32_t>(first - std::floor(first / cells) * cells),
          keys_.number_of(key, thread)};
}

void SharedMarginals::fill(const Key& key, Interval mean, MutableRow row) const {
  const auto cells = static_cast<double>(axis_.cells());
  if (key.flags == anywhere) {
    // Wrapped, a density with one peak gives each cell its even share, give or take the peak.
    const double peak = axis_.is_periodic() ? 2 / key.law.spread.lower + 4 * wobble_ : 1;
    const double least = std::max(0.0, 1 / cells - peak);
    std::fill_n(row.lower(), row.width, least);
    std::fill_n(row.gap(), row.width, std::min(1.0, 1 / cells + peak) - least);
    row.outside_upper() = axis_.is_periodic() ? 0 : 1;
    return total_up(row);
  }
  const Law law{mean, key.law.spread};
  const auto mass = [&](double from, double to) -> Interval {
    return {bound_target({from + wobble_, to - wobble_}, law, options_.noise).lower,
            bound_target({from - wobble_, to + wobble_}, law, options_.noise).upper};
  };
  for (std::int32_t target = key.first; target < key.end; ++target) {
    const Interval probability = mass(target, target + 1);
    const std::size_t place = static_cast<std::size_t>(target - key.first) % row.width;
    row.lower()[place] += probability.lower;
    row.gap()[place] = std::min(row.gap()[place] + probability.width(), 1 - row.lower()[place]);
  }
  const double margin = 2 * NormalCdf::limit * law.spread.upper + 2;
  Interval inside{std::min<double>(mean.lower, key.first) - margin,
                  std::max<double>(mean.upper, key.end) + margin};
  const Interval all = inside;
  if ((key.flags & cut_below) != 0) {
    inside.lower = key.first;
  } else {
    row.tail() += mass(all.lower, key.first).upper;
  }
  if ((key.flags & cut_above) != 0) {
    inside.upper = key.end;
  } else {
    row.tail() += mass(key.end, all.upper).upper;
  }
  if (key.flags != 0) {
    const Interval stays = mass(inside.lower, inside.upper);
    row.outside_lower() = 1 - stays.upper;
    row.outside_upper() = 1 - stays.lower;
  }
  total_up(row);
}

void SharedMarginals::bound_densities(const Key& key, std::size_t width, double* densities) const {
  if (key.flags == anywhere) {
    // Wrapped, a density with one peak is at most its even share plus the peak.
    std::fill_n(densities, width + 1, 1 / static_cast<double>(width) + 1 / key.law.spread.lower);
    return;
  }
  for (std::int32_t line = key.first; line <= key.end; ++line) {
    const auto place = static_cast<std::size_t>(line - key.first);
    densities[place <= width ? place : place % width] +=
        greatest_density({line - wobble_, line + wobble_}, key.law, options_.noise);
  }
}

void SharedMarginals::estimate(const Key& key, std::size_t width, double* probabilities) const {
  if (key.flags == anywhere) {
    std::fill_n(probabilities, width, axis_.is_periodic() ? 1 / static_cast<double>(width) : 0);
    return;
  }
  // One Gaussian with the variance of the noise plus that of a mean drawn evenly from its range.
  const double spread = key.law.spread.middle();
  const double deviation = std::sqrt(variance_of(options_.noise, spread) +
                                     key.law.mean.width() * key.law.mean.width() / 12 + wobble_);
  const auto below = [&](std::int32_t edge) {
    if (edge == key.first && (key.flags & cut_below) == 0) return 0.0;
    if (edge == key.end && (key.flags & cut_above) == 0) return 1.0;
    return NormalCdf::instance()((edge - key.law.mean.middle()) / deviation);
  };
  for (std::int32_t target = key.first; target < key.end; ++target) {
    probabilities[static_cast<std::size_t>(target - key.first) % width] +=
        std::max(0.0, below(target + 1) - below(target));
  }
}

void SharedMarginals::finish() {
  const std::vector<Key> keys = keys_.take();
  const bool is_harmful = has_harm(true) || has_harm(false);
  std::size_t size = 0;
  for (const Key& key : keys) {
    const auto width = std::min(static_cast<std::uint32_t>(key.end - key.first),
                                static_cast<std::uint32_t>(axis_.cells()));
    patterns_.push_back({size, width, 0, 0, key.flags != 0 && !axis_.is_periodic()});
    size += pieces() * Row::size(width) + width;
  }
  // The vector kernels read a little past a row's end.
  rows_.resize(size + 32);
  if (is_harmful) densities_.resize(size);
  parallel_for(options_.threads, keys.size(), 256, [&](Chunk chunk) {
    for (std::size_t index = chunk.begin; index < chunk.end; ++index) {
      const Key& key = keys[index];
      const std::size_t width = patterns_[index].width;
      double* data = &rows_[patterns_[index].offset];
      const auto cut = [&](std::size_t piece) {
        return std::lerp(key.law.mean.lower, key.law.mean.upper,
                         static_cast<double>(piece) / static_cast<double>(pieces()));
      };
      for (std::size_t piece = 0; piece < pieces(); ++piece, data += Row::size(width)) {
        fill(key, {cut(piece), cut(piece + 1)}, {data, width});
      }
      estimate(key, width, data);
      if (is_harmful) bound_densities(key, width, &densities_[patterns_[index].offset]);
      Pattern& pattern = patterns_[index];
      pattern.peak = static_cast<std::uint32_t>(std::max_element(data, data + width) - data);
      const Row middle = row(pattern, pieces() / 2);
      pattern.peak_chance =
          static_cast<float>(middle.lower()[pattern.peak] + middle.gap()[pattern.peak]);
    }
  });
  for (const Pattern& pattern : patterns_) {
    largest_width_ = std::max<std::size_t>(largest_width_, pattern.width);
    for (std::size_t piece = 0; piece < pieces(); ++piece) {
      largest_total_gap_ = std::max(largest_total_gap_, row(pattern, piece).total_gap());
    }
  }
}

}  // namespace surefoot
