#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <string>
#include <unordered_map>
#include <vector>

#include "synth/abstraction/marginal.h"
#include "synth/support/error.h"

namespace surefoot {

/// Where a step goes on one axis, in six bytes: a pattern, and the cell at which it starts.
class Move {
 public:
  static constexpr std::uint32_t limit = 1U << 24U;

  Move() = default;
  Move(std::uint32_t first, std::uint32_t pattern)
      : words_{static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(pattern),
               static_cast<std::uint16_t>(first >> 16U | pattern >> 16U << 8U)} {}

  std::uint32_t first() const { return words_[0] | (words_[2] & 0xFFU) << 16U; }
  std::uint32_t pattern() const { return words_[1] | (words_[2] & 0xFF00U) << 8U; }

 private:
  std::array<std::uint16_t, 3> words_;
};

/// A window of cells. On a periodic axis it may run past the last cell, into the first.
struct Pattern {
  std::size_t offset = 0;  ///< Of its probabilities, wherever they are kept.
  std::uint32_t width = 0;
  std::uint32_t peak = 0;  ///< The likeliest target,
  float peak_chance = 0;   ///< and its upper probability.
  bool may_leave = false;  ///< Whether the window was cut off at an end of the grid.
};

/// Covers the relative error of a change of units.
constexpr double unit_error = 0x1p-50;
/// In cells. Spreads and periodic means beyond it say nothing.
constexpr double farthest_cells = 1e7;
/// Likewise windows of more turns than this.
constexpr double most_turns = 32;

/// How far, in cells, an edge may be from its even place. It also covers the rounding of a place
/// that is up to `most_turns` away.
double wobble_of(const Axis& axis);
/// Rounds outward to six bits of the fraction.
Interval coarsened(Interval spread);

/// Numbers the distinct keys that several threads find. A key has its `law` and its window from
/// `first` to `end`, in cells.
template <class Key>
class PatternKeys {
 public:
  PatternKeys(std::string axis, std::size_t threads) : axis_(std::move(axis)), known_(threads) {}

  std::uint32_t number_of(const Key& key, std::size_t thread) {
    Index& own = known_[thread];
    if (const auto known = own.find(key); known != own.end()) return known->second;
    const std::lock_guard lock(mutex_);
    const auto entry = index_.try_emplace(key, static_cast<std::uint32_t>(keys_.size()));
    if (entry.second) keys_.push_back(key);
    if (keys_.size() > Move::limit) {
      throw InputError(axis_ + " has too many different marginals for the frontier engine");
    }
    return own[key] = entry.first->second;
  }

  /// By number. No more may be added.
  std::vector<Key> take() {
    index_ = {};
    known_ = {};
    return std::move(keys_);
  }

 private:
  struct Hash {
    std::size_t operator()(const Key& key) const {
      std::uint64_t hash = static_cast<std::uint32_t>(key.first * 8191 + key.end);
      for (const double part :
           {key.law.mean.lower, key.law.mean.upper, key.law.spread.lower, key.law.spread.upper}) {
        hash = (std::rotl(hash, 23) ^ std::bit_cast<std::uint64_t>(part)) * 0x9E3779B97F4A7C15U;
      }
      return hash;
    }
  };
  using Index = std::unordered_map<Key, std::uint32_t, Hash>;

  std::string axis_;
  std::mutex mutex_;
  Index index_;
  std::vector<Index> known_;  ///< By thread.
  std::vector<Key> keys_;
};

}  // namespace surefoot
