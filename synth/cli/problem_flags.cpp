#include "synth/cli/problem_flags.h"

namespace surefoot::cli {

ProblemFlags::ProblemFlags(Arguments& arguments, bool (*is_offered)(const Flag&)) {
  arguments.positional("PROBLEM", "The problem file", file_);
  for (const Flag& flag : problem_flags()) {
    if (is_offered != nullptr && !is_offered(flag)) continue;
    arguments.value({flag.name, flag.placeholder, flag.help, false, flag.repeats},
                    [this, &flag](const TypedValue& value) { flag.take(value, changes_); });
  }
}

}  // namespace surefoot::cli
