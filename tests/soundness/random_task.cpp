#include "tests/soundness/random_task.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "synth/simulation/plant.h"

namespace surefoot::testing {
namespace {

std::string toml_strings(const std::vector<std::string>& texts) {
  return fmt::format("['{}']", fmt::join(texts, "', '"));
}

std::string toml_box(const Box& box) {
  std::vector<double> lower;
  std::vector<double> upper;
  for (const Interval side : box) {
    lower.push_back(side.lower);
    upper.push_back(side.upper);
  }
  return fmt::format("{{lower = [{}], upper = [{}]}}", fmt::join(lower, ", "),
                     fmt::join(upper, ", "));
}

/// Each draw is a statement of its own, since the order of a call's arguments is not fixed.
class TaskWriter {
 public:
  /// Without a `kinship`, the task has no diffusion, delay or Gaussian sensor.
  TaskWriter(std::uint64_t seed, std::optional<Kinship> kinship)
      : random_(seed, 0), is_machine_(kinship) {
    // Nearly half of the tasks use only what the tensor engine solves.
    is_plain_ = !sometimes(0.6) && !is_machine_;
    write_state();
    write_inputs();
    if (kinship) random_ = {seed, kinship == Kinship::self ? 1U : 2U};
    if (kinship) write_sensor();
    write_dynamics();
    if (kinship) random_ = {seed, kinship == Kinship::other_goal ? 3U : 4U};
    write_regions();
    choose_starts();
    write_spec();
    write_solver();
  }

  const RandomTask& task() const { return task_; }

 private:
  bool sometimes(double chance) { return random_.uniform({0, 1}) < chance; }
  double between(double lower, double upper) { return random_.uniform({lower, upper}); }
  template <class Value>
  Value one_of(std::initializer_list<Value> values) {
    return values.begin()[random_.index(values.size())];
  }
  bool uses(const char* feature, double chance) {
    return sometimes(chance) && (task_.features.insert(feature), true);
  }
  bool has(const char* feature) const { return task_.features.contains(feature); }
  template <class... Values>
  void line(fmt::format_string<Values...> format, Values&&... values) {
    task_.text += fmt::format(format, std::forward<Values>(values)...) + '\n';
  }
  double width(std::size_t axis) const { return axes_[axis].range().width(); }
  double cell(std::size_t axis) const { return axes_[axis].cell(0).width(); }

  /// Anywhere, or on a grid line.
  double position(std::size_t axis) {
    if (sometimes(0.3)) return random_.uniform(axes_[axis].range());
    return axes_[axis].edges()[random_.index(axes_[axis].cells() + 1)];
  }

  void write_state() {
    const auto count = one_of<std::size_t>({1, 1, 1, 2, 2, 2, 2, 3});
    std::vector<std::string> periodic;
    std::vector<std::size_t> cells;
    Box range;
    for (std::size_t axis = 0; axis < count; ++axis) {
      names_.push_back(fmt::format("x{}", axis));
      range.push_back(one_of<Interval>({{0, 1}, {-1, 1}, {0, 3}, {-0.6, 0.9}, {-M_PI, M_PI}}));
      cells.push_back(one_of<std::size_t>({5, 6, 8, 10}) * (4 - count));
      const bool joined = !is_plain_ && uses("periodic", 0.25);
      if (joined) periodic.push_back(names_.back());
      axes_.emplace_back(names_.back(), range.back(), cells.back(), joined);
    }
    faces_.resize(count);
    std::string ends = toml_box(range);
    ends.replace(ends.find(", upper"), 2, "\n");
    line("name = 'random'\n[state]\nnames = {}\n{}\ncells = [{}]", toml_strings(names_),
         ends.substr(1, ends.size() - 2), fmt::join(cells, ", "));
    if (!periodic.empty()) line("periodic = {}", toml_strings(periodic));
    if (!is_plain_ && !is_machine_ && uses("sensor", 0.3)) {
      std::vector<double> errors;
      for (std::size_t axis = 0; axis < count; ++axis) {
        errors.push_back(cell(axis) * one_of({0.0, 0.2, 0.9, 1.0, 1.6}));
      }
      line("[sensor]\nerror = [{}]", fmt::join(errors, ", "));
    }
  }

  void write_sensor() {
    const auto sizes = [&](double scale) {
      std::vector<double> errors;
      for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        errors.push_back(scale * cell(axis) * one_of({0.0, 0.01, 0.2, 0.5, 1.2}));
      }
      return fmt::format("[{}]", fmt::join(errors, ", "));
    };
    std::string keys;
    if (uses("sensor", 0.3)) keys += "error = " + sizes(1) + '\n';
    if (uses("Gaussian sensor", 0.3)) keys += "stddev = " + sizes(0.2) + '\n';
    if (!keys.empty()) line("[sensor]\n{}", keys);
  }

  void write_diffusion() {
    const bool is_correlated = axes_.size() > 1 && uses("correlated", 0.5);
    const double cells = one_of({0.05, 0.2, 0.6});
    std::vector<std::string> rows;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
      const auto entry = [&](double share) {
        return fmt::format("'{}/sqrt(period)'", share * cells * cell(axis));
      };
      const std::string first = entry(is_correlated ? between(-1, 1) : one_of({0.0, 1.0, 1.0}));
      rows.push_back(is_correlated ? fmt::format("[{}, {}]", first, entry(one_of({0.0, 0.3})))
                                   : first);
    }
    line("diffusion = [{}]", fmt::join(rows, ", "));
  }

  void write_inputs() {
    std::vector<std::string> names;
    for (const std::string& name : names_) names.push_back("u" + name);
    const double reach = between(0.1, 0.3);
    const std::vector<double> upper(names.size(), reach);
    const std::vector<double> lower(names.size(), -reach * between(0.7, 1));
    line("[input]\nnames = {}\nlower = [{}]\nupper = [{}]\npoints = [{}]", toml_strings(names),
         fmt::join(lower, ", "), fmt::join(upper, ", "),
         fmt::join(std::vector(names.size(), names.size() < 3 ? 3 : 2), ", "));
  }

  /// The change of one axis over a period, were nothing else to change.
  std::string drift(std::size_t axis) {
    // From -1 to 1, and smooth across a seam.
    const auto scaled = [&](std::size_t other) {
      const std::string linear = fmt::format("({} - {})/{}", names_[other],
                                             axes_[other].range().middle(), width(other) / 2);
      return axes_[other].is_periodic() && sometimes(0.8) ? "sin(pi*" + linear + ")" : linear;
    };
    const std::string own = scaled(axis);
    const std::string other = scaled(random_.index(axes_.size()));
    std::string sum = fmt::format("u{} + {}*{}", names_[axis], between(-0.15, 0.04), own);
    const std::string term = one_of<std::string>(
        {"0", is_plain_ ? "0" : "bump", other, "sin(3*" + other + ")", "abs(" + other + ")",
         own + "*" + other, is_plain_ ? other : "-sign(" + own + " - 0.1234)"});
    sum += fmt::format(" + {}*{}", between(0, 0.12), term);
    if (has("disturbance")) sum += fmt::format(" + {}*w", between(-0.04, 0.04));
    return fmt::format("{}*({})", width(axis), sum);
  }

  std::string random_matrices() {
    const auto matrix = [&](std::size_t columns, const auto& entry) {
      std::vector<std::string> rows;
      for (std::size_t row = 0; row < axes_.size(); ++row) {
        std::vector<std::string> entries;
        for (std::size_t column = 0; column < columns; ++column) {
          entries.push_back(fmt::format("{}/period", width(row) * entry(row, column)));
        }
        rows.push_back(toml_strings(entries));
      }
      return fmt::format("[{}]", fmt::join(rows, ", "));
    };
    std::string text = "{A = " + matrix(axes_.size(), [&](std::size_t, std::size_t column) {
                         return between(-0.3, 0.15) / width(column);
                       });
    text += ", B = " + matrix(axes_.size(), std::equal_to<>());
    if (has("disturbance")) text += ", E = " + matrix(1, [](auto, auto) { return 0.03; });
    return text + "}";
  }

  void write_component() {
    std::vector<std::string> motion;
    std::vector<double> spreads;
    const double cells = one_of({0.02, 0.1, 0.3, 1.0});
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
      motion.push_back(drift(axis) + (has("flow") ? "/period" : " + " + names_[axis]));
      spreads.push_back(uses("no noise", 0.12) ? 0 : cells * cell(axis));
    }
    const bool is_affine = has("flow") && uses("matrices", 0.25);
    line("{} = {}", has("flow") ? "derivative" : "mean",
         is_affine ? random_matrices() : toml_strings(motion));
    if (is_machine_ && has("flow") && uses("diffusion", 0.7)) {
      write_diffusion();
      if (sometimes(0.6)) return;
    }
    line("{} = [{}]", has("bounded noise") ? "uniform" : "stddev", fmt::join(spreads, ", "));
  }

  void write_dynamics() {
    if (!is_plain_ && uses("flow", is_machine_ ? 0.8 : 0.5)) {
      line("[time]\nperiod = {}", one_of({0.1, 0.5, 2.0}));
      if (is_machine_ && uses("delay", 0.5))
        line("delay = '{}*period'", one_of({0.07, 0.25, 0.6, 1.0}));
    }
    if (uses("disturbance", 0.3)) line("[disturbance]\nnames = ['w']\nlower = [-1]\nupper = [1]");
    if (!is_plain_)
      line("[definitions]\nwave = 'sin(2*x0)'\nbump = 'if(wave > 0.3, wave, wave^2)'");
    uses("bounded noise", 0.4);
    if (!uses("mixture", 0.2)) {
      line("[dynamics]");
      return write_component();
    }
    const auto weight = one_of<const char*>({"0.25", "sin(x0)^2", "0.5 + ux0"});
    for (const char* form : {"{}", "1 - ({})"}) {
      line("[[dynamics]]\nweight = '{}'", fmt::format(fmt::runtime(form), weight));
      write_component();
    }
  }

  /// About `share` of each axis.
  Box random_box(double share) {
    Box box;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
      const Axis& line = axes_[axis];
      const double length = std::ceil(share * static_cast<double>(line.cells())) * cell(axis);
      double lower = position(axis);
      if (!line.is_periodic() && lower + length / 2 > line.range().upper) lower -= length;
      box.push_back({line.snap(lower), line.snap(lower + length)});
      if (axis > 0 && sometimes(0.3)) box.back() = line.range();
    }
    return box;
  }

  std::string random_region(double share, bool may_be_thin) {
    Box box = random_box(share);
    const bool is_thin = may_be_thin && uses("thin wall", 0.35);
    if (is_thin) box[0].upper = box[0].lower + cell(0) * one_of({1e-6, 0.01, 0.3});
    for (std::size_t axis = 0; axis < box.size(); ++axis) {
      faces_[axis].insert(faces_[axis].end(), {box[axis].lower, box[axis].upper});
    }
    if (is_plain_ || !uses("shape", 0.4)) return toml_box(box);
    const std::size_t last = box.size() - 1;
    const auto scaled = [&](std::size_t axis) {
      return fmt::format("({} - {})/{}", names_[axis], box[axis].middle(), box[axis].width() / 2);
    };
    if (is_thin) return fmt::format("'abs({} + {}*{}) <= 1'", scaled(0), last, scaled(last));
    const auto form =
        one_of<const char*>({"'hypot({0}, {1}) <= 1.3'", "'abs({0}) + abs({1}) < 1.6'",
                             "'-1 <= {0} <= 1 and not ({1} > 0.5 + {0}^2)'"});
    return fmt::format(fmt::runtime(form), scaled(0), scaled(last));
  }

  /// A few occupied pixels in an image that is turned a little, and covers most of the first plane.
  std::string random_map() {
    constexpr int side = 16;
    std::string& image = task_.files["map.pgm"] = fmt::format("P2\n{0} {0}\n255\n", side);
    for (int pixel = 0; pixel < side * side; ++pixel) image += sometimes(0.02) ? "0\n" : "254\n";
    const double resolution = 1.1 * std::max(width(0), width(1)) / side;
    task_.files["map.yaml"] = fmt::format(
        "image: map.pgm\nresolution: {}\norigin: [{}, {}, {}]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
        resolution, axes_[0].range().lower - resolution / 2,
        axes_[1].range().lower - resolution / 2, one_of({0.0, 0.1, -0.2}));
    return fmt::format("{{map = 'map.yaml', axes = ['x0', 'x1'], margin = {}}}",
                       resolution * one_of({0.0, 0.4}));
  }

  void write_regions() {
    regions_.push_back(random_region(0.35, false));
    regions_.push_back(random_region(0.3, false));
    regions_.push_back(random_region(0.12, true));
    if (is_plain_) return;
    if (axes_.size() > 1 && !has("periodic") && uses("map", 0.35)) regions_[2] = random_map();
    line("[regions]\na = {}\nb = {}\nc = {}", regions_[0], regions_[1], regions_[2]);
    regions_ = {"'a'", "'b'", "'c'"};
  }

  void choose_starts() {
    for (int count = 0; count < 8; ++count) {
      std::vector<double>& start = task_.starts.emplace_back();
      for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        double x = position(axis);
        if (sometimes(0.35)) x = faces_[axis][random_.index(faces_[axis].size())];
        x += one_of({0.0, 0.0, 0.0, -1e-9, 1e-9});
        const Interval range = axes_[axis].range();
        start.push_back(std::clamp(axes_[axis].wrap(x), range.lower, range.upper));
      }
    }
  }

  void write_goal() {
    if (!is_plain_ && uses("mission", 0.45)) {
      const bool is_finite = sometimes(0.4);
      const auto formula =
          is_finite ? one_of<const char*>({"eventually always a", "always not c", "next next a",
                                           "not c until b or always not c", "not eventually b",
                                           "always (a implies eventually b) and eventually a"})
                    : one_of<const char*>({"eventually (a and eventually b)", "not c until a",
                                           "eventually a and eventually b",
                                           "eventually (a and (not c until b))",
                                           "eventually (a and next not a)", "not a until b"});
      line("kind = 'mission'\nformula = '{}'", formula);
      if (!is_finite) uses("infinite horizon", 0.2);
    } else if (uses("safety", 0.4)) {
      line("kind = 'safety'");
      if (!is_plain_ && has("bounded noise") && !is_machine_) uses("infinite safety", 0.7);
    } else {
      line("kind = 'reach-avoid'\nreach = [{}]", regions_[0]);
      uses("infinite horizon", 0.2);
    }
  }

  void write_spec() {
    line("[spec]");
    write_goal();
    if (sometimes(has("mission") ? 0.4 : 0.85)) line("avoid = [{}]", regions_[2]);
    const bool is_infinite = has("infinite horizon") || has("infinite safety");
    const int horizon = one_of({1, 2, 3, 6, 12, 20}) + (has("mission") ? 2 : 0);
    line("horizon = {}", is_infinite ? "'infinite'" : std::to_string(horizon));
    if (uses("minimize", 0.2)) line("objective = 'minimize'");
    Box initial;
    for (const double x : task_.starts.front()) {
      const std::size_t axis = initial.size();
      const double far = x + cell(axis) * one_of({0.0, 0.0, -1.0, 0.4, 1.0});
      const Interval range = axes_[axis].range();
      const double end =
          axes_[axis].is_periodic() ? far : std::clamp(far, range.lower, range.upper);
      initial.push_back({std::min(x, end), std::max(x, end)});
    }
    line("initial = {}", toml_box(initial));
  }

  void write_solver() {
    line("[solver]\nthreads = 1\nmax_sweeps = 300");
    if (uses("refine", 0.3)) line("refine = {}", axes_.size() < 3 ? one_of({2, 3}) : 2);
    if (uses("split", 0.15)) line("split = 2");
    if (uses("max_bytes", 0.2)) line("max_bytes = {}", one_of({900, 1200, 1600}));
    if (!is_machine_) return;
    line("values = '{}'", one_of({"measured", "measured", "true"}));
    line("memory = '{}'", has("delay") ? one_of({"none", "action"}) : "auto");
  }

  Randomness random_;
  RandomTask task_;
  bool is_machine_;
  bool is_plain_ = false;
  std::vector<std::string> names_;
  std::vector<Axis> axes_;
  std::vector<std::string> regions_;
  std::vector<std::vector<double>> faces_;  ///< By axis.
};

}  // namespace

RandomTask random_task(std::uint64_t seed) { return TaskWriter(seed, std::nullopt).task(); }

RandomTask random_machine(std::uint64_t seed, Kinship kinship) {
  return TaskWriter(seed, kinship).task();
}

}  // namespace surefoot::testing
