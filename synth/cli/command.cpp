#include "synth/cli/command.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <functional>
#include <string_view>

#include "synth/support/error.h"
#include "synth/support/spelling.h"

namespace surefoot::cli {
namespace {

std::vector<const Command*>& enlisted_commands() {
  static std::vector<const Command*> commands;
  return commands;
}

}  // namespace

Command::Command(const char* name, const char* summary, const char* example,
                 Status (*run)(Arguments&))
    : name(name), summary(summary), example(example), run(run) {
  auto& commands = enlisted_commands();
  const auto name_of = [](const Command* command) { return std::string_view(command->name); };
  commands.insert(std::ranges::upper_bound(commands, name_of(this), {}, name_of), this);
}

const std::vector<const Command*>& Command::all() { return enlisted_commands(); }

struct Arguments::Parser {
  CLI::App app;
  std::vector<std::string> words;
  bool json = false;

  /// Names the first word that no option took.
  void refuse_extras() const {
    for (const std::string& word : app.remaining()) {
      if (word == "--") continue;
      if (!word.starts_with('-')) throw InputError("unexpected argument " + quoted_text(word));
      std::vector<std::string> known;
      for (const CLI::Option* option : app.get_options()) known.push_back(option->get_name());
      const std::string name = word.substr(0, word.find('='));
      throw InputError("unknown option " + quoted_text(name) + suggestion(name, known));
    }
  }
};

Arguments::Arguments(const Command& command, std::vector<std::string> words)
    : parser_(std::make_unique<Parser>()) {
  parser_->words = std::move(words);
  parser_->app.name(fmt::format("surefoot {}", command.name))
      ->description(command.summary)
      ->footer(fmt::format("Example:\n  {}", command.example))
      ->allow_extras();
}

Arguments::~Arguments() = default;

void Arguments::value(const Option& option, const std::function<void(const TypedValue&)>& take) {
  const std::string long_name = option.names.substr(option.names.rfind(',') + 1);
  const auto callback = [long_name, take](const CLI::results_t& results) {
    for (const std::string& text : results) {
      const TypedValue typed{long_name, text};
      // CLI11 would take the next option for the value that is missing.
      if (text.empty() || text.starts_with("--")) typed.fail("is not a value for it");
      take(typed);
    }
    return true;
  };
  CLI::Option* added = parser_->app.add_option(option.names, callback, option.help);
  added->type_name(option.placeholder)->required(option.required);
  if (option.repeats) added->take_all();
}

void Arguments::positional(const std::string& name, const std::string& help, std::string& value) {
  this->value({name, "", help, true}, [&value](const TypedValue& typed) { value = typed.text; });
}

void Arguments::optional_positional(const std::string& name, const std::string& help,
                                    std::optional<std::string>& value) {
  text({name, "", help}, value);
}

void Arguments::flag(const std::string& names, const std::string& help, bool& value) {
  parser_->app
      .add_flag_callback(
          names, [&value] { value = true; }, help)
      ->disable_flag_override();
}

void Arguments::text(const Option& option, std::optional<std::string>& value) {
  this->value(option, [&value](const TypedValue& typed) { value = typed.text; });
}

void Arguments::choice(const Option& option, std::vector<std::string> choices,
                       std::optional<std::string>& value) {
  this->value(option, [choices = std::move(choices), &value](const TypedValue& typed) {
    value = choices[typed.choice(choices)];
  });
}

void Arguments::number(const Option& option, std::optional<double>& value) {
  this->value(option, [&value](const TypedValue& typed) { value = typed.number(); });
}

void Arguments::count(const Option& option, std::optional<std::uint64_t>& value, CountRange range) {
  this->value(option, [&value, range](const TypedValue& typed) { value = typed.count(range); });
}

void Arguments::texts(const Option& option, std::optional<std::vector<std::string>>& values) {
  value(option, [&values](const TypedValue& typed) {
    std::vector<std::string>& list = values.emplace();
    for (const TypedValue& entry : typed.list()) list.push_back(entry.text);
  });
}

void Arguments::numbers(const Option& option, std::optional<std::vector<double>>& values,
                        Numbers allowed) {
  value(option, [&values, allowed](const TypedValue& typed) {
    std::vector<double>& list = values.emplace();
    for (const TypedValue& entry : typed.list()) list.push_back(entry.number(allowed));
  });
}

void Arguments::counts(const Option& option, std::optional<std::vector<std::uint64_t>>& values,
                       CountRange range) {
  value(option, [&values, range](const TypedValue& typed) {
    std::vector<std::uint64_t>& list = values.emplace();
    for (const TypedValue& entry : typed.list()) list.push_back(entry.count(range));
  });
}

void Arguments::parse() {
  flag("--json", "Print one JSON object in place of the text", parser_->json);
  CLI::App& app = parser_->app;
  std::ranges::reverse(parser_->words);  // CLI11 takes them from the back.
  try {
    app.parse(parser_->words);
  } catch (const CLI::CallForHelp&) {
    throw HelpRequest{app.help()};
  } catch (const CLI::ParseError& error) {
    parser_->refuse_extras();
    std::string cause = error.what();
    // CLI11 words this one "--runs: 1 required N missing".
    const std::size_t colon = cause.find(": 1 required");
    if (colon != std::string::npos) cause = cause.substr(0, colon) + " needs a value";
    throw InputError(fmt::format("{}; see '{} --help'", cause, app.get_name()));
  }
  parser_->refuse_extras();
}

bool Arguments::json() const { return parser_->json; }

}  // namespace surefoot::cli
