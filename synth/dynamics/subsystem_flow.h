#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "synth/dynamics/flow_memory.h"
#include "synth/math/expression.h"
#include "synth/math/flow/affine_flow.h"
#include "synth/math/flow/nonlinear_flow.h"
#include "synth/model/flow.h"

namespace surefoot {

/// Turns a path into what Flow::enclose_tube promises of it and of its deviations.
void write_scatter(const Scatter& scatter, Interval* tube);

/// Equations that read no state but their own. Every list ascends.
struct Subsystem {
  std::vector<std::size_t> axes;
  std::vector<std::size_t> inputs;
  std::vector<std::size_t> disturbances;
  std::vector<std::size_t> outputs;  ///< The axes that depend on all the others.
};

/// Which of Dynamics::enclose, Flow::enclose_path and Flow::enclose_tube is asked for.
enum class FlowDetail { end, path, tube };

/// The flow of a subsystem under one input and one range of disturbances.
///
/// Some states act only linearly, and only on others of their kind: a rover's position, or a cart's
/// position and speed. The flow is then the sum of an affine one in those states, and of the full
/// one with those states starting at 0, which is integrated once for all boxes that share the rest.
/// A delay and a diffusion act on the second part alone.
class SubsystemFlow {
 public:
  /// Takes the input and the disturbance from `batch`. `part` and `memory` must outlive this.
  SubsystemFlow(std::span<const Expression> equations, const Subsystem& part, const BoxBatch& batch,
                const Interference& interference, FlowMemory& memory);

  /// For those `outputs` that are the subsystem's.
  void enclose(const BoxBatch& batch, std::span<const std::size_t> outputs, FlowDetail detail,
               std::span<Interval> result) const;

 private:
  class Worker;

  void find_linear_states();
  void prepare_affine_part();

  const Subsystem& part_;
  FlowMemory& memory_;
  double prefix_;
  VectorField field_;
  Box disturbance_;     ///< With a delay, the inputs come first.
  std::size_t inputs_;  ///< So many.
  FlowConditions conditions_;
  bool is_affine_ = true;
  bool needs_steps_;                 ///< False if the affine part is all there is.
  std::vector<std::size_t> linear_;  ///< Ascending places in `part_.axes`.
  std::shared_ptr<const AffineFlow> affine_;
  std::optional<AffineFlow::Drive> drive_;  ///< Missing if the affine part is unbounded.
};

}  // namespace surefoot
