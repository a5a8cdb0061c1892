#include "synth/model/mission/mission_machine.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_set>
#include <utility>

#include "synth/support/error.h"

namespace surefoot {
namespace {

using BranchId = std::uint32_t;
using BranchMemo = std::unordered_map<BranchId, BranchId>;

[[noreturn]] void refuse_large_formula(std::string_view cause) {
  throw KeyError("spec.formula",
                 fmt::format("spec.formula {} the limit of {} modes; fix the order of some goals, "
                             "or split the mission",
                             cause, limits::mission_modes));
}

struct BranchHash {
  std::size_t operator()(const Branch& node) const {
    Digest digest;
    digest.add_integer(node.variable);
    digest.add_integer(std::uint64_t{node.low} << 32U | node.high);
    return digest.value();
  }
};

/// Reduced diagrams that share their nodes, so that equal functions have equal ids.
class Diagrams {
 public:
  static constexpr BranchId no = 0;
  static constexpr BranchId yes = 1;

  Diagrams() {
    leaf(no);
    leaf(yes);
  }

  Branch operator[](BranchId id) const { return nodes_[id]; }
  const std::vector<Branch>& nodes() const { return nodes_; }
  BranchId leaf(std::uint32_t value) { return store({Branch::leaf, value, 0}); }
  BranchId branch(std::uint32_t variable, BranchId low, BranchId high) {
    return low == high ? low : store({variable, low, high});
  }

  BranchId choose(BranchId test, BranchId then, BranchId otherwise) {
    constexpr std::size_t most_work = 500000;
    if (test == yes || then == otherwise) return then;
    if (test == no) return otherwise;
    const Branch key = {test, then, otherwise};
    if (const auto known = chosen_.find(key); known != chosen_.end()) return known->second;
    if (chosen_.size() > most_work) refuse_large_formula("is too involved to bring within");
    const std::uint32_t top =
        std::min({nodes_[test].variable, nodes_[then].variable, nodes_[otherwise].variable});
    const auto side = [&](BranchId Branch::*child) {
      const auto part = [&](BranchId id) {
        return nodes_[id].variable == top ? nodes_[id].*child : id;
      };
      return choose(part(test), part(then), part(otherwise));
    };
    const BranchId low = side(&Branch::low);
    return chosen_[key] = branch(top, low, side(&Branch::high));
  }

 private:
  BranchId store(const Branch& node) {
    const auto [entry, is_new] = ids_.emplace(node, static_cast<BranchId>(nodes_.size()));
    if (is_new) nodes_.push_back(node);
    return entry->second;
  }

  std::vector<Branch> nodes_;
  std::unordered_map<Branch, BranchId, BranchHash> ids_;
  std::unordered_map<Branch, BranchId, BranchHash> chosen_;
};

/// An automaton whose transitions have stages for leaves. MissionStages 0 and 1 are lost and won.
struct StageGraph {
  Diagrams diagrams;
  std::vector<BranchId> roots;
  std::vector<bool> wins_at_end;
};

/// Copies what a diagram decides by regions. `name` gives the leaf for each node below that.
template <typename Name>
BranchId copy_branches(const Diagrams& from, BranchId id, Diagrams& to, BranchMemo& memo,
                       const Name& name) {
  if (const auto known = memo.find(id); known != memo.end()) return known->second;
  const Branch node = from[id];
  if (node.variable >= limits::mission_regions) return memo[id] = to.leaf(name(id));
  const BranchId low = copy_branches(from, node.low, to, memo, name);
  const BranchId high = copy_branches(from, node.high, to, memo, name);
  return memo[id] = to.branch(node.variable, low, high);
}

/// The first variables are the regions now. Each of the others is a debt: that there is a next
/// step, and that something holds there. At the run's end they are all false.
class Progression {
 public:
  explicit Progression(std::span<const Clause> clauses) : owed_(2 * clauses.size()) {
    for (const Clause& clause : clauses) now_.push_back(unfold(clause));
  }

  /// MissionStage 2 is the start.
  StageGraph explore() {
    std::vector<BranchId> debts = {Diagrams::no, Diagrams::yes, next(now_.size() - 1)};
    std::unordered_map<BranchId, MissionStage> stages = {
        {debts[0], 0}, {debts[1], 1}, {debts[2], 2}};
    const auto name = [&](BranchId id) {
      const auto [entry, is_new] = stages.emplace(id, static_cast<MissionStage>(debts.size()));
      if (is_new) debts.push_back(id);
      return entry->second;
    };
    StageGraph graph;
    BranchMemo copied;
    while (graph.roots.size() < debts.size()) {
      BranchId id = debts[graph.roots.size()];
      graph.roots.push_back(copy_branches(diagrams_, progress(id), graph.diagrams, copied, name));
      while (diagrams_[id].variable != Branch::leaf) id = diagrams_[id].low;
      graph.wins_at_end.push_back(id == Diagrams::yes);
    }
    return graph;
  }

 private:
  BranchId negated(BranchId id) { return diagrams_.choose(id, Diagrams::no, Diagrams::yes); }
  BranchId both(BranchId a, BranchId b) { return diagrams_.choose(a, b, Diagrams::no); }
  BranchId either(BranchId a, BranchId b) { return diagrams_.choose(a, Diagrams::yes, b); }
  BranchId variable(std::size_t index) {
    return diagrams_.branch(static_cast<std::uint32_t>(index), Diagrams::no, Diagrams::yes);
  }
  BranchId next(std::size_t clause) { return variable(limits::mission_regions + 2 * clause); }
  BranchId next_not(std::size_t clause) {
    return variable(limits::mission_regions + 2 * clause + 1);
  }

  /// The clause's truth now, from the regions now and the debts.
  BranchId unfold(const Clause& clause) {
    const std::size_t self = now_.size();
    const BranchId result = [&] {
      if (clause.kind == Clause::Kind::region) return variable(clause.first);
      const BranchId first = now_[clause.first];
      const BranchId second = now_[clause.second];
      switch (clause.kind) {
        case Clause::Kind::next:
          return next(clause.first);
        case Clause::Kind::eventually:
          return either(first, next(self));
        case Clause::Kind::always:
          return both(first, negated(next_not(self)));
        case Clause::Kind::until:
          return either(second, both(first, next(self)));
        case Clause::Kind::both:
          return both(first, second);
        case Clause::Kind::either:
          return either(first, second);
        case Clause::Kind::implies:
          return either(negated(first), second);
        default:
          return negated(first);
      }
    }();
    owed_[2 * self] = result;
    owed_[2 * self + 1] = negated(result);
    return result;
  }

  /// A function of the debts, a step later.
  BranchId progress(BranchId id) {
    const Branch node = diagrams_[id];
    if (node.variable == Branch::leaf) return id;
    if (const auto known = progressed_.find(id); known != progressed_.end()) return known->second;
    const BranchId low = progress(node.low);
    const BranchId high = progress(node.high);
    return progressed_[id] =
               diagrams_.choose(owed_[node.variable - limits::mission_regions], high, low);
  }

  Diagrams diagrams_;
  std::vector<BranchId> now_;   ///< By clause.
  std::vector<BranchId> owed_;  ///< By debt.
  BranchMemo progressed_;
};

/// Gives each stage its class of equivalent ones, by Moore's refinement. Returns the start's: no
/// run ends before step 0, so any stage with the same transitions can stand in for it.
MissionStage classify_stages(const StageGraph& graph, std::vector<MissionStage>& classes) {
  classes.assign(graph.wins_at_end.begin(), graph.wins_at_end.end());
  for (std::size_t count = 2;;) {
    Diagrams diagrams;
    BranchMemo memo;
    const auto name = [&](BranchId id) { return classes[graph.diagrams[id].low]; };
    std::map<std::pair<BranchId, MissionStage>, MissionStage> finer;
    std::vector<BranchId> rows;
    std::vector<MissionStage> refined;
    for (std::size_t stage = 0; stage < classes.size(); ++stage) {
      rows.push_back(copy_branches(graph.diagrams, graph.roots[stage], diagrams, memo, name));
      const auto fresh = static_cast<MissionStage>(finer.size());
      refined.push_back(finer.emplace(std::pair(rows.back(), classes[stage]), fresh).first->second);
    }
    classes = std::move(refined);
    if (finer.size() > limits::mission_modes + 3) refuse_large_formula("needs more than");
    if (std::exchange(count, finer.size()) != finer.size()) continue;
    for (std::size_t stage = 0; stage < classes.size(); ++stage) {
      if (stage != 2 && rows[stage] == rows[2]) return classes[stage];
    }
    return classes[2];
  }
}

std::uint64_t node_pair(BranchId a, BranchId b) { return std::uint64_t{a} << 32U | b; }

}  // namespace

MissionMachine::MissionMachine(std::span<const Clause> clauses) {
  const StageGraph graph = Progression(clauses).explore();
  std::vector<MissionStage> classes;
  const MissionStage first = classify_stages(graph, classes);

  std::vector<MissionStage> order = {lost, won};
  const auto number = [&](MissionStage group) {
    const auto place = static_cast<MissionStage>(std::ranges::find(order, group) - order.begin());
    if (place == order.size()) order.push_back(group);
    return place;
  };
  start_ = number(first);
  Diagrams diagrams;
  BranchMemo memo;
  const auto name = [&](BranchId id) { return number(classes[graph.diagrams[id].low]); };
  while (roots_.size() < order.size()) {
    const auto stage = static_cast<MissionStage>(std::ranges::find(classes, order[roots_.size()]) -
                                                 classes.begin());
    roots_.push_back(copy_branches(graph.diagrams, graph.roots[stage], diagrams, memo, name));
    wins_at_end_.push_back(graph.wins_at_end[stage]);
  }
  if (stages() > limits::mission_modes + 2) refuse_large_formula("needs more than");
  nodes_ = diagrams.nodes();
}

MissionStages MissionMachine::successors(std::span<const MissionStage> from,
                                         Reading reading) const {
  MissionStages found;
  std::vector<BranchId> pending;
  for (const MissionStage stage : from) pending.push_back(roots_[stage]);
  std::unordered_set<BranchId> forks;
  while (!pending.empty()) {
    const BranchId id = pending.back();
    const Branch node = nodes_[id];
    pending.pop_back();
    if (node.variable == Branch::leaf) {
      found.push_back(node.low);
    } else if ((reading.unsure >> node.variable & 1U) == 0) {
      pending.push_back((reading.inside >> node.variable & 1U) != 0 ? node.high : node.low);
    } else if (forks.insert(id).second) {
      pending.insert(pending.end(), {node.low, node.high});
    }
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<Reading> MissionMachine::ways(MissionStage from, MissionStage to,
                                          std::size_t most) const {
  const MissionStages source = {from};
  std::vector<Reading> found;
  std::vector<std::pair<BranchId, Reading>> pending = {{roots_[from], {0, ~RegionSet{0}}}};
  while (!pending.empty() && found.size() < most) {
    const Branch node = nodes_[pending.back().first];
    Reading path = pending.back().second;
    pending.pop_back();
    const auto covers = [&](Reading way) {
      return (((way.inside ^ path.inside) | path.unsure) & ~way.unsure) == 0;
    };
    if (std::ranges::any_of(found, covers) ||
        !std::ranges::binary_search(successors(source, path), to)) {
      continue;
    }
    if (node.variable != Branch::leaf) {
      const RegionSet bit = RegionSet{1} << node.variable;
      pending.emplace_back(node.low, Reading{path.inside, path.unsure & ~bit});
      pending.emplace_back(node.high, Reading{path.inside | bit, path.unsure & ~bit});
      continue;
    }
    for (RegionSet bit = 1; bit != 0; bit <<= 1U) {
      const Reading wider = {path.inside & ~bit, path.unsure | bit};
      if (successors(source, wider).size() == 1) path = wider;
    }
    found.push_back(path);
  }
  return found;
}

// Runs both stages side by side, looking for a trace that only the first accepts.
bool StageOrder::is_within(MissionStage hard, MissionStage easy) {
  std::vector<std::pair<BranchId, BranchId>> pending;
  std::unordered_set<std::uint64_t> seen;
  const auto enter = [&](MissionStage a, MissionStage b) {
    if (a == b || a == MissionMachine::lost || b == MissionMachine::won) return true;
    pending.emplace_back(machine_.roots_[a], machine_.roots_[b]);
    return !machine_.wins_at_end(a) || machine_.wins_at_end(b);
  };
  if (!enter(hard, easy)) return false;
  const std::uint64_t first = node_pair(machine_.roots_[hard], machine_.roots_[easy]);
  while (!pending.empty()) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    if (const auto known = within_.find(node_pair(a, b)); known != within_.end()) {
      if (known->second) continue;
      return within_[first] = false;
    }
    if (a == b || !seen.insert(node_pair(a, b)).second) continue;
    const Branch left = machine_.nodes_[a];
    const Branch right = machine_.nodes_[b];
    const std::uint32_t top = std::min(left.variable, right.variable);
    if (top == Branch::leaf) {
      if (!enter(left.low, right.low)) return within_[first] = false;
      continue;
    }
    for (const auto child : {&Branch::low, &Branch::high}) {
      pending.emplace_back(left.variable == top ? left.*child : a,
                           right.variable == top ? right.*child : b);
    }
  }
  for (const std::uint64_t pair : seen) within_[pair] = true;
  return true;
}

// No two stages are equivalent, so of each chain exactly one end remains.
MissionStages StageOrder::hardest(const MissionStages& stages) {
  MissionStages kept = stages;
  std::erase_if(kept, [&](MissionStage stage) {
    return std::ranges::any_of(
        stages, [&](MissionStage other) { return other != stage && is_within(other, stage); });
  });
  return kept;
}

MissionStages StageOrder::easiest(const MissionStages& stages) {
  MissionStages kept = stages;
  std::erase_if(kept, [&](MissionStage stage) {
    return std::ranges::any_of(
        stages, [&](MissionStage other) { return other != stage && is_within(stage, other); });
  });
  return kept;
}

}  // namespace surefoot
