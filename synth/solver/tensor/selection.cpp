#include "synth/solver/tensor/selection.h"

#include <algorithm>

#include "synth/solver/measures.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// Nominal chances tie if they differ by less than this share of the way to 0 or 1.
constexpr double nominal_resolution = 1e-3;
constexpr std::size_t blocks_per_chunk = 512;

}  // namespace

Selection::Selection(const Abstraction& abstraction, const Blocks& blocks,
                     const SolverOptions& options, double error)
    : abstraction_(abstraction),
      blocks_(blocks),
      threads_(abstraction.space.pairs() < coarse_grain ? 1 : thread_count(options.threads)),
      tolerance_(options.tolerance),
      slack_(options.tolerance + std::max(1e-12, 4 * error)),
      // Without a horizon the first action might only wait, so the one that made progress stays.
      takes_first_(!abstraction.has_nominal && options.tolerance == 0 &&
                   abstraction.spec.horizon.has_value()),
      row_length_(abstraction.grid.axes().back().cells() / abstraction.refine.back()),
      scoring_(abstraction.grid.cells()),
      counts_(blocks.size()),
      best_(blocks.size()),
      listed_(abstraction.space.actions() * blocks.size()) {
  // A block is scored on its free cells. If it has none, as when it overlaps the avoid set, the
  // states in it that are still open deserve the best action all the same.
  const auto is_free = [&](Label label) {
    return verdict_for(objective_measure(abstraction.spec), label) == Verdict::open;
  };
  std::vector<bool> has_free(blocks.size());
  for (std::size_t cell = 0; cell < scoring_.size(); ++cell) {
    if (is_free(abstraction.labels[cell])) has_free[blocks.of(cell)] = true;
  }
  for (std::size_t cell = 0; cell < scoring_.size(); ++cell) {
    const Label label = abstraction.labels[cell];
    scoring_[cell] = (has_free[blocks.of(cell)] ? is_free(label) : label.needs_action()) ? 1 : 0;
    counts_[blocks.of(cell)] += scoring_[cell];
  }
}

const double* Selection::block_means(const double* by_pair) {
  if (!blocks_.is_refined()) return by_pair;
  means_.assign(listed_.size(), 0.0);
  parallel_for(threads_, abstraction_.space.actions(), 1, [&](Chunk action) {
    const double* values = by_pair + action.begin * scoring_.size();
    double* means = &means_[action.begin * blocks_.size()];
    for (std::size_t cell = 0; cell < scoring_.size(); ++cell) {
      if (scoring_[cell] != 0) means[blocks_.of(cell)] += values[cell];
    }
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
      means[block] /= std::max(1U, counts_[block]);
    }
  });
  return means_.data();
}

void Selection::shortlist(const double* bounds) {
  const double* scores = block_means(bounds);
  const std::size_t size = blocks_.size();
  parallel_for(threads_, size, blocks_per_chunk, [&](Chunk chunk) {
    const std::size_t count = chunk.end - chunk.begin;
    double best[blocks_per_chunk] = {};
    double bar[blocks_per_chunk];
    for (std::size_t start = chunk.begin; start < listed_.size(); start += size) {
      for (std::size_t k = 0; k < count; ++k) best[k] = std::max(best[k], scores[start + k]);
    }
    // No score reaches 2, so a block that needs no action lists none.
    for (std::size_t k = 0; k < count; ++k)
      bar[k] = counts_[chunk.begin + k] > 0 ? best[k] - slack_ : 2;
    for (std::size_t start = chunk.begin; start < listed_.size(); start += size) {
      std::uint8_t* listed = &listed_[start];
      for (std::size_t k = 0; k < count; ++k) listed[k] = scores[start + k] >= bar[k] ? 1 : 0;
    }
    std::copy_n(best, count, &best_[chunk.begin]);
  });
}

const std::uint8_t* Selection::shortlisted_pairs() {
  if (!blocks_.is_refined()) return listed_.data();
  const std::size_t cells = scoring_.size();
  listed_pairs_.resize(abstraction_.space.pairs());
  parallel_for(threads_, abstraction_.space.actions(), 1, [&](Chunk action) {
    for (std::size_t cell = 0; cell < cells; ++cell) {
      listed_pairs_[action.begin * cells + cell] =
          is_listed(action.begin, blocks_.of(cell)) && abstraction_.labels[cell].needs_action();
    }
  });
  return listed_pairs_.data();
}

void Selection::break_ties(const double* nominal) {
  const double* chances = block_means(nominal);
  const std::size_t size = blocks_.size();
  const double sign = abstraction_.spec.objective == Objective::maximize ? 1 : -1;
  parallel_for(threads_, size, blocks_per_chunk, [&](Chunk chunk) {
    std::vector<std::size_t> silent;
    for (std::size_t block = chunk.begin; block < chunk.end; ++block) {
      if (counts_[block] > 0 && best_[block] <= slack_) silent.push_back(block);
    }
    std::vector<double> bar(silent.size(), -2);
    for (std::size_t start = 0; start < listed_.size(); start += size) {
      for (std::size_t k = 0; k < silent.size(); ++k) {
        const std::size_t entry = start + silent[k];
        if (listed_[entry] != 0) bar[k] = std::max(bar[k], sign * chances[entry]);
      }
    }
    for (double& best : bar) {
      const double chance = sign * best;
      best -= tolerance_ + nominal_resolution * std::max(0.0, std::min(chance, 1 - chance + 1e-9));
    }
    for (std::size_t start = 0; start < listed_.size(); start += size) {
      for (std::size_t k = 0; k < silent.size(); ++k) {
        if (sign * chances[start + silent[k]] < bar[k]) listed_[start + silent[k]] = 0;
      }
    }
  });
}

void Selection::pick(std::vector<Action>& actions, bool is_first) const {
  const std::size_t rows_per_chunk = std::max<std::size_t>(1, coarse_grain / 8 / row_length_);
  parallel_for(threads_, actions.size() / row_length_, rows_per_chunk, [&](Chunk rows) {
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      pick_in_row(actions, row * row_length_, is_first);
    }
  });
}

void Selection::pick_in_row(std::span<Action> actions, std::size_t start, bool is_first) const {
  const std::size_t end = start + row_length_;
  for (std::size_t block = start; block < end; ++block) {
    if (counts_[block] == 0) continue;
    if (takes_first_) {
      actions[block] = 0;
      while (!is_listed(actions[block], block)) ++actions[block];
    } else if (is_first || !is_listed(actions[block], block)) {
      const bool continues = block > start && is_listed(actions[block - 1], block);
      actions[block] = continues ? actions[block - 1] : longest_running(block, end);
    }
  }
}

Action Selection::longest_running(std::size_t block, std::size_t row_end) const {
  Action longest = 0;
  std::size_t furthest = block;
  for (std::size_t action = 0; action < abstraction_.space.actions(); ++action) {
    std::size_t end = block;
    while (end < row_end && is_listed(action, end)) ++end;
    if (end > furthest) {
      furthest = end;
      longest = static_cast<Action>(action);
    }
  }
  return longest;
}

}  // namespace surefoot
