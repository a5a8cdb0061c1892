#include "synth/solver/frontier/proof/pair_value.h"

#include <algorithm>
#include <cstring>

#include "synth/support/tensor_memory.h"

namespace surefoot {
namespace {

/// Nominally, a path that may be blocked is the last resort.
constexpr double blocked_share = 0.01;

/// Covers the rounding of an axis's sum, of up to some thousand terms.
constexpr double landing_error = 1e-12;
/// The most terms of an exact expectation that is worth its time.
constexpr std::size_t most_terms = 1'000'000;

/// From this width of the last axis's windows on, neighbours do enough alike to share it.
constexpr std::size_t least_shared_width = 10;

using Twin = double __attribute__((vector_size(2 * sizeof(double))));

/// Copies runs of two or more adjacent values, two at a time; the last two may overlap the others.
Interval copy_runs(const double* values, const std::uint32_t* rows, std::size_t count,
                   std::size_t run, double* copy) {
  Twin least = {1, 1};
  Twin most = {0, 0};
  for (std::size_t row = 0; row < count; ++row, copy += run) {
    const double* from = values + rows[row];
    const auto take = [&](std::size_t place) {
      Twin twin;
      std::memcpy(&twin, from + place, sizeof twin);
      std::memcpy(copy + place, &twin, sizeof twin);
      return twin;
    };
    Twin low = take(run - 2);
    Twin high = low;
    for (std::size_t place = 0; place + 2 < run; place += 2) {
      const Twin twin = take(place);
      low = twin < low ? twin : low;
      high = twin > high ? twin : high;
    }
    least = low < least ? low : least;
    most = high > most ? high : most;
  }
  return {std::min(least[0], least[1]), std::max(most[0], most[1])};
}

}  // namespace

PairValue::PairValue(const Abstraction& abstraction, const Lattice& lattice,
                     std::vector<std::size_t> order)
    : abstraction_(abstraction),
      transitions_(*abstraction.transitions),
      lattice_(lattice),
      axes_(lattice.grid_axes().size()),
      first_axis_(lattice.axes() - axes_),
      order_(std::move(order)),
      kernels_(best_kernels()),
      entries_(transitions_.moves().size()),
      landing_(abstraction.grid) {
  if (transitions_.has_tubes()) {
    error_ = transitions_.risk() + abstraction.misreading +
             landing_error * static_cast<double>(axes_ + components());
    return;
  }
  for (const SharedTransitions::Moves& table : transitions_.moves()) {
    error_ += program_error(static_cast<double>(table.marginals->largest_width()),
                            table.marginals->largest_total_gap());
  }
  error_ += program_error(static_cast<double>(components()), static_cast<double>(components()));

  const std::size_t last = lattice_.axes() - 1;
  shares_fibres_ = last > 0 && order_.back() == last;
  for (std::size_t table = 0; table < entries_.size(); ++table) {
    const SharedTransitions::Moves& moves = transitions_.moves()[table];
    const bool suits = table % lattice_.axes() == last
                           ? moves.marginals->largest_width() >= least_shared_width
                           : !moves.index.reads(last);
    shares_fibres_ = shares_fibres_ && suits;
  }
}

void PairValue::move_to(std::size_t cell) {
  Coordinates coordinates;
  lattice_.locate(cell, coordinates);
  move_to(cell, coordinates);
}

void PairValue::move_to(std::size_t cell, const Coordinates& coordinates) {
  memory_ = first_axis_ > 0 ? coordinates[0] : 0;
  cell_ = cell - memory_ * abstraction_.grid.cells();
  for (std::size_t axis = 0; axis < axes_; ++axis)
    coordinates_[axis] = coordinates[first_axis_ + axis];
  for (std::size_t table = 0; table < entries_.size(); ++table) {
    const SharedTransitions::Moves& moves = transitions_.moves()[table];
    entries_[table] = memory_ * moves.entries + moves.index.of_cell(coordinates_.data());
  }
}

const Windows& PairValue::targets(std::size_t component, std::size_t action) {
  count_ = 1;
  box_[0] = {static_cast<std::uint32_t>(action + 1), static_cast<std::uint32_t>(action + 2)};
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const std::size_t table = component * axes_ + axis;
    const Move move = move_of(table, action);
    patterns_[axis] = &transitions_.moves()[table].patterns[move.pattern()];
    box_[first_axis_ + axis] = {move.first(), move.first() + patterns_[axis]->width};
    count_ *= patterns_[axis]->width;
  }
  return box_;
}

bool PairValue::sees(const Front& front, std::size_t action) {
  work_ += std::size_t{4} << std::min<std::size_t>(lattice_.axes(), 12);
  for (std::size_t component = 0; component < components(); ++component) {
    if (front.meets(targets(component, action).data())) return true;
  }
  return false;
}

PairValue::Target PairValue::likeliest_target(std::size_t action) {
  work_ += 10;
  std::size_t cell = 0;
  float chance = 1;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const Move move = move_of(axis, action);
    const Pattern& pattern = transitions_.moves()[axis].patterns[move.pattern()];
    const std::uint32_t place = move.first() + pattern.peak;
    const std::uint32_t size = lattice_.size(first_axis_ + axis);
    cell += std::size_t{place < size ? place : place - size} * lattice_.stride(first_axis_ + axis);
    chance *= pattern.peak_chance;
  }
  // The run may be won there, whatever the cell is worth.
  if (!transitions_.goal().empty() && transitions_.goal()[cell] > 0) chance = 0;
  return {cell + first_axis_ * (action + 1) * lattice_.stride(0), chance};
}

double PairValue::risk_in(const std::vector<SharedTransitions::Flags>& tables,
                          std::size_t action) const {
  double risk = 0;
  for (const SharedTransitions::Flags& table : tables) {
    risk += transitions_.risk_scale().risk(
        table.flags[table.index.of_cell(coordinates_.data()) + table.index.of_action(action)]);
  }
  return risk;
}

double PairValue::greatest_chance(std::size_t component, std::size_t axis,
                                  std::size_t target) const {
  if (axis < first_axis_) return 1;
  axis -= first_axis_;
  if (const auto& landings = transitions_.moves()[component * axes_ + axis].landings) {
    return landings->landing(*patterns_[axis]).tails[target];
  }
  const SharedMarginals& of_axis = marginals(component, axis);
  double chance = 0;
  for (std::size_t piece = 0; piece < of_axis.pieces(); ++piece) {
    const Row row = of_axis.row(*patterns_[axis], piece);
    chance = std::max(chance, row.lower()[target] + row.gap()[target]);
  }
  return chance;
}

Interval PairValue::gather(const double* values) {
  if (rows_.size() < count_) {
    rows_.resize(count_);
    for (std::vector<double>& buffer : buffers_) buffer.resize(count_ + TensorMemory::slack);
  }
  const std::size_t inner = order_.back();
  const Window run = box_[inner];
  const bool has_runs =
      lattice_.stride(inner) == 1 && run.end <= lattice_.size(inner) && run.width() > 1;
  std::uint32_t* rows = rows_.data();
  rows[0] = has_runs ? run.first : 0;
  std::size_t count = 1;
  for (std::size_t depth = order_.size() - (has_runs ? 1 : 0); depth-- > 0;) {
    const std::size_t axis = order_[depth];
    const std::uint32_t size = lattice_.size(axis);
    const std::uint32_t stride = lattice_.stride(axis);
    const Window window = box_[axis];
    for (std::uint32_t place = window.end; place-- > window.first;) {
      const std::uint32_t offset = (place < size ? place : place - size) * stride;
      std::uint32_t* next = rows + (place - window.first) * count;
      for (std::size_t old = 0; old < count; ++old) next[old] = rows[old] + offset;
    }
    count *= window.width();
  }
  double* copy = buffers_[0].data();
  if (has_runs) return copy_runs(values, rows, count, run.width(), copy);
  for (std::size_t place = 0; place < count; ++place) copy[place] = values[rows[place]];
  if (count == 1) return {copy[0], copy[0]};
  const std::uint32_t start = 0;
  return copy_runs(copy, &start, 1, count, buffers_[1].data());
}

double PairValue::flat_value(Measure measure, std::size_t component, double value) const {
  for (const std::size_t axis : order_) {
    const SharedMarginals& of_axis = marginals(component, axis);
    double least = 1;
    for (std::size_t piece = 0; piece < of_axis.pieces(); ++piece) {
      const Row row = of_axis.row(*patterns_[axis], piece);
      const Program program(row, measure);
      const double kept = 1 - row.tail() - row.free_mass() + program.budget;
      least = std::min(least, program.base + kept * value);
    }
    value = least;
  }
  return value;
}

const double* PairValue::reduce_to_fibre(Measure measure, std::size_t component) {
  double* from = buffers_[0].data();
  double* onto = buffers_[1].data();
  std::size_t count = count_;
  for (const std::size_t axis : std::span(order_).first(order_.size() - 1)) {
    const SharedMarginals& of_axis = marginals(component, axis);
    const Pattern& pattern = *patterns_[axis];
    count /= pattern.width;
    const Fibres fibres{from, count, 1, 0, count};
    if (measure == Measure::nominal) {
      kernels_.mean_of_fibres(of_axis.nominal(pattern), pattern.width, fibres, onto);
    } else {
      kernels_.least_of_fibres({of_axis.row(pattern, 0), measure}, fibres, onto);
      for (std::size_t piece = 1; piece < of_axis.pieces(); ++piece) {
        double* other = buffers_[2].data();
        kernels_.least_of_fibres({of_axis.row(pattern, piece), measure}, fibres, other);
        for (std::size_t place = 0; place < count; ++place) {
          onto[place] = std::min(onto[place], other[place]);
        }
      }
    }
    std::swap(from, onto);
  }
  work_ += (50 + count_) * marginals(component, 0).pieces();
  return from;
}

double PairValue::reduce_fibre(Measure measure, std::size_t component, const double* fibre) {
  const SharedMarginals& of_axis = marginals(component, order_.back());
  const Pattern& pattern = *patterns_[order_.back()];
  if (measure == Measure::nominal) {
    return kernels_.mean_of_fibre(of_axis.nominal(pattern), pattern.width, fibre);
  }
  double least = 1;
  for (std::size_t piece = 0; piece < of_axis.pieces(); ++piece) {
    least = std::min(kernels_.least_of_fibre({of_axis.row(pattern, piece), measure}, fibre), least);
  }
  return least;
}

const double* PairValue::shared_fibre(Measure measure, const double* values,
                                      std::size_t component) {
  const std::size_t last = order_.back();
  key_.assign(1, reinterpret_cast<std::uintptr_t>(values));
  for (std::size_t axis = 0; axis < last; ++axis) {
    key_.insert(key_.end(), {reinterpret_cast<std::uintptr_t>(patterns_[axis]), box_[axis].first});
  }
  const Window window = box_[last];
  work_ += 60 + 4 * window.width();
  std::vector<double>& fibre = shared_[key_];
  if (fibre.empty()) {
    const std::uint32_t size = lattice_.size(last);
    count_ = count_ / window.width() * size;
    box_[last] = {0, size};
    gather(values);
    const double* reduced = reduce_to_fibre(measure, component);
    // Twice, for a window that runs past the seam.
    fibre.resize(2 * std::size_t{size} + TensorMemory::slack);
    std::copy_n(reduced, size, std::copy_n(reduced, size, fibre.data()));
  }
  return &fibre[window.first];
}

double PairValue::component_value(const Backup& backup, const double* values, std::size_t component,
                                  std::size_t action) {
  const SharedTransitions::Hazards& hazards = transitions_.hazards(component, memory_);
  // It may lead anywhere, so neither success nor failure is sure.
  if (risk_in(hazards.unenclosed, action) > 0) return 0;
  // A path that may be blocked may also be free, so it counts only against success.
  const double risk = backup.measure == Measure::least_failure ? 0 : risk_in(hazards.paths, action);
  if (risk >= 1 && backup.measure == Measure::least_success) return 0;
  targets(component, action);
  const bool has_tubes = transitions_.has_tubes();
  if (backup.measure == Measure::nominal) {
    return std::max(blocked_share, 1 - risk) * (has_tubes ? landing_value(backup, values, component)
                                                          : expectation(backup, values, component));
  }
  if (has_tubes) return std::max(0.0, landing_value(backup, values, component) - risk);
  const bool to_lower = backup.measure == Measure::least_success;
  double harm = 0;
  for (std::size_t axis = 0; axis < lattice_.axes(); ++axis) {
    const SharedMarginals& of_axis = marginals(component, axis);
    if (of_axis.has_harm(to_lower))
      harm += of_axis.harmful_mass(*patterns_[axis], box_[axis].first, to_lower);
  }
  return std::max(0.0, expectation(backup, values, component) - harm);
}

PairValue::Aim PairValue::aim_landing(std::size_t component) {
  Aim aim{1, false, false, false};
  std::size_t peak = 0;
  bool is_wide = axes_ <= 2;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const Pattern& pattern = *patterns_[axis];
    const Landing& landing =
        transitions_.moves()[component * axes_ + axis].landings->landing(pattern);
    const std::uint32_t first = box_[first_axis_ + axis].first;
    landing_.side(axis) = {&landing, first};
    aim.terms = std::min(aim.terms * landing.stretches.size(), most_terms);
    const std::uint32_t size = lattice_.size(first_axis_ + axis);
    peak = peak * size + first + pattern.peak - (first + pattern.peak < size ? 0 : size);
    is_wide = is_wide || landing.is_wide;
    aim.may_leave = aim.may_leave || pattern.may_leave;
    aim.may_leave_grid =
        aim.may_leave_grid || std::max(landing.escapes[0], landing.escapes[1]) > landing.beyond;
  }
  if (!is_wide || aim.terms == most_terms) aim.terms = 0;
  aim.is_near_goal = !transitions_.goal().empty() && transitions_.goal()[peak] > 0;
  return aim;
}

bool PairValue::is_blocked(std::size_t action) const {
  const SharedTransitions::Hazards& hazards = transitions_.hazards(0, memory_);
  return risk_in(hazards.unenclosed, action) > 0 || risk_in(hazards.paths, action) >= 1;
}

std::optional<std::uint32_t> PairValue::worst_target(const double* values, std::size_t action) {
  targets(0, action);
  const Aim aim = aim_landing(0);
  if (aim.terms > 0 || aim.is_near_goal) return std::nullopt;
  const std::uint32_t offset = first_axis_ > 0 ? box_[0].first * lattice_.stride(0) : 0;
  return offset + landing_.worst_of_core(values + offset);
}

double PairValue::landing_value(const Backup& backup, const double* values, std::size_t component) {
  values += first_axis_ * box_[0].first * std::size_t{lattice_.stride(0)};
  const Aim aim = aim_landing(component);
  work_ += 300 + count_;
  if (backup.measure == Measure::nominal) return landing_.mean(values);
  if (backup.is_qualitative) return landing_.range(values).lower == 1 && !aim.may_leave ? 1 : 0;
  const bool has_goal = backup.measure == Measure::least_success && !transitions_.goal().empty();
  const double* goal = has_goal ? transitions_.goal().data() : nullptr;
  const auto is_flat = [&] {
    return !aim.may_leave_grid && landing_.range(values).width() <= backup.flat &&
           (goal == nullptr || landing_.range(goal).upper == 0);
  };
  if (aim.terms == 0 || is_flat())
    return landing_.by_faces(backup.measure, values, aim.is_near_goal ? goal : nullptr);
  work_ += 3 * aim.terms;
  return landing_.by_stretches(backup.measure, values, goal);
}

double PairValue::expectation(const Backup& backup, const double* values, std::size_t component) {
  const Measure measure = backup.measure;
  if (shares_fibres_ && !backup.is_qualitative) {
    return reduce_fibre(measure, component, shared_fibre(measure, values, component));
  }
  const Interval range = gather(values);
  work_ += 50 + count_;
  if (backup.is_qualitative) {
    const bool may_leave = std::any_of(patterns_.data(), patterns_.data() + lattice_.axes(),
                                       [](const auto* pattern) { return pattern->may_leave; });
    return range.lower == 1 && !may_leave ? 1 : 0;
  }
  if (measure == Measure::nominal) {
    if (range.upper == 0) return 0;
  } else if (range.width() <= backup.flat) {
    return flat_value(measure, component, range.lower);
  }
  return reduce_fibre(measure, component, reduce_to_fibre(measure, component));
}

double PairValue::value(const Backup& backup, const double* values, std::size_t action) {
  const double error = backup.is_qualitative || backup.measure == Measure::nominal ? 0 : error_;
  if (components() == 1) {
    return backup.discount * std::max(0.0, component_value(backup, values, 0, action) - error);
  }

  const std::span<const Interval> weights =
      abstraction_.weights.at(abstraction_.space, action * abstraction_.grid.cells() + cell_);
  parts_.clear();
  double sum = 0;
  double free_weight = 1;
  for (std::size_t component = 0; component < weights.size(); ++component) {
    if (weights[component].upper == 0) continue;
    parts_.emplace_back(component_value(backup, values, component, action), component);
    sum += weights[component].lower * parts_.back().first;
    free_weight -= weights[component].lower;
  }
  std::ranges::sort(parts_);
  if (backup.is_qualitative) return parts_.empty() ? 0 : parts_.front().first;
  for (const auto& part : parts_) {
    const double more = std::min(std::max(free_weight, 0.0), weights[part.second].width());
    sum += more * part.first;
    free_weight -= more;
  }
  return backup.discount * std::max(0.0, sum - error);
}

}  // namespace surefoot
