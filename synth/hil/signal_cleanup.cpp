#include "synth/hil/signal_cleanup.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <stdexcept>
#include <utility>

namespace surefoot {
namespace {

using Cleanup = const std::function<void()>*;

constexpr std::array fatal_signals = {SIGINT, SIGTERM, SIGHUP};

std::array<struct sigaction, fatal_signals.size()> previous_handlers{};
std::array<std::atomic<Cleanup>, 256> pending_cleanups{};
std::mutex cleanup_mutex;  // The handler does without it.

bool has_pending_cleanup() {
  return std::ranges::any_of(pending_cleanups, [](Cleanup cleanup) { return cleanup != nullptr; });
}

void restore_handlers() {
  for (std::size_t index = 0; index < fatal_signals.size(); ++index) {
    ::sigaction(fatal_signals[index], &previous_handlers[index], nullptr);
  }
}

void install_handlers() {
  for (std::size_t index = 0; index < fatal_signals.size(); ++index) {
    ::sigaction(fatal_signals[index], nullptr, &previous_handlers[index]);
  }
  struct sigaction action {};
  action.sa_handler = [](int number) {
    for (std::atomic<Cleanup>& slot : pending_cleanups) {
      if (const Cleanup cleanup = slot.exchange(nullptr)) (*cleanup)();
    }
    restore_handlers();
    std::raise(number);
  };
  for (const int number : fatal_signals) sigaddset(&action.sa_mask, number);
  for (std::size_t index = 0; index < fatal_signals.size(); ++index) {
    if (previous_handlers[index].sa_handler == SIG_IGN) continue;
    ::sigaction(fatal_signals[index], &action, nullptr);
  }
}

}  // namespace

SignalCleanup::SignalCleanup(std::function<void()> action) : action_(std::move(action)) {
  const std::scoped_lock lock(cleanup_mutex);
  if (!has_pending_cleanup()) install_handlers();
  for (std::atomic<Cleanup>& slot : pending_cleanups) {
    if (Cleanup none = nullptr; slot.compare_exchange_strong(none, &action_)) return;
  }
  action_();
  throw std::length_error("too many links are open");
}

SignalCleanup::~SignalCleanup() {
  const std::scoped_lock lock(cleanup_mutex);
  for (std::atomic<Cleanup>& slot : pending_cleanups) {
    if (Cleanup own = &action_; !slot.compare_exchange_strong(own, nullptr)) continue;
    action_();
    if (!has_pending_cleanup()) restore_handlers();
  }
}

}  // namespace surefoot
