#pragma once

#include <cstddef>
#include <optional>

#include "synth/math/interval.h"

namespace surefoot {

/// Matrices are by rows. `b` has `rows` of them, and `a` is square.
Box matrix_product(const Box& a, const Box& b, std::size_t rows);
Box identity_matrix(std::size_t rows);
Box magnitudes(Box matrix);

/// Enclosures of exp(A t) for a time from 0 to `time`.
struct Exponential {
  Interval time;
  Box power;         ///< At the end.
  Box power_during;  ///< Throughout.
  Box integral;      ///< Of exp(A t), up to the end.
  /// These two are there only if the time is too long for the series.
  Box integral_during = {};
  Box gain = {};  ///< Its upper ends are at least the integral of |exp(A t) E|.
};

/// By the series, with a proved remainder. None if the time is too long for that.
std::optional<Exponential> exponential_by_series(const Box& a, std::size_t rows, Interval time);

/// By the series on a short time, which is then doubled. None if the result is not moderate.
std::optional<Exponential> exponential_by_squaring(const Box& a, const Box& e, std::size_t rows,
                                                   Interval time);

/// At least the integral of a function's magnitude over `time`, from its range and its integral.
Interval integral_of_magnitude(Interval range, Interval integral, Interval time);

}  // namespace surefoot
