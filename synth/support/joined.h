#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

namespace surefoot {

/// The items, each written by `format`, with `separator` between them. Use it in place of
/// fmt::join, which compiles fmt's writers anew in each folder: fmt::format calls those of the
/// built library.
template <class Items>
std::string joined(const Items& items, std::string_view separator, std::string_view format = "{}") {
  std::string text;
  std::string_view before;
  for (const auto& item : items) {
    text.append(before).append(fmt::format(fmt::runtime(format), item));
    before = separator;
  }
  return text;
}

}  // namespace surefoot
