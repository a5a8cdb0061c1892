#include "synth/support/quantities.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace surefoot {

std::string duration_text(double seconds) {
  if (seconds < 1) return fmt::format("{:.2f} s", std::max(seconds, 0.01));
  if (seconds < 10) return fmt::format("{:.1f} s", seconds);
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 172800) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.0f} days", seconds / 86400);
}

std::string memory_text(double bytes) {
  if (bytes < 1e9) return fmt::format("{:.0f} MB", bytes / 1e6);
  if (bytes < 1e12) return fmt::format("{:.1f} GB", bytes / 1e9);
  return fmt::format("{:.1f} TB", bytes / 1e12);
}

std::string plain_number(double number) {
  number += 0.0;  // Turns -0 into 0.
  std::string text = fmt::format("{:.9g}", number);
  if (text == fmt::format("{:.13g}", number)) return text;
  for (const int parts : {1, 2, 3, 4, 6}) {
    const double halves = number / std::numbers::pi * parts;
    const double whole = std::round(halves);
    if (whole == 0 || std::abs(whole) > 12 || std::abs(halves - whole) > 1e-12) continue;
    return fmt::format("{}{}pi{}", whole < 0 ? "-" : "",
                       std::abs(whole) > 1 ? fmt::format("{}*", std::abs(whole)) : "",
                       parts > 1 ? fmt::format("/{}", parts) : "");
  }
  return fmt::format("{:.6g}", number);
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", fmt::group_digits(count), noun, count == 1 ? "" : "s");
}

}  // namespace surefoot
