#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "synth/encoding/packed_table.h"

namespace surefoot {

/// What a table has to hold: a number for each cell and layer.
struct TableSource {
  std::vector<std::size_t> shape;
  std::size_t cells = 0;
  std::size_t layers = 1;
  /// The numbers of one layer, the last axis fastest. Called once for each, in order.
  std::function<std::vector<std::uint32_t>(std::size_t)> layer;
  std::size_t max_levels = PackedTable::max_levels;
  /// Whether the layers must have the greatest stride, a power of two, and be padded up to it.
  bool aligns_layers = false;
};

}  // namespace surefoot
