#include "synth/math/flow/exponential.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

constexpr int exponential_terms = 20;
/// Each doubles the rounding error, so that more would leave no digit.
constexpr int most_squarings = 45;

/// I + time * a * inner / divisor.
Box horner_step(const Box& a, std::size_t rows, Interval time, const Box& inner, int divisor) {
  Box result = matrix_product(a, inner, rows);
  for (Interval& entry : result) entry = time * entry / divisor;
  for (std::size_t row = 0; row < rows; ++row) result[row * rows + row] += exactly(1);
  return result;
}

/// A matrix that holds exp(a t) for t from 0 to `time`: one that Picard's map takes into itself.
/// Unlike a norm, this does not depend on the units of the states.
std::optional<Box> rough_exponential(const Box& a, std::size_t rows, double time) {
  Box guess = identity_matrix(rows);
  for (std::size_t round = 0; round < rows + 8; ++round) {
    Box image = horner_step(a, rows, {0, time}, guess, 1);
    if (!std::ranges::all_of(image, is_moderate)) break;
    if (std::ranges::equal(image, guess, [](Interval x, Interval y) { return hull(x, y) == y; })) {
      return image;
    }
    for (Interval& entry : image) entry += Interval{-0.1, 0.1} * entry.width();
    guess = std::move(image);
  }
  return std::nullopt;
}

/// The series of (exp(a t) - I) / (a t) on `time`. The remainder is a mean of values in `rough`.
Box exponential_quotient(const Box& a, std::size_t rows, Interval time, Box rough) {
  for (int term = exponential_terms; term > 1; --term) {
    rough = horner_step(a, rows, time, rough, term);
  }
  return rough;
}

/// Appends as long a time again: exp(A (h + t)) = exp(A h) exp(A t). False if that is not moderate.
bool double_time(Exponential& half, const Box& e, std::size_t rows) {
  const Box during = matrix_product(half.power, half.power_during, rows);
  const Box added = matrix_product(half.power, half.integral, rows);
  const Box added_during = matrix_product(half.power, half.integral_during, rows);
  const Box response = matrix_product(during, e, rows);
  const Box net_response = matrix_product(added, e, rows);
  const Box carried = matrix_product(magnitudes(half.power), half.gain, rows);
  for (const Box* matrix : {&during, &added, &added_during, &response, &net_response, &carried}) {
    if (!std::ranges::all_of(*matrix, is_moderate)) return false;
  }
  for (std::size_t index = 0; index < during.size(); ++index) {
    half.power_during[index] = hull(half.power_during[index], during[index]);
    half.integral_during[index] =
        hull(half.integral_during[index], half.integral[index] + added_during[index]);
    half.integral[index] += added[index];
  }
  for (std::size_t index = 0; index < e.size(); ++index) {
    half.gain[index] +=
        min(carried[index], integral_of_magnitude(response[index], net_response[index], half.time));
  }
  half.power = matrix_product(half.power, half.power, rows);
  half.time = 2 * half.time;
  return std::ranges::all_of(half.power, is_moderate);
}

}  // namespace

Box matrix_product(const Box& a, const Box& b, std::size_t rows) {
  const std::size_t columns = b.size() / rows;
  Box product(b.size());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t inner = 0; inner < rows; ++inner) {
      const Interval factor = a[row * rows + inner];
      if (factor == Interval{}) continue;
      for (std::size_t column = 0; column < columns; ++column) {
        product[row * columns + column] += factor * b[inner * columns + column];
      }
    }
  }
  return product;
}

Box identity_matrix(std::size_t rows) {
  Box matrix(rows * rows);
  for (std::size_t row = 0; row < rows; ++row) matrix[row * rows + row] = exactly(1);
  return matrix;
}

Box magnitudes(Box matrix) {
  for (Interval& entry : matrix) entry = abs(entry);
  return matrix;
}

Interval integral_of_magnitude(Interval range, Interval integral, Interval time) {
  return range.lower >= 0 || range.upper <= 0 ? abs(integral) : time * abs(range);
}

std::optional<Exponential> exponential_by_series(const Box& a, std::size_t rows, Interval time) {
  const std::optional<Box> rough = rough_exponential(a, rows, time.upper);
  if (!rough) return std::nullopt;
  const Interval within = {0, time.upper};
  Box integral = exponential_quotient(a, rows, time, *rough);
  Box power = horner_step(a, rows, time, integral, 1);
  for (Interval& entry : integral) entry = time * entry;
  return Exponential{time, std::move(power),
                     horner_step(a, rows, within, exponential_quotient(a, rows, within, *rough), 1),
                     std::move(integral)};
}

std::optional<Exponential> exponential_by_squaring(const Box& a, const Box& e, std::size_t rows,
                                                   Interval time) {
  int squarings = 0;
  const auto scaled = [&] { return time * std::ldexp(1.0, -squarings); };
  while (!rough_exponential(a, rows, scaled().upper)) {
    if (++squarings > most_squarings) return std::nullopt;
  }
  // The range over the first stretch is passed on to all others, so it should be tight.
  squarings += 2;
  std::optional<Exponential> result = exponential_by_series(a, rows, scaled());
  if (!result) return std::nullopt;
  for (const Interval entry : result->power_during) {
    result->integral_during.push_back(Interval{0, result->time.upper} * entry);
  }
  for (const Interval response : matrix_product(result->power_during, e, rows)) {
    result->gain.push_back(result->time * abs(response));
  }
  for (; squarings > 0; --squarings) {
    if (!double_time(*result, e, rows)) return std::nullopt;
  }
  return result;
}

}  // namespace surefoot
