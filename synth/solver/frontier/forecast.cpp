#include "synth/solver/frontier/forecast.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include "synth/solver/frontier/merit.h"

namespace surefoot {
namespace {

std::vector<double> roughness_of(const Grid& grid, std::span<const double> values) {
  const Lattice lattice(grid);
  std::vector<double> roughness(lattice.axes());
  for (std::size_t axis = 0; axis < lattice.axes(); ++axis) {
    const std::size_t stride = lattice.stride(axis);
    const std::size_t span = stride * lattice.size(axis);
    for (std::size_t start = 0; start < values.size(); start += span) {
      for (std::size_t node = start + stride; node < start + span; ++node) {
        roughness[axis] += std::abs(values[node] - values[node - stride]);
      }
    }
  }
  return roughness;
}

}  // namespace

Forecast::Forecast(Planner& planner, const Choice& choice, const WorkLimit& limit)
    : planner_(planner),
      choice_(choice),
      rises_(planner.control_product(planner.objective()).rises()),
      given_mean_(merit_of(planner, choice.values).mean),
      hopeful_work_(limit.most),
      patient_work_(limit.without_hope) {
  // A value that only rises has then met the requirement for good.
  if (rises_) hopeful_work_ = WorkLimit::none;
  const bool starts_well = start_value(planner, choice.values) >= planner.enough();
  planner.limit_work(starts_well ? limit.most : std::min(limit.most, limit.without_hope));
}

void Forecast::update() {
  const double start = start_value(planner_, choice_.values);
  starts_.push_back(start);
  drops_.push_back(choice_.drop.value_or(1));
  outlook_ = start;
  if (choice_.is_finished) return;
  if (start >= planner_.enough()) planner_.limit_work(hopeful_work_);
  // Once a sweep raises no value, no later one does. With a sensor, some may trade actions for
  // ever.
  const bool has_sensor = planner_.observation().is_ambiguous();
  const bool falls = choice_.drop || (has_sensor && starts_.front() > start);
  if (rises_ || !falls) return;
  // A steady leak goes on for all the steps that remain.
  constexpr std::size_t stretch = 20;
  const std::size_t sweeps = starts_.size();
  const double remaining =
      std::max(0.0, planner_.problem().spec.horizon.value_or(0) - static_cast<double>(sweeps));
  if (sweeps >= 2 * stretch && start > 0) {
    const double rate = std::min(1.0, start / starts_[sweeps - 1 - stretch]);
    outlook_ *= std::pow(rate, remaining / stretch);
  }
  // Where a leak is too large to be charged, a finer grid is quicker than all those steps.
  const double last_work = planner_.work() - std::exchange(work_, planner_.work());
  if (planner_.abstraction().transitions->has_tubes() && sweeps >= 2 * stretch &&
      choice_.drop > 0.8 * drops_[sweeps - 1 - stretch / 2] &&
      4 * last_work * remaining > patient_work_) {
    planner_.limit_work(0);
    outlook_ = std::max(0.0, std::min(outlook_, start - *choice_.drop * remaining));
    return;
  }
  const double too_low = planner_.enough() - (1 - planner_.enough()) / 2;
  if (outlook_ >= too_low || sweeps < 2) return;
  is_sure_to_miss_ = start < too_low;
  planner_.limit_work(0);
  if (sweeps >= 2 * stretch || start <= 0) return;
  outlook_ *= std::pow(std::min(1.0, start / starts_[sweeps - 2]), remaining);
}

double Forecast::start() const { return std::min(start_value(planner_, choice_.values), outlook_); }

Estimate Forecast::estimate() const {
  const double mean = merit_of(planner_, choice_.values).mean;
  const auto sweeps = static_cast<double>(choice_.sweeps);
  Estimate estimate{start(), 0, {}};
  estimate.promise =
      estimate.start + 1e-3 * (rises_ ? mean - given_mean_ : sweeps / (100 + sweeps));
  estimate.is_settled = !choice_.is_cut_short || is_sure_to_miss_;
  if (is_sure_to_miss_) estimate.fell_to = starts_.back();
  if (choice_.sweeps > 0 && (!rises_ || mean > 3 * given_mean_)) {
    estimate.roughness = roughness_of(planner_.abstraction().grid, choice_.values);
  }
  return estimate;
}

bool Forecast::is_hopeful() const {
  // With nothing to choose, the proof is the only solve there is.
  if (choice_.sweeps == 0) return true;
  if (choice_.is_cut_short) return false;
  // The values that are aimed at are rough, and with a sensor discounted. Only a proof tells the
  // truth.
  const double discounted = !planner_.observation().is_ambiguous() || !rises_
                                ? 0
                                : 3 * planner_.slack() * static_cast<double>(choice_.sweeps);
  return 1 - start() - discounted <= 1.5 * (1 - planner_.enough());
}

}  // namespace surefoot
