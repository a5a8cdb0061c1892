#include "synth/abstraction/enclosure.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

#include "synth/abstraction/input_offset.h"
#include "synth/abstraction/limit_check.h"
#include "synth/abstraction/open_cells.h"
#include "synth/abstraction/sources.h"
#include "synth/dynamics/expression_dynamics.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/model/flow.h"
#include "synth/model/readout.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

constexpr std::size_t boxes_per_batch = 64;
constexpr std::size_t halvings_for_sign = 300;

}  // namespace

Encloser::Encloser(const Problem& problem, const Grid& grid, const PairSpace& space,
                   const Readout* readout)
    : problem_(problem),
      grid_(grid),
      space_(space),
      margins_(grid.dimension()),
      errors_(grid.dimension()),
      open_cells_(std::make_shared<OpenCells>(problem, grid, space)) {
  if (keeps_measured_cells(problem)) errors_ = sensor_window(problem);
  for (std::size_t axis = 0; axis < errors_.size(); ++axis) {
    if (errors_[axis] > 0) errors_[axis] += rounding_margin(grid.axis(axis));
  }
  // With one action, a state that is misread still moves as its own cell does.
  if (readout == nullptr || (space.actions() == 1 && !uses_tubes(problem))) return;
  for (std::size_t axis = 0; axis < margins_.size(); ++axis) margins_[axis] = readout->margin(axis);
}

Encloser Encloser::under(const Interference& interference) const {
  Encloser copy = *this;
  copy.interference_ = std::make_shared<Interference>(interference);
  return copy;
}

std::size_t Encloser::path_size(const Flow& flow) const {
  return interference_ ? flow.tube_size() : flow.pieces() + 1;
}

void Encloser::enclose_entries(const Term& term, Role role, const Variables& variables,
                               std::size_t first, std::size_t count,
                               std::span<const std::size_t> outputs, std::size_t pieces,
                               std::span<Interval> result) const {
  enclose_widened(term, role, variables, first, count, outputs, pieces, false, result);
  if (std::ranges::all_of(result, &Interval::is_finite) || std::ranges::max(margins_) == 0) return;
  // The equations may end where the avoid set begins, as sqrt(x) does at x <= 0.
  const std::size_t size = result.size() / count;
  for (std::size_t index = 0; index < count; ++index) {
    const std::span<Interval> own = result.subspan(index * size, size);
    if (std::ranges::all_of(own, &Interval::is_finite)) continue;
    if (!open_cells_->has(variables, first + index)) continue;
    const bool borders = std::ranges::any_of(variables, [&](std::size_t variable) {
      return variable >= space_.variable_of_axis(0) &&
             !(open_cells_->has_beside(variables, first + index, variable, false) &&
               open_cells_->has_beside(variables, first + index, variable, true));
    });
    if (borders)
      enclose_widened(term, role, variables, first + index, 1, outputs, pieces, true, own);
  }
}

void Encloser::enclose_checked(const Term& term, Role role, const Variables& variables,
                               std::size_t first, std::size_t count,
                               std::span<const std::size_t> outputs,
                               std::span<Interval> result) const {
  enclose_entries(term, role, variables, first, count, outputs, 0, result);
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    for (std::size_t box = 0; box < count; ++box) {
      Interval& range = result[box * outputs.size() + k];
      const bool is_plain =
          range.is_finite() && range.width() >= 0 && (role == Role::mean || range.lower >= 0);
      if (!is_plain) range = excused(range, term, role, outputs[k], variables, first + box);
    }
  }
}

void Encloser::enclose_widened(const Term& term, Role role, const Variables& variables,
                               std::size_t first, std::size_t count,
                               std::span<const std::size_t> outputs, std::size_t pieces, bool trims,
                               std::span<Interval> result) const {
  const std::size_t axes = grid_.dimension();
  const std::size_t first_axis = space_.variable_of_axis(0);
  const Variables states(std::ranges::lower_bound(variables, first_axis), variables.end());
  const std::size_t start = first % space_.entries(states);
  Box boxes(count * axes);
  const std::size_t action = locate(variables, first, boxes.data());
  for (std::size_t box = 1; box < count; ++box) locate(states, start + box, &boxes[box * axes]);

  Sources sources(grid_, std::move(boxes));
  // A table has nothing to say of a state but its cell's entry, which is taken to cover rounding.
  if (term.function->is_pointwise()) {
    for (const std::size_t state : states) {
      const auto grows = [&](bool is_above) {
        return !trims || open_cells_->has_beside(variables, first, state, is_above);
      };
      sources.widen(state - first_axis, margins_[state - first_axis], grows(false), grows(true));
      if (const double error = errors_[state - first_axis]; error > 0)
        sources.blur(state - first_axis, error);
    }
  }
  const auto enclose_boxes = [&](std::span<const Interval> sides, std::span<Interval> ranges) {
    const BoxBatch batch{sides.size() / axes, sides, action, problem_.inputs.values(action),
                         problem_.disturbance.range};
    if (pieces == 0) return term.function->enclose(batch, outputs, ranges);
    if (!interference_) return term.function->flow()->enclose_path(batch, outputs, ranges);
    term.function->flow()->enclose_tube(batch, *interference_, outputs, ranges);
  };
  std::vector<double> turns;
  for (const std::size_t output : outputs) {
    const bool wraps = role == Role::mean && grid_.axis(output).is_periodic();
    turns.insert(turns.end(), pieces + 1, wraps ? grid_.axis(output).range().width() : 0);
    if (pieces == 0 || !interference_) continue;
    const double turn = turns.back();
    turns.insert(turns.end(), pieces + 2, 0);
    turns.push_back(turn);
    turns.insert(turns.end(), Flow::held_slopes, 0);
  }
  sources.enclose(enclose_boxes, turns, result);
}

std::size_t Encloser::locate(const Variables& variables, std::size_t entry, Interval* box) const {
  const std::size_t first_axis = space_.variable_of_axis(0);
  for (std::size_t axis = 0; axis < grid_.dimension(); ++axis) box[axis] = grid_.axis(axis).range();
  auto end = variables.end();
  for (; end != variables.begin() && end[-1] >= first_axis; --end) {
    const Axis& axis = grid_.axis(end[-1] - first_axis);
    box[end[-1] - first_axis] = axis.cell(entry % axis.cells());
    entry /= axis.cells();
  }
  if (entry == 0) return 0;
  return space_.pair_of({variables.begin(), end}, entry) / space_.cells();
}

std::vector<Enclosure> Encloser::enclose(const Term& term, Role role,
                                         const Progress& progress) const {
  std::vector<Enclosure> enclosures(outputs_of(role));
  // A network yields all its outputs for the price of one, so those that read alike go together.
  std::map<Variables, std::vector<std::size_t>> groups;
  for (std::size_t output = 0; output < enclosures.size(); ++output) {
    Enclosure& enclosure = enclosures[output];
    enclosure.variables = space_.variables_of(term.function->dependencies(output));
    enclosure.ranges.resize(space_.entries(enclosure.variables));
    if (role == Role::mean && enclose_by_offsets(term, output, enclosure)) continue;
    groups[enclosure.variables].push_back(output);
  }
  const double share = 1.0 / std::max(1.0, static_cast<double>(groups.size()));
  double done = 0;
  for (const auto& group : groups) {
    enclose_together(term, role, group.second, enclosures, part_of(progress, done, share));
    done += share;
  }
  return enclosures;
}

bool Encloser::enclose_by_offsets(const Term& term, std::size_t output,
                                  Enclosure& enclosure) const {
  const auto* written = dynamic_cast<const ExpressionDynamics*>(term.function.get());
  if (written == nullptr || written->meaning() != ExpressionDynamics::Meaning::value) return false;
  std::optional<InputOffset> split =
      input_offset_of(written->expression(output), grid_.dimension(), problem_.inputs);
  if (!split) return false;
  std::vector<Expression> expressions(output + 1, Expression::constant(0));
  expressions.back() = std::move(split->rest);
  const Term rest = {std::make_shared<ExpressionDynamics>(std::move(expressions), grid_.dimension(),
                                                          problem_.inputs.dimension()),
                     term.origins};
  std::vector<Enclosure> shared(output + 1);
  Enclosure& common = shared.back();
  common.variables = space_.variables_of({written->dependencies(output).states, {}});
  common.ranges.resize(space_.entries(common.variables));
  enclose_together(rest, Role::mean, {output}, shared, {});
  for (std::size_t entry = 0; entry < enclosure.ranges.size();) {
    const Interval offset =
        split->offsets[space_.pair_of(enclosure.variables, entry) / space_.cells()];
    for (const Interval range : common.ranges) {
      enclosure.ranges[entry] = range + offset;
      if (!enclosure.ranges[entry++].is_finite()) return false;
    }
  }
  return true;
}

void Encloser::enclose_together(const Term& term, Role role,
                                const std::vector<std::size_t>& outputs,
                                std::vector<Enclosure>& enclosures,
                                const Progress& progress) const {
  const Variables& variables = enclosures[outputs.front()].variables;
  const Variables states(
      std::lower_bound(variables.begin(), variables.end(), space_.variable_of_axis(0)),
      variables.end());
  const std::size_t entries = space_.entries(variables);
  const std::size_t per_action = space_.entries(states);

  const auto enclose_chunk = [&](Chunk chunk) {
    std::vector<Interval> result(boxes_per_batch * outputs.size());
    for (std::size_t first = chunk.begin; first < chunk.end;) {
      const std::size_t count =
          std::min({boxes_per_batch, chunk.end - first, per_action - first % per_action});
      enclose_checked(term, role, variables, first, count, outputs,
                      std::span(result).first(count * outputs.size()));
      for (std::size_t k = 0; k < outputs.size(); ++k) {
        Interval* ranges = &enclosures[outputs[k]].ranges[first];
        for (std::size_t box = 0; box < count; ++box)
          ranges[box] = result[box * outputs.size() + k];
      }
      first += count;
    }
    if (progress && chunk.thread == 0) {
      progress("abstraction", static_cast<double>(chunk.end) / static_cast<double>(entries));
    }
  };
  parallel_for(thread_count(problem_.settings.threads, space_.pairs()), entries,
               4 * boxes_per_batch, enclose_chunk);
}

Interval Encloser::excused(Interval range, const Term& term, Role role, std::size_t output,
                           const Variables& variables, std::size_t entry) const {
  if (!open_cells_->has(variables, entry)) {
    if (role == Role::mean) return exactly(grid_.axis(output).range().middle());
    return {0, role == Role::weight ? 1.0 : 0};
  }
  const auto fail = [&](std::string_view cause) {
    throw InputError(
        fmt::format("{} is {} {}", origin(term, role, output), cause, describe(variables, entry)));
  };
  if (!range.is_finite() || range.lower > range.upper) fail("undefined or unbounded");
  if (range.upper < 0 || !term.function->is_pointwise()) fail("negative");
  Box cell(grid_.dimension());
  const std::size_t action = locate(variables, entry, cell.data());
  LimitCheck check(problem_, {term.function.get()}, output);
  // The rounding of its constants can make a square that was multiplied out dip below 0.
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const Interval rough = check.settle(cell, action, {-infinity, infinity}, 0).range;
  const double rounding = 1e-15 + 1e-11 * (rough.is_finite() ? rough.width() : range.width());
  const LimitCheck::Result verdict =
      check.settle(cell, action, {-rounding, infinity}, halvings_for_sign);
  if (verdict.offence) fail("negative");
  if (role == Role::weight) return {std::fmax(range.lower, verdict.range.lower), range.upper};
  // The noise is symmetric, so a negative spread would act as its magnitude.
  return {0, std::max(range.upper, -range.lower)};
}

double Encloser::probe_weight(const Term& weight, const Variables& variables, std::size_t entry,
                              int point) const {
  Box box(grid_.dimension());
  const std::size_t action = locate(variables, entry, box.data());
  std::vector<double> state;
  double fraction = 0.5;
  for (const Interval& side : box) {
    fraction = std::fmod(fraction + point * std::numbers::phi, 1.0);
    state.push_back(std::lerp(side.lower, side.upper, fraction));
  }
  std::vector<double> disturbance;
  for (const Interval& side : problem_.disturbance.range) disturbance.push_back(side.middle());
  double value = 0;
  weight.function->evaluate({state, action, problem_.inputs.values(action), disturbance},
                            {&value, 1});
  return value;
}

std::string Encloser::describe(const Variables& variables, std::size_t entry) const {
  Box box(grid_.dimension());
  const std::size_t action = locate(variables, entry, box.data());
  std::vector<std::string> sides;
  std::vector<std::string> inputs;
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    if (std::binary_search(variables.begin(), variables.end(), space_.variable_of_axis(axis))) {
      sides.push_back(fmt::format("{} in [{:g}, {:g}]", grid_.axis(axis).name(), box[axis].lower,
                                  box[axis].upper));
    }
  }
  if (sides.size() < variables.size()) {
    for (std::size_t input = 0; input < problem_.inputs.dimension(); ++input) {
      inputs.push_back(fmt::format("{} = {:g}", problem_.inputs.names()[input],
                                   problem_.inputs.values(action)[input]));
    }
  }
  return fmt::format("on {} cell{}{}{}{}", sides.empty() ? "every" : "the",
                     sides.empty() ? "" : " ", joined(sides, ", "), inputs.empty() ? "" : " with ",
                     joined(inputs, ", "));
}

std::string Encloser::origin(const Term& term, Role role, std::size_t output) const {
  if (output < term.origins.size()) return term.origins[output];
  const std::string file = problem_.file.empty() ? "" : problem_.file + ": ";
  if (role == Role::weight) return file + "a mixture weight";
  return fmt::format("{}the {} of {}", file, role == Role::mean ? "mean" : "noise",
                     grid_.axis(output).name());
}

}  // namespace surefoot
