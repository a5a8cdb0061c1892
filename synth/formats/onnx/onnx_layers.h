#pragma once

#include "synth/formats/onnx/onnx_algebra.h"
#include "synth/formats/onnx/onnx_shapes.h"

// The ONNX operators that combine many values into each result.

namespace surefoot {

OnnxTensor onnx_gemm(const OnnxCall& call, OnnxAlgebra& algebra);
/// As a dense layer.
OnnxTensor onnx_convolution(const OnnxCall& call, OnnxAlgebra& algebra);
OnnxTensor onnx_linear_regressor(const OnnxCall& call, OnnxAlgebra& algebra);
OnnxTensor onnx_scaler(const OnnxCall& call, OnnxAlgebra& algebra);
OnnxTensor onnx_batch_normalization(const OnnxCall& call, OnnxAlgebra& algebra);
OnnxTensor onnx_layer_normalization(const OnnxCall& call, OnnxAlgebra& algebra);
/// ReduceSum and ReduceMean.
OnnxTensor onnx_reduction(const OnnxCall& call, OnnxAlgebra& algebra);

/// Gives `tensor` trailing axes of size 1, so that its first meets that axis of `other`.
OnnxTensor placed_at_axis(OnnxTensor tensor, std::size_t axis, const OnnxTensor& other);
/// Throws InputError if a Dropout or a BatchNormalization was exported while training.
void require_inference(const OnnxCall& call, bool is_training);

}  // namespace surefoot
