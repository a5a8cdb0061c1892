#pragma once

#include <cstddef>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/solver/kernels.h"

namespace surefoot {

/// The baseline: an interval MDP whose bounds are the products of the marginals' bounds, summed
/// over a mixture's components. A pair's row is built when it is needed, and then dropped. One per
/// thread.
class JointProgram {
 public:
  explicit JointProgram(const Abstraction& abstraction);

  /// The least expectation of `values`, given by cell, from `pair`.
  double least(Measure measure, const double* values, std::size_t pair);

  /// Bounds the rounding error of `least`.
  static double error(const Abstraction& abstraction);

 private:
  struct Factor {
    Window window;
    Row row;
  };

  /// Adds one component's products to the targets from `place` on, for the axes from `axis` on.
  void add_products(const Factor* factors, std::size_t axis, Interval product, std::size_t place);
  void gather(const double* values, std::size_t axis, std::size_t cell, std::size_t place);

  const Abstraction& abstraction_;
  Kernels kernels_;
  std::vector<Factor> factors_;  ///< By component, then axis.
  std::vector<Window> box_;
  TensorMemory memory_;
  MutableRow row_{};
  double* values_ = nullptr;
};

}  // namespace surefoot
