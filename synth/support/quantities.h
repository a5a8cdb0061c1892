#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace surefoot {

/// "0.02 s", "45 s", "12 min", "3.5 h", "40 days".
std::string duration_text(double seconds);
/// "17 MB", "1.3 GB".
std::string memory_text(double bytes);
/// "0.3", "50000.01", "-pi/2". A number with more than nine digits is rounded to six.
std::string plain_number(double number);
/// "1 step", "2,097,152 cells".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace surefoot
