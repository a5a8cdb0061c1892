#pragma once

#include <span>
#include <string>
#include <string_view>

namespace surefoot {

/// One thing that a test in the loop checks.
struct Check {
  enum class Result { passed, failed, skipped };

  std::string name;
  Result result;
  std::string detail;
};

/// The checks as one suite of JUnit XML, with `output` as what it printed. Any text stays text.
std::string junit_xml(std::string_view suite, std::span<const Check> checks,
                      std::string_view output, double seconds);

}  // namespace surefoot
