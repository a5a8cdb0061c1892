#include "synth/dynamics/learned/network_builder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "synth/support/error.h"
#include "synth/support/limits.h"

namespace surefoot {
namespace {

/// As many numbers as a link is counted for.
constexpr std::size_t numbers_per_link = 8;
constexpr std::size_t most_drafts = 8 * limits::network_layers;

constexpr Activation raised_to(double exponent) { return {Activation::Kind::power, 1, exponent}; }

void check_network_size(std::size_t width, bool has_too_many_layers) {
  if (width == 0) throw InputError("has no values");
  if (width > limits::network_width || has_too_many_layers) {
    throw InputError(fmt::format("passes the limits of {} layers and {} neurons in each",
                                 limits::network_layers, limits::network_width));
  }
}

bool is_never_negative(const Activation& activation) {
  using Kind = Activation::Kind;
  const Kind kind = activation.kind;
  return (kind == Kind::leaky_relu && activation.leak <= 0) ||
         (kind == Kind::clip && activation.limits.lower >= 0) ||
         (kind == Kind::power && std::abs(std::fmod(activation.exponent, 2)) != 1) ||
         kind == Kind::sigmoid || kind == Kind::softplus || kind == Kind::exp;
}

/// Calls `visit` on each mention of a level in the layer.
template <typename AnyLayer, typename Visit>
void for_levels_read(AnyLayer& layer, const Visit& visit) {
  if (layer.source) visit(*layer.source);
  for (auto& link : layer.links) {
    visit(link.from.level);
    if (link.times) visit(link.times->level);
  }
}

/// Makes `later`, whose weights only copy `earlier`, do the work of both. False if that would
/// round anything.
bool absorb_layer(Layer& later, bool shifts, Layer& earlier) {
  const bool has_bias = std::ranges::any_of(earlier.bias, [](double bias) { return bias != 0; });
  if (!earlier.activation.is_identity() || (shifts && has_bias) ||
      earlier.known != Layer::anywhere) {
    return false;
  }
  if (shifts) earlier.bias = std::move(later.bias);
  earlier.links.insert(earlier.links.end(), later.links.begin(), later.links.end());
  earlier.activation = later.activation;
  earlier.known = later.known;
  later = std::move(earlier);
  return true;
}

}  // namespace

NetworkBuilder::NetworkBuilder(std::size_t inputs) : inputs_(inputs) {
  check_network_size(inputs, false);
}

Neurons NetworkBuilder::constant(std::vector<double> values) {
  return append({{{}, std::move(values)}});
}

Neurons NetworkBuilder::dense(const Neurons& x, std::vector<double> weights) {
  const std::uint32_t source = is_level(x) ? x[0].level : append(copy_of(x))[0].level;
  std::vector<double> bias(weights.size() / x.size());
  return append({{std::move(weights), std::move(bias), {}, false, source}});
}

Neurons NetworkBuilder::sparse(std::size_t outputs, std::vector<Layer::Link> links) {
  return append({{{}, std::vector<double>(outputs), {}, false, {}, std::move(links)}});
}

Neurons NetworkBuilder::scale(const Neurons& x, std::vector<double> factors) {
  return append(scaled(x, std::move(factors)));
}

Neurons NetworkBuilder::shift(const Neurons& x, std::vector<double> offsets) {
  Draft draft = copy_of(x);
  draft.layer.bias = std::move(offsets);
  draft.shifts = true;
  return append(std::move(draft));
}

Neurons NetworkBuilder::activate(const Neurons& x, const Activation& activation) {
  Draft draft = copy_of(x);
  draft.layer.activation = activation;
  // Rounding must not push a sum of squares out of the domain of a root.
  if (activation.kind == Activation::Kind::power || activation.kind == Activation::Kind::log) {
    draft.layer.known.lower = Layer::anywhere.upper;
    for (const Neuron neuron : x) {
      double floor = Layer::anywhere.lower;
      if (neuron.level > 0) floor = drafts_[neuron.level - 1].floor;
      draft.layer.known.lower = std::min(draft.layer.known.lower, floor);
    }
  }
  return append(std::move(draft));
}

Neurons NetworkBuilder::power(const Neurons& x, double exponent) {
  if (exponent == 1) return x;
  if (exponent == 0) return constant(std::vector(x.size(), 1.0));
  const auto radicands = exponent == -1 ? arguments_of(x, raised_to(0.5)) : std::nullopt;
  return radicands ? activate(*radicands, raised_to(-0.5)) : activate(x, raised_to(exponent));
}

Neurons NetworkBuilder::add(const Neurons& a, const Neurons& b, double factor) {
  // A skip connection then becomes links of the layer at which it ends.
  const bool swaps = factor == 1 && is_level(b) && (!is_level(a) || b[0].level > a[0].level);
  Draft draft = copy_of(swaps ? b : a);
  for (std::uint32_t k = 0; k < a.size(); ++k) {
    draft.layer.links.push_back({k, factor, swaps ? a[k] : b[k]});
  }
  return append(std::move(draft));
}

Neurons NetworkBuilder::multiply(const Neurons& a, const Neurons& b) {
  if (a == b) return power(a, 2);
  const Activation sigmoid = {Activation::Kind::sigmoid};
  if (arguments_of(b, sigmoid) == a) return activate(a, {Activation::Kind::silu});
  if (arguments_of(a, sigmoid) == b) return activate(b, {Activation::Kind::silu});
  Layer layer{{}, std::vector<double>(a.size())};
  for (std::uint32_t k = 0; k < a.size(); ++k) layer.links.push_back({k, 1, a[k], b[k]});
  const double most = std::min(normalized_size(a, b), normalized_size(b, a)) * (1 + 0x1p-40);
  layer.known = {-most, most};
  return append({std::move(layer)});
}

void NetworkBuilder::spend(std::size_t numbers) {
  if ((spent_ += numbers) > 4 * limits::network_weights) {
    throw InputError("passes the limit on a network's weights");
  }
}

Network NetworkBuilder::finish(const Neurons& outputs) && {
  const bool is_drafted = is_level(outputs) && outputs[0].level > 0;
  drafts_.resize(is_drafted ? outputs[0].level : append(copy_of(outputs))[0].level);

  std::vector<std::size_t> readers(drafts_.size() + 1);
  readers.back() = 1;
  for (std::size_t level = drafts_.size(); level > 0; --level) {
    if (readers[level] == 0) continue;
    for_levels_read(drafts_[level - 1].layer, [&](std::uint32_t read) { ++readers[read]; });
  }
  for (std::size_t level = 1; level <= drafts_.size(); ++level) {
    auto& [layer, copies, shifts, floor] = drafts_[level - 1];
    const std::uint32_t source = layer.source.value_or(0);
    if (readers[level] > 0 && copies && source > 0 && readers[source] == 1 &&
        absorb_layer(layer, shifts, drafts_[source - 1].layer)) {
      readers[source] = 0;
    }
  }

  std::vector<Layer> layers;
  std::vector<std::uint32_t> kept_as(readers.size());
  for (std::size_t level = 1; level <= drafts_.size(); ++level) {
    if (readers[level] == 0) continue;
    Layer& layer = drafts_[level - 1].layer;
    for_levels_read(layer, [&](std::uint32_t& read) { read = kept_as[read]; });
    if (layer.source == layers.size()) layer.source.reset();
    layers.push_back(std::move(layer));
    kept_as[level] = static_cast<std::uint32_t>(layers.size());
  }
  if (layers.size() > limits::network_layers) {
    throw InputError(fmt::format("it has {} layers, but the limit is {}", layers.size(),
                                 limits::network_layers));
  }
  return {inputs_, std::move(layers)};
}

std::size_t NetworkBuilder::width(std::uint32_t level) const {
  return level == 0 ? inputs_ : drafts_[level - 1].layer.outputs();
}

Neurons NetworkBuilder::neurons_of(std::uint32_t level) const {
  Neurons neurons;
  for (std::uint32_t k = 0; k < width(level); ++k) neurons.push_back({level, k});
  return neurons;
}

bool NetworkBuilder::is_level(const Neurons& x) const {
  return !x.empty() && x == neurons_of(x[0].level);
}

NetworkBuilder::Draft NetworkBuilder::scaled(const Neurons& x, std::vector<double> factors) const {
  Layer layer{{}, std::vector<double>(x.size())};
  if (is_level(x)) {
    layer.weights = std::move(factors);
    layer.elementwise = true;
    layer.source = x[0].level;
  } else {
    for (std::uint32_t k = 0; k < x.size(); ++k) layer.links.push_back({k, factors[k], x[k]});
  }
  return {std::move(layer)};
}

NetworkBuilder::Draft NetworkBuilder::copy_of(const Neurons& x) const {
  Draft draft = scaled(x, std::vector(x.size(), 1.0));
  draft.copies = true;
  return draft;
}

Neurons NetworkBuilder::append(Draft draft) {
  const Layer& layer = draft.layer;
  check_network_size(layer.outputs(), drafts_.size() >= most_drafts);
  spend((layer.elementwise ? 0 : layer.weights.size()) + numbers_per_link * layer.links.size());
  if (layer.activation.is_identity()) draft.floor = floor_of(layer);
  if (is_never_negative(layer.activation)) draft.floor = 0;
  drafts_.push_back(std::move(draft));
  return neurons_of(static_cast<std::uint32_t>(drafts_.size()));
}

std::optional<Neuron> NetworkBuilder::argument_of(Neuron neuron,
                                                  const Activation& activation) const {
  if (neuron.level == 0) return std::nullopt;
  // Only `activate` sets an activation, and it does nothing else.
  const Layer& layer = drafts_[neuron.level - 1].layer;
  if (layer.activation != activation) return std::nullopt;
  return layer.source ? Neuron{*layer.source, neuron.index} : layer.links[neuron.index].from;
}

std::optional<Neurons> NetworkBuilder::arguments_of(const Neurons& x,
                                                    const Activation& activation) const {
  Neurons arguments;
  for (const Neuron neuron : x) {
    const std::optional<Neuron> argument = argument_of(neuron, activation);
    if (!argument) return std::nullopt;
    arguments.push_back(*argument);
  }
  return arguments;
}

double NetworkBuilder::floor_of(const Layer& layer) const {
  const auto is_not_negative = [](double x) { return x >= 0; };
  bool holds = std::ranges::all_of(layer.weights, is_not_negative) &&
               std::ranges::all_of(layer.bias, is_not_negative) &&
               std::ranges::all_of(layer.links, is_not_negative, &Layer::Link::weight);
  for_levels_read(layer, [&](std::uint32_t level) {
    holds = holds && level > 0 && drafts_[level - 1].floor >= 0;
  });
  // The bias may be a rounded number.
  return holds ? std::ranges::min(layer.bias) * (1 - 0x1p-40) : Layer::anywhere.lower;
}

double NetworkBuilder::normalized_size(const Neurons& a, const Neurons& b) const {
  constexpr double unknown = Layer::anywhere.upper;
  const std::optional<Neurons> radicands = arguments_of(b, raised_to(-0.5));
  const std::uint32_t level = radicands && !b.empty() ? (*radicands)[0].level : 0;
  if (level == 0) return unknown;
  // The floor shows that no term of the sum is negative.
  const Draft& padded = drafts_[level - 1];
  if (!padded.shifts || !padded.layer.source || padded.floor < 0) return unknown;
  const Draft& sum = drafts_[*padded.layer.source - 1];
  if (!sum.layer.activation.is_identity()) return unknown;

  std::map<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>, double> shares;
  for (const Layer::Link& link : sum.layer.links) {
    const std::optional<Neuron> root = argument_of(link.from, raised_to(2));
    if (root && !link.times) shares[{link.to, root->level, root->index}] = link.weight;
  }
  double least = unknown;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if ((*radicands)[k].level != level) return unknown;
    least = std::min(least, shares[{(*radicands)[k].index, a[k].level, a[k].index}]);
  }
  return least > 0 ? 1 / std::sqrt(least) : unknown;
}

}  // namespace surefoot
