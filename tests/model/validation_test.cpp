#include <doctest/doctest.h>

#include <cmath>

#include "tests/model/square_problem.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

TEST_CASE("a problem that was built or changed in code is validated") {
  const Problem valid = square_problem({{{0, 1}, {0, 1}}}, {{{1, 2}, {0, 1}}}, {1, 1});
  CHECK_NOTHROW(validate(valid));
  const auto check = [&](void (*change)(Problem&), const std::string& part) {
    Problem problem = valid;
    change(problem);
    check_refusal([&] { validate(problem); }, part);
  };
  check([](Problem& p) { p.dynamics[0].spread = constant_term({1}); }, "must give 2 values");
  check([](Problem& p) { p.dynamics.push_back(p.dynamics[0]); }, "needs a weight");
  check([](Problem& p) { p.spec.reach[0].pop_back(); }, "has 1 sides, but there are 2 states");
  check([](Problem& p) { p.spec.horizon = 4000000000; }, "the limit is 1000000");
  check([](Problem& p) { p.settings.refine = {0}; }, "solver.refine must be from 1 to 1024, not 0");
  check([](Problem& p) { p.settings.refine = {}; }, "solver.refine has 0 entries");
  check([](Problem& p) { p.settings.max_bytes = 0; }, "solver.max_bytes must be from 1");
  check([](Problem& p) { p.settings.tolerance = std::nan(""); },
        "solver.tolerance is a probability");
  check([](Problem& p) { p.settings.order = {"y"}; }, "solver.order must name every state");
}

}  // namespace
}  // namespace surefoot
