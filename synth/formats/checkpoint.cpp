#include "synth/formats/checkpoint.h"

#include <fmt/core.h>
#include <zlib.h>

#include <array>
#include <fstream>
#include <utility>

#include "synth/formats/file.h"
#include "synth/model/edge_choice.h"
#include "synth/model/setting_table.h"
#include "synth/solver/engines.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/overloaded.h"

namespace surefoot {
namespace {

constexpr std::array<char, 8> checkpoint_magic = {'S', 'F', 'C', 'H', 'E', 'C', 'K', '1'};

/// Then come the values, the latest actions, each layer after its size, and a CRC-32 of it all.
struct CheckpointHeader {
  std::array<char, 8> magic;
  std::uint64_t key;
  std::uint64_t stage;
  std::uint64_t converged;
  std::uint64_t sweeps;
  std::uint64_t earlier_sweeps;
  std::uint64_t layers;
};

class CheckpointReader {
 public:
  CheckpointReader(const std::filesystem::path& path, std::uint64_t key) : path_(path) {
    if (!std::filesystem::is_regular_file(path)) fail("is not a file");
    stream_.open(path, std::ios::binary);
    if (!stream_) fail("can't be read");
    left_ = std::filesystem::file_size(path);
    if (left_ >= sizeof header) read(std::span(&header, 1));
    if (header.magic != checkpoint_magic) fail("is not a checkpoint");
    if (header.key != key) {
      fail("is a checkpoint of another problem, other solver settings or another version");
    }
  }

  template <class Value>
  void read(std::span<Value> values) {
    require(values.size_bytes());
    stream_.read(reinterpret_cast<char*>(values.data()),
                 static_cast<std::streamsize>(values.size_bytes()));
    if (!stream_) fail("can't be read");
    left_ -= values.size_bytes();
    if (values.empty()) return;
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(values.data()), values.size_bytes());
  }

  std::uint64_t read_number() {
    std::uint64_t number = 0;
    read(std::span(&number, 1));
    return number;
  }

  void require(std::uint64_t bytes) const {
    if (bytes > left_) fail("is cut short or damaged");
  }

  void finish() {
    const std::uint64_t crc = crc_;
    if (read_number() != crc || left_ != 0) fail("is damaged");
  }

  CheckpointHeader header{};

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(path_.string() + " " + cause + "; delete it or name another checkpoint");
  }

  const std::filesystem::path& path_;
  std::ifstream stream_;
  std::uintmax_t left_ = 0;
  uLong crc_ = 0;
};

bool is_present(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored) && !std::filesystem::is_empty(path, ignored);
}

/// The problem's settings, spelled out per axis, with the solver's own in their place.
Settings settings_in_force(const Problem& problem, const SolverOptions& options) {
  Settings settings = problem.settings;
  settings.refine = refine_factors(problem);
  settings.order.clear();
  for (std::size_t depth = 0; depth < problem.grid.dimension(); ++depth) {
    const std::size_t axis = options.order.empty() ? depth : options.order.at(depth);
    settings.order.push_back(problem.grid.axis(axis).name());
  }
  settings.method = options.method;
  settings.max_sweeps = options.max_sweeps;
  settings.tolerance = options.tolerance;
  settings.precision = options.precision;
  return settings;
}

}  // namespace

std::uint64_t Checkpoint::key_of(const Problem& problem, const SolverOptions& options) {
  Digest digest;
  digest.add_text(SUREFOOT_VERSION);
  digest.add_integer(fingerprint(problem));
  const Overloaded as_text{
      []<class Item>(const std::vector<Item>& list) { return joined(list, ","); },
      [](const auto& single) { return fmt::format("{}", single); }};
  const Settings settings = settings_in_force(problem, options);
  for (const Setting& setting : setting_table()) {
    if (!setting.changes_sweeps) continue;
    const std::optional<Setting::Value> value = setting.member.get(settings);
    digest.add_text(value ? std::visit(as_text, *value) : "");
  }
  for (const std::vector<std::int8_t>& lines : choose_edge_shifts(problem)) {
    digest.add_numbers(std::vector<double>(lines.begin(), lines.end()));
  }
  // The frontier engine sweeps only as finely as the requirement needs.
  if (engine_for(problem) == Engine::frontier) {
    digest.add_text(fmt::format("{}", settings.require.value_or(-1)));
  }
  if (problem.cost) {
    problem.cost->running.add_to(digest);
    digest.add_number(problem.cost->change);
  }
  return digest.value();
}

Checkpoint::Checkpoint(std::filesystem::path path, const Problem& problem,
                       const SolverOptions& options)
    : path_(std::move(path)), key_(key_of(problem, options)) {
  if (is_present(path_)) const CheckpointReader checks_the_header(path_, key_);
}

bool Checkpoint::load(SolverState& state) const {
  if (!is_present(path_)) return false;
  CheckpointReader reader(path_, key_);
  for (TensorMemory* values : {&state.least_success, &state.least_failure, &state.nominal}) {
    reader.read(values->span());
  }
  reader.read(std::span(state.actions));
  std::vector<Schedule::Packed> layers;
  while (layers.size() < reader.header.layers) {
    const std::uint64_t size = reader.read_number();
    reader.require(size);
    reader.read(std::span(layers.emplace_back(size)));
  }
  reader.finish();
  state.policy = Schedule(state.actions.size(), std::move(layers));
  state.stage = static_cast<Stage>(reader.header.stage);
  state.converged = reader.header.converged != 0;
  state.sweeps = reader.header.sweeps;
  state.earlier_sweeps = reader.header.earlier_sweeps;
  return true;
}

void Checkpoint::save(const SolverState& state) const {
  AtomicFile file(path_);
  uLong crc = 0;
  const auto write = [&](auto values) {
    if (values.empty()) return;
    crc = crc32_z(crc, reinterpret_cast<const Bytef*>(values.data()), values.size_bytes());
    file.write_values(values);
  };
  const auto write_number = [&](const std::uint64_t number) { write(std::span(&number, 1)); };
  const CheckpointHeader header{
      checkpoint_magic,          key_,         static_cast<std::uint64_t>(state.stage),
      state.converged ? 1U : 0U, state.sweeps, state.earlier_sweeps,
      state.policy.layers()};
  write(std::span(&header, 1));
  for (const TensorMemory* values : {&state.least_success, &state.least_failure, &state.nominal}) {
    write(values->span());
  }
  write(std::span(state.actions));
  for (const Schedule::Packed& layer : state.policy.packed()) {
    write_number(layer.size());
    write(std::span(layer));
  }
  write_number(crc);
  file.commit();
}

}  // namespace surefoot
