#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "synth/math/flow/affine_flow.h"
#include "synth/math/flow/passage.h"

namespace surefoot {

/// Integrations that many boxes and actions share. It forgets them when they take too much room,
/// which changes no result. Every method may be called from several threads at once.
class FlowMemory {
 public:
  using Key = std::vector<double>;

  explicit FlowMemory(double period) : period_(period) {}

  double period() const { return period_; }

  /// The arguments are those of AffineFlow.
  std::shared_ptr<const AffineFlow> affine_flow(std::size_t states, const Box& a, const Box& e);

  /// A number that was not given before, to begin keys with.
  double new_prefix();
  /// False if nothing is kept under `key`.
  bool recall(const Key& key, std::vector<Passage>& passages) const;
  void keep(const Key& key, const std::vector<Passage>& passages);

 private:
  struct Hash {
    std::size_t operator()(const Key& key) const;
  };

  double period_;
  mutable std::mutex mutex_;
  std::map<Key, std::shared_ptr<const AffineFlow>> affine_flows_;
  std::unordered_map<Key, std::vector<Passage>, Hash> passages_;
  std::size_t bytes_ = 0;
  double prefixes_ = 0;
};

}  // namespace surefoot
