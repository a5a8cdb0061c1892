#include "synth/abstraction/open_cells.h"

#include <algorithm>
#include <utility>

#include "synth/model/sensor.h"

namespace surefoot {
namespace {

/// Only `check` meets more, as no engine has the memory for them. They all count as open.
constexpr std::size_t most_labelled_cells = std::size_t{1} << 30U;

}  // namespace

std::span<const std::uint8_t> OpenCells::entries(const Variables& variables) const {
  static constexpr std::uint8_t all_open = 1;
  if (grid_.cells() > most_labelled_cells) return {&all_open, 1};
  const Variables states(std::ranges::lower_bound(variables, space_.variable_of_axis(0)),
                         variables.end());
  const std::lock_guard lock(mutex_);
  std::vector<std::uint8_t>& open = tables_[states];
  if (!open.empty()) return open;
  if (labels_.empty()) labels_ = value_labels(problem_, grid_);
  open.resize(space_.entries(states));
  const std::size_t row = grid_.axes().back().cells();
  const std::size_t step = row > 1 ? space_.entry_of(states, 1) : 0;
  for (std::size_t first = 0; first < labels_.size(); first += row) {
    std::uint8_t* entry = &open[space_.entry_of(states, first)];
    for (std::size_t place = 0; place < row; ++place) {
      if (labels_[first + place].needs_action()) entry[place * step] = 1;
    }
  }
  return open;
}

bool OpenCells::has_beside(const Variables& variables, std::size_t entry, std::size_t variable,
                           bool is_above) const {
  const std::span<const std::uint8_t> open = entries(variables);
  const std::size_t first_axis = space_.variable_of_axis(0);
  std::vector<std::size_t> near = {0};
  std::size_t stride = 1;
  for (auto own = variables.rbegin(); own != variables.rend() && *own >= first_axis; ++own) {
    const std::size_t size = space_.size(*own);
    const std::size_t digit = entry / stride % size;
    std::vector<std::size_t> wider;
    // Counted from one turn before the axis.
    for (std::size_t other = size + digit - 1; other <= size + digit + 1; ++other) {
      if (other / size != 1 && !grid_.axis(*own - first_axis).is_periodic()) continue;
      if (*own == variable && other != (is_above ? size + digit + 1 : size + digit - 1)) continue;
      for (const std::size_t rest : near) wider.push_back(rest + other % size * stride);
    }
    near = std::move(wider);
    stride *= size;
  }
  return std::ranges::any_of(near, [&](std::size_t each) { return open[each % open.size()] != 0; });
}

}  // namespace surefoot
