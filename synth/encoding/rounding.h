#pragma once

#include <cstdint>
#include <string>

#include "synth/model/float_edges.h"

namespace surefoot {

/// A probability in whole parts of `scale`, never more and never less. NaN promises nothing.
double scaled_down(double probability, double scale);
double scaled_up(double probability, double scale);

/// The same in the runtime's 65535ths.
std::uint16_t quantize_down(double probability);
std::uint16_t quantize_up(double probability);

/// A probability in decimals, for printing a lower and an upper bound.
std::string decimal_down(double probability, int digits = 4);
std::string decimal_up(double probability, int digits = 4);

}  // namespace surefoot
