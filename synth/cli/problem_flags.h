#pragma once

#include <string>

#include "synth/cli/command.h"
#include "synth/pipeline/flags.h"

namespace surefoot::cli {

/// The problem file, and the flags that take the place of its keys.
class ProblemFlags {
 public:
  /// `is_offered` may be null, for all of them.
  explicit ProblemFlags(Arguments& arguments, bool (*is_offered)(const Flag&) = nullptr);
  ProblemFlags(const ProblemFlags&) = delete;
  ProblemFlags& operator=(const ProblemFlags&) = delete;

  /// After parsing: the problem with the flags applied, validated.
  Problem read() const { return read_changed_problem(file_, changes_); }
  /// The same for `certify`.
  Problem read_to_certify() const { return problem_to_certify(file_, std::nullopt, changes_); }

 private:
  std::string file_;
  Changes changes_;
};

}  // namespace surefoot::cli
