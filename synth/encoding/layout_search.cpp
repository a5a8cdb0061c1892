#include "synth/encoding/layout_search.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <span>
#include <utility>

#include "synth/encoding/block_tree.h"

namespace surefoot {
namespace {

/// An axis, or the layers.
struct Dimension {
  std::size_t id;  ///< 0 for the layers, else the axis plus 1.
  std::size_t extent;
  std::size_t padded;

  bool operator==(const Dimension&) const = default;
};

/// The slowest first.
using Layout = std::vector<Dimension>;

struct DenseTable {
  Layout layout;
  std::vector<std::uint32_t> entries;
};

/// The entries without a dimension, if they don't depend on it.
std::optional<std::vector<std::uint32_t>> without_dimension(std::span<const std::uint32_t> entries,
                                                            std::size_t extent,
                                                            std::size_t stride) {
  std::vector<std::uint32_t> kept;
  for (; !entries.empty(); entries = entries.subspan(extent * stride)) {
    const auto rest = entries.subspan(stride, (extent - 1) * stride);
    if (!std::equal(rest.begin(), rest.end(), entries.begin())) return std::nullopt;
    std::ranges::copy(entries.first(stride), std::back_inserter(kept));
  }
  return kept;
}

/// Keeps only the dimensions that matter; the others get stride 0.
DenseTable read_dense(const TableSource& source) {
  DenseTable dense;
  dense.entries.reserve(source.layers * source.cells);
  for (std::size_t layer = 0; layer < source.layers; ++layer) {
    std::ranges::copy(source.layer(layer), std::back_inserter(dense.entries));
  }
  std::size_t stride = dense.entries.size();
  for (std::size_t id = 0; id <= source.shape.size(); ++id) {
    const std::size_t extent = id == 0 ? source.layers : source.shape[id - 1];
    stride /= extent;
    if (auto merged = without_dimension(dense.entries, extent, stride)) {
      dense.entries = std::move(*merged);
    } else {
      dense.layout.push_back({id, extent, extent});
    }
  }
  return dense;
}

/// The last level that the format allows would save a small table little, and cost a read.
std::size_t max_levels(const TableSource& source) {
  const bool is_small = source.layers * source.cells <= std::size_t{1} << 14U;
  return std::min(source.max_levels, PackedTable::max_levels - (is_small ? 1 : 0));
}

class LayoutSearch {
 public:
  LayoutSearch(const TableSource& source, std::size_t effort)
      : source_(source),
        dense_(read_dense(source)),
        effort_(effort),
        best_(dense_.layout),
        tree_(is_aligned(best_) ? arrange(best_, length_of(best_)) : dense_.entries,
              max_levels(source_)) {
    tried_.push_back(best_);
    Layout aligned = best_;
    for (Dimension& dimension : aligned) dimension.padded = std::bit_ceil(dimension.extent);
    // Padding pays only in some orders, so the search starts from both ends.
    descend(aligned);
    descend(dense_.layout);
  }

  PackedTable table() const {
    PackedTable table;
    const std::vector<std::size_t> steps = strides(best_);
    table.layer_stride = static_cast<std::uint32_t>(steps.front());
    for (std::size_t id = 1; id < steps.size(); ++id) {
      table.strides.push_back(static_cast<std::uint32_t>(steps[id]));
    }
    if (!best_.empty() || dense_.entries.front() != 0) tree_.write(table, 0);
    return table;
  }

 private:
  bool is_aligned(const Layout& layout) const {
    return source_.aligns_layers && !layout.empty() && layout.front().id == 0;
  }

  std::size_t length_of(const Layout& layout) const {
    return strides(layout)[layout.front().id] * layout.front().extent;
  }

  /// By id.
  std::vector<std::size_t> strides(const Layout& layout) const {
    std::vector<std::size_t> result(source_.shape.size() + 1);
    std::size_t stride = 1;
    for (std::size_t place = layout.size(); place-- > 0; stride *= layout[place].padded) {
      result[layout[place].id] = stride;
    }
    if (is_aligned(layout))
      result.front() = std::bit_ceil(std::max<std::size_t>(result.front(), 2));
    return result;
  }

  std::vector<std::uint32_t> arrange(const Layout& layout, std::size_t length) const {
    const std::vector<std::size_t> steps = strides(layout);
    const Layout& from = dense_.layout;
    const std::size_t row_length = from.back().extent;
    const std::size_t row_step = steps[from.back().id];
    std::vector<std::uint32_t> sequence(length, BlockTree::free);
    std::vector<std::size_t> coordinates(from.size());
    std::size_t target = 0;
    for (std::size_t row = 0; row < dense_.entries.size(); row += row_length) {
      for (std::size_t k = 0; k < row_length; ++k) {
        sequence[target + k * row_step] = dense_.entries[row + k];
      }
      for (std::size_t place = from.size() - 1; place-- > 0;) {
        target += steps[from[place].id];
        if (++coordinates[place] < from[place].extent) break;
        target -= std::exchange(coordinates[place], 0) * steps[from[place].id];
      }
    }
    return sequence;
  }

  /// The size in a layout that is new and affordable, or else SIZE_MAX.
  std::size_t measure(Layout layout) {
    layout.front().padded = layout.front().extent;
    const std::size_t longest = std::min(effort_, 8 * dense_.entries.size());
    std::size_t length = 1;
    for (const Dimension& dimension : layout) {
      length *= dimension.padded;
      if (length > longest) return SIZE_MAX;
    }
    length = length_of(layout);
    if (length > longest || is_aligned(layout) != is_aligned(dense_.layout) ||
        std::ranges::find(tried_, layout) != tried_.end())
      return SIZE_MAX;
    tried_.push_back(layout);
    effort_ -= length;
    BlockTree tree(arrange(layout, length), max_levels(source_));
    const std::size_t bits = tree.bits();
    if (bits < tree_.bits()) {
      tree_ = std::move(tree);
      best_ = std::move(layout);
    }
    return bits;
  }

  /// Moves one dimension or changes its padding, for as long as that helps.
  void descend(Layout current) {
    if (current.size() < 2) return;
    std::size_t least = std::min(measure(current), current == best_ ? tree_.bits() : SIZE_MAX);
    const auto consider = [&](const Layout& layout) {
      const std::size_t bits = measure(layout);
      if (bits >= least) return;
      least = bits;
      current = layout;
    };
    for (std::size_t before = 0; std::exchange(before, least) != least;) {
      for (std::size_t from = 0; from < current.size(); ++from) {
        for (std::size_t to = current.size(); to-- > 0;) {
          Layout moved = current;
          moved.erase(moved.begin() + static_cast<std::ptrdiff_t>(from));
          moved.insert(moved.begin() + static_cast<std::ptrdiff_t>(to), current[from]);
          consider(moved);
        }
      }
      for (std::size_t place = 1; place < current.size(); ++place) {
        const std::size_t extent = current[place].extent;
        for (std::size_t unit = 1; unit < 2 * extent; unit *= 2) {
          Layout padded = current;
          padded[place].padded = (extent + unit - 1) / unit * unit;
          consider(padded);
        }
      }
    }
  }

  const TableSource& source_;
  DenseTable dense_;
  std::size_t effort_;
  std::vector<Layout> tried_;
  Layout best_;
  BlockTree tree_;  ///< In the layout `best_`.
};

}  // namespace

PackedTable pack_searching(const TableSource& source, std::size_t effort) {
  return LayoutSearch(source, effort).table();
}

}  // namespace surefoot
