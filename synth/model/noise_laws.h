#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include "synth/math/normal_cdf.h"
#include "synth/model/dynamics.h"

namespace surefoot {

// Each kind of noise at a spread of 1. A law must be symmetric, with one peak, and have no mass
// that counts beyond NormalCdf::limit.

struct GaussianLaw {
  static constexpr const char* name = "gaussian";  ///< Part of a fingerprint.
  static constexpr const char* key = "stddev";     ///< In [dynamics].
  static constexpr bool is_bounded = false;        ///< By 1.
  static constexpr double inverse_variance = 1;

  const NormalCdf& cdf = NormalCdf::instance();
  /// At least the chance of being above z, to a small relative error.
  static double tail(double z) { return normal_tail(z); }
  /// At least the density, z deviations from the mean.
  static double density(double z) {
    if (z > NormalCdf::limit + 1) return 0;
    double power = 1 + z * z / 128;  // To the 64th, it is below exp(z^2 / 2).
    for (int squaring = 0; squaring < 6; ++squaring) power *= power;
    return 0.399 / power;
  }
  /// The spread that makes a target from `near` to `far` away from the mean most likely.
  static double best_spread(double near, double far) {
    return std::sqrt((far - near) * (far + near) / (2 * std::log1p((far - near) / near)));
  }
};

struct UniformLaw {
  static constexpr const char* name = "uniform";
  static constexpr const char* key = "uniform";
  static constexpr bool is_bounded = true;
  static constexpr double inverse_variance = 3;

  static double cdf(double z) { return 0.5 + 0.5 * std::clamp(z, -1.0, 1.0); }
  static double tail(double z) { return cdf(1e-15 - z); }
  static double density(double z) { return z <= 1 + 1e-9 ? 0.5 + 1e-9 : 0; }
  static double best_spread(double /*near*/, double far) { return far; }
};

inline constexpr std::array noise_kinds = {Noise::gaussian, Noise::uniform};

/// Calls `use` with the law of `noise`.
template <class Use>
auto with_law(Noise noise, const Use& use) {
  return noise == Noise::gaussian ? use(GaussianLaw()) : use(UniformLaw());
}

inline bool is_bounded(Noise noise) {
  return with_law(noise, [](auto law) { return law.is_bounded; });
}

inline double variance_of(Noise noise, double spread) {
  return spread * spread / with_law(noise, [](auto law) { return law.inverse_variance; });
}

}  // namespace surefoot
