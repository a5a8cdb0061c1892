#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "synth/formats/toml_entry.h"
#include "synth/model/problem.h"

namespace surefoot {

/// A table's `lower` and `upper`, each of which has as many entries as `source`.
Box read_sides(const TomlEntry& table, std::size_t size, std::string_view source,
               double (TomlEntry::*read)() const = &TomlEntry::number);

/// The place among `states` of the one that an entry names.
std::size_t state_index(const TomlEntry& name, const std::vector<std::string>& states);

Box read_box(const TomlEntry& table, const Grid& grid);

/// Reads boxes, conditions and maps, and remembers those that have a name.
class RegionReader {
 public:
  explicit RegionReader(const Grid& grid);

  /// Reads [regions], and makes the names known to later conditions.
  std::vector<NamedArea> read_named(const TomlEntry& table);
  /// The union of a list of regions, or one alone. `keys` gets the key of each box, then of each
  /// shape.
  Area read_union(const TomlEntry& entry, std::vector<std::string>& keys);
  /// Warnings about what was read so far.
  const std::vector<std::string>& caveats() const { return caveats_; }

 private:
  Area read_one(const TomlEntry& entry);
  Area read_map(const TomlEntry& table);
  Expression read_condition(const TomlEntry& entry) const;

  const Grid& grid_;
  std::vector<std::string> states_;
  std::vector<Area> parts_;  ///< The named boxes and maps, which conditions read as variables.
  std::size_t boxes_ = 0;    ///< Read so far.
  std::size_t pixels_ = 0;
  std::vector<std::string> names_;  ///< Of the regions read so far.
  std::vector<std::string> caveats_;
};

}  // namespace surefoot
