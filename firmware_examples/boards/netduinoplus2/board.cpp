// The STM32F405 at 168 MHz, with USART6 on PC6 (TX) and PC7 (RX). The clock comes from the
// internal oscillator, so the board's crystal does not matter. Registers are named as in RM0090.
#include "boards/board.h"

#include "boards/start.h"

namespace board {
namespace {

enum : uintptr_t {
  tim2_cr1 = 0x40000000,
  tim2_egr = 0x40000014,
  tim2_cnt = 0x40000024,
  tim2_psc = 0x40000028,
  tim2_arr = 0x4000002C,
  pwr_cr = 0x40007000,
  usart1 = 0x40011000,
  usart6 = 0x40011400,
  gpioa_moder = 0x40020000,
  gpioc_moder = 0x40020800,
  gpioc_otyper = 0x40020804,
  gpioc_pupdr = 0x4002080C,
  gpioc_afrl = 0x40020820,
  rcc_cr = 0x40023800,
  rcc_pllcfgr = 0x40023804,
  rcc_cfgr = 0x40023808,
  rcc_apb1rstr = 0x40023820,
  rcc_apb2rstr = 0x40023824,
  rcc_ahb1enr = 0x40023830,
  rcc_apb1enr = 0x40023840,
  rcc_apb2enr = 0x40023844,
  flash_acr = 0x40023C00,
};

enum : uintptr_t { usart_sr = 0x0, usart_dr = 0x4, usart_brr = 0x8, usart_cr1 = 0xC };

// QEMU's first -serial is USART1, so that carries the same line. It gets no pins: its PA9 senses
// USB power on most boards.
constexpr uintptr_t usarts[] = {usart6, usart1};

constexpr uint32_t oscillator_hertz = 16000000;
constexpr uint32_t pll_hertz = 168000000;
constexpr uint32_t qemu_timer_hertz = 1000000000;

uint32_t field(uintptr_t address, uint32_t shift, uint32_t width) {
  return (reg(address) >> shift) & ((1U << width) - 1);
}

void set_field(uintptr_t address, uint32_t shift, uint32_t width, uint32_t value) {
  reg(address) = (reg(address) & ~(((1U << width) - 1) << shift)) | value << shift;
  // Reading back gives a clock or a wait state the time to take effect.
  field(address, shift, width);
}

// The status follows the request in the register.
void set_and_wait(uintptr_t address, uint32_t shift, uint32_t width, uint32_t value) {
  set_field(address, shift, width, value);
  wait_until([=] { return field(address, shift + width, width) == value; });
}

// QEMU sets no status bit, not even HSIRDY, which every running chip has by now.
bool is_emulated() { return field(rcc_cr, 1, 1) == 0; }

// SWS: the core stays on the oscillator if the PLL does not lock.
uint32_t core_hertz() { return field(rcc_cfgr, 2, 2) == 2 ? pll_hertz : oscillator_hertz; }

uint32_t timer_divisor() { return is_emulated() ? 40 : 4; }

void start_clock() {
  // A boot loader may leave the core on the PLL, which can be set up only while it is off.
  set_and_wait(rcc_cr, 0, 1, 1);    // HSION
  set_and_wait(rcc_cfgr, 0, 2, 0);  // SW: the internal oscillator.
  set_and_wait(rcc_cr, 24, 1, 0);   // PLLON

  set_field(rcc_apb1enr, 28, 1, 1);  // PWREN
  set_field(pwr_cr, 14, 1, 1);       // VOS, for more than 144 MHz.
  set_field(flash_acr, 0, 3, 5);     // LATENCY, for 168 MHz at 2.7 V or more.
  set_field(flash_acr, 9, 2, 3);     // ICEN and DCEN.
  // 16 MHz / M * N / P is the core's clock.
  set_field(rcc_pllcfgr, 22, 1, 0);       // PLLSRC: the internal oscillator.
  set_field(rcc_pllcfgr, 0, 6, 8);        // M
  set_field(rcc_pllcfgr, 6, 9, 168);      // N
  set_field(rcc_pllcfgr, 16, 2, 0);       // P = 2
  set_field(rcc_pllcfgr, 24, 4, 7);       // Q, for 48 MHz.
  set_and_wait(rcc_cr, 24, 1, 1);         // PLLON
  set_field(rcc_cfgr, 4, 4, 0);           // HPRE: undivided.
  set_field(rcc_cfgr, 10, 3, 5);          // PPRE1: a quarter.
  set_field(rcc_cfgr, 13, 3, 4);          // PPRE2: a half.
  if (field(rcc_cr, 25, 1) == 0) return;  // PLLRDY
  set_and_wait(rcc_cfgr, 0, 2, 2);        // SW: the PLL.
}

void start_usarts() {
  set_field(rcc_ahb1enr, 0, 1, 1);     // GPIOAEN
  set_field(gpioa_moder, 18, 4, 0);    // PA9 and PA10: inputs, whatever a boot loader made them.
  set_field(rcc_ahb1enr, 2, 1, 1);     // GPIOCEN
  set_field(rcc_apb2enr, 4, 2, 3);     // USART1EN and USART6EN
  set_field(rcc_apb2rstr, 4, 2, 3);    // Both get their reset values,
  set_field(rcc_apb2rstr, 4, 2, 0);    // and run again.
  set_field(gpioc_afrl, 24, 8, 0x88);  // PC6 and PC7: function 8.
  set_field(gpioc_otyper, 6, 1, 0);    // PC6: push-pull.
  set_field(gpioc_pupdr, 14, 2, 1);    // PC7: pulled up.
  set_field(gpioc_moder, 12, 4, 0xA);  // PC6 and PC7: that function.
  for (const uintptr_t usart : usarts) {
    reg(usart + usart_brr) = (core_hertz() / 2 + baud / 2) / baud;
    reg(usart + usart_cr1) = 0x200C;  // UE, TE and RE.
  }
}

// TIM2 has 32 bits. SysTick's 24 would wrap within a second, and so hide a stall.
void start_timer() {
  set_field(rcc_apb1enr, 0, 1, 1);   // TIM2EN
  set_field(rcc_apb1rstr, 0, 1, 1);  // It gets its reset values,
  set_field(rcc_apb1rstr, 0, 1, 0);  // and runs again.
  reg(tim2_psc) = timer_divisor() - 1;
  reg(tim2_arr) = 0xFFFFFFFF;
  reg(tim2_egr) = 1;  // UG, which loads the prescaler.
  reg(tim2_cr1) = 1;  // CEN
}

}  // namespace

void start() {
  start_clock();
  start_usarts();
  start_timer();
}

bool receive(uint8_t& byte) {
  for (const uintptr_t usart : usarts) {
    if ((reg(usart + usart_sr) & 0x28U) == 0) continue;  // RXNE, or ORE, which the read clears.
    byte = static_cast<uint8_t>(reg(usart + usart_dr));
    return true;
  }
  return false;
}

void send(uint8_t byte) {
  for (const uintptr_t usart : usarts) {
    const auto has_room = [=] { return (reg(usart + usart_sr) & 0x80U) != 0; };  // TXE
    if (wait_until(has_room)) reg(usart + usart_dr) = byte;
  }
}

uint32_t ticks() { return reg(tim2_cnt); }

// On the chip, TIM2 is fed with twice APB1's clock.
uint32_t ticks_per_second() {
  return (is_emulated() ? qemu_timer_hertz : core_hertz() / 2) / timer_divisor();
}

}  // namespace board
