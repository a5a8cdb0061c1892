#include "synth/pipeline/context.h"

#include <algorithm>

#include "synth/solver/engines.h"
#include "synth/support/error.h"
#include "synth/support/memory_limit.h"

namespace surefoot {

Context::Context(const SynthesisOptions& options)
    : options_(options), memory_(options.memory ? *options.memory : available_memory()) {
  if (cluster().size > 1) memory_ = std::ranges::min(cluster().gather(memory_));
  progress_ = [stop = options.stop, shown = cluster().rank == 0 ? options.progress : Progress()](
                  std::string_view phase, double fraction) {
    if (shown) shown(phase, fraction);
    if (stop.stop_requested()) throw Cancelled();
  };
}

Context Context::quiet() const {
  Context copy = *this;
  copy.options_.note = {};
  return copy;
}

void Context::send(const Note& note) const {
  if (options_.note && cluster().rank == 0) options_.note(note);
}

void validate_request(const Problem& problem) {
  validate(problem);
  engine_for(problem);  // Refuses settings that no engine can follow.
  if (problem.settings.require && !problem.spec.initial) {
    throw InputError(problem.file +
                     ": solver.require needs a box to start from; add "
                     "initial = { lower = [...], upper = [...] } to [spec]");
  }
  if (problem.choices.cells && !(problem.spec.initial && problem.settings.require)) {
    throw InputError(problem.file +
                     ": cells = \"auto\" needs spec.initial and solver.require, which tell the "
                     "search when a grid is fine enough");
  }
  if (problem.settings.method == Method::imdp && problem.settings.split > 1) {
    throw InputError(problem.file + ": solver.split works with the method odimdp only");
  }
}

}  // namespace surefoot
