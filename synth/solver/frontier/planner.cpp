#include "synth/solver/frontier/planner.h"

#include <algorithm>
#include <numeric>
#include "synth/guarantee/start_cells.h"
#include "synth/model/sensor.h"
#include "synth/model/step_model.h"
#include "synth/solver/frontier/merit.h"
#include "synth/solver/frontier/screen.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// So long does a proof go on for the sake of the requirement.
constexpr std::size_t patient_sweeps = 2000;

SolverOptions with_order(SolverOptions options, std::size_t axes) {
  if (options.order.empty()) {
    options.order.resize(axes);
    std::iota(options.order.begin(), options.order.end(), 0);
  }
  return options;
}

/// For choosing the actions that make a mission fail, by the chip's modes alone. It bounds nothing.
Product spoiling_product(const Abstraction& abstraction) {
  Product product = chip_product(abstraction, Measure::least_failure);
  for (Mode& next : product.next_modes) {
    if (next < product.modes()) continue;
    next = next == Product::value_one ? Product::value_zero : Product::value_one;
  }
  for (std::uint8_t& worth : product.terminal_values)
    worth = abstraction.spec.horizon && worth == 0;
  return product;
}

}  // namespace

Planner::Planner(const Abstraction& abstraction, const SolverOptions& options)
    : options_(with_order(options, abstraction.grid.dimension())),
      sweeper_(abstraction, options_.order,
               thread_count(options.threads, abstraction.space.pairs()), options.cluster),
      observation_(abstraction),
      accuracy_(options.accuracy.value_or(usual_accuracy(problem(), options.precision))) {
  for (std::size_t copy = 0; copy < lattice().cells() / abstraction.labels.size(); ++copy) {
    for (const Label label : abstraction.labels)
      needs_action_.push_back(label.needs_action() ? 1 : 0);
  }
  if (abstraction.holding) {
    SolverOptions unsaved = options_;
    unsaved.resume = nullptr;
    unsaved.after_sweep = nullptr;
    holder_ = std::make_unique<Planner>(*abstraction.holding, unsaved);
    holder_->starts_.clear();
  }
  if (!abstraction.spec.initial) return;
  Box start = *abstraction.spec.initial;
  if (keeps_measured_cells(problem())) {
    const std::vector<std::size_t> radius = window_radius(problem(), abstraction.grid);
    for (std::size_t axis = 0; axis < start.size(); ++axis) {
      const double margin =
          static_cast<double>(radius[axis]) * abstraction.grid.axis(axis).cell(0).width();
      start[axis] = {start[axis].lower - margin, start[axis].upper + margin};
    }
  }
  starts_ = start_cells(abstraction.grid, start).cells;
}

const Product& Planner::product(Measure measure) {
  std::optional<Product>& product = products_[static_cast<std::size_t>(measure)];
  if (!product) product = product_of(abstraction(), measure);
  return *product;
}

const Product& Planner::control_product(Measure measure) {
  if (abstraction().spec.goal != Goal::mission || measure != Measure::least_failure) {
    return product(measure);
  }
  if (!spoiling_) spoiling_ = spoiling_product(abstraction());
  return *spoiling_;
}

double Planner::least_change(bool rises) const {
  const double steps = std::max<std::uint32_t>(1, abstraction().spec.horizon.value_or(100));
  // Tubes make every cell leak a little, and no sweep would ever be a small one.
  if (!rises)
    return slack() / steps * (is_coarse() && abstraction().transitions->has_tubes() ? 8 : 1);
  return slack() / std::min(steps, 100.0) * (is_coarse() ? 4 : 1);
}

Backup Planner::backup(Measure measure, double least_change, double discount) const {
  return {measure, least_change / 2, is_qualitative(abstraction().spec, measure), discount};
}

Bound Planner::prove_on(const Product& product, const Schedule& policy, double discount,
                        bool heeds_limit, const Progress& progress, const Watch& watch) {
  const bool has_handover =
      is_coarse() && product.measure == Measure::least_success && hands_over(product, policy);
  const bool rises = only_rises(product, policy) || has_handover;
  const double slacks =
      abstraction().transitions->has_tubes() || observation_.is_ambiguous() ? 50 : 10;
  Shortcuts shortcuts{least_change(rises), slacks * slack(), discount, options_.max_sweeps};
  std::optional<double> least_start;  // After a handover, with the falls that are ignored left out.
  if (has_handover) {
    shortcuts.at_handover = [&](std::span<const double> values, std::size_t remaining) {
      const double start = start_value(*this, values);
      least_start = start - 0.7 * spare(start);
      return 0.2 * spare(start) / static_cast<double>(remaining);
    };
  }
  shortcuts.should_stop = [&](bool has_risen, double drop, std::size_t remaining,
                              std::size_t sweeps, std::span<const double> values) {
    if ((watch && !watch(sweeps, values)) || (heeds_limit && is_out_of_work())) return true;
    if (has_risen || drop == 0) return !has_risen;
    const double charge = drop * static_cast<double>(remaining);
    if (least_start) return start_value(*this, values) - charge >= *least_start;
    if (!may_charge(drop, remaining, sweeps, values)) return false;
    // More sweeps are worth their time if the charge alone would miss the requirement.
    const double room = start_value(*this, values) - enough();
    return heeds_limit || room < 0 || charge + 10 * slack() <= room || sweeps >= patient_sweeps ||
           !problem().settings.require;
  };
  std::optional<Screen> screen;
  if (is_coarse() && rises) {
    screen.emplace(abstraction(), product.measure, product.modes() * lattice().cells());
    shortcuts.is_hopeless = [&](PairValue& pair, const double* values, std::size_t node,
                                std::size_t action, double bar) {
      return !screen->passes(pair, values, node, action, bar, 0);
    };
  }
  const std::vector<double> floor =
      holder_ ? staying_floor(holder_->abstraction(), holder_->bound(policy, progress).values)
              : std::vector<double>();
  return bound_policy(sweeper_, observation_, product, policy, floor, shortcuts, progress);
}

double Planner::spare(double start) const {
  return problem().settings.require ? std::clamp(start - enough(), 0.0, 0.1) : 0.002;
}

Bound Planner::bound(const Schedule& policy, const Progress& progress, const Watch& watch) {
  return prove_on(product(objective()), policy, 1, false, progress, watch);
}

Bound Planner::opposite_bound(const Schedule& policy, const Bound& objective,
                              const Progress& progress) {
  if (holder_) return {std::vector<double>(objective.values.size())};
  Product opposite = product_of(abstraction(), opposite_of(this->objective()));
  if (is_coarse() && opposite.modes() == 1 && objective.values.size() == lattice().cells()) {
    std::vector<bool> settled(objective.values.size());
    for (std::size_t cell = 0; cell < settled.size(); ++cell) {
      settled[cell] = objective.values[cell] >= 1 - 40 * slack();
    }
    opposite.abandon(settled);
  }
  return prove_on(opposite, policy, 1, true, progress);
}

std::vector<double> Planner::discounted_values(const std::vector<Action>& table, double discount,
                                               const Progress& progress) {
  Schedule policy(table.size());
  policy.append(table);
  return prove_on(control_product(objective()), policy, discount, true, progress).values;
}

void with_planner(const Abstraction& abstraction, const SolverOptions& options,
                  const std::function<void(Planner&)>& work) {
  with_threads(thread_count(options.threads, abstraction.space.pairs()), [&] {
    Planner planner(abstraction, options);
    work(planner);
  });
}

bool Planner::may_charge(double drop, std::size_t remaining, std::size_t sweeps,
                         std::span<const double> values) const {
  const double patience = std::max(1.0, static_cast<double>(sweeps) / 20);
  const double slacks = std::min(4 * patience * patience, std::max(30.0, patience));
  const double charge = drop * static_cast<double>(remaining);
  if (charge <= slacks * slack()) return true;
  // Tubes leak for as long as the run lasts, so more sweeps would gain little.
  return abstraction().transitions->has_tubes() && problem().settings.require && sweeps >= 24 &&
         charge <= (problem().spec.stay ? 0.3 : 0.6) * (start_value(*this, values) - enough());
}

}  // namespace surefoot
