#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <optional>
#include <system_error>

#include "synth/hil/descriptor.h"
#include "synth/hil/guardian.h"
#include "synth/hil/link.h"
#include "synth/hil/signal_cleanup.h"

namespace surefoot {
namespace {

bool is_command_running = false;

[[noreturn]] void fail_to_start() {
  throw std::system_error(errno, std::generic_category(), "can't start the command");
}

struct Channel {
  Descriptor ours;
  Descriptor theirs;
};

enum class ChannelUse { to_command, from_command, both_ways };

Channel open_channel(ChannelUse use) {
  std::array<int, 2> ends{};
  if ((use == ChannelUse::both_ways ? ::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data())
                                    : ::pipe(ends.data())) != 0) {
    fail_to_start();
  }
  for (const int end : ends) ::fcntl(end, F_SETFD, FD_CLOEXEC);
  if (use == ChannelUse::to_command) std::swap(ends[0], ends[1]);
  Channel channel{Descriptor(ends[0]), Descriptor(ends[1])};
  channel.ours.stop_blocking();
  return channel;
}

class CommandLink : public Link {
 public:
  explicit CommandLink(const std::string& command) {
    if (is_command_running) throw std::logic_error("a command is running already");
    const pid_t guardian = ::fork();
    if (guardian < 0) fail_to_start();
    if (guardian == 0) {
      for (Channel* channel : {&input_, &output_, &errors_, &lifeline_}) channel->ours.close();
      guard_command(command, {input_.theirs.number(), output_.theirs.number(),
                              errors_.theirs.number(), lifeline_.theirs.number()});
    }
    // Their end of the input stays open here, so that writing never raises SIGPIPE.
    for (Channel* channel : {&output_, &errors_, &lifeline_}) channel->theirs.close();
    is_command_running = true;
    // The guardian would end the command after our death anyway. This has it done before, so that
    // whoever waits for this process finds nothing left.
    ending_.emplace([guardian, lifeline = lifeline_.ours.number()] {
      ::shutdown(lifeline, SHUT_RDWR);
      while (::waitpid(guardian, nullptr, 0) < 0 && errno == EINTR) {
      }
      is_command_running = false;
    });
  }

  ~CommandLink() override { input_.ours.close(); }

  void send(std::string_view bytes) override { input_.ours.write(bytes); }

  std::string receive(Seconds patience) override {
    wait_for_bytes({&output_.ours, &errors_.ours}, patience);
    collect_errors();
    if (std::optional<std::string> bytes = output_.ours.read()) return *std::move(bytes);
    wait_for_bytes({&lifeline_.ours}, Seconds(2));
    const std::string status = lifeline_.ours.read().value_or("");
    const std::string what =
        status.empty() ? "closed its output"
                       : fmt::format("ended with status {}", static_cast<std::uint8_t>(status[0]));
    throw BoardError(Fault::disconnected, fmt::format("the command {}. {}", what, diagnosis()));
  }

  std::string diagnosis() override {
    collect_errors();
    const std::size_t last = error_text_.find_last_not_of('\n');
    if (last == std::string::npos)
      return "Does it run hil_target on its standard input and output?";
    return "Its standard error has: " + error_text_.substr(0, last + 1);
  }

 private:
  /// Keeps the end of the command's standard error, which matters only if something fails.
  void collect_errors() {
    constexpr std::size_t kept_bytes = 1000;
    const std::optional<std::string> text = errors_.ours.read();
    if (!text) return errors_.ours.close();
    error_text_ += *text;
    if (error_text_.size() > kept_bytes) error_text_.erase(0, error_text_.size() - kept_bytes);
  }

  Channel input_ = open_channel(ChannelUse::to_command);
  Channel output_ = open_channel(ChannelUse::from_command);
  Channel errors_ = open_channel(ChannelUse::from_command);
  Channel lifeline_ = open_channel(ChannelUse::both_ways);
  std::string error_text_;
  std::optional<SignalCleanup> ending_;
};

}  // namespace

std::unique_ptr<Link> open_command(const std::string& command) {
  return std::make_unique<CommandLink>(command);
}

}  // namespace surefoot
