#pragma once

#include <cstdint>
#include <cstdlib>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace surefoot::testing {

/// A small problem file of any kind, and the starts at which a certificate is most likely to err.
struct RandomTask {
  std::string text;
  std::map<std::string, std::string> files;  ///< Those that it refers to, by name.
  /// On grid lines, on faces, a float's rounding away from either, and anywhere. The first lies in
  /// the initial box.
  std::vector<std::vector<double>> starts;
  std::set<std::string> features;
};

/// The same for a seed on every platform.
RandomTask random_task(std::uint64_t seed);

/// Machines of one seed have the same states and inputs.
enum class Kinship { self, other_dynamics, other_goal };
/// A task that may have a diffusion, a delay and a Gaussian sensor.
RandomTask random_machine(std::uint64_t seed, Kinship kinship = Kinship::self);

inline std::uint64_t number_from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): there is one thread.
  return text != nullptr ? std::stoull(text) : otherwise;
}

}  // namespace surefoot::testing
