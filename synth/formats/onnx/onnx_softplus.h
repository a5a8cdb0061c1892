#pragma once

#include "synth/formats/onnx/onnx_graph.h"

namespace surefoot {

/// PyTorch 2.9 writes Softplus as Where(beta x > threshold, x, Softplus(beta x) / beta). This keeps
/// the last operand alone, which differs by less than float32 resolves. Throws InputError for a
/// threshold so low that the two differ by more.
void join_softplus_branches(OnnxGraph& graph);

}  // namespace surefoot
