#include <doctest/doctest.h>

#include "dgcalculus/recovery/gradient.hpp"
#include "dgcalculus/runtime/threads.hpp"
#include "geometries.hpp"
#include "meshes.hpp"

namespace dgcalculus::recovery {
namespace {

using testing::full_geometry;
using testing::jittered_box;

/// Shape (sites, 3).
Matrix slopes_of(const Cloud& cloud, const std::function<double(const Point&)>& f, int degree = 0) {
  Matrix values(1, cloud.size());
  for (Index site = 0; site < cloud.size(); ++site) values(0, site) = f(cloud.position(site));
  Matrix slopes(cloud.size(), 3);
  Matrix errors(2, cloud.size());
  std::vector<std::uint8_t> smoothed(cloud.size());
  gradient(cloud, {values.data(), 1, values.cols()}, {.degree = degree, .noise = {std::nan("")}},
           {.slopes = slopes.data(),
            .errors = &errors(0, 0),
            .widths = &errors(1, 0),
            .smoothed = smoothed.data()});
  return slopes;
}

/// The largest error of the slope along x. A NaN makes it NaN.
double miss(const Cloud& cloud, const Matrix& slopes, const std::function<double(const Point&)>& exact) {
  double largest = 0;
  for (Index site = 0; site < cloud.size(); ++site) {
    const double error = std::abs(slopes(site, 0) - exact(cloud.position(site)));
    if (!(error <= largest) && !std::isnan(largest)) largest = error;
  }
  return largest;
}

double cubic(const Point& x) { return x[0] * x[0] * (x[0] + x[1]) + x[0] * x[2]; }
double cubic_slope(const Point& x) { return x[0] * (3 * x[0] + 2 * x[1]) + x[2]; }

}  // namespace

TEST_CASE("the slope of a cubic is exact at points, at centroids and at scattered points") {
  for (const auto& mesh : {jittered_box(1, 12), jittered_box(2, 5), jittered_box(reference::cube(3), 4)}) {
    Geometry scattered = full_geometry(*mesh);
    scattered.blocks.clear();
    for (const Cloud& cloud :
         {Cloud(full_geometry(*mesh), Place::points), Cloud(full_geometry(*mesh), Place::centroids),
          Cloud(scattered, Place::points)})
      CHECK(miss(cloud, slopes_of(cloud, cubic), cubic_slope) < 1e-9);
  }
}

TEST_CASE("the means of x^3 over equal cubes give 3 x^2, in one layer too") {
  Geometry geometry = full_geometry(*jittered_box(reference::cube(3), 4, 0));
  for (const std::size_t cells : {64, 16}) {
    geometry.blocks[0].nodes.resize(8 * cells);
    const Cloud cloud(geometry, Place::cell_means);
    const Matrix slopes = slopes_of(cloud, [](const Point& x) { return x[0] * (x[0] * x[0] + 1.0 / 64); });
    CHECK(miss(cloud, slopes, [](const Point& x) { return 3 * x[0] * x[0]; }) < 1e-10);
  }
}

TEST_CASE("a kink is not smeared, on a curved surface in thin layers either") {
  Geometry geometry = full_geometry(*jittered_box(reference::cube(2), 14, 0));
  for (const double height : {1.0, 1e-3}) {
    for (Point& x : geometry.points) x = {x[0], height * x[1], height < 1 ? 1e-4 * x[0] * x[0] : 0};
    const Cloud cloud(geometry, Place::points);
    const Matrix slopes = slopes_of(cloud, [](const Point& x) { return std::abs(x[0] - 0.5); });
    CHECK(miss(cloud, slopes,
               [](const Point& x) { return x[0] == 0.5 ? 0 : std::copysign(1.0, x[0] - 0.5); }) < 1e-3);
  }
}

TEST_CASE("noise is smoothed, with the same bits on any number of threads") {
  const Cloud cloud(full_geometry(*jittered_box(1, 600)), Place::points);
  const auto noisy = [](const Point& x) { return x[0] + 1e-4 * std::sin(1e9 * x[0] * x[0]); };
  runtime::set_threads(1);
  const Matrix alone = slopes_of(cloud, noisy);
  runtime::set_threads(3);
  CHECK(slopes_of(cloud, noisy) == alone);
  const auto one = [](const Point& /*x*/) { return 1.0; };
  CHECK(miss(cloud, alone, one) < miss(cloud, slopes_of(cloud, noisy, 1), one) / 10);
}

TEST_CASE("a geometry whose arrays do not fit is refused") {
  Geometry geometry = full_geometry(*jittered_box(2, 2));
  geometry.blocks[0].nodes[0] = 9;
  CHECK_THROWS_AS(Cloud(geometry, Place::points), std::invalid_argument);
}

}  // namespace dgcalculus::recovery
