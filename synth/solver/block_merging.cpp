#include "synth/solver/block_merging.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace surefoot {
namespace {

constexpr std::uint32_t any_entry = UINT32_MAX;
/// A block is compared with at most so many others.
constexpr std::size_t most_comparisons = 4096;

bool can_agree(const std::uint32_t* first, const std::uint32_t* second, std::size_t length) {
  constexpr std::size_t stretch = 8;
  for (std::size_t start = 0; start < length; start += stretch) {
    bool clashes = false;
    for (std::size_t place = start; place < std::min(length, start + stretch); ++place) {
      clashes |= (first[place] & second[place]) == 0;
    }
    if (clashes) return false;
  }
  return true;
}

/// Replaces `sets` by the merged blocks of one length. Returns the new number of each old block.
std::vector<std::uint32_t> merge_level(std::vector<std::uint32_t>& sets, std::size_t length) {
  const std::size_t count = sets.size() / length;
  std::vector<std::size_t> freedoms(count);
  for (std::size_t place = 0; place < sets.size(); ++place) {
    freedoms[place / length] += static_cast<std::size_t>(std::popcount(sets[place]));
  }
  std::vector<std::uint32_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::uint32_t block) { return freedoms[block]; });

  std::vector<std::uint32_t> merged;
  std::vector<std::uint32_t> numbers(count);
  for (const std::uint32_t block : order) {
    const std::uint32_t* own = &sets[block * length];
    const std::size_t known = merged.size() / length;
    std::size_t other = known - std::min(known, most_comparisons);
    while (other < known && !can_agree(own, &merged[other * length], length)) ++other;
    if (other == known) merged.resize(merged.size() + length, any_entry);
    for (std::size_t place = 0; place < length; ++place)
      merged[other * length + place] &= own[place];
    numbers[block] = static_cast<std::uint32_t>(other);
  }
  sets = std::move(merged);
  return numbers;
}

/// By entry: its place in the padded table, whose length is appended.
std::vector<std::size_t> padded_places(std::span<const std::size_t> shape) {
  std::vector<std::size_t> places = {0};
  std::size_t length = 1;
  for (const std::size_t extent : shape) {
    std::vector<std::size_t> longer;
    longer.reserve(places.size() * extent + 1);
    for (const std::size_t outer : places) {
      for (std::size_t place = 0; place < extent; ++place) {
        longer.push_back(outer * std::bit_ceil(extent) + place);
      }
    }
    places = std::move(longer);
    length *= std::bit_ceil(extent);
  }
  places.push_back(length);
  return places;
}

}  // namespace

std::vector<std::uint32_t> merge_blocks(std::span<const std::size_t> shape,
                                        std::span<const std::uint32_t> sets,
                                        std::span<const std::uint32_t> wishes) {
  std::vector<std::size_t> places = padded_places(shape);
  std::vector<std::uint32_t> merged(places.back(), any_entry);
  places.pop_back();
  for (std::size_t entry = 0; entry < sets.size(); ++entry) merged[places[entry]] = sets[entry];

  // Each block of the padded table, of the present length, is one of the merged ones.
  std::vector<std::uint32_t> blocks = {0};
  std::size_t length = merged.size();
  while (length > 2) {
    length /= 2;
    const std::vector<std::uint32_t> numbers = merge_level(merged, length);
    std::vector<std::uint32_t> halves(2 * blocks.size());
    for (std::size_t half = 0; half < halves.size(); ++half) {
      halves[half] = numbers[2 * std::size_t{blocks[half / 2]} + half % 2];
    }
    blocks = std::move(halves);
  }
  for (std::size_t& place : places) place = blocks[place / length] * length + place % length;

  std::vector<std::array<std::size_t, 32>> votes(merged.size());
  for (std::size_t entry = 0; entry < sets.size(); ++entry) {
    for (std::uint32_t rest = wishes[entry] & merged[places[entry]]; rest != 0; rest &= rest - 1) {
      ++votes[places[entry]][static_cast<std::size_t>(std::countr_zero(rest))];
    }
  }
  for (std::size_t place = 0; place < merged.size(); ++place) {
    const auto most = std::ranges::max_element(votes[place]);
    merged[place] =
        1U << (*most > 0 ? most - votes[place].begin() : std::countr_zero(merged[place]));
  }
  std::vector<std::uint32_t> result(sets.size());
  for (std::size_t entry = 0; entry < sets.size(); ++entry) result[entry] = merged[places[entry]];
  return result;
}

}  // namespace surefoot
