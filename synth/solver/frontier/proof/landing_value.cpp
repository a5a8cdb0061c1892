#include "synth/solver/frontier/proof/landing_value.h"

#include <algorithm>
#include <cstring>

namespace surefoot {
namespace {

/// Without a branch, which the processor could not foresee.
std::uint32_t either(bool is_first, std::uint32_t first, std::uint32_t second) {
  return second ^ ((first ^ second) & (0U - static_cast<std::uint32_t>(is_first)));
}

template <class Vector>
Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}

}  // namespace

LandingValue::LandingValue(const Grid& grid) : lattice_(grid), sides_(lattice_.axes()) {}

std::uint32_t LandingValue::place(std::size_t axis, std::size_t cell) const {
  const std::uint32_t own = sides_[axis].first + static_cast<std::uint32_t>(cell);
  return (own < lattice_.size(axis) ? own : own - lattice_.size(axis)) * lattice_.stride(axis);
}

std::span<const LandingValue::Row> LandingValue::list_rows(std::size_t axes, bool only_core) {
  std::size_t count = 1;
  std::size_t end_layer = 1;
  for (const Side& side : std::span(sides_).first(axes)) {
    count *= only_core ? side.landing->core.width() : side.landing->tails.size();
    end_layer += side.landing->tails.size();
  }
  if (rows_.size() < count) rows_.resize(count);
  rows_[0] = {1, 0, 0};
  count = 1;
  for (std::size_t axis = axes; axis-- > 0;) {
    const Landing& landing = *sides_[axis].landing;
    const Window cells =
        only_core ? landing.core : Window{0, static_cast<std::uint32_t>(landing.tails.size())};
    end_layer -= landing.tails.size();
    for (std::size_t cell = cells.end; cell-- > cells.first;) {
      const Row own{landing.tails[cell], place(axis, cell),
                    static_cast<std::uint32_t>(end_layer + cell)};
      Row* next = &rows_[(cell - cells.first) * count];
      for (std::size_t old = 0; old < count; ++old) {
        const Row row = rows_[old];
        next[old] = {std::min(own.tail, row.tail), row.offset + own.offset,
                     either(own.tail < row.tail, own.layer, row.layer)};
      }
    }
    count *= cells.width();
  }
  return std::span(rows_).first(count);
}

template <std::size_t Twins, bool AreAdjacent>
void LandingValue::find_least(const double* values) {
  const std::size_t last = sides_.size() - 1;
  const std::vector<double>& last_tails = sides_[last].landing->tails;
  const std::size_t width = last_tails.size();
  const std::size_t twins = Twins > 0 ? Twins : (width + 1) / 2;
  // The last axis's cells are taken in twos, of which the last may overlap.
  const auto cell_of = [&](std::size_t twin, std::size_t lane) {
    return std::min(2 * twin + lane, std::max<std::size_t>(width + lane, 2) - 2);
  };
  std::size_t outer = 1;
  for (const Side& side : std::span(sides_).first(last)) outer += side.landing->tails.size();
  if (columns_.size() < (outer + 1) * twins) columns_.resize((outer + 1) * twins);
  if (least_.size() < outer + width) least_.resize(outer + width);
  Twin* __restrict columns = columns_.data();
  constexpr Twin ones = {1, 1};
  for (std::size_t layer = 0; layer <= outer; ++layer) {
    for (std::size_t twin = 0; twin < twins; ++twin) columns[layer * twins + twin] = ones;
  }

  const std::span<const Row> rows = list_rows(last > 0 ? last - 1 : 0, false);
  const std::size_t cells = last > 0 ? sides_[last - 1].landing->tails.size() : 1;
  const std::size_t first = sides_[last].first;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const double tail = last > 0 ? sides_[last - 1].landing->tails[cell] : 1;
    const double* start = values + (last > 0 ? place(last - 1, cell) : 0);
    const auto layer = static_cast<std::uint32_t>(outer - cells + cell);
    for (const Row& row : rows) {
      Twin* least = columns + either(tail < row.tail, layer, row.layer) * twins;
      const double* from = start + row.offset;
      for (std::size_t twin = 0; twin < twins; ++twin) {
        Twin own;
        if constexpr (AreAdjacent) {
          std::memcpy(&own, from + first + cell_of(twin, 0), sizeof own);
        } else {
          own = Twin{from[place(last, cell_of(twin, 0))], from[place(last, cell_of(twin, 1))]};
        }
        least[twin] = lesser(own, least[twin]);
      }
    }
  }

  // A cell goes to the last axis's layer if that is the less likely. Adding 1 leaves it out.
  Twin* __restrict farther = columns + outer * twins;
  double* __restrict least = least_.data();
  const double* __restrict tails = last_tails.data();
  const auto split = [&](std::size_t layer, double tail) {
    Twin own = ones;
    for (std::size_t twin = 0; twin < twins; ++twin) {
      const Twin column = columns[layer * twins + twin];
      const Twin is_farther =
          Twin{tails[cell_of(twin, 0)], tails[cell_of(twin, 1)]} < tail ? ones : Twin{};
      own = lesser(column + is_farther, own);
      farther[twin] = lesser(column + (ones - is_farther), farther[twin]);
    }
    least[layer] = std::min<double>(own[0], own[1]);
  };
  split(0, 1);
  std::size_t layer = 1;
  for (const Side& side : std::span(sides_).first(last)) {
    const Landing& landing = *side.landing;
    for (std::size_t cell = 0; cell < landing.core.first; ++cell)
      split(layer + cell, landing.tails[cell]);
    for (std::size_t cell = landing.core.end; cell < landing.tails.size(); ++cell)
      split(layer + cell, landing.tails[cell]);
    layer += landing.tails.size();
  }
  for (std::size_t twin = 0; twin < twins; ++twin) {
    for (std::size_t lane = 0; lane < 2; ++lane)
      least[outer + cell_of(twin, lane)] = farther[twin][lane];
  }
}

void LandingValue::find_least(const double* values) {
  const std::size_t last = sides_.size() - 1;
  const auto width = static_cast<std::uint32_t>(sides_[last].landing->tails.size());
  if (width == 1 || sides_[last].first + width > lattice_.size(last))
    return find_least<0, false>(values);
  if (width <= 4) return find_least<2, true>(values);
  if (width <= 6) return find_least<3, true>(values);
  if (width <= 8) return find_least<4, true>(values);
  find_least<0, true>(values);
}

template <class Visit>
void LandingValue::visit_faces(Measure measure, const Visit& visit) const {
  const double* least = least_.data() + 1;
  for (const Side& side : sides_) {
    const Landing& landing = *side.landing;
    const auto floor = [&](std::size_t face) {
      return measure == Measure::least_success ? landing.escapes[face] : landing.beyond;
    };
    const auto [first, end] = landing.core;
    visit(floor(0), landing.tails.data() + first, least + first, first, -1);
    visit(floor(1), landing.tails.data() + end - 1, least + end - 1, landing.tails.size() - end, 1);
    least += landing.tails.size();
  }
}

double LandingValue::loss(Measure measure, double cap) {
  const double core = least_[0];
  // Each layer that is worse than all before it takes over the levels below them.
  double sum = 0;
  double chance = 0;
  visit_faces(measure, [&](double floor, const double* tails, const double* least,
                           std::size_t layers, int step) {
    double worst = core;
    double most = floor;
    for (; layers > 0; --layers) {
      const double tail = std::max(*(tails += step), floor);
      const double drop = worst - std::min(worst, *(least += step));
      worst = std::min(worst, *least);
      sum += tail * drop;
      most = std::max(most, drop > 0 ? tail : 0);
    }
    sum += floor * worst;
    chance += most;
  });
  if (chance <= cap) return sum + (1 - core) * cap;

  rises_.clear();
  chance = 0;
  visit_faces(measure, [&](double floor, const double* tails, const double* least,
                           std::size_t layers, int step) {
    for (double worst = core; layers > 0; --layers) {
      const double tail = *(tails += step) - floor;
      if (*(least += step) >= worst || tail <= 0) continue;
      if (worst < core) rises_.back().chance -= tail;
      worst = *least;
      rises_.push_back({worst, tail});
    }
    chance += floor;
  });
  std::ranges::sort(rises_, {}, &Rise::value);
  sum = 0;
  double level = 0;
  for (const Rise& rise : rises_) {
    sum += (rise.value - level) * std::min(chance, cap);
    level = rise.value;
    chance += rise.chance;
  }
  return sum + (core - level) * std::min(chance, cap) + (1 - core) * cap;
}

double LandingValue::by_faces(Measure measure, const double* values, const double* goal) {
  double cap = 1;
  if (goal != nullptr) {
    find_least(goal);
    cap = loss(measure, 1);
  }
  find_least(values);
  double value = 1 - loss(measure, cap);
  for (const Side& side : sides_) {
    if (measure == Measure::least_failure) value = std::max(value, side.landing->leaves);
  }
  return value;
}

double LandingValue::expectation(std::size_t axis, const Twin* tensor, std::size_t size,
                                 std::size_t lane, Twin* scratch) const {
  const Landing& landing = *sides_[axis].landing;
  size /= landing.tails.size();
  double sum = lane == 0 ? 0 : landing.leaves;
  for (const Landing::Stretch& stretch : landing.stretches) {
    for (std::size_t rest = 0; rest < size; ++rest) {
      Twin least = tensor[stretch.cells.first * size + rest];
      for (std::size_t cell = stretch.cells.first + 1; cell < stretch.cells.end; ++cell) {
        const Twin other = tensor[cell * size + rest];
        least = other < least ? other : least;
      }
      scratch[rest] = least;
    }
    sum += stretch.weights[lane] *
           (axis + 1 == sides_.size() ? std::max<double>(scratch[0][0], scratch[0][1])
                                      : expectation(axis + 1, scratch, size, lane, scratch + size));
  }
  return sum;
}

double LandingValue::by_stretches(Measure measure, const double* values, const double* goal) {
  const std::size_t last = sides_.size() - 1;
  const std::span<const Row> rows = list_rows(last, false);
  const std::size_t width = sides_[last].landing->tails.size();
  const std::size_t count = rows.size() * width;
  twins_.resize(std::max(twins_.size(), count * (sides_.size() + 1)));
  for (std::size_t cell = 0; cell < width; ++cell) {
    const std::uint32_t offset = place(last, cell);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const std::size_t at = rows[row].offset + offset;
      twins_[row * width + cell] = Twin{values[at], goal != nullptr ? goal[at] : 0};
    }
  }
  return expectation(0, twins_.data(), count, measure == Measure::least_success ? 0 : 1,
                     &twins_[count]);
}

Interval LandingValue::range(const double* values) {
  const std::size_t last = sides_.size() - 1;
  const std::span<const Row> rows = list_rows(last, false);
  Interval range{1, 0};
  for (std::size_t cell = 0; cell < sides_[last].landing->tails.size(); ++cell) {
    const double* column = values + place(last, cell);
    for (const Row row : rows) {
      range = {std::min(range.lower, column[row.offset]),
               std::max(range.upper, column[row.offset])};
    }
  }
  return range;
}

std::uint32_t LandingValue::worst_of_core(const double* values) {
  const std::size_t last = sides_.size() - 1;
  const std::span<const Row> rows = list_rows(last, true);
  const Window core = sides_[last].landing->core;
  std::uint32_t worst = 0;
  double least = 2;
  for (std::size_t cell = core.first; cell < core.end; ++cell) {
    const std::uint32_t column = place(last, cell);
    for (const Row row : rows) {
      const double value = values[column + row.offset];
      worst = either(value < least, column + row.offset, worst);
      least = std::min(least, value);
    }
  }
  return worst;
}

double LandingValue::mean(const double* values, std::size_t axis) const {
  const Landing& landing = *sides_[axis].landing;
  double sum = 0;
  for (std::size_t cell = landing.core.first; cell < landing.core.end; ++cell) {
    const double* slice = values + place(axis, cell);
    sum += landing.shares[cell - landing.core.first] *
           (axis + 1 == sides_.size() ? *slice : mean(slice, axis + 1));
  }
  return sum * (1 - landing.leaves);
}

}  // namespace surefoot
