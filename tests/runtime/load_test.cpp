#include <doctest/doctest.h>
#include <policy_generated.h>
#include <zlib.h>

#include <cstring>
#include <random>

#include "synth/support/error.h"
#include "tests/encoding/given_policy.h"

namespace surefoot {
namespace {

using BlobBytes = std::vector<std::uint8_t>;

BlobBytes yard_bytes() {
  const Yard yard;
  return encode(yard.problem, yard.solution);
}

BlobBytes ring_bytes() {
  const Ring ring;
  return encode(ring.problem, ring.solution, {StoredBounds::initial});
}

LoadStatus load_status(const BlobBytes& bytes) { return Policy().load(bytes.data(), bytes.size()); }

std::size_t offset_in(const BlobBytes& bytes, const void* address) {
  return static_cast<std::size_t>(static_cast<const std::uint8_t*>(address) - bytes.data());
}

std::size_t header_offset(const BlobBytes& bytes) {
  return offset_in(bytes, schema::GetPolicy(bytes.data())->header());
}

/// The blob with one value overwritten, and a CRC that hides it.
template <class Value>
BlobBytes resealed_with(BlobBytes bytes, std::size_t header, std::size_t offset, Value value) {
  std::memcpy(&bytes[offset], &value, sizeof value);
  std::memset(&bytes[header + 12], 0, 4);
  const auto crc = static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()));
  std::memcpy(&bytes[header + 12], &crc, 4);
  return bytes;
}

TEST_CASE("every truncation is refused, and so are trailing bytes") {
  const BlobBytes whole = yard_bytes();
  REQUIRE(load_status(whole) == LoadStatus::ok);
  for (auto end = whole.begin(); end != whole.end(); ++end) {
    const BlobBytes part(whole.begin(), end);
    CHECK(load_status(part) != LoadStatus::ok);
    CHECK(Policy().load_region(part.data(), part.size()) != LoadStatus::ok);
  }
  for (BlobBytes longer = whole; longer.size() < whole.size() + 8;) {
    longer.push_back(0);
    CHECK(load_status(longer) == LoadStatus::wrong_size);
  }
}

TEST_CASE("every flipped bit is refused, in a file and in a region") {
  BlobBytes bytes = yard_bytes();
  const std::size_t size = bytes.size();
  bytes.resize(2 * size, 0xFF);
  for (std::size_t bit = 0; bit < 8 * size; ++bit) {
    const auto mask = static_cast<std::uint8_t>(1U << bit % 8);
    bytes[bit / 8] ^= mask;
    CHECK(Policy().load(bytes.data(), size) != LoadStatus::ok);
    CHECK(Policy().load_region(bytes.data(), bytes.size()) != LoadStatus::ok);
    bytes[bit / 8] ^= mask;
  }
}

TEST_CASE("a region loads only once the whole blob is written") {
  const BlobBytes whole = yard_bytes();
  for (const int erased : {0xFF, 0x00}) {
    BlobBytes region(whole.size() + 1001, static_cast<std::uint8_t>(erased));
    Policy policy;
    CHECK(policy.load_region(region.data(), region.size()) == LoadStatus::not_a_policy);
    for (std::size_t written = 0; written < whole.size(); ++written) {
      region[written] = whole[written];
      CHECK((policy.load_region(region.data(), region.size()) == LoadStatus::ok) ==
            std::equal(whole.begin(), whole.end(), region.begin()));
    }
    CHECK(policy.size() == whole.size());
  }
}

TEST_CASE("a blob loads at every multiple of 4, and is refused elsewhere") {
  const BlobBytes whole = yard_bytes();
  for (std::size_t shift = 1; shift < 9; ++shift) {
    BlobBytes moved(shift + whole.size());
    std::memcpy(&moved[shift], whole.data(), whole.size());
    CHECK(Policy().load(&moved[shift], whole.size()) ==
          (shift % 4 == 0 ? LoadStatus::ok : LoadStatus::misaligned));
  }
}

TEST_CASE("another version and every unknown feature are refused as such") {
  const BlobBytes whole = yard_bytes();
  const std::size_t header = header_offset(whole);
  CHECK(resealed_with(whole, header, header, 1U) == whole);
  for (const std::uint32_t version : {0U, 2U}) {
    CHECK(load_status(resealed_with(whole, header, header, version)) ==
          LoadStatus::unsupported_version);
  }
  for (unsigned bit = 6; bit < 32; ++bit) {
    CHECK(load_status(resealed_with(whole, header, header + 4, 1U << bit)) ==
          LoadStatus::unsupported_feature);
  }
}

TEST_CASE("content that breaks a rule is malformed although its CRC is right") {
  const BlobBytes whole = yard_bytes();
  const schema::Policy& root = *schema::GetPolicy(whole.data());
  const auto scalar = [&](flatbuffers::voffset_t field) {
    return reinterpret_cast<const flatbuffers::Table&>(root).GetAddressOf(field);
  };
  const auto is_malformed = [&](const void* address, auto value) {
    return load_status(resealed_with(whole, header_offset(whole), offset_in(whole, address),
                                     value)) == LoadStatus::malformed;
  };
  CHECK(is_malformed(root.edges()->data() + 3, 1.5F));
  CHECK(is_malformed(root.edges()->data(), -0.0F));
  CHECK(is_malformed(root.edges()->data() + 24, HUGE_VALF));
  CHECK(is_malformed(root.inputs()->data() + 8, NAN));
  CHECK(is_malformed(root.input_indices()->data() + 39, std::uint8_t{9}));
  CHECK(is_malformed(root.cells()->data(), 23U));
  CHECK(is_malformed(root.cells()->data(), UINT32_MAX));
  CHECK(is_malformed(scalar(schema::Policy::VT_LAYER_COUNT), 0U));
  CHECK(is_malformed(scalar(schema::Policy::VT_HORIZON), 2U));
  CHECK(is_malformed(scalar(schema::Policy::VT_HORIZON), infinite_horizon));
  CHECK(is_malformed(scalar(schema::Policy::VT_INPUT_COUNT), 3U));
  const schema::PackedTable& actions = *root.actions();
  const std::uint8_t* level = actions.levels()->Data();
  CHECK(is_malformed(actions.strides()->data(), 0x0B21642DU));  // Times 23 it wraps to 11.
  CHECK(is_malformed(level, UINT32_MAX - 1));
  CHECK(is_malformed(level + 4, std::uint8_t{0}));
  CHECK(is_malformed(level + 4, std::uint8_t{18}));
  CHECK(is_malformed(level + 5, std::uint8_t{32}));
  CHECK(is_malformed(level + 8 * actions.levels()->size() - 3, std::uint8_t{1}));
  // Five bits that are all set name action 31 of 20.
  CHECK(is_malformed(actions.words()->data() + actions.words()->size() - 3, UINT32_MAX));
}

TEST_CASE("a mission whose modes or turns lead out of its tables is malformed") {
  const BlobBytes whole = ring_bytes();
  const schema::Policy& root = *schema::GetPolicy(whole.data());
  const auto is_malformed = [&](const void* address, std::uint32_t value) {
    return load_status(resealed_with(whole, header_offset(whole), offset_in(whole, address),
                                     value)) == LoadStatus::malformed;
  };
  CHECK(is_malformed(root.modes()->data() + 1, 1U << 20U));
  CHECK(is_malformed(root.modes()->data() - 1, 0));  // The number of modes.
  CHECK(is_malformed(root.spans()->data(), 24));
  CHECK(is_malformed(root.spans()->data() - 1, 1));
  CHECK(is_malformed(root.cells()->data(), 1));
  CHECK(is_malformed(root.patches()->data() - 1, 1U << 20U));
  CHECK(is_malformed(root.next_modes()->strides()->data(), 1U << 20U));
}

TEST_CASE("whatever loads with a repaired CRC gives only valid answers") {
  BlobBytes whole;
  SUBCASE("a plain policy") { whole = yard_bytes(); }
  SUBCASE("one with every feature") { whole = ring_bytes(); }
  const std::size_t cells = Blob(whole).grid().cells();
  const std::size_t header = header_offset(whole);
  std::mt19937 random(2);
  std::size_t loaded = 0;
  for (std::size_t trial = 0; trial < 4 * whole.size(); ++trial) {
    const auto byte = static_cast<std::uint8_t>(trial % 4 == 0 ? 0 : random() >> random() % 32);
    const BlobBytes bytes = resealed_with(whole, header, trial / 4, byte);
    Policy policy;
    if (policy.load(bytes.data(), bytes.size()) != LoadStatus::ok) continue;
    ++loaded;
    for (int lookup = 0; lookup < 50; ++lookup) {
      const auto on_axis = [&](std::uint32_t axis) {
        return static_cast<float>(random() % (policy.cells(axis) + 1));
      };
      const float state[] = {on_axis(0), on_axis(1)};
      float input[2];
      std::uint32_t action = 0;
      const auto step = static_cast<std::uint32_t>(random() % 6);
      Run run(policy, step, static_cast<std::uint32_t>(random() % 6));
      const Outcome outcome = run.next(state, input, &action);
      CHECK((policy.needs_controller() ? outcome == Outcome::needs_controller
                                       : outcome <= Outcome::expired));
      CHECK(action < policy.action_count());
      policy.guarantee(state);
    }
    try {
      CHECK(Blob(bytes, "changed").grid().cells() == cells);
    } catch (const InputError& error) {
      CHECK(std::string_view(error.what()).starts_with("changed: "));
    }
  }
  CHECK(loaded > whole.size());
}

TEST_CASE("the host names the file and the cause of a refusal") {
  const BlobBytes whole = yard_bytes();
  const auto check_refusal = [](const BlobBytes& bytes, const char* start) {
    CHECK_THROWS_WITH_AS(Blob(bytes, "a.policy"), doctest::Contains(start), InputError);
  };
  check_refusal({}, "a.policy: the file is empty");
  check_refusal(BlobBytes(99, 'x'), "a.policy: this is not a policy file");
  check_refusal({whole.begin(), whole.end() - 1}, "a.policy: the policy is cut short");
  BlobBytes changed = whole;
  changed.push_back(0);
  check_refusal(changed, "but the file has");
  changed[500] ^= 1U;
  check_refusal(changed, "a.policy: the policy is damaged");
  const std::size_t header = header_offset(whole);
  check_refusal(resealed_with(whole, header, header, 2U), "needs a newer surefoot");
  const std::size_t range = offset_in(whole, schema::GetPolicy(whole.data())->ranges()->Data());
  check_refusal(resealed_with(whole, header, range, 1.0), "malformed: invalid edges");
}

}  // namespace
}  // namespace surefoot
