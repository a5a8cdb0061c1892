#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>
#include "synth/solver/frontier/improvement.h"

namespace surefoot {

/// How far the choice of actions has come. Nothing in it is proved.
struct Choice {
  std::vector<double> values;             ///< By node: the objective's values that are aimed at.
  std::vector<Action> actions;            ///< By place: the latest table.
  std::vector<std::uint32_t> hope_since;  ///< By place: the sweep that gave it hope, or 0.
  Schedule layers;                        ///< The table of each sweep, where they are kept.
  Hold hold;
  std::size_t sweeps = 0;
  double last_mean = -1;           ///< Of the values, when it was last looked at.
  std::optional<double> drop = 0;  ///< The last sweep's largest, or none if it raised a value.
  bool is_finished = false;
  bool is_cut_short = false;  ///< By the limit on work.
  bool converged = true;
};

/// The state before any sweep of `choose_actions`. A stay's holding problem is solved for it.
Choice first_choice(Planner& planner, const Progress& progress);

/// Value iteration that picks the actions, until nothing moves. It resumes from and saves to the
/// options' checkpoint. `after_sweep` may be empty.
///
/// A cell keeps its action until another is clearly better, so that waiting never replaces
/// advancing, and the last table is often as good as all layers together.
void choose_actions(Planner& planner, Choice& choice, const std::function<void()>& after_sweep,
                    const Progress& progress);

/// With a sensor, a switch that helps one true cell can send its neighbour in a circle, whose
/// values then only seem good. This works them out from scratch and improves the last table again,
/// ever more warily. It does nothing for other problems.
void break_circles(Planner& planner, Choice& choice, const Progress& progress);

/// Gives the cells in which `choose_actions` found no hope the action that the nominal system would
/// take.
void choose_nominally(Planner& planner, Choice& choice, const Progress& progress);

/// The table of each sweep of `choose_actions`, or none if there were too many. A cell's layers
/// without hope get the action of the first that has some. At a coarse accuracy they are seldom
/// needed, and so not kept: it then has to sweep again.
Schedule chosen_layers(Planner& planner, Choice& choice, const Progress& progress);

}  // namespace surefoot
