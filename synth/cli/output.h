#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string_view>

namespace surefoot::cli {

/// Keeps its keys in the order of insertion. Include <nlohmann/json.hpp> to build one.
using Json = nlohmann::ordered_json;

/// Writes to standard output. Throws InputError if that fails, as on a full disk.
void print(std::string_view text);

/// The same for one object and a line break. Invalid UTF-8 becomes U+FFFD, and NaN null.
void print_json(const Json& object);

// These write to standard error, with the library's keys put in terms of flags.

void tell(std::string_view lines);

/// "warning: ", the sentence and a line break.
void warn(std::string_view sentence);

/// The same with "error: ".
void print_error(std::string_view sentence);

}  // namespace surefoot::cli
