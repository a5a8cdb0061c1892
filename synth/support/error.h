#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace surefoot {

/// A fault in what the user gave. The message names the file, the place and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A fault in one part of a problem. `key` is that part's name in a problem file, such as
/// "spec.reach[0]", from which the reader finds the line.
class KeyError : public InputError {
 public:
  KeyError(std::string key, const std::string& message)
      : InputError(message), key_(std::move(key)) {}

  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// The message is the key, and then `cause`.
[[noreturn]] inline void refuse_key(const std::string& key, std::string_view cause) {
  throw KeyError(key, (key + ' ').append(cause));
}

}  // namespace surefoot
