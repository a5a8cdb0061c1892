#include <doctest/doctest.h>

#include "synth/formats/file.h"
#include "synth/formats/problem_file.h"
#include "tests/dynamics/learned/fixtures.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

/// A problem with two states and two actions, whose file stands beside "samples.csv".
Problem learned_problem(const std::string& dynamics, const std::string& samples = "") {
  const TemporaryFolder folder;
  folder.write("samples.csv", samples);
  return read_problem(folder.write("learned.toml", R"(
state = { names = ["x", "v"], lower = [0, 0], upper = [1, 1], cells = [4, 4] }
input = { names = ["u"], values = [[0.1], ["1/3"]] }
spec = { kind = "safety", horizon = 1 }
[dynamics]
)" + dynamics));
}

constexpr const char* two_samples = "x,v,u,next_x,next_v\n0,0,0.1,1,2\n0,0,0.333333,3,4\n";
constexpr const char* given_kernel =
    "[dynamics.gp]\ndata = 'samples.csv'\nlength_scale = [[1, 2], [3, 4]]\n"
    "signal_stddev = 1\nnoise_stddev = [1, 2]\n";

TEST_CASE("each axis and action gets its own samples and kernel") {
  const Problem problem = learned_problem(given_kernel, two_samples);
  // One observation y gives the mean y k / (1 + noise^2).
  const auto first = evaluate_all(*problem.dynamics[0].mean.function, {0, 0}, 0, {0.1});
  CHECK(first[0] == doctest::Approx(1.0 / 2));
  CHECK(first[1] == doctest::Approx(2.0 / 5));
  const auto second = evaluate_all(*problem.dynamics[0].mean.function, {0, 1}, 1, {1.0 / 3});
  CHECK(second[0] == doctest::Approx(3.0 / 2 * std::exp(-1.0 / 8)));
  CHECK(second[1] == doctest::Approx(1 + 4.0 / 5 * std::exp(-1.0 / 32)));
}

TEST_CASE("the fingerprint follows the samples and settings, not how the file is laid out") {
  const auto identify = [](const std::string& more, const std::string& samples) {
    return fingerprint(learned_problem(given_kernel + more, samples));
  };
  const std::uint64_t plain = identify("", two_samples);
  CHECK(identify("prior_mean = 'state'",
                 "Log\r\nU;v';time;x_next;V;X\r\n0,33333334;4;9;3;0;0\r\n"
                 "0,1;2;8;1;0;0\r\n") == plain);
  CHECK(identify("prior_mean = 'zero'", two_samples) != plain);
  CHECK(identify("", "x,v,u,next_x,next_v\n0,0,0.1,1,2\n0,0,0.333333,3,5\n") != plain);
}

TEST_CASE("samples and kernels that don't fit are refused with their place") {
  const auto refuse = [](const std::string& dynamics, const std::string& samples,
                         const char* part) {
    check_refusal([&] { learned_problem(dynamics, samples); }, part);
  };
  const std::string header = "x,v,u,next_x,next_v\n";
  refuse(given_kernel, "x,v,u,next_x\n0,0,0.1,1\n",
         "samples.csv:1: the header has no column 'next_v'");
  refuse(given_kernel, header + "0,0,0.1,1,2\n0,0,0.33,3,4\n",
         "samples.csv:3: no action has the input u = 0.33; the nearest is u = 0.3333333");
  refuse(given_kernel, header + "0,0,0.1,1,2\n",
         "samples.csv: there is no sample with u = 0.3333333");
  refuse(given_kernel, header + "0,0,0.1,nan,2\n", "samples.csv:2:");
  refuse(given_kernel, two_samples + std::string("0,1e99,0.1,1,2\n"), "larger than 1e50");
  const std::string start = "[dynamics.gp]\ndata = 'samples.csv'\n";
  refuse(start + "length_scale = 0", two_samples, "dynamics.gp.length_scale must be from 1e-50");
  refuse(start + "length_scale = [1, 2, 3]", two_samples, "dynamics.gp.length_scale has 3 entries");
  refuse(start + "noise_stddev = -1", two_samples, "dynamics.gp.noise_stddev must be 0 or from");
  refuse(start + "lengthscale = 1", two_samples, "did you mean 'length_scale'?");
  refuse("stddev = 1\n" + start + "length_scale = 1\nsignal_stddev = 1\nnoise_stddev = 1",
         two_samples, "brings its own deviation");
  refuse("gp = { data = 'absent.csv' }", "", "absent.csv");
}

#ifdef SUREFOOT_HAS_ONNX

TEST_CASE("the keys of a network choose how it is fed") {
  const std::string keys = "stddev = 0.1\nnetwork = '" + network_file("torch_relu.onnx") + "'\n";
  const Problem plain = learned_problem(keys);
  const Problem residual = learned_problem(keys + "residual = true");
  CHECK(evaluate_all(*residual.dynamics[0].mean.function, {1, 2}, 0, {3})[1] ==
        doctest::Approx(2 + evaluate_all(*plain.dynamics[0].mean.function, {1, 2}, 0, {3})[1]));
  CHECK(fingerprint(plain) != fingerprint(residual));
  check_refusal([&] { learned_problem(keys + "network_input = 'one-hot'"); },
                "torch_relu.onnx: the network takes 3 values, but is fed 4");
  check_refusal([&] { learned_problem(keys + "network_input = 'onehot'"); }, "one-hot");
}

TEST_CASE("the cart-pole network is bounded close to the equations that it was trained on") {
  const Problem learned = read_problem(SUREFOOT_SOURCE_DIR "/synth/examples/cartpole.toml");
  const Problem physics = read_problem(SUREFOOT_SOURCE_DIR "/synth/examples/cartpole_physics.toml");
  Draw draw(14);
  for (std::size_t round = 0; round < 100; ++round) {
    const Box cell = learned.grid.box(draw.below(learned.grid.cells()));
    const std::size_t action = round % 2;
    const std::vector<double> force = {learned.inputs.values(action)[0]};
    const Dynamics& network = *learned.dynamics[0].mean.function;
    const Box found = enclose_all(network, cell, action, force);
    const Box expected = enclose_all(*physics.dynamics[0].mean.function, cell, action, force);
    const std::vector<double> sample = evaluate_all(network, draw.point(cell), action, force);
    for (std::size_t axis = 0; axis < 4; ++axis) {
      CHECK(found[axis].contains(sample[axis]));
      // The deviation of the noise.
      CHECK(std::abs(found[axis].lower - expected[axis].lower) < 0.01);
      CHECK(std::abs(found[axis].upper - expected[axis].upper) < 0.01);
    }
  }
}

TEST_CASE("a feature network is read, and must take the state") {
  const auto with_features = [](const std::string& file) {
    return learned_problem(given_kernel + ("features = '" + file + "'"), two_samples);
  };
  CHECK(fingerprint(with_features(network_file("torch_relu.onnx"))) !=
        fingerprint(with_features(network_file("keras.onnx"))));
  check_refusal([&] { with_features(SUREFOOT_SOURCE_DIR "/synth/examples/cartpole.onnx"); },
                "cartpole.onnx: the network takes 6 values, but must take the state (2)");
}

#endif

}  // namespace
}  // namespace surefoot
