// The nRF51822 at 16 MHz, with its UART on the micro:bit's USB bridge. Registers are named as in
// the nRF51 Series Reference Manual.
#include "boards/board.h"

#include "boards/start.h"

namespace board {
namespace {

enum : uintptr_t {
  clock_tasks_hfclkstart = 0x40000000,
  clock_events_hfclkstarted = 0x40000100,
  uart_tasks_startrx = 0x40002000,
  uart_tasks_starttx = 0x40002008,
  uart_events_rxdrdy = 0x40002108,
  uart_events_txdrdy = 0x4000211C,
  uart_enable = 0x40002500,
  uart_pseltxd = 0x4000250C,
  uart_pselrxd = 0x40002514,
  uart_rxd = 0x40002518,
  uart_txd = 0x4000251C,
  uart_baudrate = 0x40002524,
  uart_config = 0x4000256C,
  timer0_tasks_start = 0x40008000,
  timer0_tasks_stop = 0x40008004,
  timer0_tasks_capture0 = 0x40008040,
  timer0_shorts = 0x40008200,
  timer0_mode = 0x40008504,
  timer0_bitmode = 0x40008508,
  timer0_prescaler = 0x40008510,
  timer0_cc0 = 0x40008540,
  gpio_outset = 0x50000508,
  gpio_pin_cnf = 0x50000700,
};

constexpr uint32_t tx_pin = 24;
constexpr uint32_t rx_pin = 25;

}  // namespace

void start() {
  // The internal oscillator is too inexact for a UART, so start the crystal.
  reg(clock_tasks_hfclkstart) = 1;
  wait_until([] { return reg(clock_events_hfclkstarted) != 0; });

  // A boot loader may have left the UART and the timer running. Both are set up while stopped.
  reg(uart_enable) = 0;
  reg(uart_config) = 0;  // No parity and no flow control.
  reg(gpio_outset) = 1U << tx_pin;
  reg(gpio_pin_cnf + 4 * tx_pin) = 0x3;  // An output.
  reg(gpio_pin_cnf + 4 * rx_pin) = 0xC;  // An input, pulled up.
  reg(uart_pseltxd) = tx_pin;
  reg(uart_pselrxd) = rx_pin;
  static_assert(baud == 115200, "take BAUDRATE from the manual's table");
  reg(uart_baudrate) = 0x01D7E000;
  reg(uart_enable) = 4;
  reg(uart_events_txdrdy) = 0;
  reg(uart_tasks_starttx) = 1;
  reg(uart_tasks_startrx) = 1;

  reg(timer0_tasks_stop) = 1;
  reg(timer0_shorts) = 0;
  reg(timer0_mode) = 0;
  reg(timer0_bitmode) = 3;  // 32 bits.
  reg(timer0_prescaler) = 0;
  reg(timer0_tasks_start) = 1;
}

bool receive(uint8_t& byte) {
  if (reg(uart_events_rxdrdy) == 0) return false;
  // Cleared first, because reading RXD raises the event for the next byte.
  reg(uart_events_rxdrdy) = 0;
  byte = static_cast<uint8_t>(reg(uart_rxd));
  return true;
}

void send(uint8_t byte) {
  reg(uart_txd) = byte;
  wait_until([] { return reg(uart_events_txdrdy) != 0; });
  reg(uart_events_txdrdy) = 0;
}

uint32_t ticks() {
  reg(timer0_tasks_capture0) = 1;
  return reg(timer0_cc0);
}

uint32_t ticks_per_second() { return 16000000; }

}  // namespace board
