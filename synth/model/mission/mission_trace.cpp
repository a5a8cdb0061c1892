#include "synth/model/mission/mission_trace.h"

#include <algorithm>
#include <utility>

namespace surefoot {
namespace {

constexpr std::uint8_t truth_no = 0;
constexpr std::uint8_t truth_unknown = 1;
constexpr std::uint8_t truth_yes = 2;

}  // namespace

TraceJudge::TraceJudge(const Mission& mission) : clauses_(mission.clauses) {
  list_futures(mission.regions.size());
  restart();
}

// The entry of `next a` holds the truth of a, that of `always a` its own negation, and that of the
// other temporal clauses their own truth. So all are false beyond the run's end. One more entry
// holds the whole formula.
TraceJudge::Truths TraceJudge::step_back(RegionSet inside, const Truths& later) const {
  Truths now(clauses_.size());
  Truths carried(clauses_.size() + 1, truth_no);
  const auto opposite = [](std::uint8_t truth) { return static_cast<std::uint8_t>(2 - truth); };
  for (std::size_t index = 0; index < clauses_.size(); ++index) {
    const Clause& clause = clauses_[index];
    const std::uint8_t a = clause.kind == Clause::Kind::region ? truth_no : now[clause.first];
    const std::uint8_t b = now[clause.second];
    switch (clause.kind) {
      case Clause::Kind::region:
        now[index] = (inside >> clause.first & 1U) != 0 ? truth_yes : truth_no;
        break;
      case Clause::Kind::negation:
        now[index] = opposite(a);
        break;
      case Clause::Kind::both:
        now[index] = std::min(a, b);
        break;
      case Clause::Kind::either:
        now[index] = std::max(a, b);
        break;
      case Clause::Kind::implies:
        now[index] = std::max(opposite(a), b);
        break;
      case Clause::Kind::next:
        now[index] = later[index];
        carried[index] = a;
        break;
      case Clause::Kind::eventually:
        carried[index] = now[index] = std::max(a, later[index]);
        break;
      case Clause::Kind::always:
        carried[index] = std::max(opposite(a), later[index]);
        now[index] = opposite(carried[index]);
        break;
      case Clause::Kind::until:
        carried[index] = now[index] = std::max(b, std::min(a, later[index]));
        break;
    }
  }
  carried.back() = now.back();
  return carried;
}

void TraceJudge::list_futures(std::size_t regions) {
  constexpr std::uint64_t most_work = 20000000;
  const std::uint64_t letters = std::uint64_t{1} << regions;
  std::vector<Truths> found = {Truths(clauses_.size() + 1, truth_no)};
  futures_.emplace(found.front(), 0);
  for (std::size_t done = 0; done < found.size(); ++done) {
    if (found.size() * letters * clauses_.size() > most_work) return futures_.clear();
    for (std::uint64_t letter = 0; letter < letters; ++letter) {
      Truths earlier = step_back(static_cast<RegionSet>(letter), found[done]);
      if (futures_.emplace(earlier, found.size()).second) found.push_back(std::move(earlier));
    }
  }
}

void TraceJudge::restart() {
  trace_.clear();
  outcomes_.resize(futures_.size());
  for (const auto& [future, number] : futures_) outcomes_[number] = future.back();
}

std::uint8_t TraceJudge::read_trace(Truths later) const {
  for (std::size_t step = trace_.size(); step-- > 0;) later = step_back(trace_[step], later);
  return later.back();
}

Verdict TraceJudge::add(RegionSet inside) {
  std::uint8_t truth = truth_unknown;
  if (futures_.empty()) {
    trace_.push_back(inside);
    truth = read_trace(Truths(clauses_.size() + 1, truth_unknown));
  } else {
    std::vector<std::size_t>& earlier = earlier_[inside];
    if (earlier.empty()) {
      earlier.resize(futures_.size());
      for (const auto& [future, number] : futures_) {
        earlier[number] = futures_.at(step_back(inside, future));
      }
    }
    const std::vector<std::uint8_t> before = outcomes_;
    std::ranges::transform(earlier, outcomes_.begin(), [&](std::size_t n) { return before[n]; });
    const auto [least, most] = std::ranges::minmax(outcomes_);
    if (least == most) truth = least;
  }
  if (truth == truth_unknown) return Verdict::open;
  return truth == truth_yes ? Verdict::success : Verdict::failure;
}

bool TraceJudge::holds_at_end() const {
  if (!futures_.empty()) return outcomes_.front() == truth_yes;
  return read_trace(Truths(clauses_.size() + 1, truth_no)) == truth_yes;
}

}  // namespace surefoot
