#pragma once

#include <cstddef>
#include <vector>

#include "synth/solver/tensor/trie.h"

namespace surefoot {

/// A tensor with more values than this is assumed not to stay in a core's cache.
inline constexpr std::size_t cached_values = 100000;

/// A share of a sweep that needs nothing from the others: the root's branches [begin, end), and
/// below them one in `parts` of the subtrees.
struct Task {
  std::size_t begin;
  std::size_t end;
  Window hull;  ///< Of those branches' windows.
  std::size_t part = 0;
  std::size_t parts = 1;
};

/// How many siblings each of `threads` may hold at once, within about two value tensors in all.
std::size_t batch_size(std::size_t first_axis_cells, std::size_t threads);

/// Cuts a sweep into enough tasks for `workers`. No result depends on the cut.
std::vector<Task> plan_tasks(const Trie& trie, std::size_t workers);

}  // namespace surefoot
