#include "hil.h"

#include "detail/control.h"

namespace {

constexpr uint32_t hash_start = 0x811C9DC5;  // FNV-1a.
constexpr uint32_t hash_prime = 0x01000193;
constexpr uint32_t negative_zero = 0x80000000;

uint32_t hash_byte(uint32_t hash, uint32_t byte) { return (hash ^ byte) * hash_prime; }

uint32_t hash_word(uint32_t hash, uint32_t word) {
  for (int byte = 0; byte != 4; ++byte, word >>= 8U) hash = hash_byte(hash, word & 0xFFU);
  return hash;
}

// Floats are only ever moved as bytes: a floating-point register may change a NaN.
void copy_word(const void* from, void* to) {
  for (int byte = 0; byte != 4; ++byte) {
    static_cast<volatile unsigned char*>(to)[byte] = static_cast<const unsigned char*>(from)[byte];
  }
}

uint32_t bits_of(const float& value) {
  uint32_t bits = 0;
  copy_word(&value, &bits);
  return bits;
}

/// The fields of a request in turn. Reading past its end yields 0 and sets `failed`.
struct Request {
  const uint8_t* next;
  uint32_t left;
  bool failed;

  uint32_t take(uint32_t bytes) {
    if (left < bytes) failed = true;
    if (failed) return 0;
    uint32_t value = 0;
    for (uint32_t byte = 0; byte != bytes; ++byte) value |= uint32_t{*next++} << (8 * byte);
    left -= bytes;
    return value;
  }
};

struct Reply {
  const surefoot_hil_port_t& port;
  uint32_t sequence;
  surefoot_frame_writer_t writer;

  // Not an aggregate: clearing the writer would make the compiler call memset.
  Reply(const surefoot_hil_port_t& board, uint32_t number) : port(board), sequence(number) {}

  void begin(uint32_t type) {
    surefoot_frame_begin(&writer, port.send, port.context);
    put(SUREFOOT_HIL_VERSION, 1);
    put(type | SUREFOOT_HIL_REPLY, 1);
    put(sequence, 4);
  }
  void put(uint32_t value, size_t bytes) { surefoot_frame_write(&writer, value, bytes); }
  void end() { surefoot_frame_end(&writer); }
  void refuse(surefoot_hil_refusal_t reason) {
    begin(SUREFOOT_HIL_REFUSAL);
    put(reason, 1);
    end();
  }
};

uint32_t read_ticks(const surefoot_hil_port_t& port) {
  return port.ticks != nullptr ? port.ticks(port.context) : 0;
}

bool fits_messages(const surefoot_policy_t& policy) {
  return policy.size != 0 && policy.state_count <= SUREFOOT_HIL_MAX_VALUES &&
         policy.input_count <= SUREFOOT_HIL_MAX_VALUES;
}

bool needs_controller(const surefoot_policy_t& policy) {
  return policy.run_states != policy.state_count;
}

/// Where a run stands. The host keeps that, so that a request can be sent twice.
struct Moment {
  uint32_t step;
  uint32_t mode;
  uint32_t previous;
};

bool is_filter(const surefoot_controller_t& controller) {
  return controller.checked_bytes != nullptr && controller.backups != nullptr;
}

/// Whether only `surefoot_tick` gives its outputs.
bool needs_tick(const surefoot_controller_t& controller) {
  return controller.checked_bytes != nullptr &&
         (controller.ticks != 0 || controller.backups != nullptr);
}

void take_floats(Request& request, uint32_t count, float* values) {
  for (uint32_t index = 0; index != count; ++index) {
    const uint32_t bits = request.take(4);
    copy_word(&bits, values + index);
  }
}

void resume(surefoot_controller_t& controller, const Moment& moment) {
  controller.run.step = moment.step;
  controller.run.mode = moment.mode;
  controller.previous = moment.previous;
}

/// With feedback, this gives the command.
surefoot_outcome_t look_up_next(surefoot_controller_t& controller, const float* state,
                                float* input) {
  if (!surefoot::detail::read_control(controller)) return SUREFOOT_NOT_LOADED;
  return surefoot::detail::decide_next(controller, *controller.run.policy, state, input,
                                       controller.run.policy->input_count);
}

void answer_hello(surefoot_hil_t& target, Request& request, Reply& reply) {
  uint32_t proof = hash_word(hash_start, request.take(4));
  if (request.failed) return reply.refuse(SUREFOOT_HIL_BAD_REQUEST);
  const surefoot_policy_t& policy = target.policy;
  const bool loaded = policy.size != 0;
  for (uint32_t index = 0; index != policy.size; ++index) {
    proof = hash_byte(proof, static_cast<const uint8_t*>(policy.bytes)[index]);
  }
  target.greeted = 1;
  reply.begin(SUREFOOT_HIL_HELLO);
  const bool lacks_tick = needs_tick(target.controller) && target.tick == nullptr;
  reply.put(lacks_tick ? uint8_t{SUREFOOT_LOAD_UNSUPPORTED_FEATURE} : target.load_status, 1);
  reply.put(policy.size, 4);
  reply.put(loaded ? policy.crc32 : 0, 4);
  reply.put(proof, 4);
  reply.put(target.port->ticks != nullptr ? target.port->ticks_per_second : 0, 4);
  reply.end();
}

void answer_decide(surefoot_hil_t& target, Request& request, Reply& reply) {
  const surefoot_policy_t& policy = target.policy;
  const uint32_t step = request.take(4);
  const uint32_t states = request.take(1);
  if (!fits_messages(policy) || states != policy.state_count) {
    return reply.refuse(SUREFOOT_HIL_BAD_REQUEST);
  }
  float state[SUREFOOT_HIL_MAX_VALUES];
  take_floats(request, states, state);
  const bool has_mode = policy.mode_count != 0;
  const Moment moment = {step, has_mode ? request.take(4) : 0,
                         needs_controller(policy) ? request.take(4) : 0};
  surefoot_controller_t& controller = target.controller;
  const bool ticks_itself = needs_tick(controller);
  resume(controller, moment);
  if (ticks_itself) {
    controller.phase = request.take(4);
    controller.status = request.take(1);
  }
  float input[SUREFOOT_HIL_MAX_VALUES];
  const uint32_t wishes = is_filter(controller) ? policy.input_count : 0;
  take_floats(request, wishes, input);
  if (request.failed || (ticks_itself && target.tick == nullptr))
    return reply.refuse(SUREFOOT_HIL_BAD_REQUEST);

  const uint32_t before = read_ticks(*target.port);
  const surefoot_outcome_t outcome =
      ticks_itself
          ? target.tick(&controller, state, states, input, wishes, input, controller.output_count)
          : look_up_next(controller, state, input);
  const uint32_t ticks = read_ticks(*target.port) - before;

  const bool has_written = outcome <= (ticks_itself ? SUREFOOT_EXPIRED : SUREFOOT_ACT);
  const uint32_t inputs = has_written ? controller.output_count : 0;
  reply.begin(SUREFOOT_HIL_DECIDE);
  reply.put(ticks, 4);
  reply.put(outcome, 1);
  reply.put(outcome == SUREFOOT_ACT ? controller.previous - 1 : 0, 4);
  reply.put(inputs, 1);
  for (uint32_t index = 0; index != inputs; ++index) reply.put(bits_of(input[index]), 4);
  if (has_mode) reply.put(controller.run.mode, 4);
  if (ticks_itself) {
    reply.put(controller.run.step, 4);
    reply.put(controller.previous, 4);
    reply.put(controller.phase, 4);
    reply.put(controller.status, 1);
  }
  reply.end();
}

/// The least float of a span on each axis, or the greatest.
void find_corner(const surefoot_policy_t& policy, const uint32_t* span, bool greatest,
                 float* state) {
  const float* edges = policy.edges;
  for (uint32_t axis = 0; axis != policy.state_count; ++axis) {
    const uint32_t edge = span[axis] + (greatest ? 1 : 0);
    uint32_t bits = bits_of(edges[edge]);
    if (greatest && edge != policy.spans[axis]) {
      bits = bits == 0 || bits >= negative_zero ? (bits | negative_zero) + 1 : bits - 1;
    }
    copy_word(&bits, state + axis);
    edges += policy.spans[axis] + 1;
  }
}

/// What a table of bounds holds for the span's own cell. Every release hashes this, whatever its
/// `guarantee` makes of a state on a grid line.
uint32_t stored_chance(const surefoot_policy_t& policy, const surefoot_table_t& table,
                       const uint32_t* span) {
  uint32_t index = 0;
  for (uint32_t axis = 0; axis != policy.state_count; ++axis) {
    uint32_t cell = span[axis];
    while (cell >= policy.cells[axis]) cell -= policy.cells[axis];
    index += cell * table.strides[axis];
  }
  return surefoot::detail::read_table(table, index);
}

/// A filter's tick with no backup under way, and a wish of zeros.
surefoot_outcome_t filter_afresh(surefoot_hil_t& target, const float* state, float* input) {
  const uint32_t count = target.policy.input_count;
  const uint32_t zero = 0;
  for (uint32_t index = 0; index != count; ++index) copy_word(&zero, input + index);
  target.controller.phase = target.controller.status = 0;
  return target.tick(&target.controller, state, target.policy.state_count, input, count, input,
                     count);
}

uint32_t hash_answers(uint32_t hash, surefoot_hil_t& target, const Moment& first,
                      const float* state, uint32_t steps) {
  surefoot_controller_t& controller = target.controller;
  const bool filters = is_filter(controller) && target.tick != nullptr;
  const surefoot_policy_t& policy = *controller.run.policy;
  for (uint32_t step = 0; step != steps; ++step) {
    float input[SUREFOOT_HIL_MAX_VALUES];
    const Moment moment = {first.step + step, first.mode, first.previous};
    resume(controller, moment);
    const surefoot_outcome_t outcome =
        filters ? filter_afresh(target, state, input) : look_up_next(controller, state, input);
    hash = hash_byte(hash, outcome);
    if (filters) hash = hash_word(hash_byte(hash, controller.status), controller.phase);
    if (policy.mode_count != 0) hash = hash_word(hash, controller.run.mode);
    if (outcome != SUREFOOT_ACT) continue;
    hash = hash_word(hash, controller.previous - 1);
    for (uint32_t k = 0; k != policy.input_count; ++k) hash = hash_word(hash, bits_of(input[k]));
  }
  return hash;
}

void answer_sweep(surefoot_hil_t& target, Request& request, Reply& reply) {
  const surefoot_policy_t& policy = target.policy;
  const uint32_t first_step = request.take(4);
  const uint32_t steps = request.take(2);
  const uint32_t spans = request.take(2);
  const uint32_t axes = request.take(1);
  if (!fits_messages(policy) || axes != policy.state_count || steps == 0 ||
      spans * steps > SUREFOOT_HIL_MAX_SWEEP) {
    return reply.refuse(SUREFOOT_HIL_BAD_REQUEST);
  }
  uint32_t span[SUREFOOT_HIL_MAX_VALUES];
  for (uint32_t axis = 0; axis != axes; ++axis) {
    span[axis] = request.take(4);
    if (request.failed || span[axis] >= policy.spans[axis]) {
      return reply.refuse(SUREFOOT_HIL_BAD_REQUEST);
    }
  }
  const uint32_t mode = request.take(4);
  const bool has_mode = !request.failed;
  const Moment first = {first_step, mode, request.take(4)};
  uint32_t hash = hash_start;
  uint32_t guarantees = hash_start;
  for (uint32_t done = 0; done != spans; ++done) {
    const uint32_t bounds =
        stored_chance(policy, policy.tables[surefoot::detail::success_table], span) |
        ~stored_chance(policy, policy.tables[surefoot::detail::failure_table], span) << 16U;
    for (int corner = 0; corner != 2; ++corner) {
      float state[SUREFOOT_HIL_MAX_VALUES];
      find_corner(policy, span, corner == 1, state);
      hash = hash_answers(hash_word(hash, bounds), target, first, state, steps);
      // A corner's guarantee reads all the cells that meet there, which is too slow for every span.
      if (!has_mode || done != 0) continue;
      const surefoot_guarantee_t guarantee = surefoot_guarantee(&policy, state, axes);
      guarantees = hash_word(guarantees, uint32_t{guarantee.upper} << 16U | guarantee.lower);
    }
    for (uint32_t axis = axes; axis-- != 0 && ++span[axis] == policy.spans[axis];) span[axis] = 0;
  }
  reply.begin(SUREFOOT_HIL_SWEEP);
  reply.put(hash, 4);
  if (has_mode) reply.put(guarantees, 4);
  reply.end();
}

}  // namespace

surefoot_load_status_t surefoot_hil_start(surefoot_hil_t* target, const surefoot_hil_port_t* port,
                                          const void* region, size_t capacity) {
  const surefoot_load_status_t status = surefoot_load_region(&target->policy, region, capacity);
  surefoot::detail::start_controller(target->controller, target->policy);
  target->port = port;
  target->tick = nullptr;
  target->load_status = static_cast<uint8_t>(status);
  target->greeted = 0;
  surefoot_frame_reset(&target->reader);
  return status;
}

void surefoot_hil_receive(surefoot_hil_t* target, uint8_t byte) {
  if (surefoot_frame_read(&target->reader, byte) != SUREFOOT_FRAME_READY) return;
  Request request = {target->reader.bytes, target->reader.size, false};
  const uint32_t version = request.take(1);
  const uint32_t type = request.take(1);
  Reply reply(*target->port, request.take(4));
  // Answering a reply would never end on a line that echoes.
  if (request.failed || type >= SUREFOOT_HIL_REPLY) return;
  if (version != SUREFOOT_HIL_VERSION) return reply.refuse(SUREFOOT_HIL_OTHER_VERSION);
  if (type == SUREFOOT_HIL_HELLO) return answer_hello(*target, request, reply);
  if (target->greeted == 0) return reply.refuse(SUREFOOT_HIL_NO_HELLO);
  if (type == SUREFOOT_HIL_DECIDE) return answer_decide(*target, request, reply);
  if (type == SUREFOOT_HIL_SWEEP) return answer_sweep(*target, request, reply);
  reply.refuse(SUREFOOT_HIL_UNKNOWN_TYPE);
}
