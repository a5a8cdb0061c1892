#include "synth/pipeline/flags.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "synth/pipeline/context.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/overloaded.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

std::vector<std::size_t> typed_counts(const TypedValue& value, std::size_t most) {
  std::vector<std::size_t> counts;
  for (const TypedValue& entry : value.list()) counts.push_back(entry.count({1, most}));
  return counts;
}

Setting::Value typed_setting(const Setting& setting, const TypedValue& value) {
  using Value = Setting::Value;
  return std::visit(
      Overloaded{
          [&](const Setting::Choice& kind) -> Value { return value.choice(kind.words); },
          [&](const Setting::Count& kind) -> Value {
            return value.count({1, kind.most});
          },
          [&](const Setting::Counts& kind) -> Value { return typed_counts(value, kind.most); },
          [&](const Setting::Number&) -> Value { return value.number(); },
          [&](const Setting::Names&) -> Value {
            std::vector<std::string> names;
            for (const TypedValue& entry : value.list()) names.push_back(entry.text);
            return names;
          },
          [&](const Setting::File&) -> Value { return value.text; }},
      setting.kind);
}

std::optional<std::uint32_t> typed_horizon(const std::string& text) {
  if (text == "infinite") return std::nullopt;
  std::uint32_t steps = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), steps);
  if (error != std::errc() || end != text.data() + text.size() || steps > limits::horizon) {
    throw InputError(
        fmt::format("--horizon is {}; it must be a whole number from 0 to {}, or infinite",
                    quoted_text(text), limits::horizon));
  }
  return steps;
}

double typed_seconds(const TypedValue& value) {
  const double seconds = value.number();
  if (seconds <= 0) value.fail("is not a positive number of seconds");
  return seconds;
}

void take_parameters(const TypedValue& value, Changes& changes) {
  for (const TypedValue& entry : value.list()) {
    const std::size_t sign = entry.text.find('=');
    if (sign == 0 || sign == std::string::npos) entry.fail("is not of the form name=value");
    std::string name = entry.text.substr(0, sign);
    std::string number = entry.text.substr(sign + 1);
    name.erase(name.find_last_not_of(' ') + 1);
    number.erase(0, number.find_first_not_of(' '));
    changes.overrides.parameters[name] = TypedValue{entry.option + " " + name, number}.number();
  }
}

Problem with_settings(Problem problem, const Changes& changes) {
  for (const auto& [setting, value] : changes.settings) {
    setting->member.set(problem.settings, value);
  }
  return problem;
}

Problem validated(Problem problem) {
  validate_request(problem);
  return problem;
}

std::vector<Flag> declare_flags() {
  std::vector<Flag> flags;
  flags.push_back({"--cells", "state.cells", "N,N",
                   "The policy's cells: one number, or one per axis",
                   [](const TypedValue& value, Changes& changes) {
                     changes.overrides.cells = typed_counts(value, limits::cells_per_axis);
                   }});
  flags.push_back({"--horizon", "spec.horizon", "H", "Steps, or 'infinite'",
                   [](const TypedValue& value, Changes& changes) {
                     changes.overrides.horizon.emplace(typed_horizon(value.text));
                   }});
  flags.push_back({"--duration", "spec.duration", "T", "Seconds, in place of a number of steps",
                   [](const TypedValue& value, Changes& changes) {
                     changes.overrides.duration = typed_seconds(value);
                   }});
  flags.push_back({"--period", "time.period", "T", "Seconds between decisions",
                   [](const TypedValue& value, Changes& changes) {
                     changes.overrides.period = typed_seconds(value);
                   }});
  flags.push_back({"--set", "parameters", "NAME=VALUE", "Change a parameter; may be repeated",
                   take_parameters, true});
  for (const Setting& setting : setting_table()) {
    std::string name = "--" + setting.key;
    std::ranges::replace(name, '_', '-');
    flags.push_back({name, "solver." + setting.key, setting.placeholder, setting.help,
                     [&setting](const TypedValue& value, Changes& changes) {
                       changes.settings.emplace_back(&setting, typed_setting(setting, value));
                     }});
  }
  return flags;
}

/// Takes a TOML value that is a word, a number or a list of them from the front of `text`, and
/// gives it as a flag would have it.
std::string take_flag_value(std::string_view& text) {
  std::size_t end = text.starts_with('[') ? text.find(']') + 1 : text.find_first_of(" ,;\n");
  end = std::min(end, text.size());
  std::string value(text.substr(0, end));
  text.remove_prefix(end);
  std::erase_if(value, [](char c) { return c == '[' || c == ']' || c == '"' || c == ' '; });
  return value;
}

}  // namespace

std::span<const Flag> problem_flags() {
  static const std::vector<Flag> flags = declare_flags();
  return flags;
}

const Flag& find_flag(std::string_view keyword) {
  std::vector<std::string> keywords;
  for (const Flag& flag : problem_flags()) {
    std::ranges::replace(keywords.emplace_back(flag.name.substr(2)), '-', '_');
    if (keywords.back() == keyword) return flag;
  }
  throw InputError("unknown option " + quoted_text(keyword) + suggestion(keyword, keywords));
}

Problem read_changed_problem(const std::string& file, const Changes& changes) {
  return validated(with_settings(read_problem(file, changes.overrides), changes));
}

Problem parse_changed_problem(std::string_view text, const std::string& file,
                              const Changes& changes) {
  return validated(with_settings(parse_problem(text, file, changes.overrides), changes));
}

bool is_for_certifying(const Flag& flag) {
  return std::ranges::none_of(
      std::array{"--cells", "--max-bytes", "--ties", "--tolerance", "--checkpoint"},
      [&](const char* name) { return flag.name == name; });
}

Problem problem_to_certify(const std::string& file, const std::optional<std::string>& text,
                           const Changes& changes) {
  return with_settings(
      text ? parse_problem(*text, file, changes.overrides) : read_problem(file, changes.overrides),
      changes);
}

std::string with_flags(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    if (constexpr std::string_view cells = "the new state.cells"; text.starts_with(cells)) {
      result += "--cells";
      text.remove_prefix(cells.size());
      continue;
    }
    std::string_view word = text.substr(0, std::max<std::size_t>(1, text.find_first_of(" ,;\n")));
    if (word.size() > 1 && word.ends_with('.')) word.remove_suffix(1);
    text.remove_prefix(word.size());
    const auto flag = std::ranges::find(problem_flags(), word, &Flag::key);
    if (word == "ignore_memory") {
      result += "--ignore-memory";
    } else if (flag == problem_flags().end() || !word.starts_with("solver.")) {
      result += word;
    } else if (text.starts_with(" = ")) {
      text.remove_prefix(3);
      result += flag->name + " " + take_flag_value(text);
    } else {
      result += fmt::format("{} ({})", word, flag->name);
    }
  }
  return result;
}

}  // namespace surefoot
