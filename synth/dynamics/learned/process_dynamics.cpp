#include "synth/dynamics/learned/process_dynamics.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <exception>
#include <memory>
#include <numeric>
#include <string>
#include <utility>

#include "synth/dynamics/learned/crown.h"
#include "synth/dynamics/learned/gaussian_process.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/parallel.h"
#include "synth/support/reading_progress.h"

namespace surefoot {
namespace {

/// A box is cut into at most 2 to this power pieces.
constexpr int most_halvings = 4;
constexpr double largest_observation = 1e50;

/// The processes of all axes and actions, and what they are fed.
struct ProcessModel {
  std::size_t states = 0;
  std::size_t inputs = 0;
  std::size_t actions = 0;
  PriorMean prior_mean = PriorMean::state;
  std::optional<Network> features;
  std::optional<Crown> feature_bounds;
  std::vector<std::unique_ptr<GaussianProcess>> processes;  ///< Action by action.
  /// Of the data and the settings. Fitted values could differ in their last bits between machines.
  Digest digest;

  const GaussianProcess& process(std::size_t action, std::size_t axis) const {
    return *processes[action * states + axis];
  }

  std::vector<double> argument(std::span<const double> state, std::span<const double> input) const {
    std::vector<double> fed(state.begin(), state.end());
    if (!features) return fed;
    if (features->inputs() > states) fed.insert(fed.end(), input.begin(), input.end());
    return features->evaluate(fed);
  }

  std::vector<LinearEnclosure> arguments(const BoxBatch& batch) const {
    std::vector<LinearEnclosure> enclosures;
    Box fed;
    for (std::size_t index = 0; index < batch.count; ++index) {
      const std::span<const Interval> box = batch.box(index);
      if (!features) {
        enclosures.push_back(LinearEnclosure::identity(box));
        continue;
      }
      fed.insert(fed.end(), box.begin(), box.end());
      if (features->inputs() == states) continue;
      for (const double value : batch.input) fed.push_back({value, value});
    }
    if (feature_bounds) return feature_bounds->enclose(fed);
    return enclosures;
  }
};

/// The mean or the deviation of a ProcessModel.
class ProcessDynamics final : public Dynamics {
 public:
  enum class Part { mean, deviation };

  ProcessDynamics(std::shared_ptr<const ProcessModel> model, Part part)
      : model_(std::move(model)), part_(part) {}

  Dependencies dependencies(std::size_t /*output*/) const override {
    Dependencies all{std::vector<std::size_t>(model_->states),
                     std::vector<std::size_t>(model_->inputs)};
    std::iota(all.states.begin(), all.states.end(), 0U);
    std::iota(all.inputs.begin(), all.inputs.end(), 0U);
    return all;
  }

  void enclose(const BoxBatch& batch, std::span<const std::size_t> outputs,
               std::span<Interval> result) const override {
    const std::vector<LinearEnclosure> arguments = model_->arguments(batch);
    // One process at a time, so that its matrix stays in the cache.
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      for (std::size_t index = 0; index < batch.count; ++index) {
        result[index * outputs.size() + k] =
            enclose_box(batch, batch.box(index), arguments[index], outputs[k], most_halvings);
      }
    }
  }

  void evaluate(const Point& point, std::span<double> result) const override {
    const std::vector<double> argument = model_->argument(point.state, point.input);
    for (std::size_t axis = 0; axis < model_->states; ++axis) {
      const GaussianProcess& process = model_->process(point.action, axis);
      const double prior = model_->prior_mean == PriorMean::state ? point.state[axis] : 0;
      result[axis] =
          part_ == Part::mean ? prior + process.mean(argument) : process.deviation(argument);
    }
  }

  bool needs_validation() const override { return false; }
  bool is_positive() const override { return part_ == Part::deviation; }

  bool fits(const Signature& signature) const override {
    return signature.states == model_->states && signature.outputs == model_->states &&
           signature.inputs == model_->inputs && signature.actions == model_->actions;
  }

  void add_to(Digest& digest) const override {
    digest.add_text(part_ == Part::mean ? "process mean" : "process deviation");
    digest.add_integer(model_->digest.value());
  }

 private:
  Interval enclose_box(const BoxBatch& batch, std::span<const Interval> box,
                       const LinearEnclosure& argument, std::size_t axis, int halvings) const {
    const GaussianProcess& process = model_->process(batch.action, axis);
    std::optional<GaussianProcess::Summand> prior;
    if (model_->prior_mean == PriorMean::state) prior = {axis, box[axis]};
    const auto [range, halve] = part_ == Part::mean ? process.enclose_mean(argument, prior)
                                                    : process.enclose_deviation(argument);
    if (!halve || halvings == 0) return range;

    Box halves(box.begin(), box.end());
    halves.insert(halves.end(), box.begin(), box.end());
    halves[*halve].upper = halves[box.size() + *halve].lower = box[*halve].middle();
    const BoxBatch pair{2, halves, batch.action, batch.input, {}};
    const std::vector<LinearEnclosure> arguments = model_->arguments(pair);
    const Interval first = enclose_box(pair, pair.box(0), arguments[0], axis, halvings - 1);
    const Interval second = enclose_box(pair, pair.box(1), arguments[1], axis, halvings - 1);
    return {std::max(range.lower, std::min(first.lower, second.lower)),
            std::min(range.upper, std::max(first.upper, second.upper))};
  }

  std::shared_ptr<const ProcessModel> model_;
  Part part_;
};

void check_options(const ProcessOptions& options, const Inputs& inputs) {
  const std::size_t states = options.kernels.size();
  if (states == 0) throw InputError("there must be one kernel per axis");
  if (options.features) check_features(*options.features, states, inputs);
  const std::size_t dimension = options.features ? options.features->outputs() : states;
  for (const PartialKernel& kernel : options.kernels) {
    const double noise = kernel.noise.value_or(0);
    if ((!kernel.length_scales.empty() && kernel.length_scales.size() != dimension) ||
        !std::ranges::all_of(kernel.length_scales, is_kernel_scale) ||
        !is_kernel_scale(kernel.signal.value_or(1)) || (noise != 0 && !is_kernel_scale(noise))) {
      throw InputError("a kernel needs a length scale per feature, and scales from 1e-50 to 1e50");
    }
  }
}

void check_transitions(const std::vector<Transitions>& transitions, const Inputs& inputs,
                       const ProcessOptions& options) {
  if (transitions.size() != inputs.actions()) {
    throw InputError("there must be one set of transitions per action");
  }
  const std::size_t states = options.kernels.size();
  const bool fits_kernels = !std::ranges::all_of(options.kernels, &PartialKernel::is_complete);
  std::size_t bytes = 0;
  for (std::size_t action = 0; action < transitions.size(); ++action) {
    const std::size_t count = transitions[action].states.size() / states;
    const std::string which =
        inputs.dimension() == 0 ? "" : " with " + describe_input(inputs, inputs.values(action));
    if (transitions[action].states.size() != count * states ||
        transitions[action].next_states.size() != count * states) {
      throw InputError(fmt::format("the transitions{} are not whole states", which));
    }
    if (count == 0) {
      throw InputError(fmt::format("there is no sample{}; every action needs its own", which));
    }
    if (count < 3 && fits_kernels) {
      throw InputError(fmt::format("there are too few samples{} to fit a kernel: {}, of at least 3",
                                   which, count));
    }
    if (count > limits::process_samples) {
      throw InputError(fmt::format(
          "there are {} samples{}, but the limit is {} per action; keep a well-spread subset",
          count, which, limits::process_samples));
    }
    bytes += states * count * PackedMatrix::padded(count) * sizeof(double);
  }
  if (bytes > limits::process_bytes) {
    throw InputError(
        fmt::format("the processes would take {} MiB, but the limit is {} MiB; use fewer samples",
                    bytes / limits::mebibyte, limits::process_bytes / limits::mebibyte));
  }
}

Digest digest_of(const std::vector<Transitions>& transitions, const ProcessOptions& options) {
  Digest digest;
  for (const Transitions& steps : transitions) {
    digest.add_numbers(steps.states);
    digest.add_numbers(steps.next_states);
  }
  digest.add_text(options.prior_mean == PriorMean::state ? "state" : "zero");
  for (const PartialKernel& kernel : options.kernels) {
    digest.add_numbers(kernel.length_scales);
    digest.add_number(kernel.signal.value_or(-1));
    digest.add_number(kernel.noise.value_or(-1));
  }
  if (options.features) options.features->add_to(digest);
  return digest;
}

Observations observe(const ProcessModel& model, const Transitions& steps,
                     std::span<const double> input, std::size_t axis) {
  Observations observations;
  for (std::size_t first = 0; first < steps.states.size(); first += model.states) {
    const auto state = std::span(steps.states).subspan(first, model.states);
    const std::vector<double> point = model.argument(state, input);
    observations.points.insert(observations.points.end(), point.begin(), point.end());
    observations.values.push_back(steps.next_states[first + axis] -
                                  (model.prior_mean == PriorMean::state ? state[axis] : 0));
  }
  const auto is_moderate = [](double x) { return std::abs(x) <= largest_observation; };
  if (!std::ranges::all_of(observations.points, is_moderate) ||
      !std::ranges::all_of(observations.values, is_moderate)) {
    throw InputError("a sample, or a feature of one, is NaN or larger than 1e50");
  }
  return observations;
}

}  // namespace

void check_features(const Network& features, std::size_t states, const Inputs& inputs) {
  if (features.inputs() != states && features.inputs() != states + inputs.dimension()) {
    throw InputError(fmt::format(
        "the network takes {} values, but must take the state ({}) or the state and the input ({})",
        features.inputs(), states, states + inputs.dimension()));
  }
  if (features.outputs() > limits::process_features) {
    throw InputError(fmt::format("the network has {} outputs, but the limit is {} features",
                                 features.outputs(), limits::process_features));
  }
}

std::string describe_input(const Inputs& inputs, std::span<const double> values) {
  std::string text;
  for (std::size_t input = 0; input < values.size(); ++input) {
    text +=
        fmt::format("{}{} = {:.7g}", input == 0 ? "" : ", ", inputs.names()[input], values[input]);
  }
  return text;
}

Component learn_processes(const std::vector<Transitions>& transitions, const Inputs& inputs,
                          const ProcessOptions& options) {
  check_options(options, inputs);
  check_transitions(transitions, inputs, options);
  const auto model = std::make_shared<ProcessModel>();
  model->states = options.kernels.size();
  model->inputs = inputs.dimension();
  model->actions = inputs.actions();
  model->prior_mean = options.prior_mean;
  model->features = options.features;
  if (options.features) model->feature_bounds.emplace(*options.features, false);
  model->digest = digest_of(transitions, options);

  model->processes.resize(model->actions * model->states);
  const std::size_t count = model->processes.size();
  std::exception_ptr interruption;
  std::atomic<bool> stopped = false;
  parallel_for(thread_count(std::nullopt), count, 1, [&](Chunk chunk) {
    const auto is_stopped = [&] {
      if (chunk.thread != 0 || stopped) return stopped.load();
      try {
        ReadingProgress::tell("fitting",
                              static_cast<double>(chunk.begin) / static_cast<double>(count));
      } catch (...) {
        interruption = std::current_exception();
        stopped = true;
      }
      return stopped.load();
    };
    if (is_stopped()) return;
    const std::size_t action = chunk.begin / model->states;
    const std::size_t axis = chunk.begin % model->states;
    const Observations observations =
        observe(*model, transitions[action], inputs.values(action), axis);
    const Kernel kernel = fit_kernel(observations, options.kernels[axis], is_stopped);
    if (is_stopped()) return;
    model->processes[chunk.begin] = std::make_unique<GaussianProcess>(observations, kernel);
  });
  if (interruption) std::rethrow_exception(interruption);

  Component component;
  component.mean.function = std::make_shared<ProcessDynamics>(model, ProcessDynamics::Part::mean);
  component.spread.function =
      std::make_shared<ProcessDynamics>(model, ProcessDynamics::Part::deviation);
  return component;
}

}  // namespace surefoot
