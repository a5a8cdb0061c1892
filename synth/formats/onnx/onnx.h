#pragma once

#include <filesystem>

#include "synth/dynamics/learned/network.h"

namespace surefoot {

/// Reads a network without cycles, whose inputs are those of the graph in turn;
/// docs/learned-models.md lists the operators. Throws InputError, naming the file and the cause,
/// for anything else and in a build without ONNX.
Network read_onnx(const std::filesystem::path& path);

}  // namespace surefoot
