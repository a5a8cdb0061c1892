#pragma once

#include <vector>

#include "synth/formats/onnx/onnx_algebra.h"
#include "synth/formats/onnx/onnx_shapes.h"

namespace surefoot {

/// Throws InputError if an operator is not supported. It names them, and says what to do.
void check_operators(const std::vector<const OnnxNode*>& nodes);

/// The first output of a supported node other than Split, as the ONNX specification defines it for
/// inference. The message of an InputError continues the name of the node.
OnnxTensor apply_operator(const OnnxCall& call, OnnxAlgebra& algebra);

}  // namespace surefoot
