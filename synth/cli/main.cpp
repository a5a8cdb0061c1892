#include <fmt/core.h>
#include <surefoot/policy.h>

#include <cstdio>
#include <exception>
#include <new>
#include <string>
#include <vector>

#include "synth/cli/command.h"
#include "synth/cli/output.h"
#include "synth/support/error.h"
#include "synth/support/spelling.h"
#include "synth/support/strict_floats.h"

namespace surefoot::cli {
namespace {

std::string tool_help() {
  std::string text =
      "Certified control policies for noisy systems, down to the microcontroller\n"
      "Usage: surefoot COMMAND [ARGUMENTS]\n\nCommands:\n";
  for (const Command* command : Command::all()) {
    text += fmt::format("  {:<10}{}\n", command->name, command->summary);
  }
  return text +
         "\n'surefoot COMMAND --help' has a command's options and an example;\n"
         "'surefoot --version' names the tool's and the policy format's version.\n"
         "Exit status: 0 done, 1 a check failed, 2 bad input.\n";
}

const Command& find_command(const std::string& name) {
  std::vector<std::string> names;
  for (const Command* command : Command::all()) {
    if (name == command->name) return *command;
    names.emplace_back(command->name);
  }
  const std::string hint = suggestion(name, names);
  throw InputError("unknown command " + quoted_text(name) +
                   (hint.empty() ? "; see 'surefoot --help'" : hint));
}

Status dispatch(std::vector<std::string> words) {
  if (words.empty()) throw InputError("a command is required\n\n" + tool_help());
  if (words[0] == "--version") {
    print(fmt::format("surefoot {} (policy format {})\n", SUREFOOT_VERSION, format_version));
    return Status::done;
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    if (words.size() == 1) {
      print(tool_help());
      return Status::done;
    }
    words = {words[1], "--help"};
  }
  const Command& command = find_command(words[0]);
  Arguments arguments(command, {words.begin() + 1, words.end()});
  try {
    return command.run(arguments);
  } catch (const HelpRequest& help) {
    print(help.text);
    return Status::done;
  }
}

}  // namespace
}  // namespace surefoot::cli

int main(int count, char** words) {
  const surefoot::StrictFloats strict;
  namespace cli = surefoot::cli;
  try {
    return static_cast<int>(cli::dispatch({words + 1, words + count}));
  } catch (const std::bad_alloc&) {
    std::fputs("error: out of memory; 'surefoot check' estimates what a problem needs\n", stderr);
  } catch (const std::exception& error) {
    cli::print_error(error.what());
  }
  return static_cast<int>(cli::Status::bad_input);
}
