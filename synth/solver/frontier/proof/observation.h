#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "synth/abstraction/odimdp.h"
#include "synth/solver/lattice.h"

namespace surefoot {

/// Which policy cells the runtime may find while the true state is in a cell that is analysed.
class Observation {
 public:
  explicit Observation(const Abstraction& abstraction);

  /// Whether the runtime always finds the very cell.
  bool is_exact() const { return is_exact_; }
  /// Whether a sensor lets an adversary choose among several.
  bool is_ambiguous() const { return is_ambiguous_; }
  const Lattice& policy_lattice() const { return policy_; }

  /// Replaces `cells` by the policy cells that may be found from an analysed one.
  void observed_from(std::size_t cell, std::vector<std::uint32_t>& cells) const;
  /// Replaces `cells` by the analysed cells from which a policy cell may be found.
  void preimage(std::size_t policy_cell, std::vector<std::uint32_t>& cells) const;

 private:
  using Table = std::vector<std::vector<Window>>;  ///< By axis, then coordinate.

  static void look_up(const Table& table, const Lattice& from, const Lattice& onto,
                      std::size_t cell, std::vector<std::uint32_t>& cells);

  Lattice analysed_;
  Lattice policy_;
  bool is_exact_;
  bool is_ambiguous_;
  Table observed_;
  Table preimages_;
};

}  // namespace surefoot
