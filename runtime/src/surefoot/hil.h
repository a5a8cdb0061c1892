/* The board's side of `surefoot hil`, for C99 and C++. It allocates nothing and never waits,
 * except in the port's `send`. docs/firmware.md specifies the protocol. */
#pragma once

#include "frame.h"
#include "policy_c.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SUREFOOT_HIL_VERSION 1
/* The most states, and the most inputs, that a message holds. */
#define SUREFOOT_HIL_MAX_VALUES 64
/* The most pairs of a cell and a step that one sweep may ask for. */
#define SUREFOOT_HIL_MAX_SWEEP 4096

typedef enum {
  SUREFOOT_HIL_HELLO = 0x01,
  SUREFOOT_HIL_DECIDE = 0x02,
  SUREFOOT_HIL_SWEEP = 0x03,
  SUREFOOT_HIL_REPLY = 0x80, /* Added to the request's type. */
  SUREFOOT_HIL_REFUSAL = 0xFF
} surefoot_hil_type_t;

typedef enum {
  SUREFOOT_HIL_OTHER_VERSION = 1,
  SUREFOOT_HIL_UNKNOWN_TYPE = 2,
  SUREFOOT_HIL_BAD_REQUEST = 3,
  SUREFOOT_HIL_NO_HELLO = 4 /* There was no hello since the board started. */
} surefoot_hil_refusal_t;

/* What the protocol needs of a board. */
typedef struct {
  surefoot_send_t send;
  /* Counts up and wraps at 2^32. Null if the board has no clock. */
  uint32_t (*ticks)(void* context);
  uint32_t ticks_per_second;
  void* context;
} surefoot_hil_port_t;

/* Private to the runtime. */
typedef struct {
  const surefoot_hil_port_t* port;
  surefoot_policy_t policy;
  surefoot_controller_t controller;
  surefoot_outcome_t (*tick)(surefoot_controller_t*, const float*, size_t, const float*, size_t,
                             float*, size_t);
  uint8_t load_status;
  uint8_t greeted;
  surefoot_frame_reader_t reader;
} surefoot_hil_t;

/* Loads the policy as surefoot_load_region does. Go on even if that fails: the host is told why.
 * The port and the policy's bytes must outlive `target`. */
surefoot_load_status_t surefoot_hil_start(surefoot_hil_t* target, const surefoot_hil_port_t* port,
                                          const void* region, size_t capacity);

/* Call it next, to run filters and policies with feedback too. The firmware then needs
 * controller.cpp, filter.cpp and floating point. */
static inline void surefoot_hil_use_controller(surefoot_hil_t* target) {
  target->tick = surefoot_tick;
}

/* Takes one byte from the host. If that completes a request, sends the reply before it returns. */
void surefoot_hil_receive(surefoot_hil_t* target, uint8_t byte);

#ifdef __cplusplus
}
#endif
