#pragma once

#include <surefoot/hil.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "synth/encoding/blob.h"
#include "synth/hil/link.h"
#include "synth/hil/message.h"

namespace surefoot {

/// The troubles on a line that were survived.
struct LinkCounts {
  std::uint64_t resent_requests = 0;  ///< Not counting those before the board first answered.
  std::uint64_t damaged_frames = 0;
  std::uint64_t stale_frames = 0;  ///< Intact, but repeated, late or echoed.
  std::uint64_t stray_bytes = 0;   ///< Outside any frame, such as boot messages.
  std::uint64_t resets = 0;
};

/// The host's side of the serial protocol: gets each request answered, by a board that has proved
/// to hold the policy, or throws BoardError.
class Session {
 public:
  /// `timeout` is how long the board may be silent while a request waits for its reply.
  Session(Link& link, const Blob& blob, Seconds timeout);

  void shake_hands();
  /// Returns the reply's payload. Shakes hands again if the board was reset.
  Message ask(surefoot_hil_type_t type, const Message& payload);

  /// 0 if the board has no clock.
  std::uint32_t ticks_per_second() const { return ticks_per_second_; }
  const LinkCounts& counts() const { return counts_; }

 private:
  /// Nothing if the board asks for a hello.
  std::optional<Message> exchange(surefoot_hil_type_t type, const Message& payload);
  struct Arrivals {
    std::optional<Message> reply;            ///< To the present request, with its header.
    std::optional<std::uint32_t> late_type;  ///< Of an earlier request that was answered again.
  };
  Arrivals sort_frames(const std::string& bytes);
  /// How long to wait for the reply to a request of this type before sending it again.
  Seconds first_pause(std::uint32_t type);
  void note_wait(std::uint32_t type, Seconds wait);
  [[noreturn]] void report_silence(Seconds silence);

  Link& link_;
  const Blob& blob_;
  Seconds timeout_;
  std::map<std::uint32_t, Seconds> usual_waits_;  ///< By type of request.
  /// For the last reply, if that may have been to any of several copies.
  Seconds doubtful_wait_{0};
  std::uint64_t spare_copies_ = 0;  ///< Of earlier requests, which the board may yet answer.
  std::uint32_t sequence_;
  std::uint32_t ticks_per_second_ = 0;
  bool has_answered_ = false;
  bool has_echoed_ = false;
  surefoot_frame_reader_t reader_{};
  std::string chatter_;  ///< The last stray bytes.
  LinkCounts counts_;
};

}  // namespace surefoot
