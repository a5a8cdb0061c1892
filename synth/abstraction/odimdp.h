#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "synth/abstraction/marginal_set.h"
#include "synth/abstraction/weights.h"
#include "synth/model/regions/labels.h"
#include "synth/support/progress.h"

namespace surefoot {

/// One odIMDP: the marginals of every axis.
using Marginals = std::vector<MarginalSet>;

struct Automaton;
class Readout;
class Slivers;
class SharedTransitions;

/// A mixture of orthogonally decoupled interval Markov decision processes that covers a system.
struct Abstraction {
  Grid grid;                        ///< The problem's grid, refined.
  std::vector<std::size_t> refine;  ///< Cells per policy cell on each axis.
  PairSpace space;
  Specification spec;
  std::vector<Label> labels;  ///< By cell, for all previous actions or for each in turn.
  std::vector<Marginals> components;
  Weights weights;
  bool has_nominal = false;  ///< Whether the marginals have nominal probabilities.
  /// The frontier engine's probabilities, as `components` are the tensor engine's.
  std::shared_ptr<const SharedTransitions> transitions;
  /// The filter engine encloses only the tubes that it needs, of this problem.
  std::shared_ptr<const Problem> filtered;
  Engine engine = Engine::tensor;  ///< The one that it was made for.
  /// How the runtime reads states, and what follows from that on each axis.
  std::shared_ptr<const Readout> readout;
  std::vector<std::shared_ptr<const Slivers>> slivers;
  std::vector<std::string> warnings;  ///< For the user.
  /// The previous actions that values are kept for, and those that the policy tells apart: as many,
  /// or 1.
  std::size_t memories = 1;
  std::size_t table_memories = 1;

  /// With a stay: that of the `holding_problem`. `spec` then has the steps until the stay begins,
  /// and a goal to reach that has no cells.
  std::shared_ptr<Abstraction> holding;

  // For a policy that was made for another problem.

  /// How it moves from mode to mode, if it or the problem is a mission.
  std::shared_ptr<const Automaton> chip;
  bool expires = false;   ///< Whether it gives no more actions while the goal's time runs on.
  double misreading = 0;  ///< A step's chance of being taken for arrived too soon.
};

/// The part that all engines share: everything but the probabilities.
Abstraction begin_abstraction(const Problem& problem, const Readout& readout);

/// Throws what `abstract` would, without computing any probability.
void check_dynamics(const Problem& problem, const Progress& progress = {});

/// Whether solving `problem` breaks ties by the nominal chance of success.
bool needs_nominal(const Problem& problem);

}  // namespace surefoot
