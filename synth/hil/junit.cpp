#include "synth/hil/junit.h"

#include <fmt/core.h>

#include <algorithm>

#include "synth/support/spelling.h"

namespace surefoot {
namespace {

/// What XML 1.0 can't hold at all becomes U+FFFD.
std::string xml_text(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(length, 1));
    const auto code = static_cast<unsigned char>(text[0]);
    if (std::string_view("&<>\"'\t\n\r").find(text[0]) != std::string_view::npos) {
      escaped += fmt::format("&#{};", int{code});
    } else if (length == 0 || code < 0x20 || character == "\uFFFE" || character == "\uFFFF") {
      escaped += "\uFFFD";
    } else {
      escaped += character;
    }
    text.remove_prefix(character.size());
  }
  return escaped;
}

}  // namespace

std::string junit_xml(std::string_view suite, std::span<const Check> checks,
                      std::string_view output, double seconds) {
  const auto count = [checks](Check::Result result) {
    return std::ranges::count(checks, result, &Check::result);
  };
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\" skipped=\"{}\" "
      "time=\"{:.3f}\">\n",
      xml_text(suite), checks.size(), count(Check::Result::failed), count(Check::Result::skipped),
      seconds);
  for (const Check& check : checks) {
    xml += fmt::format(R"(    <testcase classname="{}" name="{}")", xml_text(suite),
                       xml_text(check.name));
    // Some readers show only the attribute, and GitLab only the text.
    xml += check.result == Check::Result::passed
               ? "/>\n"
               : fmt::format(">\n      <{0} message=\"{1}\">{1}</{0}>\n    </testcase>\n",
                             check.result == Check::Result::failed ? "failure" : "skipped",
                             xml_text(check.detail));
  }
  return xml + fmt::format("    <system-out>{}</system-out>\n  </testsuite>\n</testsuites>\n",
                           xml_text(output));
}

}  // namespace surefoot
