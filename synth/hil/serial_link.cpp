#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>
#ifdef __linux__
#include <asm/termbits.h>  // The C library's termios takes only the rates that have a name.
#include <linux/serial.h>
#else
#include <termios.h>
#endif

#include <cerrno>
#include <cmath>
#include <system_error>
#include <utility>

#include "synth/hil/descriptor.h"
#include "synth/hil/link.h"
#include "synth/hil/signal_cleanup.h"
#include "synth/support/error.h"

namespace surefoot {
namespace {

#ifdef __linux__

using PortSettings = termios2;

bool read_settings(int port, PortSettings& settings) {
  return ::ioctl(port, TCGETS2, &settings) == 0;
}

/// A rate that has a name is set by it, which is all that other programs can read back.
tcflag_t rate_flag(std::uint32_t baud) {
  constexpr std::pair<std::uint32_t, tcflag_t> named[] = {
      {50, B50},           {75, B75},           {110, B110},         {134, B134},
      {150, B150},         {200, B200},         {300, B300},         {600, B600},
      {1200, B1200},       {1800, B1800},       {2400, B2400},       {4800, B4800},
      {9600, B9600},       {19200, B19200},     {38400, B38400},     {57600, B57600},
      {115200, B115200},   {230400, B230400},   {460800, B460800},   {500000, B500000},
      {576000, B576000},   {921600, B921600},   {1000000, B1000000}, {1152000, B1152000},
      {1500000, B1500000}, {2000000, B2000000}, {2500000, B2500000}, {3000000, B3000000},
      {3500000, B3500000}, {4000000, B4000000}};
  for (const auto& [rate, flag] : named) {
    if (rate == baud) return flag;
  }
  return BOTHER;
}

bool write_settings(int port, PortSettings settings, std::uint32_t baud) {
  settings.c_cflag |= rate_flag(baud);
  settings.c_ispeed = settings.c_ospeed = baud;
  return ::ioctl(port, TCSETS2, &settings) == 0;
}

void discard_queued_bytes(int port) { ::ioctl(port, TCFLSH, TCIOFLUSH); }

/// The system itself lets root open such a port.
bool is_held_exclusively(int port) {
  int is_exclusive = 0;
  return ::ioctl(port, TIOCGEXCL, &is_exclusive) == 0 && is_exclusive != 0;
}

/// Otherwise an FTDI adapter holds a short reply back for 16 ms. Returns whether it changed the
/// setting, which most ports lack.
bool set_low_latency(int port, bool is_low) {
  serial_struct serial{};
  constexpr int flag = ASYNC_LOW_LATENCY;
  if (::ioctl(port, TIOCGSERIAL, &serial) != 0 || ((serial.flags & flag) != 0) == is_low) {
    return false;
  }
  serial.flags ^= flag;
  return ::ioctl(port, TIOCSSERIAL, &serial) == 0;
}

#else

using PortSettings = termios;

bool read_settings(int port, PortSettings& settings) { return ::tcgetattr(port, &settings) == 0; }
bool write_settings(int port, PortSettings settings, std::uint32_t baud) {
  return ::cfsetspeed(&settings, baud) == 0 && ::tcsetattr(port, TCSANOW, &settings) == 0;
}
void discard_queued_bytes(int port) { ::tcflush(port, TCIOFLUSH); }
bool is_held_exclusively(int /*port*/) { return false; }
bool set_low_latency(int /*port*/, bool /*is_low*/) { return false; }

#endif

std::string why_not_open(int error) {
  if (error == EBUSY) return "another program is using the port";
  if (error == EACCES) return "can't open: permission denied; are you in the group 'dialout'?";
  return "can't open: " + std::generic_category().message(error);
}

/// Changes nothing about a port that another program has claimed, by either of the two customs.
Descriptor claimed_port(const std::string& device) {
  Descriptor port(::open(device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (port.number() < 0) throw InputError(fmt::format("{}: {}", device, why_not_open(errno)));
  if (::isatty(port.number()) == 0) {
    throw InputError(device + ": can't open: it is not a serial port");
  }
  if ((::flock(port.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) ||
      is_held_exclusively(port.number())) {
    throw InputError(fmt::format("{}: {}", device, why_not_open(EBUSY)));
  }
  ::ioctl(port.number(), TIOCEXCL);
  return port;
}

void configure_port(int port, const std::string& device, std::uint32_t baud) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: can't set {} baud: {}", device, baud, cause));
  };
  if (baud == 0) refuse("that would hang up");
  PortSettings settings{};
  if (!read_settings(port, settings)) refuse(std::generic_category().message(errno));
  settings.c_iflag = IGNBRK | IGNPAR;
  settings.c_oflag = 0;
  settings.c_lflag = 0;
  settings.c_cflag = (settings.c_cflag & HUPCL) | CS8 | CREAD | CLOCAL;
  settings.c_cc[VMIN] = 1;
  settings.c_cc[VTIME] = 0;
  if (!write_settings(port, settings, baud) || !read_settings(port, settings)) {
    refuse(std::generic_category().message(errno));
  }
  // A driver takes the nearest rate that it has. Ten bits bear 5%, between both ends of the line.
  if (std::abs(static_cast<double>(settings.c_ospeed) / baud - 1) > 0.04) {
    refuse(fmt::format("the port offers {} in its place", settings.c_ospeed));
  }
  discard_queued_bytes(port);
}

class SerialLink : public Link {
 public:
  SerialLink(const std::string& device, std::uint32_t baud)
      : device_(device),
        baud_(baud),
        port_(claimed_port(device)),
        release_([port = port_.number(), was_slow = set_low_latency(port_.number(), true)] {
          // Closing would otherwise wait for bytes that a stalled line never takes.
          discard_queued_bytes(port);
          if (was_slow) set_low_latency(port, false);
          // A pseudo-terminal would stay exclusive for as long as its other end is open.
          ::ioctl(port, TIOCNXCL);
        }) {
    configure_port(port_.number(), device, baud);
  }

  void send(std::string_view bytes) override {
    if (!port_.write(bytes)) report_closed();
  }

  std::string receive(Seconds patience) override {
    wait_for_bytes({&port_}, patience);
    std::optional<std::string> bytes = port_.read();
    if (!bytes) report_closed();
    return *std::move(bytes);
  }

  std::string diagnosis() override {
    return fmt::format("Is hil_target running, at {} baud, on {}?", baud_, device_);
  }

 private:
  [[noreturn]] void report_closed() const {
    throw BoardError(Fault::disconnected, device_ + " has closed; was the board unplugged?");
  }

  std::string device_;
  std::uint32_t baud_;
  Descriptor port_;
  SignalCleanup release_;
};

}  // namespace

std::unique_ptr<Link> open_serial_port(const std::string& device, std::uint32_t baud) {
  return std::make_unique<SerialLink>(device, baud);
}

}  // namespace surefoot
