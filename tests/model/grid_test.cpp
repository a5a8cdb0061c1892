#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>

#include "synth/model/grid.h"
#include "tests/support/refusal.h"

namespace surefoot {
namespace {

using Sizes = std::vector<std::size_t>;
constexpr double endless = std::numeric_limits<double>::infinity();

TEST_CASE("edges that are short decimals are exactly those decimals") {
  const Axis axis("x", {-0.3, 0.7}, 10);
  CHECK(std::vector(axis.edges().begin(), axis.edges().end()) ==
        std::vector{-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7});
  CHECK(Axis("x", {1e-20, 4e-20}, 3).edges()[2] == 3e-20);
  CHECK(Axis("x", {0, 1}, 3).edges()[1] == 1.0 / 3);
  CHECK(axis.snap(0.1 + 0.2) == 0.3);
  CHECK(axis.snap(0.3000000001) == 0.3000000001);
  CHECK(axis.snap(-endless) == -endless);
}

TEST_CASE("cells are half-open and the last is closed") {
  const Axis axis("x", {-0.20943951, 0.31}, 977);
  for (std::size_t cell = 1; cell < axis.cells(); ++cell) {
    CHECK(axis.locate(axis.edges()[cell]) == cell);
    CHECK(axis.locate(std::nextafter(axis.edges()[cell], -1)) == cell - 1);
  }
  CHECK(axis.locate(0.31) == 976);
  CHECK_FALSE(axis.locate(std::nextafter(0.31, 1)));
  CHECK_FALSE(axis.locate(std::nan("")));
}

TEST_CASE("cells are numbered with the last axis fastest, and refining keeps the edges") {
  const Grid grid({Axis("x", {0, 1}, 7), Axis("y", {0, 3}, 3)});
  CHECK(grid.locate(std::array{0.3, 1.5}) == 7);
  CHECK(grid.coordinates(7) == Sizes{2, 1});
  CHECK(grid.box(7)[1] == Interval{1, 2});
  const Grid fine = grid.refined(Sizes{3, 1});
  CHECK(fine.shape() == Sizes{21, 3});
  for (std::size_t edge = 0; edge <= 7; ++edge) {
    CHECK(fine.axis(0).edges()[3 * edge] == grid.axis(0).edges()[edge]);
  }
}

TEST_CASE("grids that the runtime can't hold are refused") {
  check_refusal([] { return Axis("x", {1, 1}, 4); }, "lower must be below upper");
  check_refusal([] { return Axis("x", {0, 1e39}, 4); }, "32-bit floats");
  check_refusal([] { return Axis("x", {1e8, 1e8 + 16}, 4); }, "can't tell them apart");
  check_refusal([] { return Axis("x", {0, 1e-50}, 4); }, "can't tell them apart");
  check_refusal([] { return Axis("x", {0, 1}, std::size_t{1} << 60U); }, "an axis has 1 to");
  check_refusal([] { count_cells(Sizes(32, 65536)); }, "past the limit");
  check_refusal([] { count_cells(Sizes(33, 1)); }, "1 to 32 axes");
  CHECK(count_cells(Sizes{65537, 65535}) == 0xFFFFFFFF);
}

}  // namespace
}  // namespace surefoot
