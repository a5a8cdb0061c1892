#include "synth/solver/conclusion.h"

#include <algorithm>

#include "synth/support/error.h"

namespace surefoot {

void check_fit(const Schedule& policy, const Abstraction& abstraction, std::size_t places) {
  const bool heeds_previous =
      abstraction.memories == 1 && policy.cells() == places * (abstraction.space.actions() + 1);
  if ((policy.cells() != places && !heeds_previous) ||
      (policy.layers() == 0 && abstraction.spec.horizon != 0U)) {
    throw InputError("the policy was made for another grid or horizon");
  }
  for (std::size_t layer = 0; layer < policy.layers(); ++layer) {
    const std::vector<Action> actions = policy.layer(layer);
    if (*std::max_element(actions.begin(), actions.end()) >= abstraction.space.actions()) {
      throw InputError("the policy uses an action that the problem lacks");
    }
  }
}

Summary summarize(const Solution& solution, const std::vector<Label>& labels) {
  Summary summary;
  for (std::size_t cell = 0; cell < labels.size(); ++cell) {
    if (labels[cell].pessimistic != Verdict::open) continue;
    ++summary.free_cells;
    summary.mean_lower += solution.lower[cell];
    summary.mean_gap += solution.upper[cell] - solution.lower[cell];
    summary.max_lower = std::max(summary.max_lower, solution.lower[cell]);
  }
  const auto count = static_cast<double>(std::max<std::size_t>(1, summary.free_cells));
  summary.mean_lower /= count;
  summary.mean_gap /= count;
  return summary;
}

}  // namespace surefoot
