#include "synth/abstraction/marginal.h"

#include <doctest/doctest.h>

#include <cmath>
#include <random>
#include <vector>

#include "synth/math/normal_cdf.h"
#include "tests/reference/plain_marginal.h"

namespace surefoot {
namespace {

struct Bounded {
  Bounded(const Axis& axis, const Law& law, Noise noise)
      : window(window_of(axis, law, noise)), numbers(Row::size(window.width())) {
    bound_marginal(axis, law, noise, window, {numbers.data(), window.width()});
  }
  Row row() const { return {numbers.data(), window.width()}; }
  Interval target(std::size_t cell) const {
    const double lower = row().lower()[cell - window.first];
    return {lower, lower + row().gap()[cell - window.first]};
  }

  Window window;
  std::vector<double> numbers;
};

/// Whether the law with this one mean and spread is among those that `bounded` allows.
bool allows(const Bounded& bounded, const Axis& axis, double mean, double spread, Noise noise) {
  double tail = 0;
  for (std::size_t cell = 0; cell < axis.cells(); ++cell) {
    const double chance =
        reference::probability(axis.cell(cell), cell + 1 == axis.cells(), mean, spread, noise);
    if (cell < bounded.window.first || cell >= bounded.window.end) {
      tail += chance;
    } else if (!bounded.target(cell).contains(chance)) {
      return false;
    }
  }
  const Row row = bounded.row();
  const double outside = 1 - reference::probability(axis.range(), true, mean, spread, noise);
  return tail <= row.tail() && Interval{row.outside_lower(), row.outside_upper()}.contains(outside);
}

TEST_CASE("the tabulated normal distribution stays within its stated error") {
  double worst = 0;
  for (int step = -110000; step <= 110000; ++step) {
    const double z = step * 1e-4;
    const long double exact = std::erfc(-z / std::sqrt(2.0L)) / 2;
    worst = std::max(worst, static_cast<double>(std::abs(NormalCdf::instance()(z) - exact)));
  }
  CHECK(worst < NormalCdf::error / 2);
  CHECK(NormalCdf::instance()(-HUGE_VAL) < 1e-18);
  CHECK(NormalCdf::instance()(HUGE_VAL) == 1);
}

TEST_CASE("the upper bound covers a peak between the two deviations") {
  const Bounded bounded(Axis("x", {-4, 4}, 8), {{0, 0}, {0.2, 5}}, Noise::gaussian);
  // On [1, 2] the ends of the range give at most 0.0762; the peak is at variance 3 / (2 ln 2).
  CHECK(bounded.target(5).upper == doctest::Approx(0.1613).epsilon(1e-4));
}

TEST_CASE("a mean on an edge sends up to half its mass back as the deviation vanishes") {
  const Bounded bounded(Axis("x", {-4, 4}, 8), {{0, 0}, {0, 3}}, Noise::gaussian);
  CHECK(bounded.target(3).upper == doctest::Approx(0.5));
  CHECK(bounded.target(4).upper == 1);
}

TEST_CASE("without noise a mean lands in the cell that holds it, and the last cell is closed") {
  const Axis axis("x", {0, 4}, 4);
  for (const auto& [mean, cell] : {std::pair{0.0, 0U}, {1.0, 1U}, {2.5, 2U}, {4.0, 3U}}) {
    const Bounded bounded(axis, {{mean, mean}, {0, 0}}, Noise::gaussian);
    REQUIRE(bounded.window.first == cell);
    CHECK(bounded.target(cell).lower > 1 - 1e-14);
  }
  CHECK(Bounded(axis, {{4.001, 5}, {0, 0}}, Noise::gaussian).row().outside_lower() > 1 - 1e-14);
}

TEST_CASE("sampled laws never leave a marginal's bounds, and its tail stays near 1e-9") {
  std::mt19937 random(1);
  // Eighths put means and supports exactly on edges.
  const auto draw = [&](double low, double high) {
    const double x = std::uniform_real_distribution(low, high)(random);
    return random() % 3 == 0 ? std::round(8 * x) / 8 : x;
  };
  for (int trial = 0; trial < 3000; ++trial) {
    const Axis axis("x", {-2, 2}, std::size_t{1} << (random() % 6));
    const Noise noise = trial % 3 == 0 ? Noise::uniform : Noise::gaussian;
    Law law;
    law.mean.lower = draw(-3, 3);
    law.mean.upper = law.mean.lower + draw(0, 0.6);
    law.spread.lower = trial % 5 == 0 ? 0 : trial % 7 == 0 ? 1e-200 : draw(0, 0.5);
    law.spread.upper = law.spread.lower + (trial % 2 == 0 ? 0 : draw(0, 2));
    const Bounded bounded(axis, law, noise);
    CAPTURE(trial);
    CHECK(bounded.row().tail() < 2.1e-9);
    bool covered = true;
    for (int sample = 0; sample < 30; ++sample) {
      const double mean = std::lerp(law.mean.lower, law.mean.upper, draw(0, 1));
      const double share = std::pow(draw(0, 1), 1 + sample % 4);
      covered &=
          allows(bounded, axis, mean, std::lerp(law.spread.lower, law.spread.upper, share), noise);
    }
    CHECK(covered);
  }
}

TEST_CASE("uniform noise gives the overlap's share of its support") {
  const Bounded bounded(Axis("x", {0, 4}, 4), {{1.25, 1.5}, {1, 1}}, Noise::uniform);
  CHECK(bounded.target(0).lower == doctest::Approx(0.25));
  CHECK(bounded.target(0).upper == doctest::Approx(0.375));
  CHECK(bounded.target(1).lower == doctest::Approx(0.5));
  CHECK(bounded.target(2).lower == doctest::Approx(0.125));
}

}  // namespace
}  // namespace surefoot
