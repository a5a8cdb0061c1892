// These hold the wire format to docs/firmware.md. It must never change.
#include <doctest/doctest.h>

#include <bit>
#include <cmath>

#include "synth/hil/message.h"
#include "tests/encoding/given_policy.h"
#include "tests/hil/soft_board.h"
#include "tests/simulation/policies.h"

namespace surefoot::testing {
namespace {

Message header_of(std::uint32_t type, std::uint32_t version = 1) {
  return Message().put(version, 1).put(type, 1).put(0xC0C1DB11, 4);
}

std::string reply_to(SoftBoard& board, const Message& request) {
  return bodies_in(board.answer(framed(request.bytes())));
}

std::string refusal_for(std::uint32_t reason) { return header_of(0xFF).put(reason, 1).bytes(); }

std::uint32_t fnv1a(std::string_view bytes) {
  std::uint32_t hash = 2166136261;
  for (const char byte : bytes) hash = (hash ^ static_cast<std::uint8_t>(byte)) * 16777619;
  return hash;
}

std::uint32_t float_bits(float value) { return std::bit_cast<std::uint32_t>(value); }

}  // namespace

TEST_CASE("a frame is its escaped body and CRC-32 between two marks") {
  // The catalogue's check value for CRC-32 is CBF43926.
  CHECK(framed("123456789") ==
        "\xC0"
        "123456789"
        "\x26\x39\xF4\xCB\xC1");
  CHECK(framed("\x01\n\r\x11\x13\xC0\xC1\xDB")
            .starts_with("\xC0\xDB\x21\xDB\x2A\xDB\x2D\xDB\x31\xDB\x33\xDB\xE0\xDB\xE1\xDB\xFB"));
}

TEST_CASE("every byte value gets through, up to the longest body") {
  std::string body;
  for (int byte = 0; byte < 512; ++byte) body += static_cast<char>(byte);
  CHECK(bodies_in(framed(body)) == body);
  CHECK(bodies_in(framed(body + '!') + framed("next")) == "next");
}

TEST_CASE("no flipped bit, lost byte or doubled byte passes, or harms the next frame") {
  const std::string frame = framed("\x01 \xC0 \xDB body");
  const std::string next = framed("next");
  for (std::size_t at = 0; at < frame.size(); ++at) {
    CAPTURE(at);
    for (int bit = 0; bit < 8; ++bit) {
      std::string flipped = frame;
      flipped[at] = static_cast<char>(flipped[at] ^ (1 << bit));
      CHECK(bodies_in(flipped + next) == "next");
    }
    CHECK(bodies_in(std::string(frame).erase(at, 1) + next) == "next");
    if (at == 0 || at + 1 == frame.size()) continue;  // A doubled mark leaves the frame whole.
    CHECK(bodies_in(std::string(frame).insert(at, 1, frame[at]) + next) == "next");
  }
}

TEST_CASE("the target answers as the protocol says") {
  const Blob blob = synthesized(small_parking());
  SoftBoard board(blob.bytes());
  const Message decide = header_of(2).put(0, 4).put(2, 1).put(float_bits(0.1F), 4).put(0, 4);
  CHECK(reply_to(board, decide) == refusal_for(4));

  const std::string policy(blob.bytes().begin(), blob.bytes().end());
  Message greeting = header_of(0x81).put(0, 1).put(policy.size(), 4).put(blob.policy().crc32(), 4);
  greeting.put(fnv1a("abcd" + policy), 4).put(1000000, 4);
  CHECK(reply_to(board, header_of(1).put(0x64636261, 4)) == greeting.bytes());

  SUBCASE("a decision, also with fields from a later release after it") {
    const Decision decision = blob.decide(std::vector{0.1F, 0.0F}, 0);
    Message reply =
        header_of(0x82).put(3, 4).put(0, 1).put(decision.action.value_or(99), 4).put(2, 1);
    for (const float value : decision.input) reply.put(float_bits(value), 4);
    CHECK(reply_to(board, decide) == reply.bytes());
    CHECK(reply_to(board, Message(decide.bytes() + "more")) == reply.bytes());
  }
  SUBCASE("a sweep") {
    Message hashed;
    Message guarantees;
    for (std::size_t cell = 1; cell < 20; ++cell) {
      const std::vector<std::size_t> at = blob.grid().coordinates(cell);
      for (const bool greatest : {false, true}) {
        std::vector<float> state;
        for (std::uint32_t axis = 0; axis < 2; ++axis) {
          const float edge = blob.policy().edges(axis)[at[axis] + (greatest ? 1 : 0)];
          const bool is_open = greatest && at[axis] + 1 < blob.policy().cells(axis);
          state.push_back(is_open ? std::nextafter(edge, -9.0F) : edge);
        }
        const Guarantee guarantee = blob.policy().guarantee(state.data(), 2);
        if (cell == 1) guarantees.put(guarantee.lower, 2).put(guarantee.upper, 2);
        hashed.put(blob.cell_guarantee(cell).lower, 2).put(blob.cell_guarantee(cell).upper, 2);
        for (std::uint32_t step = 1; step < 4; ++step) {
          const Decision decision = blob.decide(state, step);
          hashed.put(static_cast<std::size_t>(decision.outcome), 1);
          if (decision.action) hashed.put(*decision.action, 4);
          for (const float value : decision.input) hashed.put(float_bits(value), 4);
        }
      }
    }
    Message request = header_of(3).put(1, 4).put(3, 2).put(19, 2).put(2, 1).put(0, 4).put(1, 4);
    Message reply = header_of(0x83).put(fnv1a(hashed.bytes()), 4);
    CHECK(reply_to(board, request) == reply.bytes());
    CHECK(reply_to(board, request.put(0, 4)) == reply.put(fnv1a(guarantees.bytes()), 4).bytes());
  }
  SUBCASE("refusals") {
    CHECK(reply_to(board, header_of(1, 2).put(0, 4)) == refusal_for(1));
    CHECK(reply_to(board, header_of(0x7F)) == refusal_for(2));
    for (std::size_t size = 6; size < decide.bytes().size(); ++size) {
      CHECK(reply_to(board, Message(decide.bytes().substr(0, size))) == refusal_for(3));
    }
    const auto sweep = [](std::size_t steps, std::size_t cells, std::size_t x) {
      return header_of(3).put(0, 4).put(steps, 2).put(cells, 2).put(2, 1).put(x, 4).put(0, 4);
    };
    CHECK(reply_to(board, sweep(1, 1, 5)) == refusal_for(3));
    CHECK(reply_to(board, sweep(65, 64, 0)) == refusal_for(3));
    CHECK(reply_to(board, sweep(0, 60000, 0)) == refusal_for(3));
  }
  SUBCASE("no answer to a reply or to half a header") {
    CHECK(reply_to(board, greeting).empty());
    CHECK(reply_to(board, Message().put(1, 1).put(1, 1)).empty());
  }
}

TEST_CASE("a mission's mode travels in the request and the reply") {
  const Ring ring;
  const Blob blob(encode(ring.problem, ring.solution));
  SoftBoard board(blob.bytes());
  reply_to(board, header_of(1).put(0, 4));
  const auto decide = [](float x) {
    return header_of(2).put(1, 4).put(2, 1).put(float_bits(x), 4).put(float_bits(2.5F), 4);
  };
  CHECK(reply_to(board, decide(1.5F)) == refusal_for(3));
  // In the first region, a turn further on: action 9 of the second plan, and mode 1.
  Message acts = header_of(0x82).put(3, 4).put(0, 1).put(9, 4).put(2, 1);
  CHECK(reply_to(board, decide(9.5F).put(0, 4)) ==
        acts.put(0, 4).put(float_bits(-1.5F), 4).put(1, 4).bytes());
  CHECK(reply_to(board, decide(5.5F).put(1, 4)) ==
        header_of(0x82).put(3, 4).put(1, 1).put(0, 4).put(0, 1).put(2, 4).bytes());
}

}  // namespace surefoot::testing
