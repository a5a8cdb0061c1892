// The FE310 on the HiFive1's 16 MHz crystal, with UART0 on its USB bridge. Registers are named as
// in the FE310-G000 manual.
#include "boards/board.h"

#include "boards/start.h"

// -march=rv32imac_zicsr would pick the wrong libgcc, so CSR instructions are allowed in place.
#define WITH_CSR(instruction) \
  ".option push\n .option arch, +zicsr\n " instruction "\n .option pop\n"

// A trap halts.
__asm__(".pushsection .boot, \"ax\"\n"
        ".global reset\n"
        "reset:\n"
        "  la sp, stack_top\n"
        "  la t0, 1f\n" WITH_CSR("csrci mstatus, 8\n csrw mtvec, t0")
        "  j start_program\n"
        ".balign 4\n"
        "1: wfi\n"
        "  j 1b\n"
        ".popsection");

namespace board {
namespace {

enum : uintptr_t {
  clint_mtime = 0x0200BFF8,
  prci_hfrosccfg = 0x10008000,
  prci_hfxosccfg = 0x10008004,
  prci_pllcfg = 0x10008008,
  prci_plloutdiv = 0x1000800C,
  gpio_iof_en = 0x10012038,
  gpio_iof_sel = 0x1001203C,
  uart0_txdata = 0x10013000,
  uart0_rxdata = 0x10013004,
  uart0_txctrl = 0x10013008,
  uart0_rxctrl = 0x1001300C,
  uart0_div = 0x10013018,
  qspi0_sckdiv = 0x10014000,
};

constexpr uint32_t crystal_hertz = 16000000;
constexpr uint32_t uart_pins = 3U << 16U;
constexpr uint32_t pll_select = 1U << 16U;
constexpr uint32_t pll_from_crystal = 1U << 17U;
constexpr uint32_t pll_bypass = 1U << 18U;
constexpr uint32_t top_bit = 1U << 31U;  // Ready, full or empty.

constexpr uint32_t ring_at_reset = 16U << 16U | 4U;  // The trim and the divider, for 13.8 MHz.

bool start_oscillator(uintptr_t configuration, uint32_t settings) {
  reg(configuration) = settings | 1U << 30U;
  return wait_until([=] { return (reg(configuration) & top_bit) != 0; });
}

void start_clock() {
  // A boot loader may leave the core on the PLL. It runs on the ring oscillator, at a speed that
  // suits any flash divider, while the path from the crystal is changed.
  start_oscillator(prci_hfrosccfg, ring_at_reset);
  reg(prci_pllcfg) &= ~pll_select;
  if (!start_oscillator(prci_hfxosccfg, 0)) return;
  reg(prci_pllcfg) |= pll_from_crystal | pll_bypass;
  reg(prci_plloutdiv) = 1U << 8U;  // Undivided.
  reg(prci_pllcfg) |= pll_select;
  // The flash's clock is the core's / (2 (divider + 1)): 8 MHz, where reset leaves 2 MHz and the
  // flash takes 40. Reading a policy is not cached.
  reg(qspi0_sckdiv) = 0;
}

uint32_t cycles() {
  uint32_t count = 0;
  __asm__ volatile(WITH_CSR("csrr %0, mcycle") : "=r"(count));
  return count;
}

// QEMU ran mtime at 10 MHz before 8.2, and has its version in marchid.
uint32_t mtime_hertz() {
  uint32_t version = 0;
  __asm__(WITH_CSR("csrr %0, marchid") : "=r"(version));
  return version >= 0x070000 && version < 0x080200 ? 10000000 : 32768;
}

// The rate of mtime is always known, but is coarse for timing a decision. So mcycle serves if it is
// seen to count the crystal's cycles: in QEMU it counts the host's.
bool cycles_follow_crystal() {
  constexpr uint32_t span = 64;
  constexpr uint32_t expected = crystal_hertz / 32768 * span;
  if (mtime_hertz() != 32768) return false;
  const uint32_t first_tick = reg(clint_mtime);
  const uint32_t first_cycle = cycles();
  const bool spanned = wait_until([=] { return reg(clint_mtime) - first_tick >= span; });
  if (!spanned) return reg(clint_mtime) == first_tick;  // A stopped mtime is of no use.
  const uint32_t counted = cycles() - first_cycle;
  return counted > expected - expected / 16 && counted < expected + expected / 16;
}

bool ticks_are_cycles = false;

}  // namespace

void start() {
  start_clock();
  ticks_are_cycles = cycles_follow_crystal();
  reg(uart0_div) = (crystal_hertz + baud / 2) / baud - 1;
  reg(uart0_txctrl) = 1;
  reg(uart0_rxctrl) = 1;
  reg(gpio_iof_sel) &= ~uart_pins;
  reg(gpio_iof_en) |= uart_pins;
}

bool receive(uint8_t& byte) {
  const uint32_t data = reg(uart0_rxdata);
  byte = static_cast<uint8_t>(data);
  return (data & top_bit) == 0;
}

void send(uint8_t byte) {
  if (wait_until([] { return (reg(uart0_txdata) & top_bit) == 0; })) reg(uart0_txdata) = byte;
}

uint32_t ticks() { return ticks_are_cycles ? cycles() : reg(clint_mtime); }

uint32_t ticks_per_second() { return ticks_are_cycles ? crystal_hertz : mtime_hertz(); }

}  // namespace board
