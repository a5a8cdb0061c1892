// Answers `surefoot hil` over the UART.
#include <surefoot/hil.h>

#include "boards/board.h"
#include "policy_source.h"

void run_program() {
  const surefoot_hil_port_t port = {[](void*, uint8_t byte) { board::send(byte); },
                                    [](void*) { return board::ticks(); }, board::ticks_per_second(),
                                    nullptr};
  static surefoot_hil_t target;
  const PolicySource policy = policy_source();
  surefoot_hil_start(&target, &port, policy.bytes, policy.capacity);
  surefoot_hil_use_controller(&target);
  for (;;) {
    uint8_t byte = 0;
    if (board::receive(byte)) surefoot_hil_receive(&target, byte);
  }
}
