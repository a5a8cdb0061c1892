#include "synth/solver/tensor/peak_guide.h"

#include <algorithm>
#include <numeric>
#include <span>

namespace surefoot {
namespace {

/// Lists the least sets that add some of `rest`, which is sorted by falling gap, to the `size`
/// members of `set` and so cover `missing`. False if they don't fit the guide.
bool list_covers(const Program& program, std::span<const std::uint8_t> rest, double missing,
                 std::array<std::uint8_t, PeakGuide::set_size> set, std::size_t size,
                 PeakGuide& guide) {
  for (; !rest.empty(); rest = rest.subspan(1)) {
    double available = 0;
    for (const std::uint8_t target : rest) available += program.gap[target];
    if (available < missing) break;
    if (size == set.size() || guide.sets == PeakGuide::most_sets) return false;
    std::ranges::fill(std::span(set).subspan(size), rest.front());
    const double left = missing - program.gap[rest.front()];
    if (left <= 0) {
      guide.members[guide.sets++] = set;
    } else if (!list_covers(program, rest.subspan(1), left, set, size + 1, guide)) {
      return false;
    }
  }
  return true;
}

PeakGuide guide_of(const Program& program, bool with_sets) {
  PeakGuide guide = {program.base, program.budget};
  for (double sum = 0; guide.from_left < program.width && sum <= program.budget;) {
    sum += program.gap[guide.from_left++];
  }
  for (double sum = 0; guide.from_right < program.width && sum <= program.budget;) {
    sum += program.gap[program.width - ++guide.from_right];
  }
  if (!with_sets || program.width > PeakGuide::most_targets) return guide;
  std::array<std::uint8_t, PeakGuide::most_targets> all{};
  const auto targets = std::span(all).first(program.width);
  std::iota(targets.begin(), targets.end(), 0);
  std::ranges::stable_sort(targets, std::greater(),
                           [&](std::size_t at) { return program.gap[at]; });
  if (!list_covers(program, targets, program.budget, {}, 0, guide)) guide.sets = 0;
  return guide;
}

}  // namespace

LargeVector<PeakGuide> guides_of(const MarginalSet& set, std::size_t pairs) {
  constexpr std::size_t uses_to_pay = 16;
  const bool with_sets = set.size() * uses_to_pay <= pairs;
  LargeVector<PeakGuide> guides;
  std::size_t targets = 0;
  for (std::size_t id = 0; id < set.size(); ++id) targets += set.window(id).width();
  if (!with_sets && targets <= 2 * PeakGuide::most_targets * set.size()) return guides;
  guides.reserve(2 * set.size());
  for (std::size_t id = 0; id < set.size(); ++id) {
    for (const Measure measure : {Measure::least_success, Measure::least_failure}) {
      guides.push_back(guide_of({set.row(id), measure}, with_sets));
    }
  }
  return guides;
}

}  // namespace surefoot
