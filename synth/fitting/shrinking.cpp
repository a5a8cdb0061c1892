#include "synth/fitting/shrinking.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "synth/model/sensor.h"
#include "synth/solver/block_merging.h"

namespace surefoot {
namespace {

/// How much a table may give up.
struct Rung {
  double loss;            ///< Over a whole run, in units of what the requirement leaves to spare.
  double least_progress;  ///< As in a Sacrifice.
  int depth;              ///< How many bits rarer than the loss a path may be and still count.
};

constexpr std::array<Rung, 7> rungs = {{{0.1, 0.6, 6},
                                        {0.25, 0.25, 4},
                                        {0.25, 0.6, 1},
                                        {1, 0.1, 2},
                                        {1, 0.5, 0},
                                        {8, 0.4, 0},
                                        {50, 0.4, 0}}};
/// After a rung that took so much work, those that are unlikely to fit are skipped.
constexpr double costly_work = 3e9;
constexpr int most_walks = 12;
constexpr int share_halvings = 3;

/// The tables that some permissive sets allow.
class Tables {
 public:
  Tables(Planner& planner, const std::vector<Label>& labels, PermissiveSets permissive, int depth,
         const Progress& progress)
      : planner_(planner),
        labels_(labels),
        permissive_(std::move(permissive)),
        depth_(depth),
        progress_(progress),
        met_(permissive_.allowed.size()) {
    std::ranges::copy_if(permissive_.worth, std::back_inserter(worths_),
                         [](float x) { return x > 0; });
    std::ranges::sort(worths_, std::greater());
  }

  /// Keeps good actions wherever a run may come, and in `share` of the places that have hope.
  Schedule keeping(double share) {
    const auto kept = static_cast<std::size_t>(share * static_cast<double>(worths_.size()));
    const float least_worth = kept == 0 ? 2 : worths_[kept - 1];
    std::vector<std::uint8_t> met = met_;
    std::vector<ActionSet> table = merged(least_worth, met);
    for (int walk = 1; kept < worths_.size() && walk <= most_walks; ++walk) {
      // The last walk takes every allowed action, so that no other can follow.
      mark_reachable(planner_, permissive_, walk < most_walks ? table : permissive_.allowed, depth_,
                     met);
      if (is_good(table, met)) break;
      table = merged(least_worth, met);
    }
    if (kept == 0) met_ = std::move(met);
    Schedule policy(table.size());
    policy.append(first_actions(table, permissive_.palette));
    return policy;
  }

 private:
  bool is_good(const std::vector<ActionSet>& table, const std::vector<std::uint8_t>& met) const {
    for (std::size_t place = 0; place < table.size(); ++place) {
      if (met[place] != 0 && (table[place] & permissive_.allowed[place]) == 0) return false;
    }
    return true;
  }

  std::vector<ActionSet> merged(float least_worth, const std::vector<std::uint8_t>& met) const {
    if (progress_) progress_("fitting the size", 0);
    const ActionSet any = (ActionSet{1} << permissive_.palette.size()) - 1;
    std::vector<ActionSet> sets = permissive_.allowed;
    for (std::size_t place = 0; place < sets.size(); ++place) {
      if (met[place] == 0 && permissive_.worth[place] < least_worth) sets[place] = any;
    }
    return merge_places(planner_.problem(), labels_, std::move(sets), permissive_.allowed);
  }

  Planner& planner_;
  const std::vector<Label>& labels_;
  PermissiveSets permissive_;
  int depth_;
  const Progress& progress_;
  std::vector<std::uint8_t> met_;
  std::vector<float> worths_;  ///< Those above 0, descending.
};

/// The table with the greatest share kept that fits, and that share. `least` gets the least size.
std::optional<std::pair<Schedule, double>> fullest_table(
    Tables& tables, const std::function<double(const Schedule&)>& size, double& least) {
  const auto fits = [&](const Schedule& table) { return (least = size(table)) <= 1; };
  Schedule best = tables.keeping(1);
  if (fits(best)) return std::pair(best, 1.0);
  best = tables.keeping(0);
  if (!fits(best)) return std::nullopt;
  Interval share{0, 1};
  for (int halving = 0; halving < share_halvings; ++halving) {
    Schedule trial = tables.keeping(share.middle());
    const bool trial_fits = fits(trial);
    (trial_fits ? share.lower : share.upper) = share.middle();
    if (trial_fits) best = std::move(trial);
  }
  return std::pair(best, share.lower);
}

}  // namespace

std::vector<ActionSet> merge_places(const Problem& problem, const std::vector<Label>& labels,
                                    std::vector<ActionSet> sets,
                                    std::span<const ActionSet> wishes) {
  constexpr ActionSet reached = ActionSet{1} << PermissiveSets::most_actions;
  // A mission's labels have a table of their own.
  for (std::size_t place = 0; problem.spec.goal != Goal::mission && place < sets.size(); ++place) {
    const Label label = labels[place % labels.size()];
    if (!label.needs_action()) sets[place] = label.reached() ? reached : reached << 1U;
  }
  std::vector<std::size_t> shape = problem.grid.shape();
  shape.insert(shape.begin(), sets.size() / problem.grid.cells());
  return merge_blocks(shape, sets, wishes);
}

std::vector<Action> first_actions(std::span<const ActionSet> sets,
                                  std::span<const Action> palette) {
  std::vector<Action> actions(sets.size());
  std::ranges::transform(sets, actions.begin(), [&](ActionSet set) {
    const auto bit = static_cast<std::size_t>(std::countr_zero(set));
    return palette[bit < palette.size() ? bit : 0];
  });
  return actions;
}

std::optional<Shrunk> shrink_table(Planner& planner, const std::vector<Action>& table, Merit merit,
                                   const std::function<double(const Schedule&)>& size,
                                   const Progress& progress) {
  const Problem& problem = planner.problem();
  const std::vector<Label> labels = measured_labels(problem);
  const double spare = merit.start > planner.enough()
                           ? std::clamp(merit.start - planner.enough(), 1e-9, 0.01)
                           : 0.01;
  const double steps = usual_steps(planner);
  const Progress fitting =
      !progress ? Progress() : [&](std::string_view, double) { progress("fitting the size", 0.5); };

  std::optional<Shrunk> best;
  for (std::size_t step = 0; step < rungs.size(); ++step) {
    const Rung& rung = rungs[step];
    const double work_before = planner.work();
    const int depth = std::clamp(rung.depth - std::ilogb(rung.loss * spare / steps), 2, 100);
    Tables tables(
        planner, labels,
        find_permissive_sets(planner, table, {rung.loss * spare, rung.least_progress}, fitting),
        depth, fitting);
    double least = 0;
    auto found = fullest_table(tables, size, least);
    if (!found && planner.work() - work_before > costly_work && step + 2 < rungs.size()) {
      step = std::min(step + static_cast<std::size_t>(4 * std::log2(least)), rungs.size() - 2);
    }
    if (!found) continue;
    Bound bound = planner.bound(found->first, fitting);
    const Merit own = merit_of(planner, bound.values);
    if (!best || std::pair(own.start, own.mean) > std::pair(best->merit.start, best->merit.mean)) {
      best = {{std::move(found->first), std::move(bound)}, own, found->second};
    }
    const bool keeps_enough = problem.spec.initial && merit.start > 0
                                  ? own.start >= merit.start - spare
                                  : own.mean >= merit.mean - spare;
    if (keeps_enough || planner.is_out_of_work()) break;
  }
  return best;
}

}  // namespace surefoot
