#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "synth/formats/problem_file.h"
#include "synth/model/setting_table.h"
#include "synth/support/typed_value.h"

namespace surefoot {

/// What the user's flags change in a problem file.
struct Changes {
  Overrides overrides;
  std::vector<std::pair<const Setting*, Setting::Value>> settings;
};

/// A flag of `synth` and `check`, and a keyword in Python, that takes the place of a key.
struct Flag {
  std::string name;  ///< "--max-bytes"
  std::string key;   ///< "solver.max_bytes"
  std::string placeholder;
  std::string help;
  std::function<void(const TypedValue&, Changes&)> take;
  bool repeats = false;
};

std::span<const Flag> problem_flags();
/// The flag for a keyword, such as "max_bytes". Throws InputError if there is none.
const Flag& find_flag(std::string_view keyword);

/// Reads a problem file with the changes made, and validates it.
Problem read_changed_problem(const std::string& file, const Changes& changes);
Problem parse_changed_problem(std::string_view text, const std::string& file,
                              const Changes& changes);

/// The library's words name keys. This puts them in terms of flags: `solver.refine = 2` becomes
/// `--refine 2`, and `solver.refine` alone gains `(--refine)`.
std::string with_flags(std::string_view text);

/// False for the flags that are about making a policy.
bool is_for_certifying(const Flag& flag);
/// As `read_changed_problem`, or `parse_changed_problem` if there is a text, but it leaves the
/// settings for `certify` to check.
Problem problem_to_certify(const std::string& file, const std::optional<std::string>& text,
                           const Changes& changes);

}  // namespace surefoot
