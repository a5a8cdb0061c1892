#include "synth/encoding/encode.h"

#include <fmt/core.h>
#include <policy_generated.h>
#include <surefoot/policy.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <optional>
#include <stdexcept>

#include "synth/encoding/cell_bounds.h"
#include "synth/encoding/rounding.h"
#include "synth/encoding/tables.h"
#include "synth/guarantee/patches.h"
#include "synth/model/filter.h"
#include "synth/model/float_spans.h"
#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/solver/initial.h"
#include "synth/support/error.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

using flatbuffers::FlatBufferBuilder;
using flatbuffers::Offset;

/// Bounds take 16 bits a cell, and seldom repeat.
constexpr std::size_t most_bounded_cells = std::size_t{1} << 28U;

struct StoredGrid {
  std::vector<std::uint32_t> cells;
  std::vector<std::uint32_t> spans;  ///< Empty unless an axis is periodic.
  std::vector<float> edges;
  std::vector<std::string> names;
};

StoredGrid pack_grid(const Problem& problem, const EdgeShifts& shifts) {
  StoredGrid stored;
  for (const Axis& axis : problem.grid.axes()) {
    const std::vector<float> edges =
        span_edges(problem.grid, stored.cells.size(), sensor_window(problem), shifts);
    stored.cells.push_back(static_cast<std::uint32_t>(axis.cells()));
    stored.spans.push_back(static_cast<std::uint32_t>(edges.size() - 1));
    stored.edges.insert(stored.edges.end(), edges.begin(), edges.end());
    stored.names.push_back(axis.name());
  }
  if (stored.spans == stored.cells) stored.spans.clear();
  return stored;
}

/// Leaves out a vector that is empty.
template <class Value>
Offset<flatbuffers::Vector<Value>> add_optional(FlatBufferBuilder& builder,
                                                const std::vector<Value>& values) {
  return values.empty() ? 0 : builder.CreateVector(values);
}

auto add_ranges(FlatBufferBuilder& builder, const Box& box) {
  std::vector<schema::Range> ranges;
  for (const Interval& side : box) ranges.emplace_back(side.lower, side.upper);
  return builder.CreateVectorOfStructs(ranges);
}

std::vector<std::uint32_t> patch_words_of(const std::vector<Patch>& patches) {
  std::vector<std::uint32_t> words;
  for (const Patch& patch : patches) {
    const auto failure = static_cast<std::uint32_t>(certain - quantize_up(patch.bounds.upper));
    words.push_back(failure << 16U | quantize_down(patch.bounds.lower));
    for (const FloatSide side : patch.sides) {
      // The sums turn -0 into +0.
      words.push_back(std::bit_cast<std::uint32_t>(side.least + 0.0F));
      words.push_back(std::bit_cast<std::uint32_t>(side.greatest + 0.0F));
    }
  }
  return words;
}

std::uint64_t nanoseconds_in(std::optional<double> period) {
  if (!period) return 0;
  return static_cast<std::uint64_t>(std::clamp(std::round(*period * 1e9), 1.0, 0x1p63));
}

struct StoredInputs {
  std::vector<float> values;
  std::vector<std::uint8_t> indices;
};

/// Stores each distinct value once where that saves much, as it does for a fine grid of inputs.
StoredInputs pack_inputs(const Inputs& inputs) {
  StoredInputs plain;
  for (std::size_t action = 0; action < inputs.actions(); ++action) {
    for (const double value : inputs.values(action))
      plain.values.push_back(static_cast<float>(value));
  }
  StoredInputs shared;
  for (const float value : plain.values) {
    const auto index = std::ranges::find(shared.values, value) - shared.values.begin();
    if (index > UINT8_MAX) return plain;
    if (index == std::ssize(shared.values)) shared.values.push_back(value);
    shared.indices.push_back(static_cast<std::uint8_t>(index));
  }
  constexpr std::size_t worthwhile = 64;
  const std::size_t shared_bytes = 4 * shared.values.size() + shared.indices.size();
  return shared_bytes + worthwhile <= 4 * plain.values.size() ? shared : plain;
}

/// Leaves out a table that is 0 everywhere, unless its presence says something.
Offset<schema::PackedTable> add_table(FlatBufferBuilder& builder, const PackedTable& table,
                                      bool keep_if_zero) {
  if (table.levels.empty() && !keep_if_zero) return 0;
  std::vector<schema::Level> levels;
  for (const auto& [first_bit, width, shift] : table.levels) {
    levels.emplace_back(first_bit, width, shift);
  }
  // Room for what follows is left, because FlatBuffers aborts at its limit.
  if (builder.GetSize() + 2 * table.words.size() > FLATBUFFERS_MAX_BUFFER_SIZE - 4096) {
    throw InputError("the policy exceeds the 2 GiB that a policy file allows; use fewer cells");
  }
  return schema::CreatePackedTableDirect(builder, &table.strides, table.layer_stride, &levels,
                                         &table.words);
}

schema::Engine schema_engine(Engine engine) {
  if (engine == Engine::filter) return schema::Engine::filter;
  return engine == Engine::frontier ? schema::Engine::frontier : schema::Engine::tensor;
}

Offset<schema::Certificate> add_certificate(FlatBufferBuilder& builder, const Grid& grid,
                                            const Solution& solution) {
  const Analysis& analysis = solution.analysis;
  std::vector<std::uint32_t> order;
  std::vector<std::uint32_t> refine;
  for (std::size_t axis = 0; axis < grid.dimension(); ++axis) {
    order.push_back(
        static_cast<std::uint32_t>(analysis.order.empty() ? axis : analysis.order.at(axis)));
    refine.push_back(static_cast<std::uint32_t>(solution.grid.axes().at(axis).cells() /
                                                grid.axis(axis).cells()));
  }
  const Summary& summary = solution.summary;
  const FilterShares shares = summary.shares.value_or(FilterShares());
  const Accuracy accuracy = analysis.accuracy.value_or(Accuracy{0, false});
  return schema::CreateCertificateDirect(
      builder, analysis.method == Method::imdp ? schema::Method::imdp : schema::Method::odimdp,
      &order, &refine, static_cast<std::uint32_t>(analysis.split), summary.free_cells,
      summary.mean_lower, summary.mean_gap, summary.max_lower, schema_engine(analysis.engine),
      accuracy.slack, accuracy.is_coarse, static_cast<schema::Values>(analysis.values),
      analysis.memory == ActionMemory::action, analysis.risk.value_or(0), shares.free,
      shares.guarded);
}

/// Cuts a long text before a whole character.
Offset<flatbuffers::String> add_text(FlatBufferBuilder& builder, std::string text) {
  constexpr std::size_t most_bytes = 500;
  if (text.size() > most_bytes) {
    std::size_t end = most_bytes;
    while ((static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80U) --end;
    text = text.substr(0, end) + "...";
  }
  return text.empty() ? 0 : builder.CreateString(text);
}

Offset<schema::Description> add_description(FlatBufferBuilder& builder, const Problem& problem,
                                            std::optional<Interval> initial) {
  const Wording& wording = problem.wording;
  std::string regions;
  for (const Fact& region : wording.regions)
    regions += (regions.empty() ? "" : "; ") + region.label + ": " + region.value;
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto& parameter : wording.parameters) {
    names.push_back(parameter.first);
    values.push_back(parameter.second);
  }
  Box start = problem.spec.initial.value_or(Box());
  start.push_back(initial.value_or(Interval()));

  const auto goal = add_text(builder, goal_text(problem));
  const auto named = add_text(builder, regions);
  const auto cost = add_text(builder, wording.cost);
  const auto parameter_names = names.empty() ? 0 : builder.CreateVectorOfStrings(names);
  const auto parameter_values = add_optional(builder, values);
  const auto ranges = initial ? add_ranges(builder, start) : 0;
  return schema::CreateDescription(builder, goal, named, cost, parameter_names, parameter_values,
                                   ranges);
}

struct StoredLaw {
  std::vector<float> limits;
  std::vector<float> offsets;
  std::vector<float> gains;
};

StoredLaw pack_law(const Problem& problem) {
  StoredLaw stored;
  const Box wishes = problem.filter ? wish_box(problem.inputs) : Box();
  for (const Interval side : problem.feedback ? problem.feedback->range : wishes)
    stored.limits.insert(stored.limits.end(), {static_cast<float>(side.lower) + 0.0F,
                                               static_cast<float>(side.upper) + 0.0F});
  if (!problem.feedback) return stored;
  if (!problem.loop)
    throw std::invalid_argument("the solution has no law for this problem's feedback");
  const auto append = [](std::vector<float>& floats, std::span<const double> numbers) {
    for (const double number : numbers) floats.push_back(static_cast<float>(number));
  };
  for (const std::vector<double>& row : problem.loop->law.offsets) append(stored.offsets, row);
  for (const std::vector<double>& row : problem.loop->law.gains) append(stored.gains, row);
  return stored;
}

/// Fills in the header, whose size and CRC are still 0.
std::vector<std::uint8_t> sealed(const FlatBufferBuilder& builder, std::uint32_t features) {
  std::vector<std::uint8_t> bytes(builder.GetBufferPointer(),
                                  builder.GetBufferPointer() + builder.GetSize());
  auto& header = *const_cast<schema::Header*>(schema::GetPolicy(bytes.data())->header());
  header = {format_version, features, builder.GetSize(), 0};
  header = {format_version, features, builder.GetSize(),
            static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()))};
  return bytes;
}

std::uint32_t feature_if(bool is_used, schema::Feature feature) {
  return is_used ? static_cast<std::uint32_t>(feature) : 0;
}

schema::Goal schema_goal(Goal goal) {
  if (goal == Goal::mission) return schema::Goal::mission;
  return goal == Goal::safety ? schema::Goal::safety : schema::Goal::reach_avoid;
}

struct PackedTables {
  PolicyTables policy;
  std::optional<PackedTable> success;
  std::optional<PackedTable> failure;
};

PackedTables pack_tables(const Problem& problem, const Solution& solution,
                         const EncodeOptions& options) {
  const Grid& grid = problem.grid;
  const auto is_stored = [&](Objective objective) {
    return options.bounds == StoredBounds::both ||
           (options.bounds == StoredBounds::optimized && problem.spec.objective == objective);
  };
  PackedTables tables;
  std::vector<std::function<void()>> jobs = {[&] {
    tables.policy = pack_policy(
        problem, solution.policy,
        options.labels != nullptr ? std::span(*options.labels) : std::span<const Label>(),
        options.automaton);
  }};
  if (is_stored(Objective::maximize)) {
    jobs.emplace_back([&] { tables.success = pack_bounds(grid, least_success(grid, solution)); });
  }
  if (is_stored(Objective::minimize)) {
    jobs.emplace_back([&] { tables.failure = pack_bounds(grid, least_failure(grid, solution)); });
  }
  // Larger tables take turns, which keeps the peak of memory down.
  const bool has_room = grid.cells() <= std::size_t{1} << 22U;
  const std::size_t threads = thread_count(problem.settings.threads, grid.cells());
  parallel_for(has_room ? std::min(threads, jobs.size()) : 1, jobs.size(), 1, [&](Chunk chunk) {
    for (std::size_t job = chunk.begin; job < chunk.end; ++job) jobs[job]();
  });
  return tables;
}

/// `options` has labels exactly if the table marks a reach or an avoid set, and an automaton
/// exactly if the goal is a mission.
std::vector<std::uint8_t> build_blob(const Problem& problem, const Solution& solution,
                                     const EncodeOptions& options) {
  const Grid& grid = problem.grid;
  const Specification& spec = problem.spec;
  const auto [tables, least_successes, least_failures] = pack_tables(problem, solution, options);
  const EdgeShifts& shifts = solution.analysis.edge_shifts;
  const StoredGrid axes = pack_grid(problem, shifts);
  const StoredInputs inputs = pack_inputs(problem.inputs);
  const bool maximizes = spec.objective == Objective::maximize;
  const StoredBounds stored = options.bounds;
  std::vector<std::uint32_t> patches;
  if (stored == StoredBounds::initial) {
    patches = patch_words_of(initial_patches(problem, shifts, bounds_by_cell(solution)));
  } else if (stored != StoredBounds::none) {
    patches = patch_words_of(cautious_patches(problem, shifts));
  }

  // Each part is added in a statement of its own: the order of arguments would depend on the
  // compiler, and the bytes with it.
  FlatBufferBuilder builder;
  const auto certificate = add_certificate(builder, grid, solution);
  const auto ranges = add_ranges(builder, grid.range());
  const auto initial = stored == StoredBounds::initial && spec.initial && !patches.empty()
                           ? add_ranges(builder, *spec.initial)
                           : 0;
  const auto description =
      options.is_described
          ? add_description(builder, problem,
                            initial.IsNull() ? initial_bounds(problem, solution) : std::nullopt)
          : 0;
  const auto sensor_error = add_optional(builder, sensor_window(problem));
  const auto formula = spec.mission ? builder.CreateString(spec.mission->text) : 0;
  const auto input_names = builder.CreateVectorOfStrings(problem.inputs.names());
  const auto state_names = builder.CreateVectorOfStrings(axes.names);
  const auto name = builder.CreateString(problem.name);
  const auto input_values = builder.CreateVector(inputs.values);
  const auto input_indices = add_optional(builder, inputs.indices);
  const auto edges = builder.CreateVector(axes.edges);
  const auto cells = builder.CreateVector(axes.cells);
  const auto spans = add_optional(builder, axes.spans);
  const auto modes = add_optional(builder, tables.modes);
  const auto patch_words = add_optional(builder, patches);

  const StoredLaw law = pack_law(problem);
  const std::optional<double> tick =
      problem.feedback ? std::optional(problem.feedback->tick) : std::nullopt;
  const auto output_names =
      problem.feedback ? builder.CreateVectorOfStrings(problem.feedback->names) : 0;
  const std::vector<std::size_t> inner = grid.inner_axes();
  const auto inner_axes =
      add_optional(builder, std::vector<std::uint8_t>(inner.begin(), inner.end()));
  const auto limits = add_optional(builder, law.limits);
  const auto offsets = add_optional(builder, law.offsets);
  const auto gains = add_optional(builder, law.gains);

  const auto backups = add_optional(builder, tables.backups);
  const auto holds = add_optional(builder, holds_of(problem));
  const auto next_modes = add_table(builder, tables.next_modes, false);
  const auto actions = add_table(builder, tables.actions, false);
  const auto success = least_successes ? add_table(builder, *least_successes, true) : 0;
  const auto failure = least_failures ? add_table(builder, *least_failures, true) : 0;

  const schema::Header header;
  schema::FinishPolicyBuffer(
      builder,
      schema::CreatePolicy(
          builder, &header, fingerprint(problem), spec.horizon.value_or(infinite_horizon),
          spec.horizon == 0U ? 0 : static_cast<std::uint32_t>(solution.policy.layers()),
          static_cast<std::uint32_t>(problem.inputs.actions()),
          static_cast<std::uint32_t>(problem.inputs.dimension()), cells, edges, input_values,
          input_indices, actions, success, failure, name, state_names, input_names, ranges,
          schema_goal(spec.goal),
          maximizes ? schema::Objective::maximize : schema::Objective::minimize, certificate, spans,
          nanoseconds_in(problem.period), modes, next_modes, patch_words,
          problem.period.value_or(0), sensor_error, initial, formula,
          static_cast<std::uint32_t>(options.automaton != nullptr ? options.automaton->plans : 0),
          tables.greatest_offset, tables.memory_stride, problem.delay,
          tick ? static_cast<std::uint32_t>(ticks_in_period(problem)) : 0, nanoseconds_in(tick),
          limits, offsets, gains, tick.value_or(0), output_names, inner_axes, backups, holds,
          spec.stay ? spec.stay->from + 1 : 0, description));
  return sealed(builder, feature_if(!axes.spans.empty(), schema::Feature::periodic_axes) |
                             feature_if(!tables.modes.empty(), schema::Feature::mission) |
                             feature_if(has_sensor(problem), schema::Feature::sensor_error) |
                             feature_if(tables.memory_stride != 0, schema::Feature::controller) |
                             feature_if(tick.has_value(), schema::Feature::feedback) |
                             feature_if(problem.filter.has_value(), schema::Feature::filter));
}

template <class Work>
auto naming_the_file(const Problem& problem, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (problem.file.empty()) throw;
    throw InputError(fmt::format("{}: {}", problem.file, error.what()));
  }
}

}  // namespace

bool can_store_bounds(const Grid& grid) { return grid.cells() <= most_bounded_cells; }

void require_storable(const Problem& problem) {
  naming_the_file(problem, [&] {
    pack_grid(problem, {});
    if (can_store_bounds(problem.grid) || problem.settings.max_bytes) return;
    throw InputError(fmt::format(
        "the bounds of {} cells need {} MiB, but a table of a policy file allows 512; use at most "
        "{} cells, or set solver.max_bytes, which leaves the bounds out",
        problem.grid.cells(), ((problem.grid.cells() - 1) >> 19U) + 1, most_bounded_cells));
  });
}

std::vector<std::uint8_t> encode(const Problem& given, const Solution& solution,
                                 const EncodeOptions& options) {
  const Problem problem = as_analysed(given, solution.analysis);
  return naming_the_file(problem, [&] {
    EncodeOptions complete = options;
    std::vector<Label> labels;
    if (problem.filter ||
        (problem.spec.reach_area().empty() && problem.spec.avoid_area().empty())) {
      complete.labels = nullptr;
    } else if (options.labels == nullptr) {
      labels = measured_labels(problem);
      complete.labels = &labels;
    }
    Automaton automaton;
    if (problem.spec.goal != Goal::mission) {
      complete.automaton = nullptr;
    } else if (options.automaton == nullptr) {
      automaton = chip_automaton(problem);
      complete.automaton = &automaton;
    }
    return build_blob(problem, solution, complete);
  });
}

}  // namespace surefoot
