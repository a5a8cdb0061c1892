#include "synth/math/flow/affine_flow.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>

#include "synth/math/flow/exponential.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

constexpr std::size_t fewest_substeps = 16 * flow_pieces;
/// A system that needs more is stiff. A large one gets fewer, to bound the time.
constexpr std::size_t most_substeps = std::size_t{1} << 16U;
constexpr std::size_t most_substep_products = std::size_t{1} << 24U;
constexpr std::size_t stiff_substeps = 128 * flow_pieces;

/// Gives a matrix's powers in turn, each as a product of a few of its repeated squares. Multiplying
/// by the matrix again and again would let the intervals grow exponentially.
class MatrixPowers {
 public:
  MatrixPowers(Box matrix, std::size_t rows) : rows_(rows), partial_{identity_matrix(rows)} {
    squares_.push_back(std::move(matrix));
  }

  const Box& current() const { return partial_.back(); }

  void advance() {
    const auto level = static_cast<std::size_t>(std::countr_zero(++exponent_));
    if (level == squares_.size()) {
      squares_.push_back(matrix_product(squares_.back(), squares_.back(), rows_));
    }
    partial_.resize(partial_.size() - level);
    partial_.push_back(matrix_product(partial_.back(), squares_[level], rows_));
  }

 private:
  std::size_t rows_;
  std::size_t exponent_ = 0;
  std::vector<Box> squares_;
  std::vector<Box> partial_;  ///< The identity, then a product for each set bit of the exponent.
};

/// Moves an end that is almost 0 outward, so that a product of two ends never underflows.
Interval clear_of_underflow(Interval x) {
  const auto down = [](double end) {
    return std::abs(end) >= flow_underflow ? end : end < 0 ? -flow_underflow : 0;
  };
  return {down(x.lower), -down(-x.upper)};
}

/// A sum of products, which is quicker than with the operators, and keeps signs as they do.
class ProductSum {
 public:
  explicit ProductSum(Interval start)
      : sum_(start), size_{std::abs(start.lower), std::abs(start.upper)} {}

  void add(Interval a, Interval b) {
    const double first = a.lower * b.lower;
    const double second = a.lower * b.upper;
    const double third = a.upper * b.lower;
    const double fourth = a.upper * b.upper;
    const double lower = std::min(std::min(first, second), std::min(third, fourth));
    const double upper = std::max(std::max(first, second), std::max(third, fourth));
    sum_ = {sum_.lower + lower, sum_.upper + upper};
    size_ = {size_.lower + std::abs(lower), size_.upper + std::abs(upper)};
  }

  Interval total() const {
    return {sum_.lower - flow_rounding * size_.lower, sum_.upper + flow_rounding * size_.upper};
  }

 private:
  Interval sum_;
  Interval size_;  ///< Of the terms in each end of the sum.
};

}  // namespace

AffineFlow::AffineFlow(std::size_t states, Box a, Box e, double period)
    : states_(states),
      disturbances_(e.size() / states),
      a_(std::move(a)),
      e_(std::move(e)),
      entries_(a_.size()),
      gains_(e_.size()),
      is_bounded_(tabulate(period)) {}

bool AffineFlow::tabulate(double period) {
  const std::size_t n = states_;
  if (!std::ranges::all_of(a_, is_moderate) || !std::ranges::all_of(e_, is_moderate)) return false;
  std::size_t substeps = fewest_substeps;
  const std::size_t most = std::min(most_substeps, most_substep_products / (n * n * n));
  const auto length = [&] { return exactly(period) / static_cast<double>(substeps); };
  std::optional<Exponential> step = exponential_by_series(a_, n, length());
  while (!step && 2 * substeps <= most) {
    substeps *= 2;
    step = exponential_by_series(a_, n, length());
  }
  is_stiff_ = !step;
  if (is_stiff_) {
    substeps = stiff_substeps;
    step = exponential_by_squaring(a_, e_, n, length());
  }
  if (!step) return false;
  const Interval within = {0, step->time.upper};
  MatrixPowers powers(step->power, n);

  Box integral(a_.size());
  Box gain(e_.size());
  const std::size_t per_piece = substeps / flow_pieces;
  for (std::size_t substep = 0; substep < substeps; ++substep) {
    const std::size_t piece = substep / per_piece;
    Box during = matrix_product(powers.current(), step->power_during, n);
    const Box added = matrix_product(powers.current(), step->integral, n);
    // A fast motion dies out early in a substep, which its range over the substep does not show.
    Box added_during;
    Box carried;
    if (is_stiff_) {
      added_during = matrix_product(powers.current(), step->integral_during, n);
      carried = matrix_product(magnitudes(powers.current()), step->gain, n);
      const Box change =
          matrix_product(matrix_product(powers.current(), a_, n), step->integral_during, n);
      for (std::size_t index = 0; index < during.size(); ++index) {
        during[index] = intersection(during[index], powers.current()[index] + change[index]);
      }
    }
    powers.advance();
    for (std::size_t index = 0; index < entries_.size(); ++index) {
      Entry& entry = entries_[index];
      const auto widen = [&](Pieces& pieces, Interval x) {
        pieces[piece] = clear_of_underflow(substep % per_piece == 0 ? x : hull(pieces[piece], x));
      };
      if (!is_moderate(during[index]) || !is_moderate(added[index])) return false;
      widen(entry.power_during, during[index]);
      Interval partial = within * during[index];
      if (is_stiff_) partial = intersection(partial, added_during[index]);
      widen(entry.integral_during, integral[index] + partial);
      integral[index] += added[index];
      entry.power[piece] = clear_of_underflow(powers.current()[index]);
      entry.integral[piece] = integral[index];
    }
    const Box response = matrix_product(during, e_, n);
    const Box net_response = matrix_product(added, e_, n);
    for (std::size_t index = 0; index < gain.size(); ++index) {
      const Interval more = integral_of_magnitude(response[index], net_response[index], step->time);
      gain[index] += is_stiff_ ? min(more, carried[index]) : more;
      gains_[index][piece] = gain[index];
    }
  }
  return true;
}

AffineFlow::Drive AffineFlow::drive(Box forcing, std::span<const Interval> disturbance) const {
  Box variation;
  for (const Interval side : disturbance) variation.push_back(side - side.middle());
  Drive result = {std::move(forcing), std::vector<Passage>(states_)};
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    for (std::size_t state = 0; state < states_; ++state) {
      Passage& passage = result.passages[state];
      for (std::size_t column = 0; column < disturbances_; ++column) {
        const std::size_t index = state * disturbances_ + column;
        passage.during[piece] += gains_[index][piece] * hull(variation[column], -variation[column]);
        passage.velocity[piece] += e_[index] * variation[column];
      }
    }
    for (std::size_t state = 0; state < states_; ++state) {
      Passage& passage = result.passages[state];
      passage.end[piece] = passage.during[piece];
      for (std::size_t other = 0; other < states_; ++other) {
        const std::size_t index = state * states_ + other;
        passage.end[piece] += entries_[index].integral[piece] * result.forcing[other];
        passage.velocity[piece] += a_[index] * result.passages[other].during[piece];
      }
    }
  }
  return result;
}

Interval AffineFlow::end(const Drive& drive, std::span<const Interval> box,
                         std::size_t state) const {
  Interval sum = drive.passages[state].end.back();
  for (std::size_t other = 0; other < states_; ++other) {
    sum += entries_[state * states_ + other].power.back() * box[other];
  }
  return sum;
}

void AffineFlow::start(const Drive& drive, std::span<const Interval> box,
                       std::span<Interval> velocities) const {
  for (std::size_t state = 0; state < states_; ++state) {
    Interval sum = drive.forcing[state];
    for (std::size_t other = 0; other < states_; ++other) {
      const Interval factor = a_[state * states_ + other];
      if (factor != Interval{}) sum += factor * box[other];
    }
    velocities[state] = clear_of_underflow(sum);
  }
}

// Within a piece, x(t) = x(0) + (the integral of exp(A s)) x'(0). Unlike exp(A t) x(0) + ..., this
// has no large terms that cancel near an equilibrium far from 0.
Passage AffineFlow::passage(const Drive& drive, std::span<const Interval> box,
                            std::span<const Interval> velocities, std::size_t state) const {
  const Passage& driven = drive.passages[state];
  const Entry* row = &entries_[state * states_];
  Passage result;
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    ProductSum end(driven.end[piece]);
    ProductSum during(driven.during[piece]);
    ProductSum velocity(driven.velocity[piece]);
    during.add(box[state], exactly(1));
    for (std::size_t other = 0; other < states_; ++other) {
      end.add(row[other].power[piece], clear_of_underflow(box[other]));
      during.add(row[other].integral_during[piece], velocities[other]);
      velocity.add(row[other].power_during[piece], velocities[other]);
    }
    result.end[piece] = end.total();
    result.during[piece] = during.total();
    result.velocity[piece] = velocity.total();
    if (!is_stiff_) continue;
    // Here it is the velocities that are large and cancel.
    ProductSum direct(driven.during[piece]);
    for (std::size_t other = 0; other < states_; ++other) {
      direct.add(row[other].power_during[piece], clear_of_underflow(box[other]));
      direct.add(row[other].integral_during[piece], clear_of_underflow(drive.forcing[other]));
    }
    result.during[piece] = intersection(result.during[piece], direct.total());
  }
  result.held.base = result.end.back() = end(drive, box, state);
  return result;
}

}  // namespace surefoot
