#pragma once

#include <span>
#include <vector>
#include "synth/abstraction/marginal.h"
#include "synth/model/misreadings.h"

namespace surefoot {

/// The states beside a line of the analysed grid that the runtime reads on its other side.
struct Sliver {
  std::size_t line;
  bool is_read_above;
  Interval states;
  Harm harm;
};

/// Those of one axis.
class Slivers {
 public:
  /// `analysed` is the policy's axis of that index, refined.
  Slivers(const Readout& readout, const Misreadings& harms, std::size_t index,
          const Axis& analysed);

  /// The width of the widest.
  double margin() const { return margin_; }
  /// Those of the lines from `first` to `last`.
  std::span<const Sliver> between(std::size_t first, std::size_t last) const {
    return {all_.data() + starts_[first], all_.data() + starts_[last + 1]};
  }
  /// Lets an adversary give each sliver's mass to the cell on either side, or adds it to the tail
  /// if it is harmful. `row` has the probabilities of the true cells.
  void charge(const Law& law, Noise noise, Window window, MutableRow row) const;

 private:
  std::vector<Sliver> all_;          ///< By line.
  std::vector<std::size_t> starts_;  ///< By line, and one more: its first sliver.
  double margin_;
};

/// At least the density of every law in `law`, anywhere in `states`. It may be infinite.
double greatest_density(Interval states, const Law& law, Noise noise);

}  // namespace surefoot
