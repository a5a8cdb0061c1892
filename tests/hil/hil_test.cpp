#include "synth/hil/hil.h"

#include <doctest/doctest.h>

#include <numeric>
#include <thread>

#include "synth/hil/junit.h"
#include "tests/encoding/given_policy.h"
#include "tests/hil/soft_board.h"
#include "tests/simulation/policies.h"

namespace surefoot::testing {
namespace {

/// A board in this process, on a line that tests can tamper with.
struct TamperedLine : Link {
  Problem problem = small_parking();
  Blob blob = synthesized(problem);
  SoftBoard board{blob.bytes()};
  std::function<void(std::string&)> on_request = [](std::string&) {};
  std::function<void(std::string&)> on_reply = [](std::string&) {};
  int requests = 0;
  std::string arrived;
  HilOptions options;

  TamperedLine() { options.timeout = std::chrono::minutes(5); }

  void send(std::string_view bytes) override {
    ++requests;
    std::string request(bytes);
    on_request(request);
    std::string reply = board.answer(request);
    on_reply(reply);
    arrived += reply;
  }
  std::string receive(Seconds patience) override {
    if (arrived.empty()) std::this_thread::sleep_for(patience);
    return std::exchange(arrived, {});
  }
  std::string diagnosis() override { return ""; }

  /// Two modes, a periodic axis and a sensor.
  void load_mission() {
    const Ring ring;
    problem = ring.problem;
    problem.spec.initial = Box{{0.5, 2}, {2.25, 2.75}};
    blob = Blob(encode(problem, ring.solution));
    board.restart(blob.bytes());
  }

  ClosedLoop loop() const {
    SimulationOptions simulation;
    simulation.runs = 40;
    return {problem, blob, simulation};
  }
  HilResult test() { return test_in_the_loop(loop(), *this, options); }

  /// Flips a bit in replies of one type, and gives them a correct CRC.
  void forge(int type, std::size_t at, int mask = 1) {
    on_reply = [=](std::string& reply) {
      std::string body = bodies_in(reply);
      if (body[1] != static_cast<char>(type) || at >= body.size()) return;
      body[at] = static_cast<char>(body[at] ^ mask);
      reply = framed(body);
    };
  }

  void check_fails(Fault fault, const char* cause) {
    const BoardError error = test().error.value_or(BoardError(Fault::silent, "it passed"));
    const std::string message = error.what();
    CAPTURE(message);
    CHECK(error.fault() == fault);
    CHECK(message.find(cause) != std::string::npos);
  }
};

}  // namespace

TEST_CASE_FIXTURE(TamperedLine, "a sound board plays the runs of the simulation") {
  options.sweep = true;
  const HilResult result = test();
  CHECK(result.stage == HilStage::finished);
  CHECK(result.tally.successes() == simulate(loop()).successes());
  std::size_t states = 0;
  for (const Trajectory& run : first_runs(loop(), 40)) states += run.size();
  CHECK(result.decisions == states);
  CHECK(result.board_time.value_or(Percentiles()).max == 3e-6);
  CHECK(result.sweep.value_or(SweepSummary()).lookups == 20 * 2 * 4 + 2 * 11 * 2);
  CHECK(result.link.resent_requests + result.link.damaged_frames + result.link.stale_frames +
            result.link.stray_bytes + result.link.resets ==
        0);
}

TEST_CASE_FIXTURE(TamperedLine, "a mission's mode survives repeated requests and resets") {
  load_mission();
  options.sweep = true;
  std::size_t in_second_mode = 0;
  options.trace = [&](const Exchange& exchange) { in_second_mode += exchange.mode; };
  on_request = [&](std::string& request) {
    if (requests % 3 == 0) request += request;
    if (requests % 7 == 0) board.restart(blob.bytes());
  };
  const HilResult result = test();
  CHECK(result.stage == HilStage::finished);
  CHECK(in_second_mode > 0);
  CHECK(result.tally.successes() == simulate(loop()).successes());
  // Three turns of 8 cells and the float that ends them, times 5 cells. Each has two corners, two
  // modes and the steps 0 to 5. Then come the unusual states.
  CHECK(result.sweep.value_or(SweepSummary()).lookups == 25 * 5 * 2 * 2 * 6 + 2 * 11 * 2 * 3);
}

TEST_CASE_FIXTURE(TamperedLine, "the previous action travels in the messages") {
  load_mission();
  problem.settings.memory = ActionMemory::action;
  blob = Blob(
      encode(problem, given_solution(problem, 1, [](auto, auto place) { return place / 40 % 2; })));
  board.restart(blob.bytes());
  options.sweep = true;
  std::size_t changes = 0;
  options.trace = [&](const Exchange& exchange) {
    if (exchange.previous > 0 && exchange.decision.action == exchange.previous % 2) ++changes;
  };
  on_request = [&](std::string&) {
    if (requests % 7 == 0) board.restart(blob.bytes());
  };
  const HilResult result = test();
  CHECK(result.stage == HilStage::finished);
  CHECK(changes > 0);
  CHECK(result.tally.successes() == simulate(loop()).successes());
}

TEST_CASE_FIXTURE(TamperedLine, "a wrong mode ends the test") {
  load_mission();
  forge(0x82, 24);
  check_fails(Fault::wrong_answer, "at step 0 in mode 0");
}

TEST_CASE_FIXTURE(TamperedLine, "a sweep takes two of very many steps that share a table") {
  problem = problem_on({{0, 8}, {0, 5}}, {8, 5}, 2, "kind = 'safety'\nhorizon = 60000");
  blob =
      Blob(encode(problem, given_solution(problem, 1, [](auto, auto cell) { return cell % 2; })));
  board.restart(blob.bytes());
  Session session(*this, blob, options.timeout);
  session.shake_hands();
  CHECK(sweep_board(session, blob).lookups == 40 * 2 * 3);
}

TEST_CASE_FIXTURE(TamperedLine, "troubles on the line are survived and counted") {
  const std::string chatter = "Bootloader 2.1 \u2713\r\n";
  on_request = [&](std::string& request) {
    if (requests == 50) request.erase(9, 1);
    if (requests == 55) request += request;
    if (requests == 60) board.restart(blob.bytes());
  };
  on_reply = [&](std::string& reply) {
    if (requests == 1 || requests == 60) reply.insert(0, chatter);
    if (requests == 65) reply.clear();
    if (requests == 70) reply[1] = 'x';
    if (requests == 75) reply.insert(2, 1, reply[2]);
    if (requests == 80) reply.pop_back();
  };
  const HilResult result = test();
  CHECK(result.stage == HilStage::finished);
  CHECK(result.tally.successes() == simulate(loop()).successes());
  CHECK(result.link.resent_requests == 5);
  CHECK(result.link.damaged_frames == 3);
  CHECK(result.link.stale_frames == 1);
  CHECK(result.link.stray_bytes == 2 * chatter.size());
  CHECK(result.link.resets == 1);
}

TEST_CASE_FIXTURE(TamperedLine, "a board that falls silent ends the test") {
  options.timeout = Seconds(0.2);
  on_reply = [&](std::string& reply) { reply = requests < 10 ? reply : "panic"; };
  check_fails(Fault::silent, "stopped answering");
}

TEST_CASE_FIXTURE(TamperedLine, "a board that never gets past its reset ends the test") {
  on_reply = [&](std::string&) { board.restart(blob.bytes()); };
  check_fails(Fault::silent, "was reset");
}

TEST_CASE_FIXTURE(TamperedLine, "only this very policy passes the handshake") {
  const Blob other = synthesized(small_parking(4));
  std::vector<std::uint8_t> copy(blob.bytes().begin(), blob.bytes().end());
  SUBCASE("another one") {
    board.restart(other.bytes());
    check_fails(Fault::wrong_policy, "another policy");
  }
  SUBCASE("another one after a reset") {
    on_request = [&](std::string&) {
      if (requests == 10) board.restart(other.bytes());
    };
    check_fails(Fault::wrong_policy, "another policy");
  }
  SUBCASE("one that changed after loading") {
    board.restart(copy);
    copy.back() ^= 1U;
    check_fails(Fault::wrong_policy, "other bytes");
  }
  SUBCASE("a damaged one") {
    copy.back() ^= 1U;
    board.restart(copy);
    check_fails(Fault::no_policy, "damaged");
  }
}

TEST_CASE_FIXTURE(TamperedLine, "one wrong bit in an outcome, action or input ends the test") {
  for (const std::size_t at : {10U, 11U, 14U, 16U, 23U}) {
    for (const int mask : {0x01, 0x80}) {
      forge(0x82, at, mask);
      check_fails(Fault::wrong_answer, "wrong answer");
    }
  }
}

TEST_CASE_FIXTURE(TamperedLine, "a sweep names the cell and step where the board goes wrong") {
  options.sweep = true;
  bool covers_fault = false;
  on_request = [&](const std::string& request) {
    Message body(bodies_in(request).substr(1));
    if (body.take(1) != 3) return;
    body.take(4);
    const std::uint32_t step = body.take(4);
    const std::uint32_t steps = body.take(2);
    const std::uint32_t cells = body.take(2);
    body.take(1);
    const std::uint32_t row = body.take(4);
    const std::uint32_t cell = 4 * row + body.take(4);
    covers_fault = cell <= 13 && 13 < cell + cells && step <= 2 && 2 < step + steps;
  };
  on_reply = [&](std::string& reply) {
    if (covers_fault) reply = framed(bodies_in(reply).substr(0, 6) + "hash");
  };
  check_fails(Fault::wrong_answer, "cell (3, 1) at step 2");
}

TEST_CASE_FIXTURE(TamperedLine,
                  "a board's guarantees are compared, unless its firmware is too old") {
  options.sweep = true;
  forge(0x83, 10);
  check_fails(Fault::wrong_answer, "cell (0, 0)");
  on_reply = [](std::string& reply) {
    const std::string body = bodies_in(reply);
    if (body[1] == '\x83') reply = framed(body.substr(0, 10));
  };
  CHECK(test().stage == HilStage::finished);
}

TEST_CASE_FIXTURE(TamperedLine, "another version or a short reply is a fault of the protocol") {
  forge(0x81, 0, 3);
  check_fails(Fault::protocol, "version 2");
  on_reply = [](std::string& reply) { reply = framed(bodies_in(reply).substr(0, 8)); };
  check_fails(Fault::protocol, "too short");
}

TEST_CASE_FIXTURE(TamperedLine, "round trips past the deadline are counted") {
  options.deadline = std::chrono::hours(1);
  CHECK(test().deadline_misses == 0);
  options.deadline = Seconds(-1);
  const HilResult result = test();
  CHECK(result.deadline_misses == result.decisions);
}

TEST_CASE("percentiles go by nearest rank") {
  std::vector<double> values(150);
  std::iota(values.rbegin(), values.rend(), 1);
  const Percentiles found = percentiles(values).value_or(Percentiles());
  CHECK((std::vector{found.p50, found.p90, found.p99, found.max} ==
         std::vector<double>{75, 135, 149, 150}));
  CHECK_FALSE(percentiles({}).has_value());
}

TEST_CASE("any text stays text in JUnit XML") {
  const Check checks[] = {{"a", Check::Result::failed, "<b>\"&\x01\xFF\u00E9"},
                          {"b", Check::Result::skipped, ""}};
  const std::string xml = junit_xml("suite", checks, "]]>", 1);
  CHECK(xml.find(R"(tests="2" failures="1" errors="0" skipped="1")") != std::string::npos);
  CHECK(xml.find("\"&#60;b&#62;&#34;&#38;\uFFFD\uFFFD\u00E9\"") != std::string::npos);
  CHECK(xml.find(">&#60;b&#62;&#34;&#38;\uFFFD\uFFFD\u00E9</failure>") != std::string::npos);
  CHECK(xml.find("]]>") == std::string::npos);
}

}  // namespace surefoot::testing
