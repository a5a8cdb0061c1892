#include "synth/solver/filter/retreats.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace surefoot {
namespace {

/// How many times as far a cell counts in the avoid set or off the grid.
constexpr float forbidden_length = 8;
constexpr float far_from_free = 1e6;

/// By cell: about the way to the nearest one that is free, or else that is not, in cells.
std::vector<float> ways_to(bool is_free, const Lattice& lattice, const std::vector<Label>& labels,
                           const std::vector<CellKind>& kinds) {
  std::vector<float> ways(kinds.size());
  std::ranges::transform(kinds, ways.begin(), [&](CellKind kind) {
    return (kind == CellKind::free) == is_free ? 0 : far_from_free;
  });
  for (std::size_t round = 0; round < 2 * lattice.axes(); ++round) {
    const std::size_t axis = round % lattice.axes();
    const std::size_t stride = lattice.stride(axis);
    const std::size_t size = lattice.size(axis);
    const auto relax = [&](std::size_t first, std::size_t from, std::size_t to) {
      for (std::size_t cell = first + to * stride, other = first + from * stride, rest = 0;
           rest < stride; ++rest) {
        const float length =
            labels[cell + rest].pessimistic == Verdict::failure ? forbidden_length : 1;
        ways[cell + rest] = std::min(ways[cell + rest], ways[other + rest] + length);
      }
    };
    const std::size_t links = lattice.is_periodic(axis) ? size : size - 1;
    for (std::size_t first = 0; first < ways.size(); first += size * stride) {
      for (std::size_t link = 0; link < links; ++link) relax(first, link, (link + 1) % size);
      for (std::size_t link = links; link-- > 0;) relax(first, (link + 1) % size, link);
    }
  }
  return ways;
}

/// The mean of `ways`, along a straight line to the middle of a guard's end.
float mean_way(const GuardTest& test, const std::vector<float>& ways, std::size_t guard,
               const std::uint32_t* cell) {
  constexpr std::size_t samples = 3;
  const Lattice& lattice = test.lattice();
  std::array<std::size_t, samples> places{};
  float sum = 0;
  for (std::size_t axis = 0; axis < lattice.axes(); ++axis) {
    const GuardTubes::Step& step = test.tubes().step(guard, axis, cell);
    if (step.first == step.end) return far_from_free;
    const auto size = static_cast<std::int32_t>(lattice.size(axis));
    for (std::size_t sample = 0; sample < samples; ++sample) {
      const std::int32_t twice = (step.first + step.end - 1) *
                                 static_cast<std::int32_t>(sample + 1) /
                                 static_cast<std::int32_t>(samples);
      const std::int32_t place =
          static_cast<std::int32_t>(cell[axis]) + (twice + (twice < 0 ? -1 : 1)) / 2;
      const std::int32_t near =
          lattice.is_periodic(axis) ? (place % size + size) % size : std::clamp(place, 0, size - 1);
      if (!lattice.is_periodic(axis))
        sum += forbidden_length * static_cast<float>(std::abs(place - near));
      places[sample] += static_cast<std::size_t>(near) * lattice.stride(axis);
    }
  }
  for (const std::size_t place : places) sum += ways[place];
  return sum / samples;
}

}  // namespace

void prefer_retreats(GuardTest& test, const std::vector<Label>& labels, GuardChoices& choices) {
  const std::vector<Guard>& guards = test.tubes().guards();
  const std::size_t count = guards.size() / 2;
  const auto actions =
      static_cast<std::size_t>(std::ranges::count(guards, guards.front().hold, &Guard::hold)) / 2;
  std::vector<float> ways = ways_to(true, test.lattice(), labels, choices.kinds);
  std::ranges::transform(ways, ways_to(false, test.lattice(), labels, choices.kinds), ways.begin(),
                         std::minus());
  const auto choose = [&](GuardTest::Probe& probe, std::size_t cell) {
    const CellKind kind = choices.kinds[cell];
    std::uint64_t& allowed = choices.allowed[cell];
    if (kind == CellKind::lost) allowed = UINT64_MAX >> (64 - actions);
    // Deep in the avoid set there is nothing left to save.
    if (labels[cell].violated() && ways[cell] > 3 * forbidden_length) return false;
    std::array<float, 64> scores{};
    float best = HUGE_VALF;
    float worst = -HUGE_VALF;
    for (std::uint64_t rest = allowed; rest != 0; rest &= rest - 1) {
      const auto bit = static_cast<std::size_t>(std::countr_zero(rest));
      scores[bit] = mean_way(test, ways, count + bit, probe.coordinates());
      // A lost cell's backup is short, but looks as far ahead as the longest.
      if (kind == CellKind::lost)
        scores[bit] =
            (scores[bit] + mean_way(test, ways, 2 * count - actions + bit, probe.coordinates())) /
            2;
      best = std::min(best, scores[bit]);
      worst = std::max(worst, std::min(scores[bit], far_from_free / 1000));
    }
    const float enough =
        best + (best < ways[cell] ? (ways[cell] - best) / 2 : std::max(worst - best, 0.0F) / 4);
    for (std::size_t bit = 0; bit < count; ++bit) {
      if (scores[bit] > enough) allowed &= ~(std::uint64_t{1} << bit);
    }
    return true;
  };
  test.for_each([&](std::size_t cell) { return choices.kinds[cell] != CellKind::free; }, choose);
}

}  // namespace surefoot
