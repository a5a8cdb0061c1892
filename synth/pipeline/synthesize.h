#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <vector>

#include "synth/model/problem.h"
#include "synth/solver/cluster.h"
#include "synth/solver/solution.h"
#include "synth/support/progress.h"

namespace surefoot {

/// Something that the user should hear while a synthesis runs.
struct Note {
  enum class Kind {
    warning,  ///< Allowed, but probably not meant.
    news,     ///< An attempt of the search, a resumed checkpoint, a faster setting.
  };
  Kind kind;
  std::string text;  ///< Without a final line break.
};

/// How a synthesis runs. What it computes is in the problem and its settings. The callbacks may be
/// empty; they run on the calling thread, and an exception from one ends the synthesis.
struct SynthesisOptions {
  Progress progress = {};
  std::function<void(const Note&)> note = {};
  std::stop_token stop = {};
  /// The bytes that may be used. None: what is available now. Infinity: no check.
  std::optional<double> memory = {};
  /// Every process gets the result; only the first gets notes and writes the checkpoint.
  Cluster cluster = {};
};

/// Thrown soon after a stop is requested.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the synthesis was cancelled") {}
};

/// The solution's figures, and those that the size and the initial box add.
struct SynthesisSummary : Summary {
  std::optional<double> initial_lower;  ///< For every start in the initial box, if there is one.
  std::optional<double> initial_upper;
  std::size_t policy_bytes = 0;  ///< If no policy fits, those of the smallest.
  double tolerance = 0;          ///< Above the setting if the size demanded it.
  double seconds = 0;
  std::optional<double> estimated_cost =
      {};  ///< Of a run, if the problem has a cost. It is no bound.
};

struct Synthesis {
  Problem problem;                   ///< As solved: with the cells and the period that were chosen.
  std::vector<std::uint8_t> policy;  ///< The file's bytes; empty if a requirement was missed.
  /// A policy that fits `max_bytes` but misses `require`, to be looked at; else empty.
  std::vector<std::uint8_t> rejected;
  SynthesisSummary summary;
  Solution solution;

  // Whole lines, for people.
  std::string certificate;  ///< What is certified; empty if no policy fits.
  std::string remarks;      ///< What was given up for the size, and advice.
  std::string failure;      ///< Why `policy` is empty, and what to try.

  bool fits() const { return !policy.empty() || !rejected.empty(); }
  /// Whichever of `policy` and `rejected` there is.
  const std::vector<std::uint8_t>& fitted_policy() const {
    return policy.empty() ? rejected : policy;
  }
};

/// Does all that `surefoot synth` does but write the policy: checks the memory, searches what the
/// problem leaves open, solves, fits `max_bytes` and tests `require`. A missed requirement is a
/// result; bad input throws InputError.
Synthesis synthesize(const Problem& problem, const SynthesisOptions& options = {});

}  // namespace surefoot
