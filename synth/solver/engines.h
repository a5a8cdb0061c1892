#pragma once

#include "synth/solver/engine.h"

namespace surefoot {

/// `kind` is not `automatic`.
const SolverEngine& engine(Engine kind);

/// The engine that solves `problem`: never `automatic`. Throws KeyError if the settings ask for an
/// engine or a method that lacks what the problem uses.
Engine engine_for(const Problem& problem);

/// For the search, which is not held to earlier results: the quickest engine that the settings
/// allow.
Engine quickest_engine(const Problem& problem);

/// Whether the frontier engine, which alone can simplify a table, is worth calling in for a problem
/// that another engine solves. The other way to a smaller table takes some twenty solves.
bool can_afford_frontier(const Problem& problem);

}  // namespace surefoot
