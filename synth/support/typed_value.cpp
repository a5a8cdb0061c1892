#include "synth/support/typed_value.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

template <class Number, class... Format>
bool read_whole_text(std::string_view text, Number& value, Format... format) {
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value, format...);
  return result.ec == std::errc{} && result.ptr == end;
}

std::optional<std::uint64_t> whole_number_in(std::string_view text) {
  std::uint64_t value = 0;
  const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
  if (read_whole_text(text.substr(is_hex ? 2 : 0), value, is_hex ? 16 : 10)) return value;
  double real = 0;
  if (read_whole_text(text, real) && real >= 0 && real < 0x1p53 && real == std::floor(real)) {
    return static_cast<std::uint64_t>(real);
  }
  return std::nullopt;
}

}  // namespace

double TypedValue::number(Numbers allowed) const {
  const bool has_plus = text.starts_with('+') && !text.starts_with("+-");
  double value = 0;
  if (!read_whole_text(std::string_view(text).substr(has_plus ? 1 : 0), value) ||
      (allowed == Numbers::finite && !std::isfinite(value))) {
    fail(allowed == Numbers::finite ? "is not a finite number" : "is not a number");
  }
  return value;
}

std::uint64_t TypedValue::count(CountRange range) const {
  const std::optional<std::uint64_t> value = whole_number_in(text);
  if (value && *value >= range.least && *value <= range.most) return *value;
  fail(fmt::format("is not a whole number from {} to {}", range.least, range.most));
}

std::size_t TypedValue::choice(std::span<const std::string> words) const {
  const auto word = std::ranges::find(words, text);
  if (word == words.end()) fail(fmt::format("is not one of {}", joined(words, ", ")));
  return static_cast<std::size_t>(word - words.begin());
}

std::vector<TypedValue> TypedValue::list() const {
  constexpr const char* spaces = " \t\n\v\f\r";
  std::vector<TypedValue> entries;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(',', begin), text.size());
    std::string entry = text.substr(begin, end - begin);
    entry.erase(entry.find_last_not_of(spaces) + 1).erase(0, entry.find_first_not_of(spaces));
    if (entry.empty()) fail("has an empty entry");
    entries.push_back({option, std::move(entry)});
    begin = end + 1;
  }
  return entries;
}

void TypedValue::fail(std::string_view predicate) const {
  throw InputError(fmt::format("{}: {} {}", option, quoted_text(text), predicate));
}

}  // namespace surefoot
