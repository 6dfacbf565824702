#include "recovery/spans.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "dgcalculus/runtime/threads.hpp"
#include "recovery/fits.hpp"

namespace dgcalculus::recovery {
namespace {

using Eigen::Matrix3d;

/// A fitted tangent counts half where its risk is this part of its squared turn from the rough one.
constexpr double trusted_turn = 0.03;

/// The directions of the largest eigenvalues.
Span leading(const Matrix3d& matrix, int rank) {
  Span span{.axes = Eigen::SelfAdjointEigenSolver<Matrix3d>(matrix).eigenvectors().rowwise().reverse(),
            .rank = rank};
  span.axes.rightCols(3 - rank).setZero();
  return span;
}

/// Its leading eigenvectors are tangents, whichever way the cell turns.
Matrix3d alignment(const Point& direction, int dim) {
  return (dim == 1 ? 1 : -1) * direction * direction.transpose();
}

/// At a right-angled crease the cells tie. There the side to which the neighbours lie is the normal.
Span span_of_point(const Cloud& cloud, Id point, const std::vector<Point>& directions) {
  const int dim = cloud.geometry().dim;
  Matrix3d sum = Matrix3d::Zero();
  Point inward = Point::Zero();
  double count = tiny;
  for (const Id cell : cloud.links()[point]) {
    sum += alignment(directions[cell], dim) / static_cast<double>(cloud.links()[point].size());
    for (const Id other : cloud.members()[cell]) {
      inward += (cloud.position(other) - cloud.position(point)).normalized();
      count += other == point ? 0 : 1;
    }
  }
  inward /= 2 * count;
  return leading(sum - inward * inward.transpose(), dim);
}

/// In one layer of cells, the nodes on its two sides belong to the same cells. No neighbour then tells
/// anything across it. The means of such twins span what is left.
std::optional<Span> span_of_layer(const Cloud& cloud, Index cell) {
  const std::span<const Id> links = cloud.links()[cell];
  const auto are_twins = [&](std::size_t a, std::size_t b) {
    return std::ranges::equal(cloud.members()[links[a]], cloud.members()[links[b]]);
  };
  if (links.size() > 64) return std::nullopt;
  std::array<std::size_t, 64> firsts{};
  std::array<int, 64> counts{};
  for (std::size_t k = 0; k < links.size(); ++k) {
    while (firsts[k] < k && !are_twins(firsts[k], k)) ++firsts[k];
    ++counts[firsts[k]];
  }
  if (2 * std::ranges::count(counts, 1) > std::ssize(links)) return std::nullopt;

  const auto [block, number] = cloud.find(cell);
  const auto node = [&, nodes = &block->nodes[number * block->form.width]](std::size_t k) -> Point {
    return cloud.geometry().points[nodes[k]] - cloud.position(cell);
  };
  std::vector<Point> means(links.size(), Point::Zero());
  Point middle = Point::Zero();
  for (std::size_t k = 0; k < links.size(); ++k) {
    means[firsts[k]] += node(k) / counts[firsts[k]];
    middle += node(k) / static_cast<double>(links.size());
  }
  Matrix3d along = Matrix3d::Zero();
  Matrix3d across = Matrix3d::Zero();
  for (std::size_t k = 0; k < links.size(); ++k) {
    const Point& mean = means[firsts[k]];
    along += (mean - middle) * (mean - middle).transpose();
    across += (node(k) - mean) * (node(k) - mean).transpose();
  }
  const auto groups = static_cast<int>(std::ssize(counts) - std::ranges::count(counts, 0));
  const Span span = leading(along, std::min(cloud.geometry().dim, groups) - 1);
  const auto within = [&](const Matrix3d& matrix) {
    return (span.axes.transpose() * matrix * span.axes).eval();
  };
  if (span.rank == 0) return groups == 1 ? std::optional(span) : std::nullopt;
  const bool is_thin =
      along.trace() - within(along).trace() < 0.05 * within(along)(span.rank - 1, span.rank - 1);
  const bool twins_cross = within(across).trace() < 0.75 * across.trace();
  return is_thin && twins_cross ? std::optional(span) : std::nullopt;
}

}  // namespace

std::vector<Span> rough_spans(const Cloud& cloud, const std::vector<Point>& directions) {
  const int dim = cloud.geometry().dim;
  const bool on_cells = cloud.place() != Place::points;
  const auto for_each_site = [&](const std::function<void(Id)>& visit) {
    Sites(cloud, {}).for_each(Flags(cloud.size(), 1), 100, visit);
  };
  Flags in_layer(cloud.size(), 0);
  if (on_cells) for_each_site([&](Id cell) { in_layer[cell] = span_of_layer(cloud, cell) ? 1 : 0; });
  if (directions.empty() && std::ranges::count(in_layer, 1) == 0) return {};
  std::vector<Span> spans(cloud.size());
  for_each_site([&](Id site) {
    if (in_layer[site] != 0) {
      spans[site] = span_of_layer(cloud, site).value_or(cloud.span(site));
    } else if (directions.empty()) {
      spans[site] = cloud.span(site);
    } else {
      spans[site] =
          on_cells ? leading(alignment(directions[site], dim), dim) : span_of_point(cloud, site, directions);
    }
  });
  return spans;
}

std::vector<Span> fitted_spans(const Cloud& cloud, int& reach) {
  Sites sites(cloud, Flags(cloud.size(), 1));
  std::vector<Span> spans(cloud.size());
  std::array<Numbers, 3> coordinates;
  Numbers bent(cloud.size(), 0);
  for (Id site = 0; site < cloud.size(); ++site) {
    spans[site] = cloud.span(site);
    for (int a = 0; a < 3; ++a) coordinates[a].push_back(cloud.position(site)[a]);
  }
  sites.for_each(sites.present(), 100, [&](Id site) {
    sites.for_neighbours(site, [&](Id other) {
      const Point offset = cloud.position(other) - cloud.position(site);
      if ((offset - spans[site].along(offset)).squaredNorm() > 1e-24 * offset.squaredNorm()) bent[site] = 1;
    });
  });
  bent = sites.mean(bent);  // At the end of a curve, the only neighbour lies along the rough tangent.
  Flags curved(cloud.size());
  for (Id site = 0; site < cloud.size(); ++site) curved[site] = bent[site] > 0 ? 1 : 0;
  const Rows rows{coordinates[0].data(), coordinates[1].data(), coordinates[2].data()};
  fit(sites, curved, rows, {.higher = true, .spare = 1.7}, [&](Id site, const Fit& found) {
    const Span& rough = cloud.span(site);
    const Slope fitted = found.slope({.count = 3}, true);
    const Matrix3d slopes = Eigen::Map<const Matrix3d>(fitted.data()).transpose();
    const double risk = found.amplification(true) * found.misfit({.count = 3}, true);
    Matrix3d turn = slopes * rough.axes - rough.axes;
    const double doubt = risk / (trusted_turn * turn.squaredNorm() + tiny);
    turn *= found.is_whole() && found.is_checked() ? 1 / (1 + squared(std::min(doubt, 1e9))) : 0;
    const Matrix3d tangents = rough.axes + turn;
    spans[site] = leading(tangents * tangents.transpose(), rough.rank);
  });
  reach += sites.reach() + 1;
  return spans;
}

}  // namespace dgcalculus::recovery
