#pragma once

#include <functional>

namespace surefoot {

/// Runs an action once: when it is destroyed, or before SIGINT, SIGTERM or SIGHUP takes its course.
/// The action must be safe in a signal handler.
class SignalCleanup {
 public:
  explicit SignalCleanup(std::function<void()> action);
  SignalCleanup(const SignalCleanup&) = delete;
  SignalCleanup& operator=(const SignalCleanup&) = delete;
  ~SignalCleanup();

 private:
  std::function<void()> action_;
};

}  // namespace surefoot
