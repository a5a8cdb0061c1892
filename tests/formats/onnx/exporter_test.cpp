// Graphs written node by node, after the sources of PyTorch's and scikit-learn's exporters.
#include <doctest/doctest.h>

#include <cmath>

#include "synth/formats/onnx/onnx.h"
#include "tests/dynamics/learned/fixtures.h"
#include "tests/support/refusal.h"

#ifdef SUREFOOT_HAS_ONNX

namespace surefoot {
namespace {

/// A protobuf field of bytes, of which there are fewer than 2^14.
std::string proto_field(int number, const std::string& bytes) {
  return std::string{static_cast<char>(number * 8 + 2), static_cast<char>(bytes.size() % 128 + 128),
                     static_cast<char>(bytes.size() / 128)} +
         bytes;
}

/// Each letter of `inputs` names a value.
std::string proto_node(const std::string& operation, const std::string& inputs,
                       const char* output) {
  std::string bytes = proto_field(2, output) + proto_field(4, operation);
  for (const char name : inputs) bytes += proto_field(1, {name});
  return proto_field(1, bytes);
}

std::string proto_scalar(const char* name, float value) {
  const std::string raw(reinterpret_cast<const char*>(&value), sizeof value);
  return proto_field(5, "\x10\x01" + proto_field(8, name) + proto_field(9, raw));
}

/// From one float x to y, in operator set 18.
Network read_graph(const std::string& parts) {
  const std::string type = proto_field(1, "\x08\x01" + proto_field(2, proto_field(1, "\x08\x01")));
  const std::string graph = parts + proto_field(11, proto_field(1, "x") + proto_field(2, type)) +
                            proto_field(12, proto_field(1, "y"));
  const TemporaryFolder folder;
  return read_onnx(folder.write("made.onnx", proto_field(7, graph) + proto_field(8, "\x10\x12")));
}

TEST_CASE("Softplus with PyTorch's threshold is read, and any other choice is not") {
  const std::string plain = proto_node("Softplus", "x", "s") + proto_node("Greater", "xt", "g");
  const std::string where = proto_node("Where", "gxs", "y");
  const std::string scaled = proto_scalar("b", 2) + proto_node("Mul", "xb", "m") +
                             proto_node("Softplus", "m", "p") + proto_node("Div", "pb", "s") +
                             proto_node("Greater", "mt", "g");
  const std::string twenty = proto_scalar("t", 20);
  const Network softplus = read_graph(twenty + plain + where);
  const Network steeper = read_graph(twenty + scaled + where);
  for (const double x : {-3.0, 0.5, 30.0}) {
    CHECK(softplus.evaluate(std::vector{x})[0] == doctest::Approx(std::log1p(std::exp(x))));
    CHECK(steeper.evaluate(std::vector{x})[0] == doctest::Approx(std::log1p(std::exp(2 * x)) / 2));
  }
  check_refusal([&] { read_graph(proto_scalar("t", 1) + plain + where); }, "threshold of 1");
  check_refusal([&] { read_graph(twenty + plain + proto_node("Where", "gsx", "y")); },
                "must not jump");
}

TEST_CASE("a Scan over stored samples is told from a recurrent one") {
  const std::string samples = proto_scalar("c", 1) + proto_node("Div", "cc", "d");
  check_refusal([&] { read_graph(samples + proto_node("Scan", "xd", "y")); }, "[dynamics.gp]");
  check_refusal([&] { read_graph(samples + proto_node("Scan", "dx", "y")); }, "remembers");
}

}  // namespace
}  // namespace surefoot

#endif
