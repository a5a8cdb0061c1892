#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/output.h"
#include "synth/encoding/firmware_export.h"
#include "synth/formats/csv.h"
#include "synth/formats/npy.h"
#include "synth/formats/output_files.h"
#include "synth/support/error.h"

namespace surefoot::cli {
namespace {

/// A filter and an infinite horizon have one step, which stands for all.
std::uint32_t exported_steps(const Blob& blob) {
  return blob.filter() ? 1 : blob.horizon().value_or(1);
}

void write_policy_npy(const std::string& path, const Blob& blob) {
  std::vector<std::size_t> shape = blob.grid().shape();
  if (blob.memories() > 1) shape.insert(shape.begin(), blob.memories());
  if (blob.is_mission()) shape.insert(shape.begin(), blob.modes());
  shape.insert(shape.begin(), exported_steps(blob));
  AtomicFile file(path);
  file.write(npy_header(NpyType::int32, shape));
  std::vector<std::vector<std::int32_t>> actions(std::size_t{blob.modes()} * blob.memories());
  for (std::uint32_t step = 0; step < shape.front(); ++step) {
    for (std::uint32_t table = 0; table < actions.size(); ++table) {
      if (step == 0 || shape.front() - step < blob.layers()) {
        actions[table] = blob.actions_at({step, table / blob.memories(), table % blob.memories()});
      }
      file.write_values<std::int32_t>(actions[table]);
    }
  }
  file.commit();
}

void write_policy_row(CsvWriter& csv, const Blob& blob, RunMoment moment, std::size_t cell,
                      std::span<const CellKind> kinds) {
  csv.integer(moment.step);
  if (blob.is_mission()) csv.integer(moment.mode);
  if (blob.memories() > 1) moment.previous > 0 ? csv.integer(moment.previous - 1) : csv.text("");
  for (const Interval& side : blob.grid().box(cell)) {
    csv.number(side.lower);
    csv.number(side.upper);
  }
  const Decision decision = blob.decide_at(blob.state_in(cell), moment);
  csv.text(to_string(decision.outcome));
  if (!kinds.empty()) csv.text(to_string(kinds[cell]));
  if (blob.is_mission()) decision.action ? csv.integer(decision.mode) : csv.text("");
  decision.action ? csv.integer(*decision.action) : csv.text("");
  for (std::size_t k = 0; k < blob.inputs().dimension(); ++k) {
    decision.action ? csv.number(static_cast<float>(blob.inputs().values(*decision.action)[k]))
                    : csv.text("");
  }
  const auto write_bound = [&](bool is_stored, std::uint16_t Guarantee::*side) {
    if (!is_stored || moment.step != 0 || moment.mode != 0 || moment.previous != 0)
      return csv.text("");
    csv.number(blob.cell_guarantee(cell).*side / double{certain});
  };
  write_bound(blob.has_lower(), &Guarantee::lower);
  write_bound(blob.has_upper(), &Guarantee::upper);
  csv.end_row();
}

void write_policy_csv(const std::string& path, const Blob& blob) {
  std::vector<std::string> header = {"step"};
  if (blob.is_mission()) header.emplace_back("mode");
  if (blob.memories() > 1) header.emplace_back("previous_action");
  for (const Axis& axis : blob.grid().axes()) {
    for (const char* end : {"_from", "_to"}) header.push_back(axis.name() + end);
  }
  header.emplace_back("outcome");
  if (blob.filter()) header.emplace_back("cell");
  if (blob.is_mission()) header.emplace_back("next_mode");
  header.emplace_back("action");
  for (const std::string& name : blob.inputs().names()) header.push_back(name);
  for (const char* name : {"guarantee", "upper_bound"}) header.emplace_back(name);

  const std::vector<CellKind> kinds = blob.cell_kinds();
  CsvWriter csv(path);
  for (const std::string& name : distinct_columns(header)) csv.text(name);
  csv.end_row();
  for (std::uint32_t step = 0; step < exported_steps(blob); ++step) {
    for (std::uint32_t table = 0; table < blob.modes() * blob.memories(); ++table) {
      for (std::size_t cell = 0; cell < blob.grid().cells(); ++cell) {
        write_policy_row(csv, blob, {step, table / blob.memories(), table % blob.memories()}, cell,
                         kinds);
      }
    }
  }
  csv.commit();
}

Status run_export(Arguments& arguments) {
  std::string file;
  std::optional<std::string> chosen_format;
  std::optional<std::string> chosen_output;
  std::optional<std::uint64_t> address;
  std::optional<std::string> symbol;
  arguments.positional("POLICY", "A policy file from 'surefoot synth'", file);
  arguments.choice({"--format", "c|hex|csv|npy",
                    "C source or Intel HEX for firmware; CSV or NumPy for analysis", true},
                   {"c", "hex", "csv", "npy"}, chosen_format);
  arguments.text({"-o,--output", "FILE", "Where to write it", true}, chosen_output);
  arguments.count({"--address", "A", "For hex: where the policy goes in flash, such as 0x30000"},
                  address, {0, UINT32_MAX});
  arguments.text({"--symbol", "NAME", "For c: the array's name (default PROBLEM_policy)"}, symbol);
  arguments.parse();
  const std::string format = chosen_format.value_or("");
  const std::string output = chosen_output.value_or("");
  if (format == "hex" && !address) {
    throw InputError("--format hex needs --address: where the policy goes in flash");
  }
  if (format != "hex" && address) throw InputError("--address is only for --format hex");
  if (format != "c" && symbol) throw InputError("--symbol is only for --format c");
  check_outputs({file}, {output});

  const Blob blob(read_file(file), file);
  const std::size_t size = blob.bytes().size();
  Json result = {{"file", output}, {"format", format}, {"policy_bytes", size}};
  std::string content =
      fmt::format("the action for every step{} and cell", blob.is_mission() ? ", mode" : "");
  if (address) {
    write_atomically(output, to_intel_hex(blob, *address));
    result["address"] = *address;
    content = fmt::format("{} bytes from {:#x} to {:#x}", size, *address, *address + size - 1);
  } else if (format == "c") {
    const std::string name = symbol.value_or(default_symbol(blob));
    write_atomically(output, to_c_source(blob, name));
    result["symbol"] = name;
    content = fmt::format("const uint8_t {0}[{1}] and const size_t {0}_size", name, size);
  } else if (format == "csv") {
    write_policy_csv(output, blob);
  } else {
    write_policy_npy(output, blob);
  }
  if (arguments.json()) {
    print_json(result);
  } else if (output != "/dev/stdout") {
    print(fmt::format("Wrote {}: {}\n", output, content));
  }
  return Status::done;
}

const Command export_command("export", "Write a policy as C, Intel HEX, CSV or a NumPy array",
                             "surefoot export car_parking.policy --format c -o policy.c",
                             run_export);

}  // namespace
}  // namespace surefoot::cli
