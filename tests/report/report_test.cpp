#include "synth/report/report.h"

#include <doctest/doctest.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "synth/formats/file.h"
#include "synth/report/excerpt.h"
#include "tests/cli/tool.h"
#include "tests/encoding/given_policy.h"

namespace surefoot::testing {
namespace {

using nlohmann::json;

/// Opens a page in headless Chromium, runs `script` there, and returns what it put in `seen`.
json browse(const std::string& page, const std::string& script) {
  const Scratch scratch;
  const std::string file = scratch.write(
      "page.html",
      fmt::format("{}<script>{}</script><script>{}</script><script>finish()</script>", page,
                  read_file(SUREFOOT_SOURCE_DIR "/tests/report/probe.js"), script));
  std::vector<std::string> words = {"chromium",
                                    "--headless",
                                    "--disable-gpu",
                                    "--disable-quic",
                                    "--no-first-run",
                                    "--disable-background-networking",
                                    "--disable-component-update",
                                    "--disable-sync",
                                    "--user-data-dir=" + scratch.path("profile"),
                                    "--window-size=1300,900",
                                    "--dump-dom",
                                    "file://" + file};
  if (geteuid() == 0) words.emplace_back("--no-sandbox");
  const Ran ran = run_program(words);
  REQUIRE_MESSAGE(ran.printed("seen:"), ran.err);
  std::string text;
  for (std::size_t at = ran.out.find("seen:") + 5; ran.out.at(at) != '.'; at += 2) {
    text += static_cast<char>(std::stoi(ran.out.substr(at, 2), nullptr, 16));
  }
  json seen = json::parse(text);
  CHECK(seen["errors"] == json::array());
  CHECK(seen["requests"] == 0);
  return seen;
}

std::string page_of(const Problem& problem, const Solution& solution,
                    std::vector<SampleRun> runs = {}, const std::string& result = "") {
  const Blob blob(encode(problem, solution));
  return html_report(problem, blob, {blob.cell_bounds(), std::move(runs), result});
}

bool mentions(const json& text, const std::string& part) {
  return text.get<std::string>().find(part) != std::string::npos;
}

TEST_CASE("the page shows each cell's values, follows the step, and keeps names as text") {
  Yard yard;
  const std::string markup = "</script><!--<img src=x>&amp;\"{0}'";
  yard.problem.name = markup;
  yard.problem.grid = Grid({Axis(markup, {0, 24}, 24), Axis("y", {0, 20}, 20)});
  yard.solution.lower.front() = 0;
  yard.solution.upper.back() = 1;
  const std::vector<SampleRun> runs = {{{{9, 9}, {21, 17}}, Verdict::success},
                                       {{{5, 5}, {3, 3}, {NAN, 1}}, Verdict::failure}};
  json seen = browse(page_of(yard.problem, yard.solution, runs, markup), R"(
    seen.names = [texts("h1")[0], texts("#lower .name")[0], texts("#result")[0]];
    seen.images = document.images.length;
    seen.summary = find("#summary").textContent;
    seen.paths = ["reach", "avoid", "succeeded", "failed"].map((k) => texts(`#upper .${k}`).length);
    seen.ends = [pixelAt("lower", 0, 0), pixelAt("upper", 23, 19)];
    seen.first = hoverAt(9.5 / 24, 2.5 / 20);
    seen.goal = hoverAt(0.99, 0.99);
    seen.beside = hoverAt(1.05, 0.5);
    seen.lastStep = find("#step").max;
    const before = pixelAt("action", 9, 2);
    choose("step", "value", 4);
    seen.recoloured = String(before) !== String(pixelAt("action", 9, 2));
    seen.last = hoverAt(9.5 / 24, 2.5 / 20);)");
  CHECK(seen["names"] == json{markup, markup, markup});
  CHECK(seen["images"] == 0);
  CHECK(mentions(seen["summary"],
                 fmt::format("{} bytes", encode(yard.problem, yard.solution).size())));
  CHECK(seen["paths"] == json{1, 1, 1, 1});
  CHECK(seen["ends"] == json{{0x44, 0x01, 0x54, 255}, {0xFD, 0xE7, 0x25, 255}});  // Of viridis.
  // Cell 182 has 18200 / 65535 = 0.27771, and the actions (2 + 2 + 8 * layer) % 20.
  CHECK(seen["first"] == markup +
                             " in [9, 10)\ny in [2, 3)\nsuccess from step 0: 0.2777 to 0.7501\n"
                             "step 0: action 0\nu = 0\nv = 0");
  CHECK(mentions(seen["last"], "step 4: action 4\nu = 1\nv = -0.5"));
  CHECK(mentions(seen["goal"], "y in [19, 20]"));
  CHECK(mentions(seen["goal"], "step 0: reached"));
  CHECK(seen["beside"].is_null());
  CHECK(seen["lastStep"] == "4");
  CHECK(seen["recoloured"] == true);
}

TEST_CASE("a page for seven axes is small, and shows the plane and slice that were chosen") {
  const Problem problem = problem_on(Box(7, {0, 8}), std::vector<std::size_t>(7, 8), 512,
                                     "kind = 'safety'\nhorizon = 1");
  // In octal, a cell's number is its coordinates, and its action those on axes 4 to 6.
  Solution solution = given_solution(problem, 1, [](auto, auto cell) { return cell % 512; });
  for (std::size_t cell = 0; cell < solution.lower.size(); ++cell) {
    solution.lower[cell] = static_cast<double>(cell * 2654435761U % 7000) / 10000;
  }
  const std::string page = page_of(problem, solution);
  CHECK(page.size() < 600'000);
  json seen = browse(page, R"(
    choose("across", "selectedIndex", 6);
    choose("up", "selectedIndex", 4);
    seen.axes = texts("#action .name");
    seen.sliders = texts("#slices label").length;
    seen.middle = hoverAt(3.5 / 8, 7.5 / 8);
    choose("slice-5", "value", 0);
    seen.moved = hoverAt(3.5 / 8, 7.5 / 8);
    choose("up", "selectedIndex", 6);
    seen.swapped = texts("#action .name");
    seen.notes = find("#notes").textContent;)");
  CHECK(seen["axes"] == json{"x6", "x4"});
  CHECK(seen["swapped"] == json{"x4", "x6"});
  CHECK(seen["sliders"] == 5);
  CHECK(mentions(seen["middle"], fmt::format("action {}\n", 0743)));
  const std::string moved = seen["moved"];
  const int slice = std::stoi(moved.substr(moved.find("x5 in [") + 7));
  CHECK(slice < 4);
  CHECK(mentions(moved, fmt::format("action {}\n", 0703 + 8 * slice)));
  CHECK(mentions(seen["notes"], "a sample of the cells"));
}

TEST_CASE("one axis with an infinite horizon makes a page too") {
  const Problem problem = problem_on(
      {{0, 4}}, {4}, 4,
      "kind = 'reach-avoid'\nreach = [{lower = [3], upper = [4]}]\nhorizon = 'infinite'");
  json seen = browse(page_of(problem, given_solution(problem, 1, [](auto, auto k) { return k; }),
                             {{{{0.5}, {1}, {2}, {1}}, Verdict::open}}),
                     R"(choose("step", "value", 2); seen.text = hoverAt(0.6, 0.5);
                        seen.marks = texts("#lower circle").length;)");
  CHECK(mentions(seen["text"], "step 2: action 2\n"));
  CHECK(seen["marks"] == 1);
}

TEST_CASE("a page holds a sample of many distinct steps, each under its own number") {
  const Problem problem = problem_on({{0, 2}}, {2}, 7, "kind = 'safety'\nhorizon = 2600");
  const auto by_layer = [](auto layer, auto) { return layer % 7; };
  json seen = browse(page_of(problem, given_solution(problem, 2500, by_layer)), R"(
    seen.texts = [0, 1, 500, find("#step").max].map((position) => {
      choose("step", "value", position);
      return hoverAt(0.2, 0.5).split("step ").pop();
    });
    seen.notes = find("#notes").textContent;)");
  int previous = -1;
  for (const json& text : seen["texts"]) {
    const int step = std::stoi(text.get<std::string>());
    CHECK((previous < 0 ? step == 0 : step > previous));
    CHECK(mentions(text, fmt::format("action {}\n", std::min(2599 - step, 2499) % 7)));
    previous = step;
  }
  CHECK(previous > 2590);
  CHECK(mentions(seen["notes"], "a sample of the steps"));
}

TEST_CASE("an excerpt keeps to its budget, and each of its planes passes through the anchor") {
  using Shape = std::vector<std::size_t>;
  for (const Shape& shape : {Shape{3},
                             {500'000},
                             {600, 600},
                             {2, 900'000},
                             {300, 300, 300},
                             {20, 20, 24, 20},
                             Shape(9, 8),
                             Shape(16, 3),
                             Shape(31, 2)}) {
    std::vector<Axis> axes;
    Shape anchor;
    for (const std::size_t cells : shape) {
      axes.emplace_back("x", Interval{0, 1}, cells);
      anchor.push_back(cells - 1);
    }
    const Grid grid(axes);
    const Excerpt excerpt = choose_excerpt(grid, anchor, 100'000);
    const Shape cells = excerpt.cells(grid);
    CHECK(cells.size() <= 100'000);
    CHECK(cells.size() >= std::min<std::size_t>(grid.cells(), 50'000));
    CHECK(std::ranges::count(cells, grid.cells() - 1) == std::ssize(excerpt.blocks));
  }
}

TEST_CASE("a mission's page has its true shapes, its modes, and the runs against time") {
  const Scratch scratch;
  scratch.write("tour.toml", R"toml(
    state = {names = ['x', 'y'], lower = [0, 0], upper = [4, 4], cells = [32, 32], periodic = ['x']}
    input = {names = ['u', 'v'], lower = [-1, -1], upper = [1, 1], points = [3, 3]}
    time = {period = 0.5}
    dynamics = {derivative = ['speed*u', 'speed*v'], stddev = 0.01}
    parameters = {speed = 0.5}
    regions = {a = 'hypot(x - 1, y - 1) <= 0.5', b = {lower = [3.5, 3], upper = [4.5, 4]}}
    [spec]
    kind = 'mission'
    formula = 'eventually (a and eventually b)'
    duration = 15
    initial = {lower = [3, 1], upper = [3, 1]})toml");
  REQUIRE(scratch.run({"synth", "tour.toml", "--set", "speed=1", "--period", "0.4"}).status == 0);
  const json result = scratch
                          .run({"simulate", "tour.toml", "tour.policy", "--set", "speed=1",
                                "--runs", "50", "--report", "tour.html", "--json"})
                          .json();
  CHECK(result["same_problem"] == true);
  CHECK(result["successes"] == 50);
  CHECK(result["time_to_arrive"]["min"] == result["steps_to_arrive"]["min"].get<double>() * 0.4);
  json seen = browse(scratch.read("tour.html"), R"(
    const outlines = [...document.querySelectorAll("#paths path.region")];
    seen.outlines = outlines.length;
    const unit = 306 / 4;
    seen.disc = [outlines[0].getBBox().width / unit, outlines[0].getTotalLength() / unit];
    seen.charts = texts("#charts .name");
    seen.inMode0 = hoverAt(0.05, 0.9);
    choose("mode", "selectedIndex", 1);
    seen.inMode1 = hoverAt(0.05, 0.9);)");
  CHECK(seen["outlines"] == 3);  // The box lies across the seam.
  CHECK(seen["disc"][0].get<double>() == doctest::Approx(1).epsilon(0.02));
  CHECK(seen["disc"][1].get<double>() == doctest::Approx(M_PI).epsilon(0.07));
  CHECK(seen["charts"] == json{"x", "y", "u", "v", "mode"});
  CHECK(mentions(seen["inMode0"], "step 0: action"));
  CHECK(mentions(seen["inMode1"], "step 0: reached"));
}

TEST_CASE("a page leads with its claim, and states a model and a command that proves it again") {
  const Scratch scratch;
  scratch.write("my cart.toml", R"toml(
    state = {names = ['heading', 'x', 'y'], lower = ['-pi', 0, 0], upper = ['pi', 4, 4], cells = [2, 40, 40], periodic = ['heading']}
    input = {names = ['u', 'v'], lower = [-1, -1], upper = [1, 1], points = [3, 3]}
    time = {period = 0.5, delay = 0.02}
    dynamics = {derivative = ['0', 'speed*u', 'speed*v'], diffusion = [0, 0.01, 0.01]}
    parameters = {speed = 0.5}
    regions = {dock = 'hypot(x - 3, y - 3) <= 0.6', post = '1.5 <= x <= 2 and y <= 2'}
    spec = {kind = 'reach-avoid', reach = ['dock'], avoid = ['post'], duration = 15, initial = {lower = [0, 0.5, 1], upper = [0, 0.75, 1]}})toml");
  const Ran synth = scratch.run({"synth", "my cart.toml", "--set", "speed=0.7", "-o", "b.policy",
                                 "--report", "a.html", "--json"});
  json seen = browse(scratch.read("a.html"), R"js(
    for (const id of ["claim", "model", "assumptions", "command", "version"]) seen[id] = find(`#${id}`).textContent;
    seen.first = find("h1").nextElementSibling.id;
    seen.axes = texts("#paths .name");
    seen.maps = [...document.querySelectorAll("#maps figure:not([hidden])")].map(({ id }) => id);
    seen.hasLongDigits = texts("#model dd, p, text, output").some((text) => /\d{10}/.test(text));)js");
  const double lower = synth.json()["initial_lower"];
  CHECK(seen["first"] == "claim");
  CHECK(
      seen["claim"] ==
      fmt::format("From any start with heading = 0, x in [0.5, 0.75], y = 1, the system under this "
                  "policy will reach dock within 15 s, without "
                  "leaving the states' ranges or entering post, with a chance of at least {:.4f}.",
                  std::floor(lower * 1e4) / 1e4));
  for (const char* part : {"heading in [-pi, pi]", "speed*u", "[0, 0.01, 0.01]", "delay of 0.02 s",
                           "speed = 0.7", "1.5 <= x <= 2 and y <= 2"}) {
    CHECK(mentions(seen["model"], part));
  }
  CHECK(mentions(seen["assumptions"], "Brownian"));
  CHECK(!mentions(seen["assumptions"], "disturbance"));
  CHECK(seen["axes"] == json{"x", "y"});
  CHECK(seen["maps"] == json{"lower", "action"});
  CHECK(seen["hasLongDigits"] == false);
  CHECK(scratch.run({"--version"}).printed(seen["version"].get<std::string>()));
  CHECK(seen["command"] == "surefoot certify 'my cart.toml' b.policy --set speed=0.7");
  CHECK(scratch.run({"certify", "my cart.toml", "b.policy", "--set", "speed=0.7", "--json"})
            .json()["initial_lower"] == lower);
}

TEST_CASE("a filter's page maps the free, the guarded and the lost cells") {
  const Scratch scratch;
  REQUIRE(
      scratch.run({"synth", SUREFOOT_SOURCE_DIR "/tests/runtime/filter.toml", "--report", "a.html"})
          .status == 0);
  json seen = browse(scratch.read("a.html"), R"(
    seen.kinds = [3.5, 4.5, 5.5].map((cell) => hoverAt(cell / 32, 0.5).split("\n")[1]);
    seen.colours = new Set([3, 4, 5].map((cell) => String(pixelAt("lower", cell, 0)))).size;)");
  CHECK(seen["kinds"] == json{"lost", "guarded", "free"});
  CHECK(seen["colours"] == 3);
}

TEST_CASE("synth and simulate write reports, with bounds even if the policy leaves them out") {
  const Scratch scratch;
  const std::string problem = example("car_parking.toml");
  REQUIRE(scratch.run({"synth", problem, "--max-bytes", "3000", "--report", "a.html"}).status == 0);
  REQUIRE(scratch.run({"simulate", problem, "car_parking.policy", "--report", "b.html", "--json"})
              .json()["bounds_recomputed"] == true);
  json seen = browse(scratch.read("a.html"), R"(
    seen.runs = texts("#lower .succeeded, #lower .failed").length;
    seen.goal = hoverAt(0.85, 0.41);)");
  CHECK(seen["runs"] == 12);
  CHECK(mentions(seen["goal"], "1.0000 to 1.0000"));
  CHECK(scratch.read("b.html").find("consistent with the certified bounds") != std::string::npos);

  const Ran refused =
      scratch.run({"simulate", problem, "car_parking.policy", "--report", "no/b.html"});
  CHECK(refused.status == 2);
  CHECK(refused.out.empty());
  CHECK(scratch.run({"simulate", problem, "car_parking.policy", "--report", "car_parking.policy"})
            .complained("overwrite"));

  const std::string warning = "certified for another problem";
  CHECK(scratch.read("b.html").find(warning) == std::string::npos);
  std::string changed = read_file(problem);
  scratch.write("changed.toml", changed.replace(changed.find("0.9*x"), 3, "0.8"));
  scratch.run({"simulate", "changed.toml", "car_parking.policy", "--report", "b.html"});
  CHECK(scratch.read("b.html").find(warning) != std::string::npos);
}

}  // namespace
}  // namespace surefoot::testing
