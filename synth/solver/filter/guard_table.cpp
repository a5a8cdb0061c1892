#include "synth/solver/filter/guard_table.h"

#include <algorithm>
#include <bit>
#include <map>

#include "synth/solver/block_merging.h"

namespace surefoot {
namespace {

struct Pick {
  CellKind kind;
  std::size_t candidate;
};

/// A few that serve all cells, or the most that a set of `merge_blocks` can hold: each in turn
/// serves most of those that are left.
std::vector<Pick> cover_of(const GuardChoices& choices) {
  std::map<std::pair<CellKind, std::uint64_t>, std::size_t> left;
  auto last = left.end();
  for (std::size_t cell = 0; cell < choices.kinds.size(); ++cell) {
    const std::pair key(choices.kinds[cell], choices.allowed[cell]);
    if (last == left.end() || last->first != key) last = left.try_emplace(key).first;
    ++last->second;
  }
  std::vector<Pick> cover;
  while (!left.empty() && cover.size() < 32) {
    std::vector<std::size_t> served(std::size_t{3} * 64);
    for (const auto& [key, cells] : left) {
      for (std::uint64_t rest = key.second; rest != 0; rest &= rest - 1)
        served[64 * static_cast<std::size_t>(key.first) +
               static_cast<std::size_t>(std::countr_zero(rest))] += cells;
    }
    const auto best = static_cast<std::size_t>(std::ranges::max_element(served) - served.begin());
    const Pick pick = cover.emplace_back(Pick{static_cast<CellKind>(best / 64), best % 64});
    std::erase_if(left, [&](const auto& each) {
      return each.first.first == pick.kind && (each.first.second >> pick.candidate & 1U) != 0;
    });
  }
  return cover;
}

}  // namespace

std::vector<std::uint16_t> pick_guards(const Problem& problem, const std::vector<Guard>& candidates,
                                       const GuardChoices& choices) {
  const std::vector<Pick> cover = cover_of(choices);
  const auto serves = [&](Pick pick, std::size_t cell) {
    return pick.kind == choices.kinds[cell] && (choices.allowed[cell] >> pick.candidate & 1U) != 0;
  };
  std::vector<std::uint32_t> sets(choices.kinds.size());
  for (std::size_t cell = 0; cell < sets.size(); ++cell) {
    for (std::size_t bit = 0; bit < cover.size(); ++bit)
      sets[cell] |= (serves(cover[bit], cell) ? 1U : 0U) << bit;
    if (sets[cell] == 0) sets[cell] = UINT32_MAX;
  }
  const std::vector<std::uint32_t> merged = merge_blocks(problem.grid.shape(), sets, sets);
  const GuardCodes codes = guard_codes(problem);
  std::vector<std::uint16_t> table(sets.size());
  for (std::size_t cell = 0; cell < sets.size(); ++cell) {
    Pick pick = cover[static_cast<std::size_t>(std::countr_zero(merged[cell])) % cover.size()];
    if (!serves(pick, cell))
      pick = {choices.kinds[cell],
              static_cast<std::size_t>(std::countr_zero(choices.allowed[cell]))};
    table[cell] =
        codes.code({pick.kind, candidates[pick.candidate].hold, candidates[pick.candidate].action});
  }
  return table;
}

}  // namespace surefoot
