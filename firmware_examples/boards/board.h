// All that the example programs need of a board. A port implements this in its own folder.
#pragma once

#include <stdint.h>

namespace board {

constexpr uint32_t baud = 115200;

/// Sets up clocks, pins, the timer and the UART, with 8 data bits, no parity and one stop bit.
/// A boot loader may have left any of them running.
void start();

/// Returns false at once if no byte has arrived.
bool receive(uint8_t& byte);
/// Drops the byte if the UART stays busy.
void send(uint8_t byte);

/// Counts up, whether it is read or not, and wraps at 2^32: after 170 s at the least.
uint32_t ticks();
uint32_t ticks_per_second();

inline void print(const char* text) {
  for (; *text != '\0'; ++text) send(static_cast<uint8_t>(*text));
}

inline void print(uint32_t number) {
  uint32_t place = 1;
  while (number / place >= 10) place *= 10;
  for (; place != 0; place /= 10) send(static_cast<uint8_t>('0' + number / place % 10));
}

}  // namespace board

/// What the firmware does once the board has started.
[[noreturn]] void run_program();
