#include <fmt/core.h>

#include <set>

#include "synth/formats/csv.h"
#include "synth/formats/text.h"

namespace surefoot {

std::string csv_text(std::string_view text) {
  const bool is_formula = trimmed(text).find_first_of("=+-@\r") == 0;
  std::string field = is_formula ? "'" : "";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  const bool needs_quotes =
      text.find_first_of(",;\t\"\r\n") != std::string_view::npos || trimmed(text) != text;
  return needs_quotes ? '"' + field + '"' : field;
}

std::vector<std::string> distinct_columns(std::vector<std::string> names) {
  std::set<std::string> taken(names.begin(), names.end());
  std::set<std::string> seen;
  for (std::string& name : names) {
    if (seen.insert(name).second) continue;
    int number = 2;
    while (!taken.insert(fmt::format("{}_{}", name, number)).second) ++number;
    name += fmt::format("_{}", number);
  }
  return names;
}

void CsvWriter::number(double value) { field(fmt::format("{}", value)); }
void CsvWriter::number(float value) { field(fmt::format("{}", value)); }
void CsvWriter::integer(long long value) { field(fmt::format("{}", value)); }

void CsvWriter::end_row() {
  file_.write("\n");
  in_row_ = false;
}

void CsvWriter::field(std::string_view text) {
  if (in_row_) file_.write(",");
  file_.write(text);
  in_row_ = true;
}

}  // namespace surefoot
