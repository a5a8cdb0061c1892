#pragma once

#include <string>

#include "synth/pipeline/synthesize.h"

namespace surefoot {

/// The caller's options, made ready for the steps of a synthesis.
class Context {
 public:
  /// Every process of the cluster must make one.
  explicit Context(const SynthesisOptions& options);

  /// Never empty. It throws Cancelled once a stop is requested, so call it often.
  const Progress& progress() const { return progress_; }
  void warn(std::string text) const { send({Note::Kind::warning, std::move(text)}); }
  void tell(std::string text) const { send({Note::Kind::news, std::move(text)}); }
  /// The bytes that a process may use: the same number in all of them.
  double memory() const { return memory_; }
  /// The same, but it passes on no notes.
  Context quiet() const;
  const Cluster& cluster() const { return options_.cluster; }

 private:
  void send(const Note& note) const;

  SynthesisOptions options_;
  Progress progress_;
  double memory_;
};

/// Throws InputError unless the problem is valid and its settings ask for something possible.
void validate_request(const Problem& problem);

}  // namespace surefoot
