#include "synth/formats/csv.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "synth/formats/csv_records.h"
#include "synth/formats/text.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

constexpr std::string_view csv_separators = ",;\t|";
/// How many records may stand above the header.
constexpr std::size_t most_title_records = 100;

[[noreturn]] void refuse_line(const std::string& file, std::size_t line, std::string_view cause) {
  throw InputError(fmt::format("{}:{}: {}", file, line, cause));
}

/// With either a point or a comma for the decimal mark.
std::optional<double> csv_number(std::string text) {
  constexpr std::string_view minus_sign = "\u2212";
  if (text.starts_with(minus_sign)) text.replace(0, minus_sign.size(), 1, '-');
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// Decides from the whole file whether 1,234 and 1.234 are near one or above a thousand.
class DecimalMarks {
 public:
  void see(const std::string& number, std::size_t line) {
    const std::size_t place = number.find_first_of(".,");
    if (place == std::string::npos) return;
    Use& use = uses_[number[place] == ',' ? 1 : 0];
    if (use.line == 0) use = {line, number, false};
    const std::size_t first = number.find_first_of("0123456789");
    const bool may_group = first < place && place - first <= 3 && number[first] != '0' &&
                           number.size() == place + 4 &&
                           number.find_first_of("eE") == std::string::npos;
    use.certain = use.certain || !may_group;
  }

  void check(char separator, const std::string& file) const {
    const auto& [point, comma] = uses_;
    if (point.line != 0 && comma.line != 0) {
      refuse_line(file, comma.line,
                  fmt::format("{} has a comma, but {} on line {} has a point; use one decimal mark "
                              "and no thousands separators",
                              quoted_text(comma.example), quoted_text(point.example), point.line));
    }
    const Use& unusual = separator == ';' ? point : comma;
    if (unusual.line != 0 && !unusual.certain) {
      refuse_line(file, unusual.line,
                  fmt::format("{} may have a decimal mark or a thousands separator; save the file "
                              "with commas between columns and points for decimals",
                              quoted_text(unusual.example)));
    }
  }

 private:
  struct Use {
    std::size_t line = 0;
    std::string example;
    bool certain = false;  ///< Some number can only be read with this as its decimal mark.
  };
  std::array<Use, 2> uses_;
};

/// A record tried as the header.
struct CsvHeader {
  CsvRecords records;
  /// For each requested column, the fields that bear its name.
  std::vector<std::vector<std::size_t>> matches;
  bool is_data = false;  ///< The file has no header, and this is its first row.

  std::pair<std::size_t, std::size_t> merit() const {
    const auto missing = std::ranges::count(matches, std::vector<std::size_t>{});
    return {matches.size() - static_cast<std::size_t>(missing), records.fields().size()};
  }
};

CsvHeader match_header(const CsvRecords& records, const CsvRequest& request) {
  CsvHeader header{records, std::vector<std::vector<std::size_t>>(request.columns.size())};
  std::vector<bool> taken(records.fields().size());
  for (const bool exact : {true, false}) {
    std::vector<std::string> titles = records.fields();
    // numpy.savetxt puts "# " before its header.
    if (records.is_comment() && !titles.empty())
      titles[0] = std::string(trimmed(titles[0].substr(1)));
    for (std::string& title : titles) {
      if (title.starts_with('\'') && title.find_first_of("=+-@") == 1) title.erase(0, 1);
      if (!exact) title = lower_case(title);
    }
    for (std::size_t column = 0; column < request.columns.size(); ++column) {
      if (!header.matches[column].empty()) continue;
      for (const std::string& name : request.columns[column]) {
        const std::string wanted = exact ? name : lower_case(name);
        for (std::size_t field = 0; field < titles.size(); ++field) {
          if (titles[field] != wanted || taken[field]) continue;
          header.matches[column].push_back(field);
          taken[field] = true;
        }
      }
    }
  }
  return header;
}

/// The first row as columns in order, if it is just the right count of numbers.
std::optional<CsvHeader> headerless_start(std::string_view text, std::size_t columns) {
  // The comma comes last: in "1,5;2" it is a decimal mark.
  for (const char separator : std::string_view(";\t|,")) {
    CsvRecords records(text, separator);
    while (records.next() && records.is_comment()) continue;
    const auto is_number = [](const std::string& field) { return csv_number(field).has_value(); };
    if (records.fields().size() != columns || !std::ranges::all_of(records.fields(), is_number) ||
        (columns == 1 && separator != ',')) {
      continue;
    }
    CsvHeader header{records, {}, true};
    for (std::size_t column = 0; column < columns; ++column) header.matches.push_back({column});
    return header;
  }
  return std::nullopt;
}

/// The record and separator that name the most columns.
CsvHeader find_header(std::string_view text, const std::string& file, const CsvRequest& request) {
  std::optional<CsvHeader> best;
  for (const char separator : csv_separators) {
    CsvRecords records(text, separator);
    for (std::size_t count = 0; count <= most_title_records && records.next(); ++count) {
      CsvHeader header = match_header(records, request);
      const bool complete = header.merit().first == request.columns.size();
      if (!best || header.merit() > best->merit()) best = std::move(header);
      if (complete && !records.is_comment()) break;
    }
  }
  if (!best) throw InputError(file + ": it is empty");
  if (best->merit().first == 0 && request.allow_no_header) {
    if (const auto start = headerless_start(text, request.columns.size())) return *start;
  }
  return *best;
}

bool has_all_numbers(const std::vector<std::string>& fields, const CsvHeader& header) {
  return std::ranges::all_of(header.matches, [&](const std::vector<std::size_t>& found) {
    return found.front() < fields.size() && csv_number(fields[found.front()]);
  });
}

void check_header(const CsvHeader& header, const std::string& file, const CsvRequest& request) {
  const std::vector<std::string>& titles = header.records.fields();
  if (!header.records.fault().empty()) {
    refuse_line(file, header.records.line(), header.records.fault());
  }
  std::vector<std::string> wanted;
  wanted.reserve(request.columns.size());
  for (const auto& names : request.columns) wanted.push_back(quoted_text(names.front()));
  for (std::size_t column = 0; column < wanted.size(); ++column) {
    const std::vector<std::size_t>& found = header.matches[column];
    if (found.size() > 1) {
      refuse_line(file, header.records.line(),
                  fmt::format("columns {} and {} both stand for {}", found[0] + 1, found[1] + 1,
                              wanted[column]));
    }
    if (!found.empty()) continue;
    if (header.merit().first == 0) {
      throw InputError(
          fmt::format("{}: no header names the columns {}", file, joined(wanted, ", ")));
    }
    refuse_line(file, header.records.line(),
                fmt::format("the header has no column {}; it needs {}, and has {}", wanted[column],
                            joined(wanted, ", "), quoted_text(joined(titles, ", "))));
  }
}

}  // namespace

CsvRequest CsvRequest::named(std::span<const std::string> names) {
  CsvRequest request;
  for (const std::string& name : names) request.columns.push_back({name});
  return request;
}

CsvTable read_csv(const std::filesystem::path& path, const CsvRequest& request) {
  return parse_csv(read_file(path, limits::csv_bytes), path.string(), request);
}

CsvTable parse_csv(std::string_view bytes, const std::string& file, const CsvRequest& request) {
  const std::string text = decode_text(bytes, file);
  const CsvHeader header = find_header(text, file, request);
  check_header(header, file, request);
  const std::size_t width = header.records.fields().size();

  CsvTable table{request.columns.size(), {}, {}};
  DecimalMarks marks;
  CsvRecords records = header.records;
  for (bool more = header.is_data || records.next(); more; more = records.next()) {
    const std::vector<std::string>& fields = records.fields();
    const auto refuse = [&](std::string_view cause) { refuse_line(file, records.line(), cause); };
    if (!records.fault().empty()) refuse(records.fault());
    if (records.is_comment()) {
      // With a label such as "#7" in an unused first column, the row would be lost unnoticed.
      if (!has_all_numbers(fields, header)) continue;
      refuse("it starts with #, so it may be a comment or a row; remove the # or the line");
    }
    if (fields.size() > width) {
      refuse(fmt::format("it has {} fields, but line {} has {}{}", fields.size(),
                         header.records.line(), width,
                         records.separator() == ',' ? "; if these are decimal commas, use points "
                                                      "or put semicolons between columns"
                                                    : ""));
    }
    for (std::size_t column = 0; column < table.columns; ++column) {
      const std::size_t index = header.matches[column].front();
      const auto name = [&] { return quoted_text(request.columns[column].front()); };
      if (index >= fields.size() || fields[index].empty()) refuse(name() + " has no value");
      const std::optional<double> value = csv_number(fields[index]);
      if (!value || !(request.allow_non_finite || std::isfinite(*value))) {
        refuse(fmt::format("{} is {}, which is not a {}number", name(), quoted_text(fields[index]),
                           value ? "finite " : "plain "));
      }
      marks.see(fields[index], records.line());
      table.values.push_back(value.value_or(0));
    }
    table.lines.push_back(records.line());
  }
  marks.check(records.separator(), file);
  return table;
}

}  // namespace surefoot
