#pragma once

#include <cstddef>
#include <vector>

#include "synth/solver/options.h"
#include "synth/solver/tensor/joint_program.h"
#include "synth/solver/tensor/trie_walk.h"

namespace surefoot {

/// Runs sweeps over all threads and processes, and combines a mixture's components.
class Bellman {
 public:
  /// Keeps a reference to `abstraction`. Throws InputError if the order is no permutation.
  Bellman(const Abstraction& abstraction, const SolverOptions& options);
  Bellman(const Bellman&) = delete;
  Bellman& operator=(const Bellman&) = delete;

  void apply(const Sweep& sweep, const Progress& progress);

  const std::vector<std::size_t>& order() const { return order_; }
  /// Bounds the rounding error of a sweep's results.
  double error() const { return error_; }

 private:
  struct Walks {
    std::vector<Task> tasks;
    std::vector<TrieWalk> by_thread;
  };

  /// Runs this process's share of `count` tasks, then gathers everybody's results.
  void share_out(std::size_t count, double* results, const Progress& progress,
                 const std::function<void(std::size_t task, std::size_t thread)>& run) const;
  void clear(double* results) const;
  void apply_joint(const Sweep& sweep, const Progress& progress);
  const double* reordered(const double* values);
  void mix(const Sweep& sweep) const;

  const Abstraction& abstraction_;
  std::vector<std::size_t> order_;
  std::size_t threads_;
  Cluster cluster_;
  double error_ = 0;
  std::vector<Trie> tries_;  ///< By component, as are the next two.
  std::vector<Walks> walks_;
  std::vector<TensorMemory> component_results_;
  std::vector<JointProgram> joint_programs_;  ///< By thread, for the interval MDP.
  TensorMemory reordered_;
};

}  // namespace surefoot
