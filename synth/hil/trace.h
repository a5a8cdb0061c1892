#pragma once

#include <string>

#include "synth/formats/csv.h"
#include "synth/hil/hil.h"

namespace surefoot {

/// The file of --trace: a row for each call of the controller.
class Trace {
 public:
  /// Keeps a reference to `blob`. A board adds its times.
  Trace(const std::string& file, const Blob& blob, bool has_board);

  void add(const Exchange& exchange);
  void commit() { csv_.commit(); }

 private:
  CsvWriter csv_;
  const Blob& blob_;
  bool has_board_;
};

/// Plays the runs of `simulate` one after the other, and writes their trace.
Tally simulate_traced(const ClosedLoop& loop, const std::string& file, const Progress& progress);

/// As many as `hil` plays, and so as a trace has, unless the user says otherwise.
inline std::uint64_t traced_runs(const Blob& blob) { return default_runs(blob, 100); }

}  // namespace surefoot
