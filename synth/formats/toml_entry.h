#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "synth/math/expression.h"
#include "synth/support/error.h"

namespace surefoot {

struct Definitions;

/// The whole number that `value` misses only by rounding error, or else `value`.
double forgiving_rounding(double value);

/// A table, list or value of a TOML file, which knows its key and place. Every getter throws an
/// InputError such as "car.toml:8:9: state.cells[0] must be a whole number from 1 to 9, not 0".
class TomlEntry {
 public:
  /// The top table of a file's bytes, in any encoding that `decode_text` knows.
  static TomlEntry parse(std::string_view bytes, const std::filesystem::path& path);

  bool is_table() const;
  bool is_list() const;
  bool is_text() const;

  /// Refuses a table that has any other key, and suggests the nearest.
  void allow_keys(const std::vector<std::string>& keys) const;
  /// In the order of the file.
  std::vector<std::string> keys() const;
  std::optional<TomlEntry> find(std::string_view key) const;
  /// A key that must be there.
  TomlEntry operator[](std::string_view key) const;
  /// The entry at a full key such as "spec.reach[0]", or the nearest one above it.
  TomlEntry nearest(std::string_view key) const;

  std::vector<TomlEntry> list() const;
  /// `source` is what sets the size: "... has 3 entries, but `source` has 2".
  std::vector<TomlEntry> list(std::size_t size, std::string_view source) const;
  /// The same, but a single value stands for `size` equal ones.
  std::vector<TomlEntry> list_or_repeat(std::size_t size, std::string_view source) const;

  /// Finite. Every number may also be a constant expression in quotes.
  double number() const;
  double number_or_infinity() const;
  std::vector<double> numbers(std::size_t size, std::string_view source) const;
  /// 10.0 and 1e3 are whole numbers too, and so is an expression that misses one by rounding.
  std::size_t whole_number(std::size_t least, std::size_t most) const;
  bool boolean() const;
  std::string text() const;
  std::vector<std::string> texts() const;
  /// The index of the word that the text is.
  std::size_t choice(const std::vector<std::string>& words) const;
  /// Any value on one line, without quotes.
  std::string as_written() const;
  /// Relative to the file's folder.
  std::filesystem::path path() const;
  /// A number, or a formula in quotes.
  Expression expression(std::span<const std::string> variables) const;

  /// Makes a name known to all later expressions of the file.
  void define(const std::string& name, double value) const;
  const Constants& constants() const;
  /// Those of the whole file, which its expressions may use.
  Definitions& definitions() const;
  /// Calls `parser` with the text, and gives an ExpressionError from it its place in the file.
  template <typename Parser>
  auto parsed(const Parser& parser) const {
    try {
      return parser(text());
    } catch (const ExpressionError& error) {
      fail_within(error);
    }
  }

  /// "state.cells[0]"
  const std::string& key() const { return key_; }
  /// "car.toml:8:9"
  std::string place() const;
  /// "car.toml:8:9: state.cells[0]"
  std::string origin() const;
  /// `predicate` continues the origin: "must be positive".
  [[noreturn]] void fail(std::string_view predicate) const;
  /// Refuses this list or table if its `count` entries are too many.
  void require_at_most(std::size_t count, std::size_t limit) const;
  /// Calls `action`, and puts the origin before the message of an InputError from it.
  template <typename Action>
  auto blame(const Action& action) const {
    try {
      return action();
    } catch (const InputError& error) {
      throw InputError(origin() + ": " + error.what());
    }
  }

 private:
  struct Document;

  TomlEntry(std::shared_ptr<Document> document, const void* node, std::string key)
      : document_(std::move(document)), node_(node), key_(std::move(key)) {}
  TomlEntry child(const void* node, std::string_view name) const;
  [[noreturn]] void fail_type(std::string_view wanted) const;
  [[noreturn]] void fail_within(const ExpressionError& error) const;

  std::shared_ptr<Document> document_;
  const void* node_;  ///< A toml::node, which keeps that large header out of this one.
  std::string key_;
};

}  // namespace surefoot
