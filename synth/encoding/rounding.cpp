#include "synth/encoding/rounding.h"

#include <fmt/core.h>
#include <surefoot/policy.h>

#include <cmath>

namespace surefoot {
namespace {

/// The exact floor of x * scale, although the product may round up to an integer.
double floor_of_product(double x, double scale) {
  const double product = x * scale;
  const double floor = std::floor(product);
  return floor == product && std::fma(x, scale, -floor) < 0 ? floor - 1 : floor;
}

}  // namespace

double scaled_down(double probability, double scale) {
  return probability > 0 ? floor_of_product(std::min(probability, 1.0), scale) : 0;
}

double scaled_up(double probability, double scale) {
  if (probability <= 0) return 0;
  return probability < 1 ? -floor_of_product(-probability, scale) : scale;
}

std::uint16_t quantize_down(double probability) {
  return static_cast<std::uint16_t>(scaled_down(probability, certain));
}

std::uint16_t quantize_up(double probability) {
  return static_cast<std::uint16_t>(scaled_up(probability, certain));
}

std::string decimal_down(double probability, int digits) {
  const double scale = std::pow(10.0, digits);
  return fmt::format("{:.{}f}", scaled_down(probability, scale) / scale, digits);
}

std::string decimal_up(double probability, int digits) {
  const double scale = std::pow(10.0, digits);
  return fmt::format("{:.{}f}", scaled_up(probability, scale) / scale, digits);
}

}  // namespace surefoot
