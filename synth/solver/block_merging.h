#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace surefoot {

/// Picks one bit of each entry's set so that the table, in the order of `shape` and padded to
/// powers of two, has few distinct aligned blocks, and so packs well. From the longest blocks down,
/// any two that can agree are made one, as when minimizing a decision diagram with don't-cares.
///
/// Where a choice is left in the end, it suits as many of the `wishes` as it can.
std::vector<std::uint32_t> merge_blocks(std::span<const std::size_t> shape,
                                        std::span<const std::uint32_t> sets,
                                        std::span<const std::uint32_t> wishes);

}  // namespace surefoot
