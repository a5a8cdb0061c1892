#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/odimdp.h"

namespace surefoot {

/// The policy's cells as blocks of the cells that are analysed. A block shares one action.
class Blocks {
 public:
  explicit Blocks(const Abstraction& abstraction);

  std::size_t size() const { return size_; }
  /// False if every block is one cell.
  bool is_refined() const { return !block_of_.empty(); }
  std::size_t of(std::size_t cell) const { return is_refined() ? block_of_[cell] : cell; }

 private:
  std::size_t size_ = 1;
  std::vector<std::uint32_t> block_of_;
};

}  // namespace surefoot
