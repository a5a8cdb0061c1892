#include "synth/model/float_edges.h"

#include "synth/math/floats.h"

namespace surefoot {

std::vector<float> float_edges(const Axis& axis) {
  std::vector<float> edges;
  edges.reserve(axis.cells() + 1);
  // The sum and the difference turn -0 into +0.
  for (const double edge : axis.edges()) edges.push_back(float_at_or_above(edge) + 0.0F);
  edges.back() = 0.0F - float_at_or_above(-axis.range().upper);
  return edges;
}

}  // namespace surefoot
