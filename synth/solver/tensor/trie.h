#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// The action-cell pairs of one odIMDP, arranged by their marginals in the order of removal.
///
/// The tensor left after removing some axes depends only on their marginals, so all pairs below a
/// node share it. The nodes are not stored. Each level fixes the variables that its marginal is the
/// first to read, and a *choice* is one assignment of those. A level's *prefix* numbers the
/// assignments of those of its marginal's variables that are fixed so far. Memory is therefore that
/// of the marginals' own tables, however many pairs there are.
struct Trie {
  struct Branch {
    std::uint32_t marginal;
    std::uint32_t choice;
  };

  /// What a choice settles for a level below.
  struct Link {
    std::size_t level;
    std::size_t radix;                ///< That level's prefix becomes prefix * radix + digit.
    LargeVector<std::size_t> digits;  ///< By choice.
    LargeVector<Window> hulls;        ///< By new prefix: the hull of the windows still possible.
  };

  struct Level {
    const MarginalSet* marginals;
    std::size_t cells;                 ///< On this level's axis.
    LargeVector<std::size_t> offsets;  ///< By choice: what it adds to the pair's number.
    LargeVector<Branch> branches;      ///< By prefix, then sorted so that equal marginals adjoin.
    std::vector<Link> links;
    Window root_hull;
    std::optional<std::size_t> next_fork;  ///< The nearest level below with several choices.
    LargeVector<PeakGuide> guides;         ///< Two per marginal, or none.

    std::span<const Branch> fan(std::size_t prefix) const {
      return {branches.data() + prefix * offsets.size(), offsets.size()};
    }
  };

  /// Keeps pointers into `marginals`.
  Trie(const Abstraction& abstraction, const Marginals& marginals,
       std::span<const std::size_t> order);

  std::vector<Level> levels;  ///< From the leaves up: level 0 is the axis that is removed last.
};

/// The end of the branches that share the marginal of fan[begin].
inline std::size_t end_of_group(std::span<const Trie::Branch> fan, std::size_t begin) {
  std::size_t end = begin + 1;
  while (end < fan.size() && fan[end].marginal == fan[begin].marginal) ++end;
  return end;
}

}  // namespace surefoot
