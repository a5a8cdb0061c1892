#include "synth/cli/progress_line.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

#include "synth/cli/output.h"
#include "synth/support/quantities.h"

namespace surefoot::cli {
namespace {

constexpr std::chrono::milliseconds log_interval{10000};

}  // namespace

Progress ProgressLine::callback() {
  is_terminal_ = isatty(STDERR_FILENO) != 0;
  if (!is_terminal_) next_drawing_ = Clock::now() + log_interval;
  return [this](std::string_view phase, double fraction) { show(phase, fraction); };
}

void ProgressLine::erase() {
  if (is_drawn_) std::fputs("\r\033[K", stderr);
  is_drawn_ = false;
}

void ProgressLine::show(std::string_view phase, double fraction) {
  const Clock::time_point now = Clock::now();
  if (phase != phase_) {
    phase_ = phase;
    phase_start_ = now;
    first_fraction_ = fraction;
  }
  if (now < next_drawing_) return;
  next_drawing_ = now + (is_terminal_ ? std::chrono::milliseconds(100) : log_interval);
  std::string line =
      fmt::format("{}{}: {:.0f}%", is_terminal_ ? "\r\033[K" : "", phase, 100 * fraction);
  if (fraction > first_fraction_) {
    const double taken = std::chrono::duration<double>(now - phase_start_).count();
    line += fmt::format(", about {} left",
                        duration_text(taken * (1 - fraction) / (fraction - first_fraction_)));
  }
  if (!is_terminal_) line += '\n';
  std::fputs(line.c_str(), stderr);
  is_drawn_ = is_terminal_;
}

std::function<void(const Note&)> notes_beside(ProgressLine& line) {
  return [&line](const Note& note) {
    line.erase();
    note.kind == Note::Kind::warning ? warn(note.text) : tell(note.text + '\n');
  };
}

}  // namespace surefoot::cli
