#include "synth/encoding/layer_stream.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "synth/encoding/block_tree.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

/// Numbers blocks of one length in the order in which they first appear.
class DistinctBlocks {
 public:
  DistinctBlocks(std::size_t length, std::size_t most)
      : length_(length), slots_(std::bit_ceil(2 * most), unused) {}

  std::uint32_t number(std::span<const std::uint32_t> block) {
    const std::string_view bytes(reinterpret_cast<const char*>(block.data()), block.size_bytes());
    std::size_t slot = std::hash<std::string_view>()(bytes) & (slots_.size() - 1);
    for (; slots_[slot] != unused; slot = (slot + 1) & (slots_.size() - 1)) {
      if (std::ranges::equal(block, (*this)[slots_[slot]])) return slots_[slot];
    }
    slots_[slot] = static_cast<std::uint32_t>(entries_.size() / length_);
    entries_.insert(entries_.end(), block.begin(), block.end());
    return slots_[slot];
  }
  std::span<const std::uint32_t> operator[](std::size_t number) const {
    return std::span(entries_).subspan(number * length_, length_);
  }
  const std::vector<std::uint32_t>& entries() const { return entries_; }

 private:
  static constexpr std::uint32_t unused = UINT32_MAX;

  std::size_t length_;
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> entries_;
};

}  // namespace

PackedTable pack_streaming(const TableSource& source) {
  constexpr std::size_t most_blocks = std::size_t{1} << 20U;
  constexpr std::size_t most_entries = std::size_t{1} << 32U;
  unsigned shift = 4;
  while ((source.layers * source.cells) >> shift > most_blocks) ++shift;
  const std::size_t length = std::size_t{1} << shift;
  const std::size_t layer_length = source.aligns_layers
                                       ? std::bit_ceil(std::max(source.cells, length))
                                       : (source.cells + length - 1) / length * length;
  if (source.layers * layer_length > most_entries) {
    throw InputError(fmt::format(
        "the policy has {} cells in each of {} distinct steps, but a policy file holds {} entries; "
        "use fewer cells or a shorter horizon",
        source.cells, source.layers, most_entries));
  }

  PackedTable table;
  table.strides.resize(source.shape.size());
  for (std::size_t axis = source.shape.size(), stride = 1; axis-- > 0;) {
    table.strides[axis] = static_cast<std::uint32_t>(stride);
    stride *= source.shape[axis];
  }
  table.layer_stride = source.layers > 1 ? static_cast<std::uint32_t>(layer_length) : 0;

  DistinctBlocks blocks(length, (source.layers * layer_length) >> shift);
  std::vector<std::uint32_t> sequence;
  std::vector<std::uint32_t> block(length);
  for (std::size_t layer = 0; layer < source.layers; ++layer) {
    const std::vector<std::uint32_t> numbers = source.layer(layer);
    for (std::size_t start = 0; start < layer_length; start += length) {
      // Padding repeats the last number.
      for (std::size_t k = 0; k < length; ++k)
        block[k] = numbers[std::min(start + k, source.cells - 1)];
      sequence.push_back(blocks.number(block));
    }
  }

  const std::size_t count = std::size_t{std::ranges::max(blocks.entries())} + 1;
  if (count == 1) return table;
  const std::size_t width = PackedTable::width_for(count);
  std::optional<BlockTree> tree;
  if (blocks.entries().size() / length <= PackedTable::max_count) {
    tree.emplace(sequence, source.max_levels - 1);
  }
  if (tree && tree->bits() + blocks.entries().size() * width < sequence.size() * length * width) {
    tree->write(table, shift);
    table.add_level(blocks.entries().size(), count, 0);
    for (const std::uint32_t entry : blocks.entries()) table.push(entry);
  } else {
    table.add_level(sequence.size() * length, count, 0);
    for (const std::uint32_t number : sequence) {
      for (const std::uint32_t entry : blocks[number]) table.push(entry);
    }
  }
  return table;
}

}  // namespace surefoot
