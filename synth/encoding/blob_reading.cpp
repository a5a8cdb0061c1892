// Opens a Blob: reads the fields of a policy file, and checks that they fit together.

#include "synth/encoding/blob.h"

#include <fmt/core.h>
#include <policy_generated.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "synth/encoding/stored_chances.h"
#include "synth/model/float_spans.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

std::string refusal(LoadStatus status, std::span<const std::uint8_t> bytes) {
  switch (status) {
    case LoadStatus::not_a_policy:
      return bytes.empty() ? "the file is empty"
                           : "this is not a policy file; 'surefoot synth' makes one from a problem";
    case LoadStatus::wrong_size:
      if (Policy whole; whole.load_region(bytes.data(), bytes.size()) == LoadStatus::ok) {
        return fmt::format("the policy has {} bytes, but the file has {}", whole.size(),
                           bytes.size());
      }
      return fmt::format("the policy is cut short or damaged: the file has only {} bytes",
                         bytes.size());
    case LoadStatus::damaged:
      return "the policy is damaged: it fails its CRC check";
    case LoadStatus::unsupported_version:
      return fmt::format("the policy is not in format {}; it needs a newer surefoot",
                         format_version);
    case LoadStatus::unsupported_feature:
      return "the policy uses a feature that this release lacks; it needs a newer surefoot";
    default:
      return "the policy is malformed: its tables do not fit together";
  }
}

void require_valid(bool condition, std::string_view part) {
  if (!condition) throw InputError(fmt::format("the policy is malformed: invalid {}", part));
}

/// The verifier does not check that a vector's elements are aligned.
template <class Vector>
void require_doubles(const Vector& vector, std::size_t dimension, std::string_view part) {
  require_valid(
      vector.size() == dimension && reinterpret_cast<std::uintptr_t>(vector.Data()) % 8 == 0, part);
}

Box stored_box(const flatbuffers::Vector<const schema::Range*>& ranges, std::size_t dimension,
               std::string_view part) {
  require_doubles(ranges, dimension, part);
  Box box;
  for (const schema::Range* range : ranges) box.push_back({range->lower(), range->upper()});
  return box;
}

std::vector<double> stored_sensor_error(const schema::Policy& root, std::size_t dimension) {
  if (root.sensor_error() == nullptr) return {};
  require_doubles(*root.sensor_error(), dimension, "sensor_error");
  std::vector<double> errors(root.sensor_error()->begin(), root.sensor_error()->end());
  require_valid(std::ranges::all_of(errors, [](double x) { return std::isfinite(x) && x >= 0; }),
                "sensor_error");
  return errors;
}

Grid stored_grid(const schema::Policy& root, const Policy& policy) {
  const std::uint32_t dimension = policy.state_count();
  require_valid(root.state_names()->size() == dimension, "state_names");
  const Box range = stored_box(*root.ranges(), dimension, "ranges");
  std::vector<Axis> axes;
  for (std::uint32_t axis = 0; axis < dimension; ++axis) {
    axes.emplace_back(root.state_names()->Get(axis)->str(), range[axis], policy.cells(axis),
                      policy.is_periodic(axis));
  }
  for (std::uint32_t index = 0; root.inner_axes() != nullptr && index < root.inner_axes()->size();
       ++index) {
    const std::uint32_t axis = root.inner_axes()->Get(index);
    require_valid(policy.spans(axis) == 1, "inner_axes");
    axes[axis] = Axis::inner(axes[axis].name(), range[axis]);
  }
  return Grid(std::move(axes));
}

EdgeShifts stored_shifts(const Policy& policy, const Grid& grid,
                         std::span<const double> sensor_error) {
  EdgeShifts all;
  bool has_shifts = false;
  for (std::uint32_t axis = 0; axis < grid.dimension(); ++axis) {
    const auto shifts =
        shifts_giving(grid, axis, sensor_error, {policy.span_edges(axis), policy.spans(axis) + 1});
    all.push_back(shifts.value_or(std::vector<std::int8_t>()));
    const bool is_shifted = std::ranges::count(all.back(), 0) < std::ssize(all.back());
    require_valid(shifts && !(is_shifted && !sensor_error.empty() && sensor_error[axis] > 0),
                  "edges");
    has_shifts = has_shifts || is_shifted;
  }
  return has_shifts ? all : EdgeShifts();
}

std::optional<InitialBounds> stored_initial(const schema::Policy& root, std::size_t dimension) {
  if (root.initial() == nullptr) return std::nullopt;
  require_valid(root.patches() != nullptr && root.patches()->size() > 0, "initial");
  const std::uint32_t chances = root.patches()->Get(0);
  return InitialBounds{stored_box(*root.initial(), dimension, "initial"),
                       as_probabilities(from_chances(chances & certain, chances >> 16U))};
}

Purpose stored_purpose(const schema::Description* stored, std::size_t dimension) {
  if (stored == nullptr) return {};
  Purpose purpose{flatbuffers::GetString(stored->goal()),
                  flatbuffers::GetString(stored->regions()),
                  flatbuffers::GetString(stored->cost()),
                  {},
                  {}};
  if (const auto* names = stored->parameter_names()) {
    require_valid(stored->parameter_values() != nullptr, "description");
    require_doubles(*stored->parameter_values(), names->size(), "description");
    for (std::uint32_t index = 0; index < names->size(); ++index) {
      purpose.parameters.emplace_back(names->Get(index)->str(),
                                      stored->parameter_values()->Get(index));
    }
  }
  if (stored->start() == nullptr) return purpose;
  const Box ranges = stored_box(*stored->start(), dimension + 1, "description");
  purpose.start = {{ranges.begin(), ranges.end() - 1}, ranges.back()};
  return purpose;
}

Inputs stored_inputs(const schema::Policy& root) {
  require_valid(root.input_names()->size() == root.input_count(), "input_names");
  std::vector<std::string> names;
  for (const auto* name : *root.input_names()) names.push_back(name->str());
  const auto* indices = root.input_indices();
  std::vector<std::vector<double>> rows(root.action_count());
  for (std::uint32_t at = 0; at < root.action_count() * root.input_count(); ++at) {
    rows[at / root.input_count()].push_back(
        root.inputs()->Get(indices != nullptr ? indices->Get(at) : at));
  }
  return {std::move(names), rows};
}

Analysis stored_analysis(const schema::Certificate& stored, std::size_t dimension) {
  Analysis analysis{
      stored.method() == schema::Method::imdp ? Method::imdp : Method::odimdp,
      {stored.order()->begin(), stored.order()->end()},
      {stored.refine()->begin(), stored.refine()->end()},
      stored.split(),
      stored.engine() == schema::Engine::frontier ? Engine::frontier : Engine::tensor};
  if (stored.engine() == schema::Engine::filter) analysis.engine = Engine::filter;
  if (stored.slack() != 0) analysis.accuracy = {stored.slack(), stored.coarse()};
  require_valid(stored.slack() >= 0 && stored.slack() <= 1, "certificate");
  analysis.values = static_cast<ValueCells>(stored.values());
  if (stored.values() != schema::Values::marginals) {
    analysis.memory = stored.remembers() ? ActionMemory::action : ActionMemory::none;
    analysis.risk = stored.risk();
    require_valid(stored.risk() > 0 && stored.risk() < 1, "certificate");
  }
  std::vector<std::size_t> axes(dimension);
  std::iota(axes.begin(), axes.end(), 0);
  require_valid(std::ranges::is_permutation(analysis.order, axes) && analysis.split > 0 &&
                    analysis.refine.size() == dimension && std::ranges::min(analysis.refine) > 0,
                "certificate");
  return analysis;
}

/// The controller has checked the law.
Feedback stored_feedback(const schema::Policy& root, const Policy& policy) {
  const std::uint32_t outputs = policy.output_count();
  require_valid(root.output_names() != nullptr && root.output_names()->size() == outputs,
                "output_names");
  require_valid(root.tick() > 0 &&
                    std::abs(root.ticks() * root.tick() - root.period()) <= 2e-9 * root.period(),
                "tick");
  Feedback feedback{root.tick(), {}, {}};
  for (std::uint32_t output = 0; output < outputs; ++output) {
    feedback.names.push_back(root.output_names()->Get(output)->str());
    feedback.range.push_back(
        {root.output_limits()->Get(2 * output), root.output_limits()->Get(2 * output + 1)});
  }
  const auto rows = [](const flatbuffers::Vector<float>& numbers, std::uint32_t length) {
    std::vector<std::vector<double>> result(numbers.size() / length);
    for (std::uint32_t index = 0; index < numbers.size(); ++index)
      result[index / length].push_back(numbers.Get(index));
    return result;
  };
  feedback.deployed = {rows(*root.offsets(), outputs),
                       rows(*root.gains(), outputs * policy.state_count())};
  return feedback;
}

/// The codes of a filter's guards.
std::vector<Action> stored_guards(const schema::Policy& root, const Filter& filter,
                                  const Inputs& inputs) {
  const std::vector<std::uint32_t>& holds = filter.holds;
  const Box wishes = wish_box(inputs);
  require_valid(root.ticks() == 0 && root.memory_stride() == 0 &&
                    root.goal() == schema::Goal::safety && root.period() > 0 &&
                    root.layer_count() <= 1 && holds.size() * inputs.actions() <= limits::backups &&
                    root.output_limits()->size() == 2 * wishes.size(),
                "filter");
  for (std::uint32_t input = 0; input < wishes.size(); ++input) {
    require_valid(wishes[input] == Interval{root.output_limits()->Get(2 * input),
                                            root.output_limits()->Get(2 * input + 1)},
                  "output_limits");
  }
  std::vector<Action> codes;
  for (const std::uint32_t word : *root.backups()) {
    const auto hold = std::ranges::find(holds, (word & 0xFFFFU) >> 2U);
    require_valid(
        hold != holds.end() && *hold > 0 && word >> 16U < inputs.actions() && word % 4 != 2,
        "backups");
    const CellKind kind = word % 4 == 3   ? CellKind::free
                          : word % 4 == 1 ? CellKind::guarded
                                          : CellKind::lost;
    codes.push_back(GuardCodes(holds.size(), inputs.actions())
                        .code({kind, static_cast<std::size_t>(hold - holds.begin()), word >> 16U}));
  }
  return codes;
}

}  // namespace

Blob::Blob(std::vector<std::uint8_t> bytes, std::string file)
    : bytes_(std::move(bytes)), file_(std::move(file)) {
  try {
    const LoadStatus status = policy_.load(bytes_.data(), bytes_.size());
    if (status != LoadStatus::ok) throw InputError(refusal(status, bytes_));
    read_description();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file_, error.what()));
  }
}

Blob::Blob(std::string_view bytes, std::string file)
    : Blob(std::vector<std::uint8_t>(bytes.begin(), bytes.end()), std::move(file)) {}

/// Reads and checks the fields that the runtime passes over.
void Blob::read_description() {
  flatbuffers::Verifier verifier(bytes_.data(), bytes_.size());
  require_valid(schema::VerifyPolicyBuffer(verifier), "offsets");
  const schema::Policy& root = *schema::GetPolicy(bytes_.data());
  const schema::Certificate& certificate = *root.certificate();
  if (root.goal() > schema::Goal::MAX || root.objective() > schema::Objective::MAX ||
      certificate.method() > schema::Method::MAX || certificate.engine() > schema::Engine::MAX ||
      certificate.values() > schema::Values::MAX) {
    throw InputError(refusal(LoadStatus::unsupported_feature, bytes_));
  }
  name_ = root.name()->str();
  sensor_error_ = stored_sensor_error(root, policy_.state_count());
  grid_ = stored_grid(root, policy_);
  inputs_ = stored_inputs(root);
  goal_ = root.goal() == schema::Goal::safety ? Goal::safety : Goal::reach_avoid;
  if (root.goal() == schema::Goal::mission) goal_ = Goal::mission;
  require_valid(is_mission() == (policy_.mode_count() > 0) &&
                    is_mission() == (root.plan_count() > 0) && root.plan_count() <= modes(),
                "modes");
  formula_ = flatbuffers::GetString(root.formula());
  require_valid(std::isfinite(root.period()) && root.period() >= 0, "period");
  if (root.period() > 0) period_ = root.period();
  delay_ = root.delay();
  require_valid(delay_ >= 0 && delay_ <= root.period(), "delay");
  const bool is_filter = root.backups() != nullptr && root.backups()->size() > 0;
  require_valid(
      policy_.needs_controller() == (root.memory_stride() != 0 || root.ticks() != 0 || is_filter) &&
          runtime::Controller(policy_).tick(nullptr, 0, nullptr, 0) == Outcome::wrong_size,
      is_filter           ? "filter"
      : root.ticks() != 0 ? "feedback law or memory_stride"
                          : "memory_stride");
  if (is_filter) {
    require_valid(root.holds() != nullptr, "holds");
    guards_ = stored_guards(
        root, filter_.emplace(Filter{{root.holds()->begin(), root.holds()->end()}}), inputs_);
  }
  if (root.memory_stride() != 0) memories_ = policy_.action_count() + 1;
  if (root.ticks() != 0) feedback_ = stored_feedback(root, policy_);
  ticks_ = std::max(root.ticks(), 1U);
  initial_ = stored_initial(root, grid_.dimension());
  purpose_ = stored_purpose(root.description(), grid_.dimension());
  if (initial_) purpose_.start = initial_;
  if (root.stay_start() != 0) stay_start_ = root.stay_start() - 1;
  require_valid(!stay_start_ || (goal_ == Goal::safety && horizon() >= stay_start_), "stay_start");
  objective_ =
      root.objective() == schema::Objective::minimize ? Objective::minimize : Objective::maximize;
  layers_ = root.layer_count();
  analysis_ = stored_analysis(certificate, grid_.dimension());
  analysis_.edge_shifts = stored_shifts(policy_, grid_, sensor_error_);
  summary_ = {certificate.free_cells(), certificate.mean_lower(), certificate.mean_gap(),
              certificate.max_lower()};
  if (filter_) summary_.shares = {certificate.free_share(), certificate.guarded_share()};
  has_lower_ = root.least_success() != nullptr;
  has_upper_ = root.least_failure() != nullptr;
}

}  // namespace surefoot
