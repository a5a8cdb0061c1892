// The STM32's start-up on the host, with registers that only keep what is written to them. That is
// how newer QEMU models the clock controller.
#include <doctest/doctest.h>

#include <map>

#include "boards/board.h"
#include "boards/start.h"

namespace stm32 {
namespace board {

using ::board::baud;
std::map<uintptr_t, uint32_t> registers;
volatile uint32_t& reg(uintptr_t address) { return registers[address]; }

}  // namespace board

#include "boards/netduinoplus2/board.cpp"  // NOLINT(bugprone-suspicious-include)

TEST_CASE("the STM32 starts and sends though no status bit is ever set") {
  board::registers.clear();
  board::start();
  board::send(0);
  CHECK(board::registers[0x4001100C] == 0x200C);
  CHECK(0x1p32 / board::ticks_per_second() > 170);
}

TEST_CASE("the STM32 knows its rates with a PLL that locks, and with one that does not") {
  for (const bool locks : {true, false}) {
    // RM0090: HSIRDY and PLLRDY in RCC_CR, and SWS in RCC_CFGR.
    board::registers = {{0x40023800, locks ? 0x2000002U : 2U}, {0x40023808, locks ? 8U : 0U}};
    board::start();
    CHECK(board::registers[0x40011408] == (locks ? 729 : 69));
    CHECK(board::ticks_per_second() == (locks ? 21000000 : 2000000));
  }
}

}  // namespace stm32
