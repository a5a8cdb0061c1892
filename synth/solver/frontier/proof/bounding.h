#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>
#include "synth/solver/frontier/proof/product.h"
#include "synth/solver/frontier/proof/sweeper.h"
#include "synth/solver/schedule.h"

namespace surefoot {

struct Bound {
  std::vector<double> values;  ///< By node: the least chance from step 0.
  std::size_t sweeps = 0;
  bool converged = true;
};

/// All that a heuristic may tell the proof. The bound holds whatever is put here; only its
/// tightness and the time depend on it.
struct Shortcuts {
  double least_change = 0;   ///< A value that is off by no more is kept.
  double relative_rise = 0;  ///< A rise must also be this share of what the value lacks to 1.
  double discount = 1;       ///< Of each step.
  std::size_t most_sweeps = SIZE_MAX;  ///< Without a horizon.
  /// Whether to stop and charge the steps that remain. `drop` is the last sweep's largest.
  std::function<bool(bool has_risen, double drop, std::size_t remaining, std::size_t sweeps,
                     std::span<const double> values)>
      should_stop = {};
  /// Whether to pass over a pair, as being worth no more than `bar`. It is asked only where values
  /// can't fall.
  std::function<bool(PairValue& pair, const double* values, std::size_t node, std::size_t action,
                     double bar)>
      is_hopeless = {};

  /// The `least_change` for the early steps of a policy that `hands_over`, from the values of its
  /// late ones. Without it, those are swept as any others.
  std::function<double(std::span<const double> values, std::size_t remaining)> at_handover = {};
};

/// Whether more steps never lower a value: there is one table, and nothing is won by waiting.
inline bool only_rises(const Product& product, const Schedule& policy) {
  return policy.layers() == 1 && product.rises();
}

/// Whether the same holds of several late steps, before which another table is played.
bool hands_over(const Product& product, const Schedule& policy);

/// Proves a least chance for `policy`, from scratch. Every certificate of the frontier engine comes
/// from here; how the policy was found plays no part. Throws std::logic_error if a premise fails.
///
/// A value is kept until it is off by more than a threshold, and a cell is looked at only when a
/// value within its reach has changed. That is safe where the kept value is too low. Where it is
/// too high, by at most e, each step costs e more, because lowering all values by e lowers none of
/// the next step's by more. For the same reason, once a sweep with the final table lowers no value
/// by more than d, no later one does, and m more steps cost at most m d.
///
/// Without a horizon, values rise from 0 and are sound wherever they stop. Safety for ever is the
/// exception: there they are 0 or 1, and only the fixed point counts.
///
/// A layer may have several tables for each plan, of which any may be played. `floor` is empty, or
/// has by node a least chance for every run that gets there, at whatever step.
Bound bound_policy(Sweeper& sweeper, const Observation& observation, const Product& product,
                   const Schedule& policy, std::span<const double> floor,
                   const Shortcuts& shortcuts, const Progress& progress);

/// That floor for a stay, from the same table's bound on its `holding` abstraction.
std::vector<double> staying_floor(const Abstraction& holding, std::vector<double> values);

/// Whether `measure` is safety for ever, which is decided without probabilities.
bool is_qualitative(const Specification& spec, Measure measure);

}  // namespace surefoot
