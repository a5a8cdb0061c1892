#include "synth/abstraction/unenclosed_pairs.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "synth/abstraction/open_cells.h"
#include "synth/support/error.h"
#include "synth/support/spelling.h"

namespace surefoot {

UnenclosedPairs::UnenclosedPairs(const Encloser& encloser, const Term& mean,
                                 const std::vector<OutputGroup>& groups)
    : encloser_(encloser), mean_(mean), groups_(groups) {
  for (const OutputGroup& group : groups) tables_.push_back({group.variables, {}});
}

void UnenclosedPairs::add(std::size_t group, const Images& images) {
  if (images.unenclosed.empty()) return;
  const std::lock_guard lock(mutex_);
  FlagTable& table = tables_[group];
  table.flags.resize(encloser_.space().entries(table.variables), 0);
  for (const std::size_t entry : images.unenclosed) table.flags[images.first_entry + entry] = 1;
}

std::optional<std::string> UnenclosedPairs::warning() const {
  const auto faulty =
      std::ranges::find_if(tables_, [](const FlagTable& table) { return !table.flags.empty(); });
  if (faulty == tables_.end()) return std::nullopt;
  const OutputGroup& group = groups_[static_cast<std::size_t>(faulty - tables_.begin())];
  const auto example =
      static_cast<std::size_t>(std::ranges::find(faulty->flags, 1) - faulty->flags.begin());

  const PairSpace& space = encloser_.space();
  const std::span<const std::uint8_t> open = encloser_.open_cells().entries(space.all());
  std::size_t open_pairs = 0;
  std::size_t unenclosed = 0;
  for (std::size_t pair = 0; pair < space.pairs(); ++pair) {
    if (open[pair % open.size()] == 0) continue;
    ++open_pairs;
    const auto flags_it = [&](const FlagTable& table) {
      return !table.flags.empty() && table.flags[space.entry_of(table.variables, pair)] != 0;
    };
    if (std::ranges::any_of(tables_, flags_it)) ++unenclosed;
  }
  if (unenclosed < open_pairs) {
    return unenclosed_text(encloser_, group, example,
                           fmt::format("{} of the {}", unenclosed, open_pairs));
  }
  throw InputError(fmt::format(
      "{}: the motion over {:g} s can't be enclosed {}, nor on any other that is not already won "
      "or lost: it is undefined, blows up or is too stiff. Check the equations, or try a shorter "
      "period",
      encloser_.origin(mean_, Role::mean, group.outputs.front()),
      encloser_.problem().period.value_or(0), encloser_.describe(group.variables, example)));
}

std::vector<FlagTable> UnenclosedPairs::take_tables() {
  std::erase_if(tables_, [](const FlagTable& table) { return table.flags.empty(); });
  return std::move(tables_);
}

std::string unenclosed_text(const Encloser& encloser, const OutputGroup& group, std::size_t entry,
                            const std::string& amount) {
  return fmt::format(
      "the motion over {:g} s can't be enclosed for {} pairs of a cell and an action that are not "
      "already won or lost, as {}, where the derivative of {} is undefined, blows up or is too "
      "stiff; they count as lost for the lower bound and as won for the upper",
      encloser.problem().period.value_or(0), amount, encloser.describe(group.variables, entry),
      quoted_text(encloser.grid().axis(group.outputs.front()).name()));
}

}  // namespace surefoot
