#include "synth/simulation/tally_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/encoding/rounding.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"

namespace surefoot {
namespace {

std::string spaced(std::string_view name) {
  std::string words(name);
  std::ranges::replace(words, '_', ' ');
  return words;
}

std::string chance_range_text(Interval chance) {
  return decimal_down(chance.lower) + " to " + decimal_up(chance.upper);
}

std::string arrivals_text(const Arrivals& steps, std::optional<double> period) {
  const std::string median = counted(steps.median, "step");
  if (!period)
    return fmt::format("{} at the median, from {} to {}", median, steps.least, steps.most);
  return fmt::format("{:g} s at the median ({}), from {:g} to {:g} s", steps.median * *period,
                     median, steps.least * *period, steps.most * *period);
}

}  // namespace

std::string starts_name(Starts starts) {
  constexpr std::array names = {"point", "initial_box", "free_cells", "grid"};
  return names[static_cast<std::size_t>(starts)];
}

std::string tally_verdict(const Tally& tally) {
  if (tally.consistent()) return "The runs are consistent with the certified bounds.";
  return fmt::format("The runs contradict the certified bounds: they succeed too {}.",
                     tally.interval().upper < tally.certified().lower ? "rarely" : "often");
}

std::string tally_verdict(const ClosedLoop& loop, const Tally& tally) {
  if (is_certified_for(loop.problem(), loop.blob())) return tally_verdict(tally);
  return fmt::format(
      "Nothing is certified for this problem: the bounds are those of another problem. The runs "
      "succeed {} those bounds.",
      tally.consistent()                                 ? "at a rate that fits"
      : tally.interval().upper < tally.certified().lower ? "too rarely for"
                                                         : "too often for");
}

std::string tally_text(const ClosedLoop& loop, const Tally& tally) {
  const SimulationOptions& options = loop.options();
  const std::string starts = options.from ? fmt::format("({})", joined(*options.from, ", "))
                                          : "the " + spaced(starts_name(loop.starts()));
  std::vector<std::string> endings;
  for (const Ending ending : all_endings) {
    if (tally.count(ending) == 0) continue;
    endings.push_back(fmt::format("{} {}", tally.count(ending), spaced(to_string(ending))));
  }
  const bool is_certified = is_certified_for(loop.problem(), loop.blob());
  std::string text = fmt::format(
      "{}: {} from {}, seed {}\n"
      "  Endings       {}\n"
      "  Success rate  {:.4f}, and {} at {:g}% confidence\n"
      "  {:<14}{}{}{}{}\n",
      loop.problem().name, counted(tally.runs(), "run"), starts, options.seed,
      joined(endings, ", "), tally.success_rate(), chance_range_text(tally.interval()),
      100 * simulation_confidence, is_certified ? "Certified" : "Not certified",
      chance_range_text(tally.certified()),
      is_certified ? "" : " are the bounds of another problem",
      options.from ? "" : ", the mean over these starts",
      loop.bounds().recomputed ? " (computed again, as the policy file leaves bounds out)" : "");
  if (const std::optional<Arrivals> arrivals = tally.arrivals()) {
    text += fmt::format("  Arrival time  {}\n", arrivals_text(*arrivals, loop.problem().period));
  }
  if (!loop.blob().filter() && loop.problem().inputs.actions() > 1) {
    text += fmt::format("  Changes       {:.1f} of the action in a run, on average\n",
                        tally.changes_per_run());
  }
  if (const std::optional<double> cost = tally.mean_cost()) {
    text += std::isnan(*cost)
                ? "  Mean cost     undefined, as cost.running is in some state that a run met\n"
                : fmt::format("  Mean cost     {:.4g}\n", *cost);
  }
  if (const std::optional<double> clearance = tally.least_clearance()) {
    text += fmt::format("  Clearance     {:.3g} to the avoid set, at the least\n", *clearance);
  }
  if (tally.ticks().all != 0) {
    text += fmt::format("  Overridden    {:.1f}% of {}", 100 * tally.ticks().share(),
                        counted(tally.ticks().all, "tick"));
    if (tally.ticks(false).all != 0 && tally.ticks(true).all != 0) {
      text += fmt::format(": {:.1f}% of the random wishes, and {:.1f}% of those aimed at a danger",
                          100 * tally.ticks(false).share(), 100 * tally.ticks(true).share());
    }
    text += '\n';
  }
  if (tally.cut_off() != 0) {
    text += fmt::format(
        "  Safe runs were cut off by --max-steps {}, so they test the lower bound only.\n",
        options.max_steps);
  }
  if (tally.count(Ending::undecided) != 0) {
    text +=
        fmt::format("  Undecided runs were cut off by --max-steps {}, and widen the interval.\n",
                    options.max_steps);
  }
  return text;
}

}  // namespace surefoot
