#include <doctest/doctest.h>

#include "synth/dynamics/learned/crown.h"
#include "synth/formats/csv.h"
#include "synth/formats/file.h"
#include "synth/formats/onnx/onnx.h"
#include "tests/dynamics/learned/fixtures.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

#ifndef SUREFOOT_HAS_ONNX

TEST_CASE("a build without ONNX says what to install") {
  check_refusal([] { read_onnx(network_file("torch_relu.onnx")); }, "libonnx-dev");
}

#else

TEST_CASE("networks give what PyTorch gives, within their bounds") {
  Draw draw(12);
  for (const std::string name :
       {"torch_relu", "torch_activations", "torch_float64", "torch_no_batch", "torch_flatten",
        "torch_scaled", "torch_view", "torch_fixed_view", "external", "keras", "column",
        "torch_softplus", "torch_skip", "torch_curves", "torch_affine", "torch_pair_11",
        "torch_pair_17", "matlab", "scikit"}) {
    INFO(name);
    const Network network = read_onnx(network_file(name + ".onnx"));
    REQUIRE(network.inputs() == 3);
    REQUIRE(network.outputs() == 2);
    const std::vector<std::string> columns = {"x0", "x1", "x2", name + "_0", name + "_1"};
    const CsvTable expected = read_csv(network_file("outputs.csv"), CsvRequest::named(columns));
    REQUIRE(expected.rows() == 8);
    // These files hold constants such as the root of 2 in float32.
    const double tolerance =
        name == "torch_curves" || name.starts_with("torch_pair") ? 1e-6 : 1e-12;
    const Crown crown(network, false);
    for (std::size_t row = 0; row < expected.rows(); ++row) {
      const std::span<const double> point = expected.row(row).first(3);
      const std::vector<double> found = network.evaluate(point);
      CHECK(found[0] == doctest::Approx(expected.row(row)[3]).epsilon(tolerance));
      CHECK(found[1] == doctest::Approx(expected.row(row)[4]).epsilon(tolerance));
      for (const double radius : {0.001, 0.1, 3.0}) {
        Box box;
        for (const double x : point) box.push_back({x - radius, x + radius});
        const Interval range = crown.enclose(box)[0].range[1];
        Interval seen = {found[1], found[1]};
        for (int sample = 0; sample < 100; ++sample) {
          const double value = network.evaluate(draw.point(box))[1];
          seen = {std::min(seen.lower, value), std::max(seen.upper, value)};
        }
        CHECK((range.is_finite() && range.contains(seen.lower) && range.contains(seen.upper)));
        if (radius < 0.01) CHECK(range.width() <= 1.5 * seen.width() + 1e-9);
      }
    }
  }
}

TEST_CASE("a network that can't be read is refused with the file and the cause") {
  const auto refuse = [](const std::string& file, const std::string& cause) {
    check_refusal([&] { read_onnx(network_file(file)); }, file + ": ");
    check_refusal([&] { read_onnx(network_file(file)); }, cause);
  };
  refuse("recurrent.onnx", "the operator 'LSTM' is not supported: make what the network remembers");
  refuse("recurrent.onnx", "the operator 'ArgMax' is not supported: it picks a class");
  refuse("forest.onnx", "'ai.onnx.ml.TreeEnsembleRegressor' is not supported: fit a network");
  refuse("batch_mean.onnx", "mixes the samples of a batch");
  refuse("float16.onnx", "the tensor 'w' has the type float16");
  refuse("nan.onnx", "holds NaN or infinity");
  refuse(
      "wrong_size.onnx",
      "the MatMul node 'dense' can't multiply values of shape [1, 3] and weights of shape [4, 2]");
  refuse("mixed_batch.onnx", "can't give the shape [1, 6] to 3 values per sample");
  refuse("outputs.csv", "not an ONNX file");
}

TEST_CASE("external weights must be whole and beside the network") {
  const TemporaryFolder folder;
  std::string bytes = read_file(network_file("external.onnx"));
  const auto path = folder.write("moved.onnx", bytes);
  check_refusal([&] { read_onnx(path); }, "keeps its data in a second file");
  folder.write("external.data", read_file(network_file("external.data")).substr(0, 100));
  check_refusal([&] { read_onnx(path); }, "lies past the end of 'external.data'");
  bytes.replace(bytes.find("external.data"), 3, "../");
  check_refusal([&] { read_onnx(folder.write("moved.onnx", bytes)); }, "in the network's folder");
}

TEST_CASE("a symbolic link to external weights must stay in the network's folder") {
  namespace fs = std::filesystem;
  const TemporaryFolder folder;
  const TemporaryFolder elsewhere;
  const std::string weights = read_file(network_file("external.data"));
  const fs::path path = folder.write("linked.onnx", read_file(network_file("external.onnx")));
  const fs::path link = path.parent_path() / "external.data";
  const fs::path outside = elsewhere.write("weights", weights);
  fs::create_symlink(outside, link);
  check_refusal([&] { read_onnx(path); }, "not a file in the network's folder");

  fs::remove(link);
  fs::create_symlink(folder.write("weights", weights), link);
  fs::create_directory_symlink(path.parent_path(), outside.parent_path() / "folder");
  CHECK(read_onnx(outside.parent_path() / "folder/linked.onnx").outputs() == 2);
}

TEST_CASE("a network that is cut short is refused, and a damaged one never crashes the reader") {
  const TemporaryFolder folder;
  Draw draw(13);
  for (const char* name :
       {"keras.onnx", "column.onnx", "torch_view.onnx", "torch_scaled.onnx", "torch_affine.onnx",
        "torch_pair_17.onnx", "matlab.onnx", "scikit.onnx"}) {
    const std::string whole = read_file(network_file(name));
    for (std::size_t size = 0; size < whole.size(); size += 1 + whole.size() / 100) {
      check_refusal([&] { read_onnx(folder.write("cut.onnx", whole.substr(0, size))); },
                    "cut.onnx");
    }
    for (int round = 0; round < 500; ++round) {
      std::string bytes = whole;
      bytes[draw.below(bytes.size())] = static_cast<char>(draw.below(round % 2 == 0 ? 8 : 256));
      try {
        const Network network = read_onnx(folder.write("damaged.onnx", bytes));
        CHECK(network.evaluate(std::vector(network.inputs(), 1.0)).size() == network.outputs());
      } catch (const InputError& error) {
        CHECK(std::string(error.what()).find("damaged.onnx: ") != std::string::npos);
      }
    }
  }
}

#endif

}  // namespace
}  // namespace surefoot
