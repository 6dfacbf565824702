#include "bindings.hpp"
#include "dgcalculus/recovery/gradient.hpp"
#include "dgcalculus/recovery/grid.hpp"
#include "dgcalculus/series/smoothing.hpp"

namespace dgcalculus::bindings {
namespace {

using recovery::Cloud;

template <class Number>
std::vector<Number> copy_of(const py::handle& array) {
  const auto typed = array.cast<Array<Number>>();
  return {typed.data(), typed.data() + typed.size()};
}

/// From an object with `starts` and `items`.
recovery::Lists as_lists(const py::handle& rows) {
  return {.starts = copy_of<Index>(rows.attr("starts")), .items = copy_of<Id>(rows.attr("items"))};
}

/// From an object with the members of a `CellBlock`.
recovery::CellBlock as_block(const py::handle& block) {
  const py::object form = block.attr("form");
  const auto nodes = block.attr("nodes").cast<py::array_t<Id, py::array::c_style | py::array::forcecast>>();
  return {.form = {.width = nodes.shape(1),
                   .corners = as_lists(form.attr("corners")),
                   .corner_weights = copy_of<double>(form.attr("corner_weights")),
                   .pieces = as_lists(form.attr("pieces")),
                   .weights = copy_of<double>(form.attr("weights")),
                   .shapes = copy_of<double>(form.attr("shapes"))},
          .nodes = {nodes.data(), nodes.data() + nodes.size()},
          .faces = as_lists(block.attr("faces")),
          .cell_faces = as_lists(block.attr("cell_faces"))};
}

std::unique_ptr<Cloud> make_cloud(const Array<double>& points, int dim, const py::list& blocks,
                                  const Array<Id>& origins, const std::array<double, 3>& periods, int place,
                                  bool is_series) {
  if (points.ndim() != 2 || points.shape(1) != 3) throw py::value_error("The points need three coordinates.");
  recovery::Geometry geometry{.points = std::vector<Point>(points.shape(0)),
                              .dim = dim,
                              .blocks = {},
                              .origins = copy_of<Id>(origins),
                              .periods = Point(periods.data()),
                              .is_series = is_series};
  for (Index i = 0; i < points.shape(0); ++i) geometry.points[i] = Point(points.data() + 3 * i);
  for (const py::handle block : blocks) geometry.blocks.push_back(as_block(block));
  const GilReleased released;
  return std::make_unique<Cloud>(std::move(geometry), static_cast<recovery::Place>(place));
}

/// (slopes, errors, widths, smoothed, reach). Errors and widths are empty unless they are estimated.
py::tuple cloud_gradient(const Cloud& cloud, const Array<double>& values, int degree,
                         std::vector<double> noise, bool joint, bool estimate) {
  const Index n = cloud.size();
  const Index components = values.shape(0);
  Array<double> slopes({n, components, Index{3}});
  Array<double> errors({estimate ? n : 0, components});
  Array<double> widths({estimate ? n : 0, components});
  std::vector<std::uint8_t> smoothed(n);
  const recovery::Gradients out{.slopes = slopes.mutable_data(),
                                .errors = estimate ? errors.mutable_data() : nullptr,
                                .widths = widths.mutable_data(),
                                .smoothed = smoothed.data()};
  const recovery::Values rows(values.data(), components, values.shape(1));
  const recovery::Options options{
      .degree = degree, .noise = std::move(noise), .joint = joint, .estimate = estimate};
  const int reach = without_gil([&] { return recovery::gradient(cloud, rows, options, out); });
  return py::make_tuple(slopes, errors, widths, to_numpy(std::move(smoothed)), reach);
}

Array<std::uint8_t> ranks(const Cloud& cloud) {
  std::vector<std::uint8_t> out(cloud.size());
  for (Index site = 0; site < cloud.size(); ++site) out[site] = cloud.span(site).rank;
  return to_numpy(std::move(out));
}

/// Takes the part along each site's span, in place. The vectors have shape (sites, count, 3).
void along_spans(const Cloud& cloud, Array<double> vectors) {
  if (vectors.ndim() != 3 || vectors.shape(0) != cloud.size() || vectors.shape(2) != 3)
    throw py::value_error("The vectors need the shape (sites, count, 3).");
  cloud.take_along({vectors.mutable_data(), static_cast<std::size_t>(vectors.size())});
}

void grid_gradient(const std::vector<Array<double>>& weights, const Array<double>& values,
                   Array<double> slopes) {
  std::vector<recovery::Stencils> axes;
  axes.reserve(weights.size());
  for (const Array<double>& own : weights)
    axes.push_back({.size = own.shape(1), .reach = own.shape(0) / 2, .weights = as_span(own)});
  const std::span out(slopes.mutable_data(), slopes.size());
  const GilReleased released;
  recovery::grid_gradient(axes, as_span(values), out);
}

Array<Index> find_kinks(const Array<double>& x, const Array<double>& y) {
  if (x.size() != y.size()) throw py::value_error("The columns differ in length.");
  return to_numpy(without_gil([&] { return series::find_kinks(as_span(x), as_span(y)); }));
}

}  // namespace

void bind_recovery(py::module_& module) {
  module.def("grid_gradient", &grid_gradient, py::arg(), py::arg(), py::arg().noconvert());
  module.def("find_kinks", &find_kinks);
  py::class_<Cloud>(module, "Cloud")
      .def(py::init(&make_cloud))
      .def_property_readonly("size", &Cloud::size)
      .def("ranks", &ranks)
      .def("take_along", &along_spans, py::arg().noconvert())
      .def("gradient", &cloud_gradient);
}

}  // namespace dgcalculus::bindings
