#include "synth/hil/session.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <random>

#include "synth/support/spelling.h"

namespace surefoot {
namespace {

using SessionClock = std::chrono::steady_clock;

constexpr std::size_t message_header_bytes = 6;
constexpr int most_resets_per_request = 8;

Seconds longest_pause(Seconds timeout) { return std::min(timeout / 4, Seconds(1)); }

/// A board checks all of its policy when it starts, which from serial flash is slow.
Seconds time_to_load(const Blob& blob) {
  constexpr std::size_t bytes_per_second = 32 * std::size_t{1024};
  return std::chrono::seconds(blob.bytes().size() / bytes_per_second);
}

std::uint32_t proof_of(std::uint32_t nonce, std::span<const std::uint8_t> policy) {
  std::uint32_t hash = 0x811C9DC5;  // FNV-1a.
  const auto add = [&hash](std::uint32_t byte) { hash = (hash ^ byte) * 0x01000193; };
  for (std::uint32_t shift = 0; shift < 32; shift += 8) add((nonce >> shift) & 0xFFU);
  for (const std::uint8_t byte : policy) add(byte);
  return hash;
}

[[noreturn]] void report_unloaded(std::uint32_t code) {
  const auto status = static_cast<LoadStatus>(code);
  const bool is_known = status <= LoadStatus::malformed;
  const char* hint = "";
  if (status == LoadStatus::not_a_policy) hint = "; is its flash region erased?";
  if (status == LoadStatus::unsupported_version || status == LoadStatus::unsupported_feature) {
    hint =
        "; its firmware needs a newer runtime, or for feedback and filters a call of "
        "surefoot_hil_use_controller";
  }
  if (status == LoadStatus::damaged || status == LoadStatus::wrong_size) {
    hint = "; was it written only in part?";
  }
  throw BoardError(Fault::no_policy,
                   fmt::format("the board refused to load its policy: {}{}",
                               is_known ? to_string(status) : std::to_string(code), hint));
}

/// Strips a reply's header. Nothing if the board asks for a hello.
std::optional<Message> payload_of(Message reply, std::uint32_t request_type) {
  const std::uint32_t version = reply.take(1);
  const std::uint32_t type = reply.take(1);
  reply.take(4);
  if (version != SUREFOOT_HIL_VERSION) {
    throw BoardError(Fault::protocol,
                     fmt::format("the board speaks version {} of the protocol, and this tool {}",
                                 version, SUREFOOT_HIL_VERSION));
  }
  if (type == (request_type | SUREFOOT_HIL_REPLY)) return reply;
  if (type != SUREFOOT_HIL_REFUSAL) {
    throw BoardError(Fault::protocol, fmt::format("the board replied with type {} to a request of "
                                                  "type {}",
                                                  type, request_type));
  }
  const std::uint32_t reason = reply.take(1);
  if (reason == SUREFOOT_HIL_NO_HELLO && request_type != SUREFOOT_HIL_HELLO) return std::nullopt;
  throw BoardError(
      Fault::protocol,
      fmt::format("the board refused a request of type {}, for reason {}", request_type, reason));
}

}  // namespace

std::string_view to_string(Fault fault) {
  constexpr std::array<std::string_view, 6> names = {"silent",    "disconnected", "protocol",
                                                     "no_policy", "wrong_policy", "wrong_answer"};
  return names[static_cast<std::size_t>(fault)];
}

// Numbering starts at random, so that no reply to an earlier session is taken for one to this.
Session::Session(Link& link, const Blob& blob, Seconds timeout)
    : link_(link), blob_(blob), timeout_(timeout), sequence_(std::random_device()()) {}

void Session::shake_hands() {
  const std::uint32_t nonce = std::random_device()();
  Message reply = exchange(SUREFOOT_HIL_HELLO, Message().put(nonce, 4)).value_or(Message());
  const std::uint32_t status = reply.take(1);
  const std::uint32_t size = reply.take(4);
  const std::uint32_t crc = reply.take(4);
  const std::uint32_t proof = reply.take(4);
  ticks_per_second_ = reply.take(4);
  if (status != SUREFOOT_LOAD_OK) report_unloaded(status);
  const Policy& policy = blob_.policy();
  if (size != policy.size() || crc != policy.crc32()) {
    throw BoardError(Fault::wrong_policy,
                     fmt::format("the board holds another policy ({} bytes, CRC {:08x}) than {} "
                                 "({} bytes, CRC {:08x}); flash it again",
                                 size, crc, blob_.file(), policy.size(), policy.crc32()));
  }
  if (proof != proof_of(nonce, blob_.bytes())) {
    throw BoardError(Fault::wrong_policy,
                     fmt::format("the board's policy has the size and CRC of {}, but other bytes; "
                                 "were they changed after loading?",
                                 blob_.file()));
  }
}

Message Session::ask(surefoot_hil_type_t type, const Message& payload) {
  for (int resets = 0; resets < most_resets_per_request; ++resets) {
    if (std::optional<Message> reply = exchange(type, payload)) return *std::move(reply);
    ++counts_.resets;
    shake_hands();
  }
  throw BoardError(Fault::silent, fmt::format("the board was reset {} times during one request",
                                              most_resets_per_request));
}

Seconds Session::first_pause(std::uint32_t type) {
  const bool computes = type == SUREFOOT_HIL_HELLO || type == SUREFOOT_HIL_SWEEP;
  const Seconds usual = usual_waits_.try_emplace(type, 0.025).first->second;
  const Seconds wished = std::max({Seconds(computes ? 0.25 : 0.02), 4 * usual, 2 * doubtful_wait_});
  // Never less than the board is known to need: one that buffers its input works through every
  // copy, and would fall ever further behind.
  return std::max(std::min(wished, longest_pause(timeout_)), 1.5 * usual);
}

void Session::note_wait(std::uint32_t type, Seconds wait) {
  Seconds& usual = usual_waits_[type];
  usual = std::max(wait, usual + (wait - usual) / 8);
}

std::optional<Message> Session::exchange(surefoot_hil_type_t type, const Message& payload) {
  const std::string frame = framed_request(type, ++sequence_, payload);
  const SessionClock::time_point start = SessionClock::now();
  const auto now = [start] { return Seconds(SessionClock::now() - start); };
  // A board that has restarted is as silent as one that is yet to start.
  const Seconds patience = timeout_ + time_to_load(blob_);
  Seconds pause = first_pause(type);
  Seconds heard{0};
  for (std::uint64_t copies = 1; now() < heard + patience; ++copies) {
    if (copies > 1 && has_answered_) ++counts_.resent_requests;
    link_.send(frame);
    Seconds next_copy = now() + pause;
    do {
      Arrivals arrivals = sort_frames(link_.receive(std::min(next_copy, heard + patience) - now()));
      if (arrivals.reply) {
        // After a resend the wait may be a loss, and says nothing sure of the board (Karn's rule).
        if (copies == 1) note_wait(type, now() - heard);
        doubtful_wait_ = copies == 1 ? Seconds(0) : now() - heard;
        spare_copies_ += copies - 1;
        has_answered_ = true;
        return payload_of(*std::move(arrivals.reply), type);
      }
      if (arrivals.late_type) {
        // The board is working through copies, and has shown how long one takes.
        note_wait(*arrivals.late_type, now() - heard);
        heard = now();
        next_copy = heard + std::max({pause, first_pause(type), first_pause(*arrivals.late_type)});
      }
    } while (now() < std::min(next_copy, heard + patience));
    pause = std::max(pause, std::min(2 * pause, longest_pause(timeout_)));
  }
  report_silence(patience);
}

Session::Arrivals Session::sort_frames(const std::string& bytes) {
  constexpr std::size_t kept_chatter = 60;
  Arrivals arrivals;
  for (const char byte : bytes) {
    const auto event = surefoot_frame_read(&reader_, static_cast<std::uint8_t>(byte));
    if (event == SUREFOOT_FRAME_STRAY) {
      ++counts_.stray_bytes;
      if (chatter_.size() == kept_chatter) chatter_.erase(0, 1);
      chatter_ += byte;
    }
    if (event == SUREFOOT_FRAME_PENDING || event == SUREFOOT_FRAME_STRAY) continue;
    if (event == SUREFOOT_FRAME_DAMAGED || reader_.size < message_header_bytes) {
      ++counts_.damaged_frames;
      continue;
    }
    const Message frame({reader_.bytes, reader_.bytes + reader_.size});
    Message header = frame;
    header.take(1);
    const std::uint32_t type = header.take(1);
    const bool is_echo = type < SUREFOOT_HIL_REPLY;
    has_echoed_ = has_echoed_ || is_echo;
    if (!is_echo && header.take(4) == sequence_ && !arrivals.reply) {
      arrivals.reply = frame;
      continue;
    }
    ++counts_.stale_frames;
    // Only a reply that is owed is a sign of life, so a board that repeats itself runs out of time.
    if (is_echo || spare_copies_ == 0) continue;
    --spare_copies_;
    arrivals.late_type = type - SUREFOOT_HIL_REPLY;
  }
  return arrivals;
}

void Session::report_silence(Seconds silence) {
  std::string text = fmt::format(
      "the board {} for {:g} s. ",
      has_answered_ ? "has stopped answering: it was silent" : "was silent", silence.count());
  if (has_echoed_) text += "The line echoes our requests. ";
  if (counts_.damaged_frames != 0) {
    text += fmt::format("{} frames arrived damaged. ", counts_.damaged_frames);
  }
  if (!chatter_.empty()) text += "Its last bytes outside a frame: " + quoted_text(chatter_) + ". ";
  throw BoardError(Fault::silent, text + link_.diagnosis());
}

}  // namespace surefoot
