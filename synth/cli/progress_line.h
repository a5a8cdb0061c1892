#pragma once

#include <chrono>
#include <string>

#include "synth/pipeline/synthesize.h"
#include "synth/support/progress.h"

namespace surefoot::cli {

/// Shows a long run's phase, share done and time left on standard error: in place on a terminal,
/// and otherwise in a line every ten seconds.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { erase(); }

  /// It refers to this object.
  Progress callback();
  void erase();

 private:
  using Clock = std::chrono::steady_clock;

  void show(std::string_view phase, double fraction);

  std::string phase_;
  Clock::time_point phase_start_;
  double first_fraction_ = 0;  ///< Above 0 in a resumed run.
  Clock::time_point next_drawing_ = Clock::now() + std::chrono::milliseconds(300);
  bool is_terminal_ = false;
  bool is_drawn_ = false;
};

/// Prints each note, once the line is out of its way.
std::function<void(const Note&)> notes_beside(ProgressLine& line);

}  // namespace surefoot::cli
