#include "synth/pipeline/rehearsal.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_set>
#include <utility>

#include "synth/model/loop.h"
#include "synth/model/mission/mission.h"
#include "synth/model/regions/labels.h"
#include "synth/pipeline/nominal_system.h"

namespace surefoot {
namespace {

/// A run that stays safe for so many steps is taken to stay safe.
constexpr std::size_t safe_steps = 60;
constexpr std::size_t widest_safe_layer = 150;

std::size_t move_budget(const Problem& problem) {
  const double usual = problem.grid.dimension() <= 2 ? 6e4 : 3e5;
  return static_cast<std::size_t>(usual * std::clamp(problem.settings.effort, 0.1, 10.0));
}

class Rehearser {
 public:
  Rehearser(const Problem& problem, const Progress& progress)
      : problem_(problem),
        progress_(progress),
        system_(problem),
        judge_(problem, problem.grid),
        scales_(sample_step_scales(problem, problem.grid.range())) {
    if (problem.spec.goal == Goal::mission) automaton_ = hopeful_automaton(problem, problem.grid);
  }

  /// A failure counts only once a finer try has not undone it.
  Rehearsal play(const std::vector<double>& start) {
    Rehearsal coarse = play(start, 2);
    if (!coarse.fails_within(problem_.spec)) return coarse;
    const Rehearsal fine = play(start, 8);
    return fine.end == Rehearsal::End::unknown ? coarse : fine;
  }

 private:
  struct Run {
    std::vector<double> state;
    Mode mode = 0;
  };

  Verdict judge(Run& run) const {
    const Verdict verdict = judge_.verdict(run.state);
    if (!automaton_ || verdict == Verdict::failure) return verdict;
    run.mode = automaton_->next(run.mode, problem_.grid.locate(run.state).value_or(0));
    if (run.mode == Automaton::lost) return Verdict::failure;
    const bool wins = run.mode == Automaton::won || automaton_->wins_at_end[run.mode];
    return wins ? Verdict::success : Verdict::open;
  }

  std::uint64_t key_of(const Run& run, double parts_of_step) const {
    Digest digest;
    digest.add_integer(run.mode);
    for (std::size_t axis = 0; axis < run.state.size(); ++axis) {
      const Interval range = problem_.grid.axis(axis).range();
      const StepScale& scale = scales_[axis];
      const double step =
          scale.steering > 0 ? std::min(scale.step, scale.steering / 2) : scale.step;
      const double width =
          std::clamp(step, range.width() * 1e-6, range.width() / 8) / parts_of_step;
      digest.add_integer(static_cast<std::uint64_t>((run.state[axis] - range.lower) / width));
    }
    return digest.value();
  }

  /// Keeps an even choice of the runs.
  static void thin(std::vector<Run>& runs) {
    if (runs.size() <= widest_safe_layer) return;
    for (std::size_t kept = 1; kept < widest_safe_layer; ++kept) {
      std::swap(runs[kept], runs[kept * runs.size() / widest_safe_layer]);
    }
    runs.resize(widest_safe_layer);
  }

  Rehearsal play(const std::vector<double>& start, double parts_of_step) {
    const bool is_safety = problem_.spec.goal == Goal::safety;
    std::vector<Run> runs = {{start}};
    const Verdict at_start = judge(runs.front());
    if (at_start != Verdict::open) {
      return {at_start == Verdict::success ? Rehearsal::End::won : Rehearsal::End::lost, 0, start};
    }
    std::unordered_set<std::uint64_t> seen;
    const std::size_t most_moves = move_budget(problem_);
    std::size_t moves = 0;
    bool is_thinned = false;
    for (std::size_t steps = 1; moves < most_moves; ++steps) {
      if (progress_)
        progress_("looking for the cause",
                  static_cast<double>(moves) / static_cast<double>(most_moves));
      if (is_safety) seen.clear();
      for (const Run& run : std::exchange(runs, {})) {
        for (const std::size_t action : system_.actions()) {
          Run next = run;
          if (++moves > most_moves || system_.has_stumbled()) return {};
          if (!system_.step_safely(run.state, action, next.state)) continue;
          for (std::size_t axis = 0; axis < start.size(); ++axis) {
            next.state[axis] = problem_.grid.axis(axis).wrap(next.state[axis]);
          }
          const Verdict verdict = judge(next);
          if (verdict == Verdict::success) return {Rehearsal::End::won, steps, start};
          if (verdict == Verdict::open && seen.insert(key_of(next, parts_of_step)).second) {
            runs.push_back(std::move(next));
          }
        }
      }
      if (runs.empty()) {
        Rehearsal result{is_thinned ? Rehearsal::End::unknown : Rehearsal::End::lost, steps, start};
        const auto most = std::ranges::max_element(system_.exits());
        if (*most > 0) result.exit_axis = most - system_.exits().begin();
        return result;
      }
      if (!is_safety) continue;
      if (steps >= std::min<std::size_t>(safe_steps, problem_.spec.horizon.value_or(UINT32_MAX))) {
        return {Rehearsal::End::won, 0, start};
      }
      is_thinned = is_thinned || runs.size() > widest_safe_layer;
      thin(runs);
    }
    return {};
  }

  const Problem& problem_;
  const Progress& progress_;
  NominalSystem system_;
  Judge judge_;
  std::vector<StepScale> scales_;
  std::optional<Automaton> automaton_;
};

}  // namespace

Rehearsal rehearse(const Problem& problem, bool tries_corners, const Progress& progress) {
  const NominalSystem system(problem);
  if (!problem.spec.initial || !system.exists() || problem.spec.horizon == 0U || has_loop(problem))
    return {};
  Rehearser rehearser(problem, progress);
  Rehearsal worst;
  for (const double share : {0.5, 0.0, 1.0}) {
    std::vector<double> start;
    for (const Interval& side : *problem.spec.initial) {
      start.push_back(
          problem.grid.axis(start.size()).wrap(std::lerp(side.lower, side.upper, share)));
    }
    Rehearsal own = rehearser.play(start);
    if (own.end == Rehearsal::End::unknown) break;
    if (own.end == Rehearsal::End::lost || own.steps >= worst.steps) worst = std::move(own);
    if (!tries_corners || worst.fails_within(problem.spec)) break;
  }
  // With a sample of the actions, a failure says little.
  const bool has_tried_all = system.actions().size() == problem.inputs.actions();
  return has_tried_all || !worst.fails_within(problem.spec) ? worst : Rehearsal();
}

}  // namespace surefoot
