#pragma once

#include <utility>

#include "synth/support/progress.h"

namespace surefoot {

/// While it lives, hears of the slow parts of reading a problem on this thread, and can end them by
/// throwing. It is no argument, because a problem reads itself again for each period.
class ReadingProgress {
 public:
  explicit ReadingProgress(Progress progress)
      : outer_(std::exchange(listener(), std::move(progress))) {}
  ReadingProgress(const ReadingProgress&) = delete;
  ReadingProgress& operator=(const ReadingProgress&) = delete;
  ~ReadingProgress() { listener() = std::move(outer_); }

  static void tell(std::string_view phase, double fraction) {
    if (const Progress progress = listener()) progress(phase, fraction);
  }

 private:
  static Progress& listener() {
    thread_local Progress progress;
    return progress;
  }

  Progress outer_;
};

}  // namespace surefoot
