#include "synth/solver/kernels.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "synth/solver/tensor/peak_guide.h"

namespace surefoot {
namespace {

/// Spends the budget on the least values first.
double least_by_sorting(const Program& program, const std::vector<double>& values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t target) { return values[target]; });
  double result = program.base;
  double left = program.budget;
  for (const std::size_t target : order) {
    const double added = std::min(left, program.gap[target]);
    result += (program.lower[target] + added) * values[target];
    left -= added;
  }
  return result;
}

/// Fibres that rise, fall, have a hill, have ties, or have no order.
double fibre_value(std::size_t fibre, double place, double chance) {
  if (fibre < 2) return fibre == 0 ? place : 1 - place;
  if (fibre < 6) return std::exp(-30 * std::pow(place - static_cast<double>(fibre) / 7, 2));
  return fibre < 8 ? std::round(2 * chance) / 2 : chance;
}

void check_guided(const Program& program, std::mt19937& random) {
  constexpr std::size_t count = 11;
  TensorMemory across(count * program.width);
  for (std::size_t index = 0; index < across.size(); ++index) {
    across[index] =
        fibre_value(index % count, static_cast<double>(index) / static_cast<double>(across.size()),
                    std::uniform_real_distribution<double>()(random));
  }
  TensorMemory results(count);
  best_kernels().least_of_fibres(program, {across.data(), count, 1, 0, count}, results.data());
  TensorMemory along(program.width);
  for (std::size_t fibre = 0; fibre < count; ++fibre) {
    for (std::size_t target = 0; target < program.width; ++target) {
      along[target] = across[target * count + fibre];
    }
    const double least = least_by_sorting(program, {along.span().begin(), along.span().end()});
    CHECK(std::abs(results[fibre] - least) < 1e-13);
    CHECK(std::abs(best_kernels().least_of_fibre(program, along.data()) - least) < 1e-13);
  }
}

TEST_CASE("guided kernels find the least that sorting finds") {
  std::mt19937 random(5);
  const Axis axis("x", {0, 80}, 80);
  const PairSpace space(Grid({axis}), Inputs());
  Enclosure means = {space.all(), {}};
  for (std::size_t cell = 0; cell < axis.cells(); ++cell) {
    const double lower = 1.03 * static_cast<double>(cell) - 1;
    means.ranges.push_back({lower, lower + 0.4 * static_cast<double>(cell % 4)});
  }
  std::size_t with_sets = 0;
  for (const double spread : {0.3, 0.45, 1.5, 5.0}) {
    const MarginalSet set(axis, space, means, {{}, {{spread, spread}}}, Noise::gaussian, {});
    const auto guides = guides_of(set, 1U << 20U);
    REQUIRE(guides.size() == 2 * set.size());
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      for (std::size_t index = 0; index < guides.size(); ++index) {
        Program program(set.row(index / 2),
                        index % 2 == 0 ? Measure::least_success : Measure::least_failure);
        program.guide = &guides[index];
        with_sets += guides[index].sets > 0 ? 1U : 0U;
        check_guided(program, random);
      }
      hwy::SetSupportedTargetsForTest(0);
    }
  }
  CHECK(with_sets > 50);
}

}  // namespace
}  // namespace surefoot
