#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "synth/cli/command.h"
#include "synth/cli/output.h"
#include "synth/formats/file.h"
#include "synth/support/error.h"

namespace surefoot::cli {
namespace {

constexpr std::string_view starter_problem =
    R"toml(# A Surefoot problem: a cart drives along a rail and stops at a station. Make it your own.
#   surefoot check FILE    finds mistakes
#   surefoot synth FILE    finds a grid and a period, and makes the policy and its certificate
# A line like "#key = value" is an option: remove the # to use it.

# The name stored in the policy. Without it, the file's name is taken.
#name = "my_robot"

# The state and its range. Leaving the range counts as failure. For an angle whose ends are joined,
# add periodic = ["angle"].
[state]
names = ["position", "speed"]
lower = [0, -1.5]
upper = [4, 1.5]
# Or a number for each axis, which skips the search.
cells = "auto"

# The actions to choose from. For several inputs, write values = [[1, 0], [0, 1], ...], or give
# lower, upper and points. Without this table the system is only verified.
[input]
names = ["force"]
values = [-4, -1.5, 0, 1.5, 4]
# The input that acts until the first one does, if that is not 0.
#rest = [0]

# Constants for the expressions below. --set mass=3 changes one for a run.
[parameters]
mass = 2
drag = 0.5

# Quantities that are unknown but bounded. Use them by name in the derivative.
#[disturbance]
#names = ["slope"]
#lower = [-0.1]
#upper = [0.1]

# The seconds between two decisions: one number, or all that you would accept.
[time]
period = [0.05, 0.1, 0.2]
# The seconds from a measurement until its input acts.
delay = 0.01

# One differential equation for each state. The input is held for a period.
[dynamics]
derivative = ["speed", "(force - drag*speed)/mass"]
# Noise that acts all the time: the deviation that it adds to each state in one second.
diffusion = [0.005, 0.05]

# How the state that the controller is given differs from the true one.
[sensor]
# Gaussian noise, new at each reading.
stddev = [0.001, 0.003]
# A hard bound on any other error, such as a bias.
#error = [0.005, 0.01]

[spec]
# "reach-avoid": get there in time. "safety" (without reach): stay clear for the whole time.
kind = "reach-avoid"
reach = ["abs(position - 3) <= 0.2 and abs(speed) <= 0.3"]
# A speed limit near the end of the rail.
avoid = ["position >= 2.5 and speed >= 1"]
duration = 10
# Then remain in reach for so many seconds more.
#stay = 5
# Where the system may start. The guarantee is for all of this box.
initial = { lower = [0.4, -0.1], upper = [0.6, 0.1] }

# Of the policies that are safe enough, prefer the cheapest: a cost per second, and one for each
# change of the input.
#[cost]
#running = "1"
#change = 0.2

# Defaults for the flags of surefoot synth.
[solver]
# The chance of success to certify from the initial box.
require = 0.99
# Make the policy fit this much flash.
#max_bytes = 8192
)toml";

Status run_new(Arguments& arguments) {
  std::optional<std::string> file;
  bool force = false;
  arguments.optional_positional("FILE", "The file to create; without it, standard output", file);
  arguments.flag("--force", "Replace the file if it exists", force);
  arguments.parse();

  if (file) {
    std::error_code ignored;
    if (!force && std::filesystem::is_regular_file(*file, ignored)) {
      throw InputError(*file + ": it exists already; choose another name, or add --force");
    }
    write_atomically(*file, starter_problem);
  }
  if (arguments.json()) {
    print_json({{"file", file ? Json(*file) : Json()}, {"text", starter_problem}});
  } else if (file) {
    print(fmt::format("Wrote {0}. Edit it, then run: surefoot synth {0}\n", *file));
  } else {
    print(starter_problem);
  }
  return Status::done;
}

const Command new_command("new", "Write a commented starter problem", "surefoot new robot.toml",
                          run_new);

}  // namespace
}  // namespace surefoot::cli
