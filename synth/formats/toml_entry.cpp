#include "synth/formats/toml_entry.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "synth/formats/text.h"
#include "synth/formats/toml_screen.h"
#include "synth/math/definitions.h"
#include "synth/support/joined.h"
#include "synth/support/quantities.h"
#include "synth/support/spelling.h"

namespace surefoot {

struct TomlEntry::Document {
  std::filesystem::path path;
  toml::table top;
  Constants constants;
  Definitions definitions;
};

namespace {

const toml::node& toml_node(const void* node) { return *static_cast<const toml::node*>(node); }

std::string toml_place(const std::filesystem::path& path, toml::source_position position) {
  return fmt::format("{}:{}:{}", path.string(), position.line, position.column);
}

std::string toml_description(const toml::node& node) {
  if (node.is_table()) return "a table";
  if (node.is_array()) return "a list";
  if (const auto* text = node.as_string()) return "the text " + quoted_text(text->get());
  if (const auto* whole = node.as_integer()) return fmt::format("{}", whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = node.as_boolean()) return fmt::format("{}", truth->get());
  return "a date or time";
}

/// Where byte `offset` of a string stands; the string's start if escapes or lines hide that.
toml::source_position position_within(const toml::value<std::string>& string, std::size_t offset) {
  const auto characters = [](std::string_view text) {
    const auto starts_one = [](unsigned char byte) { return (byte & 0xC0U) != 0x80; };
    return static_cast<toml::source_index>(std::ranges::count_if(text, starts_one));
  };
  const std::string_view text = string.get();
  toml::source_position position = string.source().begin;
  const toml::source_position end = string.source().end;
  if (end.line == position.line && end.column == position.column + characters(text) + 2) {
    position.column += 1 + characters(text.substr(0, offset));
  }
  return position;
}

}  // namespace

double forgiving_rounding(double value) {
  const double whole = std::round(value);
  return std::abs(value - whole) <= 1e-12 * std::abs(whole) ? whole : value;
}

TomlEntry TomlEntry::parse(std::string_view bytes, const std::filesystem::path& path) {
  std::string text = decode_text(bytes, path.string());
  screen_toml(text, path.string());
  auto document = std::make_shared<Document>();
  document->path = path;
  try {
    document->top = toml::parse(text);
  } catch (const toml::parse_error& error) {
    const toml::source_position place = error.source().begin;
    const bool in_header = error.description().find("table header") != std::string_view::npos;
    throw InputError(fmt::format("{}: not valid TOML: {}{}", toml_place(path, place),
                                 error.description(),
                                 in_header ? "" : toml_value_hint(text, place.line, place.column)));
  }
  const toml::node* top = &document->top;
  return {std::move(document), top, ""};
}

bool TomlEntry::is_table() const { return toml_node(node_).is_table(); }
bool TomlEntry::is_list() const { return toml_node(node_).is_array(); }
bool TomlEntry::is_text() const { return toml_node(node_).is_string(); }

void TomlEntry::allow_keys(const std::vector<std::string>& keys) const {
  for (const std::string& name : this->keys()) {
    if (std::ranges::find(keys, name) != keys.end()) continue;
    std::string advice = suggestion(name, keys);
    if (advice.empty()) advice = fmt::format("; the keys here are {}", joined(keys, ", "));
    const toml::key& written = toml_node(node_).as_table()->find(name)->first;
    throw InputError(fmt::format("{}: {}unknown key {}{}",
                                 toml_place(document_->path, written.source().begin),
                                 key_.empty() ? "" : key_ + ": ", quoted_text(name), advice));
  }
}

std::vector<std::string> TomlEntry::keys() const {
  if (!is_table()) fail_type("a table");
  std::map<std::pair<toml::source_index, toml::source_index>, std::string> by_place;
  for (const auto& [name, value] : *toml_node(node_).as_table()) {
    by_place.emplace(std::pair(name.source().begin.line, name.source().begin.column), name.str());
  }
  std::vector<std::string> names;
  names.reserve(by_place.size());
  for (auto& entry : by_place) names.push_back(std::move(entry.second));
  return names;
}

std::string TomlEntry::as_written() const {
  std::string line;
  if (is_text()) {
    for (const char letter : text()) {
      const bool is_blank = static_cast<unsigned char>(letter) <= ' ';
      if (!is_blank || !line.ends_with(' ')) line += is_blank ? ' ' : letter;
    }
    return std::string(trimmed(line));
  }
  if (const auto* truth = toml_node(node_).as_boolean()) return truth->get() ? "true" : "false";
  if (!is_list() && !is_table()) return plain_number(toml_node(node_).value_or(0.0));
  if (is_list()) {
    for (const TomlEntry& entry : list()) line += (line.empty() ? "" : ", ") + entry.as_written();
    return "[" + line + "]";
  }
  for (const std::string& name : keys())
    line += (line.empty() ? "" : ", ") + name + " = " + (*this)[name].as_written();
  return line;
}

TomlEntry TomlEntry::child(const void* node, std::string_view name) const {
  return {document_, node, fmt::format("{}{}{}", key_, key_.empty() ? "" : ".", name)};
}

std::optional<TomlEntry> TomlEntry::find(std::string_view key) const {
  if (!is_table()) fail_type("a table");
  const toml::node* node = toml_node(node_).as_table()->get(key);
  if (node == nullptr) return std::nullopt;
  return child(node, key);
}

TomlEntry TomlEntry::operator[](std::string_view key) const {
  if (std::optional<TomlEntry> entry = find(key)) return *std::move(entry);
  if (!key_.empty()) fail(fmt::format("needs the key '{}'", key));
  throw InputError(fmt::format("{}: the table [{}] is missing", document_->path.string(), key));
}

TomlEntry TomlEntry::nearest(std::string_view key) const {
  while (!key.empty()) {
    const toml::node* node = std::as_const(document_->top).at_path(key).node();
    if (node != nullptr) return {document_, node, std::string(key)};
    const std::size_t last = key.find_last_of(".[");
    key = key.substr(0, last == std::string_view::npos ? 0 : last);
  }
  return *this;
}

std::vector<TomlEntry> TomlEntry::list() const {
  if (!is_list()) fail_type("a list in [ ]");
  std::vector<TomlEntry> entries;
  for (const toml::node& node : *toml_node(node_).as_array()) {
    entries.push_back({document_, &node, fmt::format("{}[{}]", key_, entries.size())});
  }
  return entries;
}

std::vector<TomlEntry> TomlEntry::list(std::size_t size, std::string_view source) const {
  const std::size_t found = is_list() ? toml_node(node_).as_array()->size() : size;
  if (found != size) {
    fail(fmt::format("has {} {}, but {} has {}", found, found == 1 ? "entry" : "entries", source,
                     size));
  }
  return list();
}

std::vector<TomlEntry> TomlEntry::list_or_repeat(std::size_t size, std::string_view source) const {
  return is_list() ? list(size, source) : std::vector(size, *this);
}

double TomlEntry::number_or_infinity() const {
  const toml::node& node = toml_node(node_);
  if (const auto* whole = node.as_integer()) return static_cast<double>(whole->get());
  if (is_text()) return expression({}).evaluate({});
  const auto* real = node.as_floating_point();
  if (real == nullptr) fail_type("a number");
  if (std::isnan(real->get())) fail("must be a number, not NaN");
  return real->get();
}

double TomlEntry::number() const {
  const double value = number_or_infinity();
  if (!std::isfinite(value)) fail_type("a finite number");
  return value;
}

std::vector<double> TomlEntry::numbers(std::size_t size, std::string_view source) const {
  std::vector<double> values;
  for (const TomlEntry& entry : list(size, source)) values.push_back(entry.number());
  return values;
}

std::size_t TomlEntry::whole_number(std::size_t least, std::size_t most) const {
  const bool numeric = is_text() || toml_node(node_).is_number();
  double value = numeric ? number_or_infinity() : -1;
  if (is_text()) value = forgiving_rounding(value);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > std::min(static_cast<double>(most), 0x1p53)) {
    fail_type(fmt::format("a whole number from {} to {}", least, most));
  }
  return static_cast<std::size_t>(value);
}

bool TomlEntry::boolean() const {
  const auto* truth = toml_node(node_).as_boolean();
  if (truth == nullptr) fail_type("true or false");
  return truth->get();
}

std::string TomlEntry::text() const {
  if (!is_text()) fail_type("text in quotes");
  return toml_node(node_).as_string()->get();
}

std::vector<std::string> TomlEntry::texts() const {
  std::vector<std::string> values;
  for (const TomlEntry& entry : list()) values.push_back(entry.text());
  return values;
}

std::size_t TomlEntry::choice(const std::vector<std::string>& words) const {
  const std::string wanted = fmt::format("\"{}\"", joined(words, "\" or \""));
  if (!is_text()) fail_type(wanted);
  const auto found = std::ranges::find(words, lower_case(trimmed(text())));
  if (found == words.end()) {
    fail(fmt::format("must be {}, not {}{}", wanted, quoted_text(text()),
                     suggestion(text(), words)));
  }
  return static_cast<std::size_t>(found - words.begin());
}

std::filesystem::path TomlEntry::path() const {
  const std::string name = text();
  if (name.empty() || name.find('\0') != std::string::npos) fail_type("the name of a file");
  return document_->path.parent_path() / name;
}

Expression TomlEntry::expression(std::span<const std::string> variables) const {
  if (!is_text()) {
    if (!toml_node(node_).is_number()) fail_type("a number or an expression in quotes");
    return Expression::constant(number());
  }
  return parsed([&](const std::string& formula) {
    return parse_expression(formula, variables, constants(), definitions());
  });
}

const Constants& TomlEntry::constants() const { return document_->constants; }
Definitions& TomlEntry::definitions() const { return document_->definitions; }

void TomlEntry::define(const std::string& name, double value) const {
  document_->constants[name] = value;
}

std::string TomlEntry::place() const {
  if (key_.empty()) return document_->path.string();
  return toml_place(document_->path, toml_node(node_).source().begin);
}

std::string TomlEntry::origin() const { return key_.empty() ? place() : place() + ": " + key_; }

void TomlEntry::fail(std::string_view predicate) const {
  throw InputError(fmt::format("{} {}", origin(), predicate));
}

void TomlEntry::require_at_most(std::size_t count, std::size_t limit) const {
  if (count > limit) fail(fmt::format("has {} entries; the limit is {}", count, limit));
}

void TomlEntry::fail_within(const ExpressionError& error) const {
  const toml::source_position position =
      position_within(*toml_node(node_).as_string(), error.offset());
  throw InputError(
      fmt::format("{}: {}: {}", toml_place(document_->path, position), key_, error.what()));
}

void TomlEntry::fail_type(std::string_view wanted) const {
  fail(fmt::format("must be {}, not {}", wanted, toml_description(toml_node(node_))));
}

}  // namespace surefoot
