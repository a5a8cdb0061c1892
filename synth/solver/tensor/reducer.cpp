#include "synth/solver/tensor/reducer.h"

#include <limits>

namespace surefoot {
namespace {

/// The fibres of one job stay in the second-level cache.
constexpr std::size_t fibres_per_job = 2048;

}  // namespace

Reducer::Reducer(const MarginalSet& set, std::size_t largest, std::span<const PeakGuide> guides)
    : set_(set),
      guides_(guides),
      kernels_(best_kernels()),
      piece_results_(set.pieces() > 1 ? largest : 0) {}

double Reducer::remove_even(Measure measure, std::size_t marginal, double value) const {
  Row row = set_.row(marginal);
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t piece = 0; piece < set_.pieces(); ++piece, row.data += Row::size(row.width)) {
    const Program program(row, measure);
    least =
        std::min(least, program.base + value * (1 - row.free_mass() - row.tail() + program.budget));
  }
  return least;
}

void Reducer::defer(const Job& job) {
  const Fibres& fibres = job.fibres;
  const std::size_t rows = std::max<std::size_t>(1, fibres_per_job / fibres.run);
  for (std::size_t row = 0; row < fibres.rows; row += rows) {
    for (std::size_t column = 0; column < fibres.run; column += fibres_per_job) {
      const std::size_t offset = row * fibres.row_stride + column;
      jobs_.push_back(
          {job.place + offset,
           job.marginal,
           {fibres.values + offset, fibres.target_stride, std::min(rows, fibres.rows - row),
            fibres.row_stride, std::min(fibres_per_job, fibres.run - column)},
           job.results + row * fibres.run + column});
    }
  }
}

void Reducer::finish(Measure measure) {
  // Each result is still written from its start to its end, as the kernels' overhang requires.
  std::stable_sort(jobs_.begin(), jobs_.end(),
                   [](const Job& a, const Job& b) { return a.place < b.place; });
  for (const Job& job : jobs_) run(measure, job);
  jobs_.clear();
}

void Reducer::run_other_pieces(Measure measure, const Job& job) {
  Row row = set_.row(job.marginal);
  for (std::size_t piece = 1; piece < set_.pieces(); ++piece) {
    row.data += Row::size(row.width);
    kernels_.least_of_fibres({row, measure}, job.fibres, piece_results_.data());
    for (std::size_t index = 0; index < job.fibres.rows * job.fibres.run; ++index) {
      job.results[index] = std::min(job.results[index], piece_results_[index]);
    }
  }
}

}  // namespace surefoot
