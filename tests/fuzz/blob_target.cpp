#include <surefoot/policy.h>

#include <algorithm>
#include <array>
#include <boost/crc.hpp>
#include <cmath>
#include <cstring>
#include <random>
#include <vector>

#include "tests/fuzz/targets.h"

namespace surefoot::fuzz {
namespace {

/// Sets the header's size and CRC, if there is a header, so that the checks behind them are
/// reached.
void repair_header(std::vector<std::uint32_t>& words) {
  const auto within = [&](std::uint32_t offset) { return offset / 4 < words.size(); };
  if (words.empty() || !within(words[0])) return;
  const std::uint32_t root = words[0];
  const std::uint32_t first_field = root - words[root / 4] + 4;
  if (!within(first_field)) return;
  const std::uint32_t header = root + (words[first_field / 4] >> (first_field % 4 * 8) & 0xFFFFU);
  if (!within(header) || !within(header + 12)) return;
  words[header / 4 + 2] = static_cast<std::uint32_t>(4 * words.size());
  words[header / 4 + 3] = 0;
  boost::crc_32_type crc;
  crc.process_bytes(words.data(), 4 * words.size());
  words[header / 4 + 3] = crc.checksum();
}

/// The first two are the corners of the grid, where indices are least and greatest.
std::vector<float> trial_state(const Policy& policy, unsigned trial, std::minstd_rand& random) {
  std::vector<float> state;
  for (std::uint32_t axis = 0; axis < policy.state_count(); ++axis) {
    const std::size_t edge = trial < 2 ? trial * policy.spans(axis) : random();
    state.push_back(policy.span_edges(axis)[edge % (std::size_t{policy.spans(axis)} + 1)]);
  }
  if (trial % 8 == 6) state.back() = std::nextafter(state.back(), -INFINITY);
  if (trial % 8 == 7) state.front() = trial == 7 ? NAN : INFINITY;
  return state;
}

void check_step(const Policy& policy, Run run, const std::vector<float>& state) {
  std::vector<float> input(policy.input_count());
  std::uint32_t action = 0;
  const std::uint32_t step = run.step();
  const Outcome outcome = run.next(state.data(), state.size(), input.data(), input.size(), &action);
  promise(policy.needs_controller() ? outcome == Outcome::needs_controller
                                    : outcome <= Outcome::invalid_state,
          "a loaded policy answers");
  promise(run.mode() <= policy.mode_count() + 1, "the mode exists");
  if (outcome != Outcome::act) return;
  promise(action < policy.action_count(), "the action exists");
  promise(run.step() == step + 1, "an action counts a step");
}

/// `moment` is the step, the mode and the previous action.
void check_tick(const Policy& policy, std::array<std::uint32_t, 3> moment,
                const std::vector<float>& state) {
  runtime::Controller controller(policy);
  controller.state().run.step = moment[0];
  controller.state().run.mode = moment[1];
  controller.state().previous = moment[2];
  controller.state().phase = moment[0] % 3;
  controller.state().status = moment[0] % 11 == 10 ? moment[2] : 0;
  std::vector<float> output(policy.output_count());
  const bool is_filter =
      controller.state().checked_bytes != nullptr && controller.state().backups != nullptr;
  const std::vector<float> wish(is_filter ? output.size() : 0, moment[0] % 2 == 0 ? NAN : INFINITY);
  const Outcome outcome = controller.tick(state.data(), state.size(), wish.data(), wish.size(),
                                          output.data(), output.size());
  promise(outcome <= Outcome::invalid_state || outcome == Outcome::not_loaded ||
              (is_filter && outcome == Outcome::wrong_size),
          "a controller answers or refuses");
  promise(outcome != Outcome::act || controller.action() < policy.action_count() ||
              (is_filter && !controller.overridden()),
          "its action exists");
  promise(std::ranges::all_of(output, [](float x) { return std::isfinite(x); }),
          "its outputs are finite");
}

}  // namespace

void blob(std::string_view bytes) {
  // Exactly as large as the blob, so that the sanitizer sees any read past its end.
  std::vector<std::uint32_t> words(bytes.size() / 4);
  if (!words.empty()) std::memcpy(words.data(), bytes.data(), 4 * words.size());
  repair_header(words);
  Policy policy;
  if (policy.load(words.data(), 4 * words.size()) != LoadStatus::ok) {
    return promise(!policy.loaded(), "a refused blob leaves nothing loaded");
  }

  std::minstd_rand random(policy.crc32());
  std::vector<float> input(policy.input_count());
  for (unsigned trial = 0; trial < 32; ++trial) {
    const std::vector<float> state = trial_state(policy, trial, random);
    for (const std::uint32_t step : {0U, trial, policy.horizon() - 1, policy.horizon()}) {
      const Outcome outcome =
          policy.act(state.data(), state.size(), step, input.data(), input.size());
      promise((outcome == Outcome::needs_run) ==
                  (policy.mode_count() > 0 && !policy.needs_controller()),
              "act is no mission's");
      const auto any = static_cast<std::uint32_t>(random() % (policy.mode_count() + 2));
      for (const std::uint32_t mode : {0U, any, std::max(policy.mode_count(), 1U) - 1}) {
        check_step(policy, Run(policy, step, mode), state);
        check_tick(policy, {step, mode, trial < 2 ? trial * policy.action_count() : trial / 4},
                   state);
      }
    }
    policy.guarantee(state.data(), state.size());
  }
}

}  // namespace surefoot::fuzz
