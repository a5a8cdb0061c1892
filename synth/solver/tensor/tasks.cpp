#include "synth/solver/tensor/tasks.h"

#include <algorithm>

namespace surefoot {

std::size_t batch_size(std::size_t first_axis_cells, std::size_t threads) {
  return std::clamp<std::size_t>(2 * first_axis_cells / threads, 1, 4);
}

std::vector<Task> plan_tasks(const Trie& trie, std::size_t workers) {
  const Trie::Level& top = trie.levels.back();
  const auto fan = top.fan(0);
  std::size_t values = 1;
  for (const Trie::Level& level : trie.levels) values *= level.cells;
  // Many tasks balance the load. Fewer and longer ones let siblings share a pass over the values.
  std::size_t length = std::clamp<std::size_t>(fan.size() / (32 * workers), 1, 512);
  if (values > cached_values) {
    length = std::max(length, std::min(fan.size() / (8 * workers), batch_size(top.cells, 1)));
  }
  std::vector<Task> stretches;
  for (std::size_t begin = 0; begin < fan.size(); begin = stretches.back().end) {
    Task task{begin, end_of_group(fan, std::min(begin + length, fan.size()) - 1),
              top.marginals->window(fan[begin].marginal)};
    for (const Trie::Branch& branch : fan.subspan(begin, task.end - begin)) {
      task.hull = hull(task.hull, top.marginals->window(branch.marginal));
    }
    stretches.push_back(task);
  }
  // Each part repeats the work above the fork, which is small just when the root has few branches.
  const std::size_t fork = top.next_fork.value_or(0);
  if (workers == 1 || fork == 0) return stretches;
  const std::size_t parts =
      std::clamp<std::size_t>(4 * workers / stretches.size(), 1, trie.levels[fork].offsets.size());
  std::vector<Task> tasks;
  for (const Task& stretch : stretches) {
    for (std::size_t part = 0; part < parts; ++part) {
      tasks.push_back({stretch.begin, stretch.end, stretch.hull, part, parts});
    }
  }
  return tasks;
}

}  // namespace surefoot
