#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "synth/cli/output.h"
#include "synth/hil/hil.h"
#include "synth/hil/junit.h"

namespace surefoot::cli {

/// What was asked of the board, and whether it did so: the test passes if none has failed.
std::vector<Check> hil_checks(const ClosedLoop& loop, const HilResult& result,
                              const HilOptions& options, std::uint64_t allowed_misses);

/// What `hil` prints, but for its verdict.
std::string hil_text(const ClosedLoop& loop, const HilResult& result, const HilOptions& options);

/// `failures` has the detail of each failed check.
Json hil_json(const ClosedLoop& loop, const HilResult& result, const HilOptions& options,
              const std::vector<std::string>& failures);

}  // namespace surefoot::cli
