#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "synth/math/interval.h"
#include "synth/support/digest.h"

namespace surefoot {

/// What one output reads. Naming too much costs time; naming too little is unsound.
struct Dependencies {
  std::vector<std::size_t> states;  ///< Ascending axes.
  std::vector<std::size_t> inputs;  ///< Ascending. All of them if the action's index is read.

  bool operator==(const Dependencies&) const = default;
};

/// Boxes of states under one action.
struct BoxBatch {
  std::size_t count = 0;
  std::span<const Interval> states;  ///< `count` boxes, one after the other.
  std::size_t action = 0;
  std::span<const double> input;
  std::span<const Interval> disturbance;

  std::span<const Interval> box(std::size_t index) const {
    const std::size_t axes = states.size() / count;
    return states.subspan(index * axes, axes);
  }
};

/// One state under one action.
struct Point {
  std::span<const double> state;
  std::size_t action = 0;
  std::span<const double> input;
  std::span<const double> disturbance;
};

/// The sizes that a problem calls a function with.
struct Signature {
  std::size_t states = 0;
  std::size_t inputs = 0;
  std::size_t disturbances = 0;
  std::size_t actions = 1;
  std::size_t outputs = 0;
};

class Flow;

/// A vector function of state, input and disturbance: the next state's mean, the spread of its
/// noise, or a mixture weight. Every method may be called from several threads at once.
class Dynamics {
 public:
  virtual ~Dynamics() = default;

  virtual Dependencies dependencies(std::size_t output) const = 0;

  /// Sets result[box * outputs.size() + k] to an interval that holds output outputs[k] everywhere
  /// on that box, rounding error included; to one that is not finite where the output is undefined
  /// or unbounded. A box's result must not depend on the rest of the batch.
  virtual void enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
                       std::span<Interval> result) const = 0;

  /// Writes every output at one point. Only called if `is_pointwise`.
  virtual void evaluate(const Point& point, std::span<double> result) const = 0;

  /// False if only bounds are known, so that the system can't be sampled.
  virtual bool is_pointwise() const { return true; }

  /// True if an output could be undefined, or negative where it must not be, on some cell, so that
  /// validating a problem has to enclose it everywhere.
  virtual bool needs_validation() const { return true; }

  /// True if every output is known to be above 0 everywhere, even where an enclosure reaches 0.
  virtual bool is_positive() const { return false; }

  /// False if the function was made for other sizes, which can happen to a problem built in code.
  virtual bool fits(const Signature& /*signature*/) const { return true; }

  /// For a mean in continuous time, the motion that leads to it; otherwise null.
  virtual const Flow* flow() const { return nullptr; }

  /// Adds everything that defines the function, and nothing of how it was written down.
  virtual void add_to(Digest& digest) const = 0;
};

/// A function, and for messages where each output was written: "car.toml:17:9: dynamics.mean[0]".
struct Term {
  std::shared_ptr<const Dynamics> function;
  std::vector<std::string> origins;  ///< May be empty.
};

enum class Noise {
  gaussian,  ///< The spread is the standard deviation.
  uniform,   ///< The spread is the half-width.
};

/// The matrix G of dx = f dt + G dW, with a row per state. Empty if there is no Brownian noise.
using Diffusion = std::vector<std::vector<double>>;

/// The next state is mean + spread * noise, drawn independently on each axis.
struct Component {
  Term mean;
  Term spread;
  Noise noise = Noise::gaussian;
  Term weight;               ///< One output. Has no function if this is the only component.
  Diffusion diffusion = {};  ///< Only for a mean that has a flow.
};

}  // namespace surefoot
