#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "synth/abstraction/marginal_set.h"
#include "synth/solver/kernels.h"
#include "synth/support/limits.h"

namespace surefoot {

/// A box of values over the axes that remain. Axis 0 is the one that is removed last, and is
/// fastest in memory, so that an axis keeps its number as others are removed.
struct Tensor {
  const double* data = nullptr;
  std::array<Window, limits::axes> box;
  std::array<std::size_t, limits::axes> strides{};
};

/// Removes a tensor's slowest axis by solving one marginal's program on each fibre along it.
class Reducer {
 public:
  /// `largest` bounds the size of a result. `guides` has two per marginal, or none.
  Reducer(const MarginalSet& set, std::size_t largest, std::span<const PeakGuide> guides = {});

  /// The value of a tensor that is one fibre.
  [[gnu::always_inline]] double remove_last(Measure measure, std::size_t marginal,
                                            const Tensor& source) const {
    return remove_last(measure, marginal,
                       source.data + (set_.window(marginal).first - source.box[0].first));
  }

  /// The same for `values` that start at the marginal's window.
  [[gnu::always_inline]] double remove_last(Measure measure, std::size_t marginal,
                                            const double* values) const {
    Row row = set_.row(marginal);
    if (measure == Measure::nominal) {
      return kernels_.mean_of_fibre(set_.nominal(marginal), row.width, values);
    }
    double result = kernels_.least_of_fibre(program(measure, marginal), values);
    for (std::size_t piece = 1; piece < set_.pieces(); ++piece) {
      row.data += Row::size(row.width);
      result = std::min(result, kernels_.least_of_fibre({row, measure}, values));
    }
    return result;
  }

  /// The result on a fibre whose values are all `value`. Not for the nominal measure.
  double remove_even(Measure measure, std::size_t marginal, double value) const;

  /// Starts to fetch what the marginal's program will read.
  [[gnu::always_inline]] void prefetch(Measure measure, std::size_t marginal) const {
    constexpr std::size_t per_line = 8;
    constexpr std::size_t most = 16 * per_line;
    const Row row = set_.row(marginal);
    const bool is_nominal = measure == Measure::nominal;
    const double* data = is_nominal ? set_.nominal(marginal) : row.data;
    const std::size_t size = std::min(is_nominal ? row.width : Row::size(row.width), most);
    for (std::size_t at = 0; at < size; at += per_line) __builtin_prefetch(data + at);
    __builtin_prefetch(data + size - 1);
  }

  /// Solves the marginal's program on `fibres`, which start at its window.
  [[gnu::always_inline]] void remove(Measure measure, std::size_t marginal, const Fibres& fibres,
                                     double* results) {
    run(measure, {0, marginal, fibres, results});
  }

  /// Fills `results` with the tensor of `axes` axes over `target.box`, which it may widen, and sets
  /// `target.strides`. If `deferred`, the work waits for `finish`.
  void remove(Measure measure, std::size_t marginal, const Tensor& source, std::size_t axes,
              Tensor& target, double* results, bool deferred);

  /// Does the deferred work in the order of the source's memory, so that a source too large for the
  /// cache is read once for several marginals.
  void finish(Measure measure);

 private:
  struct Job {
    std::size_t place;  ///< Of its first fibre in the source.
    std::size_t marginal;
    Fibres fibres;
    double* results;
  };

  /// Of the first piece.
  [[gnu::always_inline]] Program program(Measure measure, std::size_t marginal) const {
    if (guides_.empty()) return {set_.row(marginal), measure};
    return {set_.row(marginal),
            &guides_[2 * marginal + (measure == Measure::least_failure ? 1 : 0)]};
  }

  void defer(const Job& job);
  void run(Measure measure, const Job& job);
  void run_other_pieces(Measure measure, const Job& job);

  const MarginalSet& set_;
  std::span<const PeakGuide> guides_;
  Kernels kernels_;
  TensorMemory piece_results_;
  std::vector<Job> jobs_;
};

// These are inline so that they are compiled for one and for two axes, where most calls are.

[[gnu::always_inline]] inline void Reducer::remove(Measure measure, std::size_t marginal,
                                                   const Tensor& source, std::size_t axes,
                                                   Tensor& target, double* results, bool deferred) {
  // A guide to the layout only; 8 need not be this processor's vector length.
  const auto vectors_in = [](std::size_t run) { return (run + 7) / 8; };
  Job job{0, marginal, {nullptr, source.strides[axes], 1, 0, 1}, results};
  // Fast axes that are as wide as in the source join one run; widen one if that takes no more
  // vectors. The next axis gives the rows, and the others are loops here.
  std::size_t run_axes = 0;
  std::size_t size = 1;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const bool joins = size == source.strides[axis];
    if (joins && vectors_in(size * source.box[axis].width()) ==
                     vectors_in(size * target.box[axis].width())) {
      target.box[axis] = source.box[axis];
    }
    job.place += (target.box[axis].first - source.box[axis].first) * source.strides[axis];
    target.strides[axis] = size;
    size *= target.box[axis].width();
    if (joins) {
      job.fibres.run = size;
      run_axes = axis + 1;
    }
  }
  if (run_axes < axes) {
    job.fibres.rows = target.box[run_axes].width();
    job.fibres.row_stride = source.strides[run_axes];
  }

  const double* origin =
      source.data + (set_.window(marginal).first - source.box[axes].first) * source.strides[axes];
  std::array<std::size_t, limits::axes> counters;
  for (std::size_t axis = run_axes + 1; axis < axes; ++axis) counters[axis] = 0;
  for (;;) {
    job.fibres.values = origin + job.place;
    deferred ? defer(job) : run(measure, job);
    job.results += job.fibres.rows * job.fibres.run;
    if (axes <= 2 || job.results == results + size) return;
    std::size_t axis = run_axes + 1;
    for (; ++counters[axis] == target.box[axis].width(); ++axis) {
      job.place -= (counters[axis] - 1) * source.strides[axis];
      counters[axis] = 0;
    }
    job.place += source.strides[axis];
  }
}

[[gnu::always_inline]] inline void Reducer::run(Measure measure, const Job& job) {
  const Row row = set_.row(job.marginal);
  if (measure == Measure::nominal) {
    return kernels_.mean_of_fibres(set_.nominal(job.marginal), row.width, job.fibres, job.results);
  }
  kernels_.least_of_fibres(program(measure, job.marginal), job.fibres, job.results);
  if (set_.pieces() > 1) run_other_pieces(measure, job);
}

}  // namespace surefoot
