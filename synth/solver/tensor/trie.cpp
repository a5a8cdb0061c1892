#include "synth/solver/tensor/trie.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <tuple>

#include "synth/solver/tensor/peak_guide.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

Variables shared_by(const Variables& a, const Variables& b) {
  Variables both;
  std::set_intersection(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

/// The variables that each level fixes. The last takes those that no marginal reads as well.
std::vector<Variables> variables_by_level(const PairSpace& space, const Marginals& marginals,
                                          std::span<const std::size_t> order) {
  std::vector<Variables> fixed;
  Variables open = space.all();
  for (const std::size_t axis : order) {
    fixed.push_back(axis == order.back() ? open : shared_by(open, marginals[axis].variables()));
    std::erase_if(open, [&](std::size_t variable) {
      return std::binary_search(fixed.back().begin(), fixed.back().end(), variable);
    });
  }
  return fixed;
}

/// The hull of each run of `length` windows.
template <class WindowAt>
LargeVector<Window> hulls_of_runs(std::size_t count, std::size_t length, WindowAt window_at) {
  LargeVector<Window> hulls(count / length);
  for (std::size_t run = 0; run < hulls.size(); ++run) {
    hulls[run] = window_at(run * length);
    for (std::size_t index = 1; index < length; ++index) {
      hulls[run] = hull(hulls[run], window_at(run * length + index));
    }
  }
  return hulls;
}

void sort_fans(LargeVector<Trie::Branch>& branches, std::size_t choices) {
  const auto before = [](Trie::Branch a, Trie::Branch b) {
    return std::tie(a.marginal, a.choice) < std::tie(b.marginal, b.choice);
  };
  std::vector<Trie::Branch> repeats;
  for (Trie::Branch* fan = branches.data(); fan != branches.data() + branches.size();
       fan += choices) {
    // Marginals are numbered as they first appear, so often only the repeats are out of order.
    Trie::Branch* kept = fan + 1;
    repeats.clear();
    for (const Trie::Branch branch : std::span(fan + 1, choices - 1)) {
      if (before(kept[-1], branch)) {
        *kept++ = branch;
      } else {
        repeats.push_back(branch);
      }
    }
    std::sort(repeats.begin(), repeats.end(), before);
    std::copy(repeats.begin(), repeats.end(), kept);
    std::inplace_merge(fan, kept, fan + choices, before);
  }
}

}  // namespace

Trie::Trie(const Abstraction& abstraction, const Marginals& marginals,
           std::span<const std::size_t> order)
    : levels(order.size()) {
  const PairSpace& space = abstraction.space;
  const std::vector<Variables> fixed = variables_by_level(space, marginals, order);
  for (std::size_t depth = 0; depth < levels.size(); ++depth) {
    const std::size_t height = levels.size() - 1 - depth;
    Level& level = levels[height];
    const MarginalSet& set = marginals[order[depth]];
    const std::size_t choices = space.entries(fixed[depth]);
    if (choices > std::numeric_limits<std::uint32_t>::max()) {
      throw InputError("more than 4 billion cells and actions branch off at one axis");
    }
    level.marginals = &set;
    level.guides = guides_of(set, space.pairs());
    level.cells = abstraction.grid.axis(order[depth]).cells();
    level.offsets = space.project(fixed[depth], space.all());

    Variables as_fixed;
    for (std::size_t earlier = 0; earlier <= depth; ++earlier) {
      const Variables read =
          earlier < depth ? shared_by(fixed[earlier], set.variables()) : fixed[depth];
      as_fixed.insert(as_fixed.end(), read.begin(), read.end());
    }
    level.branches.reserve(space.entries(as_fixed));
    std::uint32_t choice = 0;
    for (const std::size_t entry : space.project(as_fixed, set.variables())) {
      level.branches.push_back({set.ids()[entry], choice});
      if (++choice == choices) choice = 0;
    }
    sort_fans(level.branches, choices);

    LargeVector<Window> hulls = hulls_of_runs(level.branches.size(), choices, [&](std::size_t at) {
      return set.window(level.branches[at].marginal);
    });
    for (std::size_t earlier = depth; earlier-- > 0;) {
      const Variables read = shared_by(fixed[earlier], set.variables());
      if (read.empty()) continue;
      const Link& link = levels[levels.size() - 1 - earlier].links.emplace_back(
          Link{height, space.entries(read), space.project(fixed[earlier], read), std::move(hulls)});
      hulls = hulls_of_runs(link.hulls.size(), link.radix,
                            [&](std::size_t at) { return link.hulls[at]; });
    }
    level.root_hull = hulls.front();
  }
  for (std::size_t level = 1; level < levels.size(); ++level) {
    const Level& below = levels[level - 1];
    levels[level].next_fork = below.offsets.size() > 1 ? level - 1 : below.next_fork;
  }
}

}  // namespace surefoot
