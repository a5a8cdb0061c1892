#include "synth/solver/tensor/trie_walk.h"

#include <algorithm>

namespace surefoot {
namespace {

/// Near the leaves a node is a few instructions that wait for its parent's. Computing this many
/// nodes of a level before any of their children lets the processor overlap them.
constexpr std::size_t pipeline_length = 8;

/// The room for the last and the last but one tensor of a single pair.
std::size_t fibre_room(const Trie& trie) {
  return trie.levels[0].marginals->widest() + TensorMemory::slack;
}
std::size_t plane_room(const Trie& trie) {
  return trie.levels[0].marginals->widest() * trie.levels[1].marginals->widest() +
         TensorMemory::slack;
}

}  // namespace

TrieWalk::TrieWalk(const Trie& trie, std::size_t batch) : trie_(trie) {
  std::size_t pairs = 1;
  for (const Trie::Level& level : trie.levels) pairs *= level.offsets.size();
  std::size_t size = 1;
  for (std::size_t level = 0; level < trie.levels.size(); ++level) {
    const std::size_t cells = trie.levels[level].cells;
    const bool defers = size * cells > cached_values;
    const MarginalSet& set = *trie.levels[level].marginals;
    const bool prefetches =
        set.size() * Row::size(set.widest()) > cached_values && 4 * set.size() > pairs;
    Frame& frame = frames_.emplace_back(
        Frame{{set, size, trie.levels[level].guides}, {}, 0, defers, prefetches});
    frame.children.resize(defers ? std::min(batch, cells) : level <= 2 ? pipeline_length : 1);
    for (Node& child : frame.children) {
      child.memory = TensorMemory(size);
      child.tensor.data = child.memory.data();
    }
    root_.tensor.box[level] = {0, static_cast<std::uint32_t>(cells)};
    root_.tensor.strides[level] = size;
    root_.outlooks[level] = {0, trie.levels[level].root_hull};
    size *= cells;
  }
  std::size_t chain_size = 0;
  if (trie.levels.size() > 1 && !trie.levels[1].next_fork) chain_size = fibre_room(trie);
  if (trie.levels.size() > 2 && !trie.levels[2].next_fork) chain_size += plane_room(trie);
  chain_memory_ = TensorMemory(pipeline_length * chain_size);
}

bool TrieWalk::has_wanted_leaf(std::size_t fork, std::size_t pair) const {
  const auto next = trie_.levels[fork].next_fork;
  return std::ranges::any_of(trie_.levels[fork].offsets, [&](std::size_t offset) {
    return next ? has_wanted_leaf(*next, pair + offset) : sweep_.wanted[pair + offset] != 0;
  });
}

[[gnu::always_inline]] inline std::size_t TrieWalk::next_wanted(std::size_t level, std::size_t pair,
                                                                Fan fan, std::size_t from) const {
  if (sweep_.wanted == nullptr) return from;
  const Trie::Level& here = trie_.levels[level];
  const std::size_t* offsets = here.offsets.data();
  if (here.next_fork) {
    while (from < fan.size() && !is_wanted(level, pair + offsets[fan[from].choice])) ++from;
  } else {
    const std::uint8_t* wanted = sweep_.wanted + pair;
    while (from < fan.size() && wanted[offsets[fan[from].choice]] == 0) ++from;
  }
  return from;
}

[[gnu::always_inline]] inline void TrieWalk::choose(std::size_t level, const Node& parent,
                                                    std::size_t choice, Node& child) const {
  const Trie::Level& here = trie_.levels[level];
  child.pair = parent.pair + here.offsets[choice];
  for (std::size_t below = 0; below < level; ++below)
    child.outlooks[below] = parent.outlooks[below];
  for (const Trie::Link& link : here.links) {
    const std::size_t prefix =
        parent.outlooks[link.level].prefix * link.radix + link.digits[choice];
    child.outlooks[link.level] = {prefix, link.hulls[prefix]};
  }
}

[[gnu::always_inline]] inline void TrieWalk::visit_leaves(const Tensor& fibre, std::size_t pair,
                                                          Fan fan) {
  const Trie::Level& here = trie_.levels.front();
  const Trie::Branch* solved = nullptr;
  double result = 0;
  const Frame& frame = frames_.front();
  const std::size_t* offsets = here.offsets.data();
  const std::uint8_t* wanted = sweep_.wanted;
  const auto is_skipped = [=](const Trie::Branch& branch) {
    return wanted != nullptr && wanted[pair + offsets[branch.choice]] == 0;
  };
  for (const Trie::Branch& branch : fan) {
    if (is_skipped(branch)) continue;
    if (solved == nullptr || solved->marginal != branch.marginal) {
      if (misses_support(0, here.marginals->window(branch.marginal))) continue;
      solved = &branch;
      if (frame.prefetches) {
        const Trie::Branch* end = fan.data() + fan.size();
        const Trie::Branch* next = std::find_if_not(solved + 1, end, is_skipped);
        if (next != end) frame.reducer.prefetch(sweep_.measure, next->marginal);
      }
      result = frame.reducer.remove_last(sweep_.measure, branch.marginal, fibre);
    }
    sweep_.results[pair + offsets[branch.choice]] = result;
  }
}

[[gnu::always_inline]] inline void TrieWalk::descend(std::size_t level, const Node& node, Fan fan) {
  if (level == 0) return visit_leaves(node.tensor, node.pair, fan);
  if (level == 1) return visit<1>(level, node, fan);
  if (level == 2) return visit<2>(level, node, fan);
  visit<0>(level, node, fan);
}

[[gnu::always_inline]] inline void TrieWalk::descend(std::size_t level, const Node& node) {
  descend(level, node, trie_.levels[level].fan(node.outlooks[level].prefix));
}

void TrieWalk::visit_waiting(std::size_t level) {
  Frame& frame = frames_[level];
  if (frame.defers) frame.reducer.finish(sweep_.measure);
  for (std::size_t index = 0; index < frame.waiting; ++index)
    descend(level - 1, frame.children[index]);
  frame.waiting = 0;
}

// Each branch leads to one pair, so there are no hulls to keep. The pairs go through each level
// together, after all their marginals were looked up, so that their waits for memory overlap.
template <std::size_t level>
std::size_t TrieWalk::visit_chains(const Node& node, Fan fan, std::size_t begin) {
  struct Chain {
    std::size_t pair;
    std::array<std::size_t, level + 1> marginals;
    std::array<Window, level + 1> windows;
  };
  const Trie::Level* levels = trie_.levels.data();
  const Measure measure = sweep_.measure;
  std::array<const Trie::Branch*, level> branches{};
  std::array<const std::size_t*, level> digits{};
  for (std::size_t below = 0; below < level; ++below) {
    branches[below] = &levels[below].branches[node.outlooks[below].prefix];
  }
  for (const Trie::Link& link : levels[level].links) {
    branches[link.level] =
        &levels[link.level].branches[node.outlooks[link.level].prefix * link.radix];
    digits[link.level] = link.digits.data();
  }
  const std::size_t fibre_size = fibre_room(trie_);
  const std::size_t chain_size = chain_memory_.size() / pipeline_length;

  for (bool is_shared = false; begin < fan.size() && !is_shared;) {
    std::array<Chain, pipeline_length> chains;
    std::size_t count = 0;
    for (; count < chains.size() && begin < fan.size();
         begin = next_wanted(level, node.pair, fan, begin + 1)) {
      const Trie::Branch branch = fan[begin];
      is_shared = begin + 1 < fan.size() && fan[begin + 1].marginal == branch.marginal;
      if (is_shared) break;
      Chain& chain = chains[count];
      chain.pair = node.pair + levels[level].offsets[branch.choice];
      chain.marginals[level] = branch.marginal;
      for (std::size_t below = 0; below < level; ++below) {
        const std::size_t digit = digits[below] != nullptr ? digits[below][branch.choice] : 0;
        chain.marginals[below] = branches[below][digit].marginal;
      }
      bool misses = false;
      for (std::size_t each = 0; each <= level; ++each) {
        chain.windows[each] = levels[each].marginals->window(chain.marginals[each]);
        misses |= misses_support(each, chain.windows[each]);
      }
      if (misses) continue;
      for (std::size_t each = 0; each <= level; ++each) {
        const Frame& frame = frames_[each];
        if (frame.prefetches) frame.reducer.prefetch(measure, chain.marginals[each]);
      }
      ++count;
    }

    const Tensor& source = node.tensor;
    double* const fibres = chain_memory_.data();
    for (std::size_t k = 0; k < count; ++k) {
      const auto& windows = chains[k].windows;
      const double* values = source.data;
      for (std::size_t each = 0; each <= level; ++each) {
        values += (windows[each].first - source.box[each].first) * source.strides[each];
      }
      frames_[level].reducer.remove(
          measure, chains[k].marginals[level],
          {values, source.strides[level], level == 2 ? windows[1].width() : 1, source.strides[1],
           windows[0].width()},
          fibres + k * chain_size + (level == 2 ? fibre_size : 0));
    }
    for (std::size_t k = 0; level == 2 && k < count; ++k) {
      const std::size_t run = chains[k].windows[0].width();
      double* fibre = fibres + k * chain_size;
      frames_[1].reducer.remove(measure, chains[k].marginals[1],
                                {fibre + fibre_size, run, 1, 0, run}, fibre);
    }
    for (std::size_t k = 0; k < count; ++k) {
      sweep_.results[chains[k].pair] =
          frames_[0].reducer.remove_last(measure, chains[k].marginals[0], fibres + k * chain_size);
    }
  }
  return begin;
}

template <std::size_t known>
void TrieWalk::visit(std::size_t level, const Node& node, Fan fan) {
  if constexpr (known > 0) level = known;
  const Trie::Level& here = trie_.levels[level];
  Frame& frame = frames_[level];
  const bool is_shared_out = task_.parts > 1 && level == trie_.levels.back().next_fork;

  for (std::size_t begin = next_wanted(level, node.pair, fan, 0), end = 0; begin < fan.size();
       begin = next_wanted(level, node.pair, fan, end)) {
    if constexpr (known > 0) {
      if (!here.next_fork && !is_shared_out) begin = visit_chains<known>(node, fan, begin);
      if (begin == fan.size()) break;
    }
    end = end_of_group(fan, begin);
    const std::size_t marginal = fan[begin].marginal;
    if (is_shared_out && begin / (end - begin) % task_.parts != task_.part) continue;
    if (misses_support(level, here.marginals->window(marginal))) continue;

    // The branches that share this marginal share a tensor, over the hull of what they need.
    const Fan group = fan.subspan(begin, end - begin);
    Node& child = frame.children[frame.waiting];
    Window* box = child.tensor.box.data();
    choose(level, node, group.front().choice, child);
    for (std::size_t below = 0; below < level; ++below) box[below] = child.outlooks[below].hull;
    for (std::size_t k = 1; (k = next_wanted(level, node.pair, group, k)) < group.size(); ++k) {
      choose(level, node, group[k].choice, child);
      for (std::size_t below = 0; below < level; ++below) {
        box[below] = hull(box[below], child.outlooks[below].hull);
      }
    }
    if (misses_support(level - 1, box[level - 1])) continue;

    frame.reducer.remove(sweep_.measure, marginal, node.tensor, level, child.tensor,
                         child.memory.data(), frame.defers && group.size() == 1);
    if (group.size() == 1) {
      if (++frame.waiting == frame.children.size()) visit_waiting(level);
      continue;
    }
    for (std::size_t k = 0; (k = next_wanted(level, node.pair, group, k)) < group.size(); ++k) {
      choose(level, node, group[k].choice, child);
      descend(level - 1, child);
    }
  }
  if (frame.defers) visit_waiting(level);  // Deferred work reads this node's tensor.
}

void TrieWalk::visit_even(std::size_t level, const Node& node, Fan fan, double value) {
  Frame& frame = frames_[level];
  for (std::size_t k = 0; (k = next_wanted(level, node.pair, fan, k)) < fan.size(); ++k) {
    const double result = frame.reducer.remove_even(sweep_.measure, fan[k].marginal, value);
    Node& child = frame.children.front();
    choose(level, node, fan[k].choice, child);
    if (level == 0) {
      sweep_.results[child.pair] = result;
    } else {
      visit_even(level - 1, child, trie_.levels[level - 1].fan(child.outlooks[level - 1].prefix),
                 result);
    }
  }
}

void TrieWalk::run_even(const Sweep& sweep, const Task& task) {
  if (task.part != 0) return;
  sweep_ = sweep;
  visit_even(trie_.levels.size() - 1, root_,
             trie_.levels.back().fan(0).subspan(task.begin, task.end - task.begin), *sweep.values);
}

void TrieWalk::run(const Sweep& sweep, std::span<const Window> support, const Task& task) {
  sweep_ = sweep;
  support_ = support;
  task_ = task;
  root_.tensor.data = sweep.values;
  const std::size_t top = trie_.levels.size() - 1;
  if (misses_support(top, task.hull)) return;
  descend(top, root_, trie_.levels[top].fan(0).subspan(task.begin, task.end - task.begin));
  for (std::size_t level = top; level > 0; --level) visit_waiting(level);
}

}  // namespace surefoot
