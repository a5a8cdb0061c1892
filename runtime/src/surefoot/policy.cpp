// Loads schemas/policy.fbs, and answers from it. Firmware needs to compile only this file.
// Structs are filled member by member: a list may become a call of memset, which firmware may lack.
#include "detail/lookup.h"
#include "detail/reader.h"
#include "policy_c.h"

using namespace surefoot::detail;

namespace {

// The ids of the schema's fields, and the layout of its structs.
enum PolicyField : uint32_t {
  header_field,
  fingerprint_field,
  horizon_field,
  layer_count_field,
  action_count_field,
  input_count_field,
  cells_field,
  edges_field,
  inputs_field,
  input_indices_field,
  first_table_field,
  spans_field = 20,
  period_field,
  modes_field,
  next_modes_field,
  patches_field,
};
enum TableField : uint32_t { strides_field, layer_stride_field, levels_field, words_field };
enum HeaderWord : uint32_t { version_word, features_word, size_word, crc_word, header_words };

constexpr uint32_t file_identifier = 0x45525553;  // "SURE", which a big-endian core won't find.
constexpr uint32_t known_features = 63;
constexpr uint32_t controller_feature = 8;  // This one and those above it need the controller.
constexpr uint32_t max_blob_bytes = 0x80000000;
constexpr uint32_t max_axes = 64;
constexpr uint32_t max_actions = 0x10000;
constexpr uint32_t max_turns = 4;
constexpr uint32_t max_levels = 4;
constexpr uint32_t max_width = 17;

SUREFOOT_NEVER_INLINE uint32_t checksum(const Word* word, const Word* end, const Word* skipped) {
  uint32_t crc = 0xFFFFFFFF;
  for (; word != end; ++word) {
    if (word != skipped) crc ^= *word;
    for (int bit = 0; bit != 32; ++bit) crc = (crc >> 1U) ^ ((crc & 1U) * 0xEDB88320);
  }
  return ~crc;
}

// Each of these returns false for content that breaks a rule, or leaves the reader failed.

bool load_grid(Reader& reader, surefoot_policy_t& policy) {
  policy.cells = reader.words(cells_field);
  policy.state_count = reader.count;
  policy.spans = reader.words(spans_field);
  if (reader.count != policy.state_count) {
    if (reader.count != 0) return false;
    policy.spans = policy.cells;
  }
  if (policy.state_count - 1 >= max_axes) return false;
  const Word* edge = reader.words(edges_field);
  uint32_t left = reader.count;
  policy.edges = reinterpret_cast<const float*>(edge);
  for (uint32_t axis = 0; axis != policy.state_count; ++axis) {
    const uint32_t cells = as_words(policy.cells)[axis];
    const uint32_t spans = as_words(policy.spans)[axis];
    if (cells > spans || spans >= left || (spans - 1) / max_turns >= cells) return false;
    left -= spans + 1;
    int32_t previous = as_signed(rank(sign_bit | infinity_bits) + 1);
    for (const Word* end = edge + spans + 1; edge != end; ++edge) {
      if (*edge == sign_bit || previous > as_signed(rank(*edge))) return false;
      previous = as_signed(rank(*edge));
    }
    if (previous >= as_signed(infinity_bits)) return false;
  }
  return left == 0;
}

/// Reads each entry that a lookup could, and checks that no number is above `limit`. `largest` is
/// the most that a mode adds to the index.
bool load_table(Reader& reader, const surefoot_policy_t& policy, surefoot_table_t& table,
                uint32_t last_layer, uint32_t largest, uint32_t limit) {
  // An absent table needs strides that can be read; their values don't matter.
  table.strides = policy.cells;
  table.levels = nullptr;
  table.layer_stride = 0;
  if (reader.table == 0) return true;
  table.layer_stride = reader.scalar(layer_stride_field);
  table.strides = reader.words(strides_field);
  if (reader.count != policy.state_count) return false;
  const uint8_t* level = reinterpret_cast<const uint8_t*>(reader.vector(levels_field, 3));
  uint32_t levels = reader.count;
  if (levels == 0) return true;
  if (levels > max_levels) return false;
  table.levels = level;
  table.words = reinterpret_cast<const uint16_t*>(reader.vector(words_field, 1));

  largest = reader.add_product(largest, table.layer_stride, last_layer);
  for (uint32_t axis = 0; axis != policy.state_count; ++axis) {
    largest = reader.add_product(largest, as_words(table.strides)[axis],
                                 as_words(policy.cells)[axis] - 1);
  }
  for (; levels-- != 0; level += level_bytes) {
    const uint32_t width = level[width_byte];
    const uint32_t shift = level[shift_byte];
    if (width - 1 >= max_width || (levels != 0 ? shift - 1 >= 31 : shift != 0)) return false;
    uint32_t position = largest >> shift;
    const uint32_t last_entry = reader.add_product(*as_words(level), position, width);
    if (reader.failed || (last_entry >> 4U) + 1 >= reader.count) return false;
    largest = 0;
    do {
      const uint32_t entry = read_entry(table.words, level, position);
      if (entry > largest) largest = entry;
    } while (position-- != 0);
    const uint32_t block = uint32_t{1} << shift;
    largest = reader.add_product(block - 1, largest, block);
  }
  return largest <= limit;
}

bool load_inputs(Reader& reader, surefoot_policy_t& policy) {
  policy.action_count = reader.scalar(action_count_field);
  policy.input_count = reader.scalar(input_count_field);
  policy.inputs = reader.words(inputs_field);
  const uint32_t values = reader.count;
  for (uint32_t k = 0; k != values; ++k) {
    if (!is_finite(as_words(policy.inputs)[k])) return false;
  }
  policy.input_indices = reinterpret_cast<const uint8_t*>(reader.vector(input_indices_field, 0));
  const uint32_t entries = policy.input_indices != nullptr ? reader.count : values;
  for (uint32_t k = reader.count; k-- != 0;) {
    if (policy.input_indices[k] >= values) return false;
  }
  return policy.action_count - 1 < max_actions &&
         entries == reader.add_product(0, policy.action_count, policy.input_count);
}

SUREFOOT_NEVER_INLINE bool load_content(Reader& reader, surefoot_policy_t& policy) {
  reader.long_scalar(fingerprint_field, policy.fingerprint);
  reader.long_scalar(period_field, reinterpret_cast<Word*>(&policy.period_ns));
  policy.horizon = reader.scalar(horizon_field);
  const uint32_t layers = reader.scalar(layer_count_field);
  policy.last_layer = layers != 0 ? layers - 1 : 0;
  const uint32_t most_layers = policy.horizon == SUREFOOT_INFINITE_HORIZON ? 1 : policy.horizon;
  if (layers > most_layers || (layers == 0 && most_layers != 0)) return false;
  if (!load_inputs(reader, policy) || !load_grid(reader, policy)) return false;
  policy.patches = reader.words(patches_field);
  policy.patch_words = reader.count;
  policy.modes = reader.words(modes_field);
  policy.mode_count = reader.count;
  uint32_t offset = reader.scalar(greatest_offset_field);
  for (uint32_t mode = 0; mode != policy.mode_count; ++mode) {
    if (as_words(policy.modes)[mode] > offset) offset = as_words(policy.modes)[mode];
  }
  reader.words(backups_field);
  const uint32_t root = reader.table;
  uint32_t field = first_table_field;
  uint32_t last_layer = policy.last_layer;
  uint32_t limit = policy.action_count + 1 + reader.count;
  for (uint32_t index = 0; index != tables; ++index, ++field) {
    if (index == modes_table) {
      field = next_modes_field;
      last_layer = policy.mode_count - 1;
      limit = policy.mode_count + 1;
    }
    reader.table = reader.target(field);
    if (!load_table(reader, policy, policy.tables[index], last_layer, offset >> 1U, limit)) {
      return false;
    }
    reader.table = root;
    offset = 0;
    limit = SUREFOOT_CERTAIN;
  }
  return !reader.failed;
}

/// The bounds as a patch holds them: the least success, and above it the least failure.
uint32_t least_chances(const surefoot_policy_t& policy, const float* state) {
  const uint32_t length = 2 * policy.state_count + 1;
  for (uint32_t at = 0; at + length <= policy.patch_words; at += length) {
    const Word* patch = policy.patches + at;
    uint32_t axis = 0;
    while (find_span(patch + 1 + 2 * axis, 1, as_words(state)[axis]) != off_grid) {
      if (++axis == policy.state_count) return *patch;
    }
  }
  return least_around(policy, policy.tables[success_table], state, 0) |
         least_around(policy, policy.tables[failure_table], state, SUREFOOT_CERTAIN) << 16U;
}

}  // namespace

uint32_t surefoot::detail::look_up(const surefoot_policy_t& policy, const surefoot_table_t& table,
                                   const float* state, uint32_t index) {
  const Word* edges = as_words(policy.edges);
  uint32_t axis = 0;
  do {
    const uint32_t spans = as_words(policy.spans)[axis];
    const Word* first = edges;
    edges += spans + 1;
    uint32_t span = find_span(first, spans, as_words(state)[axis]);
    // In this order a span that is its own cell costs a single comparison.
    for (const uint32_t cells = as_words(policy.cells)[axis]; span >= cells; span -= cells) {
      if (span == off_grid) return off_grid;
    }
    index += span * as_words(table.strides)[axis];
  } while (++axis != policy.state_count);
  return read_table(table, index);
}

surefoot_load_status_t surefoot_load_region(surefoot_policy_t* policy, const void* region,
                                            size_t capacity) {
  policy->size = 0;
  if ((reinterpret_cast<uintptr_t>(region) & 3U) != 0) return SUREFOOT_LOAD_MISALIGNED;
  if (region == nullptr || capacity < 8 || as_words(region)[1] != file_identifier) {
    return SUREFOOT_LOAD_NOT_A_POLICY;
  }
  Reader reader;
  reader.bytes = static_cast<const uint8_t*>(region);
  reader.size = capacity < max_blob_bytes ? static_cast<uint32_t>(capacity) : max_blob_bytes;
  reader.table = *as_words(region);
  reader.failed = false;
  const uint32_t at = reader.field(header_field);
  reader.word(at + 4 * crc_word);
  if (reader.failed || at == 0) return SUREFOOT_LOAD_DAMAGED;
  const Word* header = as_words(reader.bytes + at);
  const uint32_t size = header[size_word];
  if (size > reader.size) return SUREFOOT_LOAD_WRONG_SIZE;
  if ((size & 3U) != 0 || size < at + 4 * header_words ||
      checksum(as_words(region), as_words(reader.bytes + size), header + crc_word) !=
          header[crc_word]) {
    return SUREFOOT_LOAD_DAMAGED;
  }
  if (header[version_word] != SUREFOOT_FORMAT_VERSION) return SUREFOOT_LOAD_UNSUPPORTED_VERSION;
  if ((header[features_word] & ~known_features) != 0) return SUREFOOT_LOAD_UNSUPPORTED_FEATURE;

  reader.size = size;
  policy->bytes = region;
  policy->crc32 = header[crc_word];
  if (!load_content(reader, *policy)) return SUREFOOT_LOAD_MALFORMED;
  policy->run_states = policy->state_count + header[features_word] / controller_feature;
  policy->size = size;
  return SUREFOOT_LOAD_OK;
}

surefoot_load_status_t surefoot_load(surefoot_policy_t* policy, const void* bytes, size_t size) {
  const surefoot_load_status_t status = surefoot_load_region(policy, bytes, size);
  if (status != SUREFOOT_LOAD_OK || policy->size == size) return status;
  policy->size = 0;
  return SUREFOOT_LOAD_WRONG_SIZE;
}

void surefoot_start(surefoot_run_t* run, const surefoot_policy_t* policy) {
  run->policy = policy;
  run->step = 0;
  run->mode = 0;
}

surefoot_outcome_t surefoot_next(surefoot_run_t* run, const float* state, size_t state_count,
                                 float* input, size_t input_count, uint32_t* action) {
  const surefoot_policy_t& policy = *run->policy;
  if (policy.size == 0) return SUREFOOT_NOT_LOADED;
  if (state_count != policy.run_states || input_count != policy.input_count) {
    return policy.run_states != policy.state_count ? SUREFOOT_NEEDS_CONTROLLER
                                                   : SUREFOOT_WRONG_SIZE;
  }
  return decide(run, policy, state, 0, input, input_count, action);
}

surefoot_outcome_t surefoot_act(const surefoot_policy_t* policy, const float* state,
                                size_t state_count, uint32_t step, float* input, size_t input_count,
                                uint32_t* action) {
  surefoot_run_t run;
  run.policy = policy;
  run.step = step;
  run.mode = no_mode;
  return surefoot_next(&run, state, state_count, input, input_count, action);
}

surefoot_guarantee_t surefoot_guarantee(const surefoot_policy_t* policy, const float* state,
                                        size_t state_count) {
  uint32_t chances = 0;
  if (policy->size != 0 && state_count == policy->state_count && !has_nan(state, state_count)) {
    chances = least_chances(*policy, state);
  }
  return {static_cast<uint16_t>(chances), static_cast<uint16_t>(~chances >> 16U)};
}
