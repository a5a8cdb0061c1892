#include "synth/dynamics/subsystem_flow.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/math/flow/passage.h"
#include "synth/math/interval_arithmetic.h"

namespace surefoot {
namespace {

/// The list's size if the item is not in it.
std::size_t place_in(std::span<const std::size_t> list, std::size_t item) {
  return static_cast<std::size_t>(std::ranges::find(list, item) - list.begin());
}

/// Quicker than the operator, and keeps signs as it does.
Interval quick_sum(Interval a, Interval b) {
  const Interval sum = {a.lower + b.lower, a.upper + b.upper};
  return {sum.lower - flow_rounding * std::abs(sum.lower),
          sum.upper + flow_rounding * std::abs(sum.upper)};
}

void add_passage(Passage& sum, const Passage& term) {
  sum.held = {sum.end.back() + term.held.base, term.held.slopes};
  const Interval end = sum.end.back() + term.end.back();
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    sum.end[piece] = quick_sum(sum.end[piece], term.end[piece]);
    sum.during[piece] = quick_sum(sum.during[piece], term.during[piece]);
    sum.velocity[piece] = quick_sum(sum.velocity[piece], term.velocity[piece]);
  }
  sum.end.back() = end;
  sum.scatter = term.scatter;
}

/// Writes what Flow::enclose_path promises for one output.
void write_path(const Passage& passage, Interval start, double period, Interval* path) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  bool never_falls = true;
  bool never_rises = true;
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    const Interval velocity = passage.velocity[piece];
    Interval during = intersection(passage.during[piece],
                                   between(piece == 0 ? start : passage.end[piece - 1],
                                           passage.end[piece], velocity, period / flow_pieces));
    never_falls = never_falls && velocity.lower >= 0;
    never_rises = never_rises && velocity.upper <= 0;
    if (never_falls) {
      during.lower = std::max(during.lower, start.lower);
    } else if (during.lower == start.lower) {
      during.lower = std::nextafter(during.lower, -infinity);
    }
    if (never_rises) {
      during.upper = std::min(during.upper, start.upper);
    } else if (during.upper == start.upper) {
      during.upper = std::nextafter(during.upper, infinity);
    }
    path[piece] = during;
  }
  path[flow_pieces] = passage.end.back();
}

/// `inputs` are those that the slopes belong to.
void write_response(const HeldResponse& held, std::span<const std::size_t> inputs, Interval* tube) {
  static_assert(flow_held_inputs == Flow::held_slopes);
  Interval* response = tube + 2 * flow_pieces + 3;
  response[0] = held.base;
  std::fill_n(response + 1, flow_held_inputs, Interval{});
  for (std::size_t index = 0; index < inputs.size(); ++index)
    response[1 + inputs[index]] = held.slopes[index];
}

/// With a delay the inputs change, and so are variables of the field, as the disturbances are.
VectorField field_of(std::span<const Expression> equations, const Subsystem& part,
                     const BoxBatch& batch, bool is_delayed) {
  if (!is_delayed) return {equations, part.axes, batch.input, part.disturbances};
  std::vector<std::size_t> variables = part.inputs;
  for (const std::size_t index : part.disturbances) variables.push_back(batch.input.size() + index);
  return {equations, part.axes, {}, variables};
}

/// A power of two near `width`, which is the same for the cells of one axis in spite of rounding.
double coarse_width(double width) {
  return width > 0 ? std::ldexp(1, std::ilogb(1.37 * width)) : 0;
}

}  // namespace

void write_scatter(const Scatter& scatter, Interval* tube) {
  Interval* deviations = tube + flow_pieces + 1;
  for (std::size_t piece = 0; piece < flow_pieces; ++piece) {
    // No velocity shows the jumps.
    const double drift = scatter.drift[piece] + 2.01 * scatter.jumps;
    if (drift > 0) tube[piece] = quick_sum(tube[piece], {-drift, drift});
    deviations[piece] = {0, scatter.deviation[piece]};
  }
  deviations[flow_pieces] = scatter.end;
  deviations[flow_pieces + 1] = {0, scatter.steps};
}

/// What one thread needs to go through a batch.
class SubsystemFlow::Worker {
 public:
  explicit Worker(const SubsystemFlow& flow)
      : flow_(flow),
        box_(flow.field_.states()),
        widths_(box_.size()),
        linear_box_(flow.linear_.size()),
        velocities_(flow.linear_.size()) {
    box_.insert(box_.end(), flow.disturbance_.begin(), flow.disturbance_.end());
  }

  /// Turns to another box. False if it has no enclosure.
  bool take(std::span<const Interval> states, bool with_path) {
    for (std::size_t state = 0; state < widths_.size(); ++state) {
      box_[state] = states[flow_.part_.axes[state]];
      if (!is_moderate(box_[state])) return false;
    }
    for (std::size_t index = 0; index < linear_box_.size(); ++index) {
      linear_box_[index] = box_[flow_.linear_[index]];
    }
    if (flow_.affine_) {
      if (!flow_.drive_) return false;
      if (with_path) flow_.affine_->start(*flow_.drive_, linear_box_, velocities_);
      if (!std::ranges::all_of(velocities_, is_moderate)) return false;
    }
    return !flow_.needs_steps_ || find_passages();
  }

  /// `output` is a place in the subsystem's outputs, and `linear` one in its linear states.
  Interval end(std::size_t output, std::size_t linear) const {
    if (linear == linear_box_.size()) return passages_[output].end.back();
    const Interval end = flow_.affine_->end(*flow_.drive_, linear_box_, linear);
    return flow_.needs_steps_ ? end + passages_[output].end.back() : end;
  }

  Passage passage(std::size_t output, std::size_t linear) const {
    if (linear == linear_box_.size()) return passages_[output];
    Passage sum = flow_.affine_->passage(*flow_.drive_, linear_box_, velocities_, linear);
    if (flow_.needs_steps_) add_passage(sum, passages_[output]);
    return sum;
  }

 private:
  bool find_passages() {
    for (std::size_t state = 0; state < widths_.size(); ++state)
      widths_[state] = box_[state].width();
    if (flow_.linear_.empty()) return integrate();
    key_.assign(1, flow_.prefix_);
    for (const std::size_t state : flow_.linear_) {
      widths_[state] = coarse_width(widths_[state]);
      box_[state] = {};
    }
    for (std::size_t state = 0; state < widths_.size(); ++state) {
      key_.insert(key_.end(), {box_[state].lower, box_[state].upper, widths_[state]});
    }
    if (key_ != last_key_ && !flow_.memory_.recall(key_, passages_)) {
      integrate();
      flow_.memory_.keep(key_, passages_);
    }
    key_.swap(last_key_);
    return !passages_.empty();
  }

  bool integrate() {
    if (!integrator_) integrator_.emplace(flow_.field_, flow_.memory_.period(), flow_.conditions_);
    all_passages_.resize(widths_.size());
    passages_.clear();
    if (!integrator_->enclose(box_, widths_, all_passages_)) return false;
    for (const std::size_t axis : flow_.part_.outputs) {
      passages_.push_back(all_passages_[place_in(flow_.part_.axes, axis)]);
    }
    return true;
  }

  const SubsystemFlow& flow_;
  Box box_;
  std::vector<double> widths_;
  Box linear_box_;
  Box velocities_;
  std::optional<NonlinearFlow> integrator_;
  std::vector<Passage> all_passages_;
  std::vector<Passage> passages_;  ///< Of the outputs; empty if there is no enclosure.
  FlowMemory::Key key_;
  FlowMemory::Key last_key_;
};

SubsystemFlow::SubsystemFlow(std::span<const Expression> equations, const Subsystem& part,
                             const BoxBatch& batch, const Interference& interference,
                             FlowMemory& memory)
    : part_(part),
      memory_(memory),
      prefix_(memory.new_prefix()),
      field_(field_of(equations, part, batch, interference.delay > 0)),
      inputs_(interference.delay > 0 ? part.inputs.size() : 0) {
  for (const std::size_t index : std::span(part.inputs).first(inputs_)) {
    disturbance_.push_back(exactly(batch.input[index]));
    conditions_.early.push_back(interference.held[index]);
    if (index < flow_held_inputs && !interference.switches) ++conditions_.held;
  }
  for (const std::size_t index : part.disturbances)
    disturbance_.push_back(batch.disturbance[index]);
  for (std::size_t row = 0; !interference.diffusion.empty() && row < part.axes.size(); ++row) {
    const std::vector<double>& entries = interference.diffusion[part.axes[row]];
    conditions_.diffusion.insert(conditions_.diffusion.end(), entries.begin(), entries.end());
  }
  conditions_.deviations = interference.deviations;
  conditions_.delay = inputs_ > 0 ? interference.delay : 0;
  find_linear_states();
  needs_steps_ = !is_affine_ || inputs_ > 0 || !conditions_.diffusion.empty();
  if (!linear_.empty()) prepare_affine_part();
  if (is_affine_ && needs_steps_) {
    // One integration serves every box, and the affine part has the disturbances' variation.
    conditions_.patience = 1024;
    for (Interval& side : std::span(disturbance_).subspan(inputs_)) side = exactly(side.middle());
  }
  conditions_.early.insert(conditions_.early.end(), disturbance_.data() + inputs_,
                           disturbance_.data() + disturbance_.size());
}

void SubsystemFlow::find_linear_states() {
  // With more feedback, the two parts of the sum would be large and opposite, and its path loose.
  constexpr double mild_feedback = 0.5;
  const std::size_t states = field_.states();
  for (std::size_t variable = 0; variable < field_.variables(); ++variable) {
    const bool is_input = variable >= states && variable < states + inputs_;
    is_affine_ = is_affine_ && (is_input || field_.is_linear_in(variable));
  }
  std::vector<bool> is_linear(states, is_affine_);
  const auto can_join = [&](std::size_t state) {
    for (std::size_t reader = 0; reader < states; ++reader) {
      if (reader != state && !is_linear[reader] && field_.reads(reader, state)) return false;
    }
    return field_.is_linear_in(state) &&
           magnitude(field_.coefficient(state, state)) * memory_.period() <= mild_feedback;
  };
  for (std::size_t round = 0; round < states; ++round) {
    for (std::size_t state = 0; state < states; ++state) {
      if (!is_linear[state] && can_join(state)) is_linear[state] = true;
    }
  }
  for (std::size_t state = 0; state < states; ++state) {
    if (is_linear[state]) linear_.push_back(state);
  }
}

void SubsystemFlow::prepare_affine_part() {
  const std::span<const Interval> disturbance =
      std::span(disturbance_).subspan(is_affine_ ? inputs_ : disturbance_.size());
  Box a;
  Box e;
  for (const std::size_t state : linear_) {
    for (const std::size_t other : linear_) a.push_back(field_.coefficient(state, other));
    for (std::size_t index = 0; index < disturbance.size(); ++index) {
      e.push_back(field_.coefficient(state, field_.states() + inputs_ + index));
    }
  }
  affine_ = memory_.affine_flow(linear_.size(), a, e);
  Box forcing(linear_.size());
  if (!needs_steps_) {
    Box origin(field_.states());
    for (const Interval side : disturbance) origin.push_back(exactly(side.middle()));
    Box values;
    field_.enclose(origin, values);
    for (const std::size_t state : linear_) forcing[state] = values[field_.result(state)];
  }
  if (affine_->is_bounded() && std::ranges::all_of(forcing, is_moderate) &&
      std::ranges::all_of(disturbance, is_moderate)) {
    drive_ = affine_->drive(forcing, disturbance);
  }
}

void SubsystemFlow::enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
                            FlowDetail detail, std::span<Interval> result) const {
  struct Wanted {
    std::size_t slot;
    std::size_t output;
    std::size_t linear;
  };
  std::vector<Wanted> wanted;
  for (std::size_t slot = 0; slot < outputs.size(); ++slot) {
    const std::size_t output = place_in(part_.outputs, outputs[slot]);
    if (output == part_.outputs.size()) continue;
    wanted.push_back({slot, output, place_in(linear_, place_in(part_.axes, outputs[slot]))});
  }
  const bool with_path = detail != FlowDetail::end;
  const std::size_t stride = detail == FlowDetail::tube ? 2 * flow_pieces + 4 + flow_held_inputs
                             : with_path                ? flow_pieces + 1
                                                        : 1;
  Worker worker(*this);
  for (std::size_t index = 0; index < batch.count; ++index) {
    const std::span<const Interval> box = batch.box(index);
    const bool is_enclosed = worker.take(box, with_path);
    for (const auto& [slot, output, linear] : wanted) {
      Interval* path = &result[(index * outputs.size() + slot) * stride];
      if (!is_enclosed) {
        std::fill_n(path, stride, undefined_interval);
      } else if (with_path) {
        const Passage passage = worker.passage(output, linear);
        write_path(passage, box[outputs[slot]], memory_.period(), path);
        if (detail != FlowDetail::tube) continue;
        write_scatter(passage.scatter, path);
        write_response(passage.held, std::span(part_.inputs).first(conditions_.held), path);
      } else {
        *path = worker.end(output, linear);
      }
    }
  }
}

}  // namespace surefoot
