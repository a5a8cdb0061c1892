#include "synth/dynamics/learned/kernel_fit.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "synth/dynamics/learned/likelihood.h"

#include <LBFGSB.h>

namespace surefoot {
namespace {

/// The likelihood as a function of the unknown arguments alone.
struct RestrictedLikelihood {
  Likelihood& likelihood;
  std::vector<Eigen::Index> unknown;
  Eigen::VectorXd logarithms;
  const std::function<bool()>& is_stopped;

  double operator()(const Eigen::VectorXd& part, Eigen::VectorXd& gradient) {
    if (is_stopped && is_stopped()) throw std::runtime_error("stopped");
    logarithms(unknown) = part;
    Eigen::VectorXd whole;
    const double value = likelihood(logarithms, whole);
    gradient = whole(unknown);
    return value;
  }
};

}  // namespace

Kernel fit_kernel(const Observations& observations, const PartialKernel& known,
                  const std::function<bool()>& is_stopped) {
  if (known.is_complete()) {
    return {known.length_scales, known.signal.value_or(1), known.noise.value_or(0)};
  }
  Likelihood likelihood(observations);
  const Eigen::VectorXd natural = likelihood.natural_scales();
  const Eigen::Index dimension = natural.size() - 2;
  RestrictedLikelihood objective{likelihood, {}, natural, is_stopped};
  const auto settle = [&](Eigen::Index index, std::optional<double> value) {
    if (value) objective.logarithms[index] = std::log(std::max(*value, 1e-150));
    if (!value) objective.unknown.push_back(index);
  };
  for (std::uint32_t axis = 0; axis < dimension; ++axis) {
    settle(axis,
           known.length_scales.empty() ? std::nullopt : std::optional(known.length_scales[axis]));
  }
  settle(dimension, known.signal);
  settle(dimension + 1, known.noise);

  // The natural scales of the unknown arguments, times a factor for each kind.
  const auto scaled = [&](double length, double signal, double noise) -> Eigen::VectorXd {
    Eigen::VectorXd factors = Eigen::VectorXd::Constant(dimension + 2, length);
    factors.tail(2) << signal, noise;
    const Eigen::VectorXd logarithms = natural.array() + factors.array().log();
    return logarithms(objective.unknown);
  };
  // A few starts keep the search from explaining a fast-changing function as noise.
  for (const double length : {2.0, 0.5, 0.12}) {
    for (const double noise : {0.03, 0.3}) {
      objective.logarithms(objective.unknown) = scaled(length, 1, noise);
      likelihood.value(objective.logarithms);
    }
  }
  if (likelihood.best().size() > 0) {
    LBFGSpp::LBFGSBParam<double> options;
    options.max_iterations = 100;
    options.epsilon = 1e-4;
    options.epsilon_rel = 0;
    options.m = 10;
    options.past = 0;
    Eigen::VectorXd start = likelihood.best()(objective.unknown);
    double least = 0;
    try {
      LBFGSpp::LBFGSBSolver<double>(options).minimize(
          objective, start, least, scaled(1e-2, 1e-3, 1e-6), scaled(1e3, 1e2, 10));
    } catch (const std::runtime_error&) {
      // The line search gives up by throwing, in either way, once rounding error hides all
      // progress. The best point so far stands.
    } catch (const std::logic_error&) {
    }
    objective.logarithms = likelihood.best();
  }

  const Eigen::VectorXd found = objective.logarithms.array().exp();
  Kernel kernel{known.length_scales, known.signal.value_or(found[dimension])};
  if (kernel.length_scales.empty()) kernel.length_scales.assign(found.begin(), found.end() - 2);
  kernel.noise =
      known.noise.value_or(std::hypot(found[dimension + 1], Kernel::least_noise * kernel.signal));
  return kernel;
}

}  // namespace surefoot
