#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "synth/solver/tensor/reducer.h"
#include "synth/solver/tensor/sweep.h"
#include "synth/solver/tensor/tasks.h"

namespace surefoot {

/// One thread's depth-first walk of a trie, with scratch tensors for each level.
///
/// This is the recursion of Mathiesen, Haesaert and Laurenti (HSCC 2025), section 6, except that a
/// partial result is computed once for all the pairs that share it, over the hull of their windows.
class TrieWalk {
 public:
  /// `batch` is how many siblings may be computed in one pass over a large tensor.
  TrieWalk(const Trie& trie, std::size_t batch);

  /// `sweep.values` has the axes in the order of removal. Pairs whose windows miss `support`, given
  /// by level, are skipped.
  void run(const Sweep& sweep, std::span<const Window> support, const Task& task);
  /// The same for values that are all equal, as they are at first for safety. That needs no
  /// tensors. Not for the nominal measure.
  void run_even(const Sweep& sweep, const Task& task);

 private:
  using Fan = std::span<const Trie::Branch>;

  /// What is known at a node about one level below it.
  struct Outlook {
    std::size_t prefix;
    Window hull;
  };

  /// Aligned, as is a frame, so that no two threads write to one cache line.
  struct alignas(64) Node {
    std::size_t pair = 0;  ///< The sum of the offsets chosen so far.
    TensorMemory memory;
    std::array<Outlook, limits::axes> outlooks{};
    Tensor tensor;
  };

  /// The nodes that result from removing one level's axis.
  struct alignas(64) Frame {
    Reducer reducer;
    std::vector<Node> children;
    std::size_t waiting;  ///< The first so many are yet to be visited.
    bool defers;          ///< Whether they are computed together, in one pass over their parent.
    bool prefetches;      ///< Whether the marginals are many, and each serves few pairs.
  };

  /// Whether any pair is wanted below a choice at `level`.
  bool is_wanted(std::size_t level, std::size_t pair) const {
    if (sweep_.wanted == nullptr) return true;
    const auto& fork = trie_.levels[level].next_fork;
    return fork ? has_wanted_leaf(*fork, pair) : sweep_.wanted[pair] != 0;
  }
  bool has_wanted_leaf(std::size_t fork, std::size_t pair) const;
  /// The first branch from `from` on that has one.
  std::size_t next_wanted(std::size_t level, std::size_t pair, Fan fan, std::size_t from) const;
  bool misses_support(std::size_t level, Window window) const {
    return window.first >= support_[level].end || window.end <= support_[level].first;
  }
  void choose(std::size_t level, const Node& parent, std::size_t choice, Node& child) const;
  void descend(std::size_t level, const Node& node);
  void descend(std::size_t level, const Node& node, Fan fan);
  /// `known` is the level if that is 1 or 2, where most nodes are, so that loops unroll; else 0.
  template <std::size_t known>
  void visit(std::size_t level, const Node& node, Fan fan);
  /// For a level below which nothing branches. Returns the first branch that it leaves to `visit`.
  template <std::size_t level>
  std::size_t visit_chains(const Node& node, Fan fan, std::size_t begin);
  void visit_even(std::size_t level, const Node& node, Fan fan, double value);
  void visit_waiting(std::size_t level);
  void visit_leaves(const Tensor& fibre, std::size_t pair, Fan fan);

  Node root_;
  const Trie& trie_;
  std::vector<Frame> frames_;  ///< By level.
  TensorMemory chain_memory_;  ///< For the results of `visit_chains`.
  Sweep sweep_{};
  std::span<const Window> support_;
  Task task_{};
};

}  // namespace surefoot
