#pragma once

#include <filesystem>
#include <string>

#include "synth/pipeline/synthesize.h"

namespace surefoot {

/// What `surefoot synth` prints about the problem and the certificate; nothing if no policy fits.
std::string synthesis_lines(const Synthesis& synthesis);

/// Writes a .npy file of the analysed grid's shape, with a last axis for the two bounds.
void write_bounds(const std::filesystem::path& path, const Solution& solution);

}  // namespace surefoot
