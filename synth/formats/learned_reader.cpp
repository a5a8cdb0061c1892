#include "synth/formats/learned_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "synth/dynamics/learned/network_dynamics.h"
#include "synth/dynamics/learned/process_dynamics.h"
#include "synth/formats/csv.h"
#include "synth/formats/onnx/onnx.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

/// Calls `action`, and puts the entry and the file that it names before an InputError from it.
template <typename Action>
auto blame_file(const TomlEntry& entry, const Action& action) {
  const std::string file = entry.path().string();
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}: {}", entry.origin(), file, error.what()));
  }
}

Network read_network_file(const TomlEntry& entry) {
  const std::filesystem::path path = entry.path();
  return entry.blame([&] { return read_onnx(path); });
}

std::vector<std::string> origins_by_axis(const TomlEntry& entry, std::string_view role,
                                         const Grid& grid) {
  std::vector<std::string> origins;
  for (const Axis& axis : grid.axes()) {
    origins.push_back(fmt::format("{}: the {} of {}", entry.origin(), role, axis.name()));
  }
  return origins;
}

Network read_features(const TomlEntry& entry, const Problem& problem) {
  Network features = read_network_file(entry);
  blame_file(entry, [&] { check_features(features, problem.grid.dimension(), problem.inputs); });
  return features;
}

double read_kernel_scale(const TomlEntry& entry, bool may_be_zero = false) {
  const double value = entry.number();
  if (!is_kernel_scale(value) && !(may_be_zero && value == 0)) {
    entry.fail(
        fmt::format("must be {}from 1e-50 to 1e50, not {}", may_be_zero ? "0 or " : "", value));
  }
  return value;
}

ProcessOptions read_process_options(const TomlEntry& table, const Problem& problem) {
  const std::size_t states = problem.grid.dimension();
  ProcessOptions options;
  options.kernels.resize(states);
  if (const auto entry = table.find("prior_mean")) {
    options.prior_mean = entry->choice({"state", "zero"}) == 0 ? PriorMean::state : PriorMean::zero;
  }
  if (const auto entry = table.find("features")) options.features = read_features(*entry, problem);
  const std::size_t dimension = options.features ? options.features->outputs() : states;
  const char* source = options.features ? "the output of the feature network" : "state.names";

  for (std::size_t axis = 0; axis < states; ++axis) {
    PartialKernel& kernel = options.kernels[axis];
    if (const auto entry = table.find("length_scale")) {
      const bool is_matrix =
          entry->is_list() && std::ranges::any_of(entry->list(), &TomlEntry::is_list);
      const TomlEntry row = is_matrix ? entry->list(states, "state.names")[axis] : *entry;
      for (const TomlEntry& length : row.list_or_repeat(dimension, source)) {
        kernel.length_scales.push_back(read_kernel_scale(length));
      }
    }
    if (const auto entry = table.find("signal_stddev")) {
      kernel.signal = read_kernel_scale(entry->list_or_repeat(states, "state.names")[axis]);
    }
    if (const auto entry = table.find("noise_stddev")) {
      kernel.noise = read_kernel_scale(entry->list_or_repeat(states, "state.names")[axis], true);
    }
  }
  return options;
}

/// Finds the actions that a sample's input stands for.
class ActionFinder {
 public:
  explicit ActionFinder(const Inputs& inputs) : inputs_(inputs), scales_(inputs.dimension()) {
    for (std::size_t action = 0; action < inputs.actions(); ++action) {
      for (std::size_t input = 0; input < scales_.size(); ++input) {
        scales_[input] = std::max(scales_[input], std::abs(inputs.values(action)[input]));
      }
    }
    for (double& scale : scales_) scale = scale > 0 ? scale : 1;
  }

  /// More than one only where actions have the same input.
  const std::vector<std::size_t>& find(std::span<const double> values) {
    const auto [found, is_new] = known_.try_emplace({values.begin(), values.end()});
    if (is_new) found->second = nearest(values);
    return found->second;
  }

 private:
  /// Inputs are floats, and files often hold them with six digits.
  static constexpr double tolerance = 5e-6;

  std::vector<std::size_t> nearest(std::span<const double> values) const {
    std::vector<std::size_t> actions;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t action = 0; action < inputs_.actions(); ++action) {
      double distance = 0;
      for (std::size_t input = 0; input < values.size(); ++input) {
        const double error = std::abs(values[input] - inputs_.values(action)[input]);
        distance = std::max(distance, error / scales_[input]);
      }
      if (distance < least) actions.clear();
      if (distance <= least) actions.push_back(action);
      least = std::min(least, distance);
    }
    if (least <= tolerance) return actions;
    throw InputError(fmt::format("no action has the input {}; the nearest is {}",
                                 describe_input(inputs_, values),
                                 describe_input(inputs_, inputs_.values(actions[0]))));
  }

  const Inputs& inputs_;
  std::vector<double> scales_;
  std::map<std::vector<double>, std::vector<std::size_t>> known_;
};

std::vector<Transitions> read_transitions(const std::filesystem::path& path,
                                          const Problem& problem) {
  CsvRequest request;
  for (const Axis& axis : problem.grid.axes()) request.columns.push_back({axis.name()});
  for (const std::string& name : problem.inputs.names()) request.columns.push_back({name});
  for (const Axis& axis : problem.grid.axes()) {
    request.columns.push_back({"next_" + axis.name(), axis.name() + "_next", axis.name() + "'"});
  }
  const CsvTable table = read_csv(path, request);

  const std::size_t states = problem.grid.dimension();
  std::vector<Transitions> transitions(problem.inputs.actions());
  ActionFinder finder(problem.inputs);
  for (std::size_t index = 0; index < table.rows(); ++index) {
    const std::span<const double> row = table.row(index);
    const auto next = row.last(states);
    try {
      for (const std::size_t action : finder.find(row.subspan(states, row.size() - 2 * states))) {
        Transitions& steps = transitions[action];
        steps.states.insert(steps.states.end(), row.begin(), row.first(states).end());
        steps.next_states.insert(steps.next_states.end(), next.begin(), next.end());
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}:{}: {}", path.string(), table.lines[index], error.what()));
    }
  }
  return transitions;
}

}  // namespace

Component read_network_mean(const TomlEntry& table, const Problem& problem) {
  const TomlEntry entry = table["network"];
  NetworkInput encoding = NetworkInput::values;
  if (const auto choice = table.find("network_input")) {
    if (choice->choice({"values", "one-hot"}) == 1) encoding = NetworkInput::one_hot;
  }
  const std::optional<TomlEntry> residual = table.find("residual");
  const bool is_residual = residual && residual->boolean();
  const Signature signature{problem.grid.dimension(), problem.inputs.dimension(),
                            problem.disturbance.names.size(), problem.inputs.actions(),
                            problem.grid.dimension()};
  Network network = read_network_file(entry);
  Component component;
  component.mean.function = blame_file(entry, [&] {
    return std::make_shared<NetworkDynamics>(std::move(network), signature, encoding, is_residual);
  });
  component.mean.origins = origins_by_axis(entry, "mean", problem.grid);
  return component;
}

Component read_gaussian_processes(const TomlEntry& table, const Problem& problem) {
  const TomlEntry entry = table["gp"];
  entry.allow_keys(
      {"data", "features", "prior_mean", "length_scale", "signal_stddev", "noise_stddev"});
  const TomlEntry data = entry["data"];
  const std::filesystem::path path = data.path();
  const ProcessOptions options = read_process_options(entry, problem);
  const auto transitions = data.blame([&] { return read_transitions(path, problem); });
  Component component =
      blame_file(data, [&] { return learn_processes(transitions, problem.inputs, options); });
  component.mean.origins = origins_by_axis(entry, "mean", problem.grid);
  component.spread.origins = origins_by_axis(entry, "deviation", problem.grid);
  return component;
}

}  // namespace surefoot
