#pragma once

#include <utility>
#include <vector>
#include "synth/dynamics/affine_dynamics.h"
#include "synth/dynamics/expression_dynamics.h"
#include "synth/model/problem.h"

namespace surefoot {

/// The square [0, 4] x [0, 4] in unit cells.
inline Problem square_problem(Region reach, Region avoid, const std::vector<double>& deviations) {
  Problem problem;
  problem.grid = Grid({Axis("x", {0, 4}, 4), Axis("y", {0, 4}, 4)});
  const AffineDynamics::Matrix identity = {{1, 0}, {0, 1}};
  problem.dynamics = {{{std::make_shared<AffineDynamics>(identity), {}},
                       constant_term(deviations),
                       Noise::gaussian,
                       {}}};
  problem.spec.reach = std::move(reach);
  problem.spec.avoid = std::move(avoid);
  return problem;
}

}  // namespace surefoot
