#include "synth/solver/frontier/forecast.h"

#include <algorithm>
#include <cmath>
#include "synth/solver/frontier/merit.h"

namespace surefoot {
namespace {

std::vector<double> roughness_of(const Lattice& lattice, std::span<const double> values) {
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
      given_mean_(merit_of(planner, choice.values).mean) {
  planner.limit_work(rises_ ? std::min(limit.most, limit.without_hope) : limit.most);
}

void Forecast::update() {
  const double start = start_value(planner_, choice_.values);
  starts_.push_back(start);
  outlook_ = start;
  if (rises_) {
    if (start >= planner_.enough()) planner_.limit_work(WorkLimit::none);
    return;
  }
  // A steady leak goes on for all the steps that remain.
  constexpr std::size_t stretch = 20;
  const std::size_t sweeps = starts_.size();
  const double remaining =
      std::max(0.0, planner_.problem().spec.horizon.value_or(0) - static_cast<double>(sweeps));
  if (sweeps >= 2 * stretch && start > 0) {
    const double rate = std::min(1.0, start / starts_[sweeps - 1 - stretch]);
    outlook_ *= std::pow(rate, remaining / stretch);
  }
  const double spare = 1 - planner_.enough();
  if (outlook_ >= planner_.enough() - spare / 2) return;
  planner_.limit_work(0);
  if (sweeps >= 2 * stretch || sweeps < 2 || start <= 0) return;
  outlook_ *= std::pow(std::min(1.0, start / starts_[sweeps - 2]), remaining);
}

double Forecast::start() const { return std::min(start_value(planner_, choice_.values), outlook_); }

Estimate Forecast::estimate() const {
  const double mean = merit_of(planner_, choice_.values).mean;
  const auto sweeps = static_cast<double>(choice_.sweeps);
  Estimate estimate{start(), 0, {}};
  estimate.promise =
      estimate.start + 1e-3 * (rises_ ? mean - given_mean_ : sweeps / (100 + sweeps));
  if (!rises_ || mean > 3 * given_mean_) {
    estimate.roughness = roughness_of(planner_.lattice(), choice_.values);
  }
  return estimate;
}

bool Forecast::is_hopeful() const {
  // With a sensor the values that are aimed at are discounted, and only a proof tells the truth.
  const double discounted = planner_.problem().sensor_error.empty() || !rises_
                                ? 0
                                : 3 * planner_.slack() * static_cast<double>(choice_.sweeps);
  return start() + discounted >= planner_.enough() && !planner_.is_out_of_work();
}

}  // namespace surefoot
