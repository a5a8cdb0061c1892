#pragma once

#include <cstddef>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "synth/abstraction/images.h"

namespace surefoot {

/// Collects the pairs of an open cell and an action whose flow has no enclosure. Nothing is known
/// of where they lead, so each bound must assume its worst.
class UnenclosedPairs {
 public:
  /// Keeps references to its arguments. `groups` are those of `mean`.
  UnenclosedPairs(const Encloser& encloser, const Term& mean,
                  const std::vector<OutputGroup>& groups);

  /// May be called from several threads.
  void add(std::size_t group, const Images& images);

  /// Their number and an example, if there are any. Throws InputError if no other pair is left.
  std::optional<std::string> warning() const;
  /// A pair is one of them if any of the tables says so.
  std::vector<FlagTable> take_tables();

 private:
  const Encloser& encloser_;
  const Term& mean_;
  const std::vector<OutputGroup>& groups_;
  std::mutex mutex_;
  std::vector<FlagTable> tables_;  ///< By group; without flags until one is set.
};

/// The warning for `amount` of the pairs, such as "3 of the 40", with a table's entry as example.
std::string unenclosed_text(const Encloser& encloser, const OutputGroup& group, std::size_t entry,
                            const std::string& amount);

}  // namespace surefoot
