#include "synth/dynamics/learned/network.h"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/support/error.h"

namespace surefoot {
namespace {

bool has_only_numbers(const Layer& layer) {
  const auto is_finite = [](double number) { return std::isfinite(number); };
  const Activation& activation = layer.activation;
  return std::ranges::all_of(layer.weights, is_finite) &&
         std::ranges::all_of(layer.bias, is_finite) &&
         std::ranges::all_of(layer.links, is_finite, &Layer::Link::weight) &&
         is_finite(activation.leak) && is_finite(activation.exponent) &&
         activation.limits.lower <= activation.limits.upper &&
         layer.known.lower <= layer.known.upper;
}

void add_neuron(Digest& digest, Neuron neuron) {
  digest.add_integer(neuron.level);
  digest.add_integer(neuron.index);
}

}  // namespace

Layer Layer::identity(std::size_t size) {
  return {std::vector(size, 1.0), std::vector(size, 0.0), {}, true};
}

Network::Network(std::vector<Layer> layers) : layers_(std::move(layers)) {
  if (!layers_.empty() && layers_[0].outputs() > 0) inputs_ = layers_[0].inputs();
  check();
}

Network::Network(std::size_t inputs, std::vector<Layer> layers)
    : inputs_(inputs), layers_(std::move(layers)) {
  check();
}

void Network::check() const {
  if (layers_.empty()) throw InputError("the network has no layer");
  std::vector widths = {inputs_};
  const auto exists = [&](Neuron neuron) {
    return neuron.level < widths.size() && neuron.index < widths[neuron.level];
  };
  for (std::uint32_t index = 0; index < layers_.size(); ++index) {
    const Layer& layer = layers_[index];
    const std::uint32_t source = layer.source.value_or(index);
    const auto fits = [&](const Layer::Link& link) {
      return link.to < layer.outputs() && exists(link.from) &&
             exists(link.times.value_or(link.from));
    };
    const auto weights_fit = [&] {
      if (layer.weights.empty()) return !layer.elementwise;
      return layer.inputs() == widths[source] &&
             layer.weights.size() == layer.outputs() * (layer.elementwise ? 1 : layer.inputs());
    };
    if (layer.bias.empty() || !exists({source, 0}) || !weights_fit() ||
        !std::ranges::all_of(layer.links, fits)) {
      throw InputError(fmt::format("the sizes in layer {} of the network disagree", index));
    }
    if (!has_only_numbers(layer)) {
      throw InputError(fmt::format("layer {} of the network holds NaN or infinity", index));
    }
    widths.push_back(layer.outputs());
  }
}

std::vector<double> Network::evaluate(std::span<const double> input) const {
  using Row = Eigen::Map<const Eigen::VectorXd>;
  std::vector<std::vector<double>> levels;
  levels.reserve(layers_.size() + 1);
  levels.emplace_back(input.begin(), input.end());
  const auto value = [&](Neuron neuron) { return levels[neuron.level][neuron.index]; };
  for (const Layer& layer : layers_) {
    const std::vector<double>& source = layer.source ? levels[*layer.source] : levels.back();
    const Row x(source.data(), std::ssize(source));
    std::vector<double> sums = layer.bias;
    for (std::size_t row = 0; row < sums.size() && !layer.weights.empty(); ++row) {
      sums[row] += layer.elementwise ? layer.weights[row] * source[row]
                                     : Row(&layer.weights[row * source.size()], x.size()).dot(x);
    }
    for (const Layer::Link& link : layer.links) {
      sums[link.to] += link.weight * value(link.from) * (link.times ? value(*link.times) : 1);
    }
    for (double& sum : sums) sum = layer.activation(sum);
    levels.push_back(std::move(sums));
  }
  return std::move(levels.back());
}

std::vector<bool> Network::inputs_read_by(std::size_t output) const {
  std::vector<std::vector<bool>> read = {std::vector<bool>(inputs_)};
  for (const Layer& layer : layers_) read.emplace_back(layer.outputs());
  read.back()[output] = true;
  for (auto index = static_cast<std::uint32_t>(layers_.size()); index-- > 0;) {
    const Layer& layer = layers_[index];
    const std::vector<bool>& rows = read[index + 1];
    std::vector<bool>& source = read[layer.source.value_or(index)];
    const std::size_t columns = layer.inputs();
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!rows[row]) continue;
      if (layer.elementwise) source[row] = true;
      for (std::size_t column = 0; column < columns && !layer.elementwise; ++column) {
        if (layer.weights[row * columns + column] != 0) source[column] = true;
      }
    }
    for (const Layer::Link& link : layer.links) {
      if (!rows[link.to] || link.weight == 0) continue;
      for (const Neuron neuron : {link.from, link.times.value_or(link.from)}) {
        read[neuron.level][neuron.index] = true;
      }
    }
  }
  return read[0];
}

void Network::add_to(Digest& digest) const {
  digest.add_integer(layers_.size());
  for (std::uint32_t index = 0; index < layers_.size(); ++index) {
    const Layer& layer = layers_[index];
    const Activation& activation = layer.activation;
    digest.add_integer(layer.elementwise ? 1 : 0);
    digest.add_numbers(layer.weights);
    digest.add_numbers(layer.bias);
    digest.add_integer(static_cast<std::uint64_t>(activation.kind));
    digest.add_number(activation.leak);
    // Policies store fingerprints, so the rest may count only where it is used.
    if (activation.kind == Activation::Kind::power) digest.add_number(activation.exponent);
    if (activation.kind == Activation::Kind::clip) {
      digest.add_numbers(std::vector{activation.limits.lower, activation.limits.upper});
    }
    if (layer.source.value_or(index) == index && layer.links.empty()) continue;
    digest.add_text("links");
    digest.add_integer(inputs_);
    digest.add_integer(layer.source.value_or(index));
    digest.add_integer(layer.links.size());
    for (const Layer::Link& link : layer.links) {
      digest.add_integer(link.to);
      digest.add_number(link.weight);
      add_neuron(digest, link.from);
      digest.add_integer(link.times ? 1 : 0);
      if (link.times) add_neuron(digest, *link.times);
    }
  }
}

}  // namespace surefoot
