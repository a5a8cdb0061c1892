#include "synth/abstraction/path_risks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/abstraction/tube_model.h"
#include "synth/math/interval_arithmetic.h"
#include "synth/math/normal_cdf.h"
#include "synth/model/flow.h"
#include "synth/model/regions/area.h"
#include "synth/model/step_model.h"
#include "synth/support/parallel.h"

namespace surefoot {
namespace {

/// How far a path may pass the grid's end between two decisions without having left it.
constexpr double grazing_cells = 5e-10;
/// Up to so many pairs, the room round each piece of a path is measured finely.
constexpr std::size_t few_paths = 100'000;

}  // namespace

RiskScale::RiskScale(double least) {
  for (std::size_t code = 1; code < risks_.size(); ++code) {
    risks_[code] = std::pow(least, static_cast<double>(255 - code) / 254);
  }
}

std::uint8_t RiskScale::code(double risk) const {
  if (risk == 0) return 0;
  return static_cast<std::uint8_t>(
      std::lower_bound(risks_.begin(), risks_.end() - 1, risk * (1 + 1e-12)) - risks_.begin());
}

PathRisks::PathRisks(const Encloser& encloser, const Component& component,
                     const std::vector<OutputGroup>& groups, const RiskScale& scale)
    : problem_(encloser.problem()),
      grid_(encloser.grid()),
      space_(encloser.space()),
      groups_(groups),
      scale_(scale),
      pieces_(component.mean.function->flow()->pieces()),
      has_scatter_(encloser.path_size(*component.mean.function->flow()) > pieces_ + 1),
      covers_end_(uses_tubes(problem_) && ends_on_path(problem_, component)),
      size_(has_scatter_ ? 2 * pieces_ + 3 : pieces_),
      level_(deviations_for(scale.least() / static_cast<double>(4 * pieces_ * grid_.dimension()))),
      avoid_(problem_.spec.avoid_area(), grid_),
      streamed_(groups.size()) {
  const std::vector<std::size_t> axes = area_axes(avoid_.area(), grid_);
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const Variables& variables = groups[group].variables;
    exits_.push_back({variables, LargeVector<std::uint8_t>(space_.entries(variables))});
    for (std::size_t output = 0; output < groups[group].outputs.size(); ++output) {
      const std::size_t axis = groups[group].outputs[output];
      if (!std::ranges::binary_search(axes, axis)) continue;
      tracks_.push_back({axis, group, output, {}});
      touches_.variables = united(touches_.variables, variables);
    }
  }
  touches_.flags.resize(space_.entries(touches_.variables));
  for (Track& track : tracks_) {
    const Variables& variables = groups[track.group].variables;
    if (variables == touches_.variables) {
      streamed_ = track.group;
    } else {
      track.kept.resize(space_.entries(variables) * size_);
    }
  }
}

double PathRisks::clear_level(double steps) const {
  return steps > 1 ? std::sqrt(level_ * level_ + 2.001 * std::log(steps)) : level_;
}

double PathRisks::exit_risk(Tube tube, const Axis& axis) const {
  if (axis.is_periodic()) return 0;
  const Interval range = axis.range();
  if (covers_end_ && (tube[pieces_].lower < range.lower || tube[pieces_].upper > range.upper))
    return 1;
  const double slack = grazing_cells * axis.cell(0).width();
  const double level = clear_level(steps(tube));
  double risk = 0;
  for (std::size_t piece = 0; piece < pieces_; ++piece) {
    const double scatter = deviation(tube, piece);
    for (const double room : {tube[piece].lower - range.lower, range.upper - tube[piece].upper}) {
      if (room < -slack) return 1;
      if (scatter == 0 || room >= level * scatter) continue;
      risk += 2 * steps(tube) * normal_tail(room / scatter);
    }
  }
  return risk;
}

void PathRisks::add(std::size_t group, const Images& images) {
  for (std::size_t entry = 0; entry < images.count; ++entry) {
    double risk = 0;
    for (std::size_t output = 0; output < images.outputs; ++output) {
      risk +=
          exit_risk(images.of(entry, output).data(), grid_.axis(groups_[group].outputs[output]));
    }
    exits_[group].flags[images.first_entry + entry] = scale_.code(risk);
    for (Track& track : tracks_) {
      if (track.group != group || group == streamed_) continue;
      std::ranges::copy(images.of(entry, track.output).first(size_),
                        &track.kept[(images.first_entry + entry) * size_]);
    }
  }
  if (group == streamed_) test(images.first_entry, images.count, &images);
}

void PathRisks::test(std::size_t first, std::size_t count, const Images* images) {
  Box box = grid_.range();
  std::vector<Tube> tubes(tracks_.size());
  for (std::size_t entry = 0; entry < count; ++entry) {
    const std::size_t pair = space_.pair_of(touches_.variables, first + entry);
    for (std::size_t index = 0; index < tracks_.size(); ++index) {
      const Track& track = tracks_[index];
      tubes[index] =
          images != nullptr && track.group == streamed_
              ? images->of(entry, track.output).data()
              : &track.kept[space_.entry_of(groups_[track.group].variables, pair) * size_];
    }
    touches_.flags[first + entry] = scale_.code(touch_risk(tubes, box));
  }
}

Overlap PathRisks::overlap(std::span<const Tube> tubes, Window pieces, double level,
                           Box& box) const {
  for (std::size_t index = 0; index < tracks_.size(); ++index) {
    Interval side = tubes[index][pieces.first];
    double scatter = 0;
    for (std::size_t piece = pieces.first; piece < pieces.end; ++piece) {
      side = {std::min(side.lower, tubes[index][piece].lower),
              std::max(side.upper, tubes[index][piece].upper)};
      scatter = std::max(scatter, deviation(tubes[index], piece));
    }
    if (const double margin = level * scatter; margin > 0) side = side + Interval{-margin, margin};
    // To do more than graze the grid's end is a risk of its own.
    if (const Axis& axis = grid_.axis(tracks_[index].axis); !axis.is_periodic()) {
      const auto [lower, upper] = axis.range();
      side = {std::clamp(side.lower, lower, upper), std::clamp(side.upper, lower, upper)};
    }
    box[tracks_[index].axis] = side;
  }
  return avoid_.classify(box);
}

bool PathRisks::touches(std::span<const Tube> tubes, Window pieces, double level, Box& box) const {
  const Overlap found = overlap(tubes, pieces, level, box);
  if (found != Overlap::both || pieces.width() == 1) return found != Overlap::outside;
  const std::uint32_t middle = (pieces.first + pieces.end) / 2;
  return touches(tubes, {middle, pieces.end}, level, box) ||
         touches(tubes, {pieces.first, middle}, level, box);
}

double PathRisks::touch_risk(std::span<const Tube> tubes, Box& box) const {
  const Window all{0, static_cast<std::uint32_t>(pieces_)};
  double most_steps = 0;
  double tails = 0;
  for (const Tube tube : tubes) {
    if (deviation(tube, pieces_ - 1) == 0) continue;
    most_steps = std::max(most_steps, steps(tube));
    tails += 4 * steps(tube);
  }
  const double clear = clear_level(most_steps);
  if (!touches(tubes, all, clear, box)) return 0;
  // Nearer than this, the tails come to about 1.
  constexpr double nearest = 1;
  if (tails == 0 || touches(tubes, all, nearest, box)) return 1;
  const int halvings = touches_.flags.size() <= few_paths ? 8 : 4;
  double risk = 0;
  for (std::uint32_t piece = 0; piece < pieces_ && risk < 1; ++piece) {
    const auto is_clear = [&](double level) {
      return overlap(tubes, {piece, piece + 1}, level, box) == Overlap::outside;
    };
    if (is_clear(clear)) continue;
    Interval level{nearest, clear};
    for (int halving = 0; halving < halvings; ++halving) {
      (is_clear(level.middle()) ? level.lower : level.upper) = level.middle();
    }
    risk += tails * normal_tail(level.lower);
  }
  return risk;
}

std::vector<FlagTable> PathRisks::finish() {
  if (streamed_ == groups_.size() && !avoid_.area().empty()) {
    parallel_for(thread_count(problem_.settings.threads, space_.pairs()), touches_.flags.size(),
                 4096, [&](Chunk chunk) { test(chunk.begin, chunk.end - chunk.begin, nullptr); });
  }
  exits_.push_back(std::move(touches_));
  std::erase_if(exits_, [](const FlagTable& table) { return std::ranges::max(table.flags) == 0; });
  return std::move(exits_);
}

}  // namespace surefoot
