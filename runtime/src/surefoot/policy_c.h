/* Loading and lookup for C99 firmware. surefoot/policy.h wraps this for C++. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the policy format that this runtime reads. */
#define SUREFOOT_FORMAT_VERSION 1
#define SUREFOOT_INFINITE_HORIZON UINT32_C(0xFFFFFFFF)
/* The bound that stands for probability 1. */
#define SUREFOOT_CERTAIN 65535

typedef enum {
  SUREFOOT_LOAD_OK = 0,
  SUREFOOT_LOAD_MISALIGNED = 1,          /* The address is not a multiple of 4. */
  SUREFOOT_LOAD_NOT_A_POLICY = 2,        /* No file identifier, as in erased flash. */
  SUREFOOT_LOAD_WRONG_SIZE = 3,          /* Cut short, or followed by other bytes. */
  SUREFOOT_LOAD_DAMAGED = 4,             /* The CRC does not match. */
  SUREFOOT_LOAD_UNSUPPORTED_VERSION = 5, /* Intact, but for another runtime. */
  SUREFOOT_LOAD_UNSUPPORTED_FEATURE = 6, /* Likewise. */
  SUREFOOT_LOAD_MALFORMED = 7            /* The CRC matches, but the content is not valid. */
} surefoot_load_status_t;

typedef enum {
  SUREFOOT_ACT = 0,             /* Apply the input. See surefoot_tick for feedback. */
  SUREFOOT_REACHED = 1,         /* The whole cell is in the reach set, or the mission is won. */
  SUREFOOT_VIOLATED = 2,        /* The whole cell is in the avoid set, or the mission is lost. */
  SUREFOOT_OUTSIDE = 3,         /* The state is off the grid. */
  SUREFOOT_EXPIRED = 4,         /* The step is at or past the horizon. */
  SUREFOOT_INVALID_STATE = 5,   /* The state has a NaN. */
  SUREFOOT_WRONG_SIZE = 6,      /* The state or the input has another length than the policy's. */
  SUREFOOT_NOT_LOADED = 7,      /* The last load failed, or there was none. */
  SUREFOOT_NEEDS_RUN = 8,       /* The policy is a mission: call surefoot_next. */
  SUREFOOT_NEEDS_CONTROLLER = 9 /* Only surefoot_tick can run the policy. */
} surefoot_outcome_t;

/* The chance of success lies from lower / SUREFOOT_CERTAIN to upper / SUREFOOT_CERTAIN. */
typedef struct {
  uint16_t lower;
  uint16_t upper;
} surefoot_guarantee_t;

/* Private to the runtime. */
typedef struct {
  const uint32_t* strides;
  const uint8_t* levels;
  const uint16_t* words;
  uint32_t layer_stride;
} surefoot_table_t;

/* A view of a blob, which must outlive it and stay unchanged. All zero is "not loaded". After a
 * successful load the members down to `spans` may be read; none may be written. */
typedef struct {
  uint32_t size; /* Of the blob, in bytes; 0 if none is loaded. */
  uint32_t state_count;
  uint32_t input_count;
  uint32_t action_count;
  uint32_t horizon;
  uint32_t crc32;
  const uint32_t* cells; /* On each axis. */
  const float* edges;    /* spans + 1 for each axis in turn. */
  const void* bytes;
  uint32_t fingerprint[2]; /* The low half first. */
  uint32_t mode_count;     /* 0 unless the policy is a mission. */
  uint64_t period_ns;      /* The time between decisions; 0 if the problem names none. */
  /* As `cells`, but a periodic axis has three turns, and its span k is cell k mod cells. */
  const uint32_t* spans;

  uint32_t last_layer;
  const uint32_t* inputs;
  const uint8_t* input_indices;
  const uint32_t* modes;
  const uint32_t* patches;
  uint32_t patch_words;
  uint32_t run_states; /* As `state_count`, unless the policy needs a controller. */
  surefoot_table_t tables[4];
} surefoot_policy_t;

/* Where a run of a policy stands. The step and the mode may be saved and put back. */
typedef struct {
  const surefoot_policy_t* policy;
  uint32_t step;
  uint32_t mode; /* A mission is won at mode_count, and lost above it. */
} surefoot_run_t;

/* The bits of a controller's `status` after a filter's tick. */
#define SUREFOOT_COVERED 1U    /* The certificate covers the run from here on. */
#define SUREFOOT_OVERRIDDEN 2U /* The output is a backup, and not the wish. */

/* All that is kept between two ticks. The members down to `status` may be read, saved and put back.
 */
typedef struct {
  surefoot_run_t run;
  uint32_t previous; /* One more than the index of the last action; 0 before the first. */
  /* With feedback: the ticks since the last decision, or 0 if one is due. For a filter: the ticks
   * that its backup has left. */
  uint32_t phase;
  /* With feedback: the outcome that has ended the run, or SUREFOOT_ACT. For a filter: see above. */
  uint32_t status;

  const void* checked_bytes; /* The rest is private, and is about the blob at this address. */
  uint32_t checked_crc32;
  uint32_t memory_stride;
  uint32_t ticks;
  uint32_t output_count;
  uint32_t gain_stride;
  uint32_t searched_axes; /* Those after them have one cell, */
  const float* ranges;    /* with these edges. */
  const float* limits;
  const float* offsets;
  const float* gains;
  const uint32_t* backups; /* Null unless the policy is a filter. */
} surefoot_controller_t;

/* Checks the `size` bytes of a blob, and uses them in place. */
surefoot_load_status_t surefoot_load(surefoot_policy_t* policy, const void* bytes, size_t size);

/* The same for a blob at the start of a flash region that may be larger. */
surefoot_load_status_t surefoot_load_region(surefoot_policy_t* policy, const void* region,
                                            size_t capacity);

/* Looks up the input for `state` at `step`, which counts from 0. `action` may be null; otherwise it
 * receives the input's index. */
surefoot_outcome_t surefoot_act(const surefoot_policy_t* policy, const float* state,
                                size_t state_count, uint32_t step, float* input, size_t input_count,
                                uint32_t* action);

/* Begins a run at step 0. The policy must outlive it. */
void surefoot_start(surefoot_run_t* run, const surefoot_policy_t* policy);

/* As surefoot_act at the run's step. Call it once per period: it follows a mission's mode, and
 * counts a step whenever it gives an input. */
surefoot_outcome_t surefoot_next(surefoot_run_t* run, const float* state, size_t state_count,
                                 float* input, size_t input_count, uint32_t* action);

/* Begins a run of any kind of policy, which must outlive it. From here to surefoot_output_count,
 * firmware needs controller.cpp and filter.cpp. */
void surefoot_controller_start(surefoot_controller_t* controller, const surefoot_policy_t* policy);

/* Call it once in every surefoot_tick_ns, with the measured state. `wish` is what another
 * controller asks of a filter; for any other policy it is null, and `wish_count` 0.
 *
 * Only SUREFOOT_ACT writes `output`, unless the policy has feedback or is a filter: then the
 * outcomes up to SUREFOOT_EXPIRED do. With feedback, the first that ends the run is repeated while
 * the loop tracks the command at rest. A filter goes on guarding. */
surefoot_outcome_t surefoot_tick(surefoot_controller_t* controller, const float* state,
                                 size_t state_count, const float* wish, size_t wish_count,
                                 float* output, size_t output_count);

/* Private to the runtime. These keep the filter's code out of firmware that never has a wish. */
surefoot_outcome_t surefoot_tick_alone(surefoot_controller_t* controller, const float* state,
                                       size_t state_count, float* output, size_t output_count);
static inline surefoot_outcome_t surefoot_tick_either(surefoot_controller_t* controller,
                                                      const float* state, size_t state_count,
                                                      const float* wish, size_t wish_count,
                                                      float* output, size_t output_count) {
  return wish_count == 0 ? surefoot_tick_alone(controller, state, state_count, output, output_count)
                         : surefoot_tick(controller, state, state_count, wish, wish_count, output,
                                         output_count);
}
#define surefoot_tick(...) surefoot_tick_either(__VA_ARGS__)

/* The time between two ticks in nanoseconds; 0 if the problem names none, or nothing is loaded. */
uint64_t surefoot_tick_ns(const surefoot_policy_t* policy);

/* The length of the output that surefoot_tick writes: with feedback that of the loop's, and else
 * `input_count`. */
uint32_t surefoot_output_count(const surefoot_policy_t* policy);

/* The bounds for a run that starts at step 0 in any state of the grid that rounds to `state`: on a
 * grid line, the worst of the cells that meet there. Both are 0 off the grid. A bound that the blob
 * leaves out, and both for a NaN, a wrong size or no policy, are 0 and 1: no promise. */
surefoot_guarantee_t surefoot_guarantee(const surefoot_policy_t* policy, const float* state,
                                        size_t state_count);

/* The enumerators' names in lower case and without prefix, such as "invalid_state". */
const char* surefoot_load_status_name(surefoot_load_status_t status);
const char* surefoot_outcome_name(surefoot_outcome_t outcome);

#ifdef __cplusplus
}
#endif
