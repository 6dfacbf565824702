#include "bindings.hpp"
#include "derivatives.hpp"
#include "dgcalculus/mesh/mesh.hpp"
#include "recovery/differentiator.hpp"
#include "recovery/least_squares/grid.hpp"
#include "recovery/series/branches.hpp"

namespace dgcalculus::bindings {
namespace {

using recovery::Differentiator;
using recovery::Discretisation;
using recovery::Location;

recovery::PlaceValues as_place_values(const py::array& values) {
  const bool is_single = py::isinstance<py::array_t<float>>(values);
  if (values.ndim() != 2 || !(is_single || py::isinstance<py::array_t<double>>(values)) ||
      values.strides(0) % values.itemsize() != 0 || values.strides(1) % values.itemsize() != 0)
    throw py::value_error("The values must be a table of numbers in single or double precision.");
  return {.doubles = is_single ? nullptr : static_cast<const double*>(values.data()),
          .singles = is_single ? static_cast<const float*>(values.data()) : nullptr,
          .places = values.shape(0),
          .components = values.shape(1),
          .place_stride = values.strides(0) / values.itemsize(),
          .component_stride = values.strides(1) / values.itemsize()};
}

/// From an object with a `name`, `rows` and `parents`, and for polyhedra their `faces` and `cells`.
recovery::CellBlock as_block(const py::handle& block, const py::handle& lattice,
                             const py::handle& polyhedra) {
  const py::array rows = block.attr("rows");
  return {.type = block.attr("name").cast<std::string>(),
          .width = rows.shape(1),
          .nodes = copy_of<Id>(rows),
          .parents = copy_of<Id>(block.attr("parents")),
          .lattice = lattice.is_none() ? std::vector<Id>() : copy_of<Id>(lattice),
          .faces = polyhedra.is_none() ? Lists{} : as_lists(polyhedra.attr("faces")),
          .cell_faces = polyhedra.is_none() ? Lists{} : as_lists(polyhedra.attr("cells"))};
}

std::unique_ptr<Differentiator> of_cells(
    const py::array& points, int dim,
    const std::vector<std::tuple<py::object, py::object, py::object>>& blocks, Index n_cells, int location,
    const Array<Id>& regions) {
  const recovery::PlaceValues x = as_place_values(points);
  if (x.components > 3) throw py::value_error("A point has at most three coordinates.");
  Discretisation discretisation{
      .points = std::vector<Point>(x.places, Point::Zero()), .dim = dim, .blocks = {}, .n_cells = n_cells};
  for (Index i = 0; i < x.places; ++i) {
    for (Index a = 0; a < x.components; ++a) discretisation.points[i][a] = x(i, a);
  }
  for (const auto& [block, lattice, polyhedra] : blocks)
    discretisation.blocks.push_back(as_block(block, lattice, polyhedra));
  const GilReleased released;
  return std::make_unique<Differentiator>(std::move(discretisation), static_cast<Location>(location),
                                          as_span(regions));
}

std::unique_ptr<Differentiator> of_grid(const std::vector<Array<double>>& axes, bool is_first_fastest,
                                        int location, const Array<Id>& regions) {
  std::vector<std::vector<double>> lines;
  lines.reserve(axes.size());
  for (const Array<double>& axis : axes) lines.push_back(copy_of<double>(axis));
  const GilReleased released;
  return std::make_unique<Differentiator>(recovery::discretisation_of_grid(lines, is_first_fastest),
                                          static_cast<Location>(location), as_span(regions));
}

/// A part of a periodic mesh does not know its `origins` and `periods`, so it is given those of the whole.
std::unique_ptr<Differentiator> of_mesh(const mesh::Mesh& mesh, int location, const Array<Id>& regions,
                                        const std::optional<std::pair<Array<Id>, Point>>& periodic) {
  recovery::PeriodicSides sides;
  if (periodic) sides = {.origins = copy_of<Id>(periodic->first), .periods = periodic->second};
  const GilReleased released;
  Discretisation discretisation = recovery::discretisation_of(mesh);
  if (periodic) discretisation.periodic = std::move(sides);
  return std::make_unique<Differentiator>(std::move(discretisation), static_cast<Location>(location),
                                          as_span(regions));
}

Matrix compare_periodic_sides(const Differentiator& differentiator, const py::array& values) {
  const recovery::PlaceValues view = as_place_values(values);
  return without_gil([&] { return differentiator.compare_periodic_sides(view); });
}

/// From an object with the same members. Its `correlation` is None, "auto" or three distances.
recovery::Method as_method(const py::handle& given, Index components) {
  using Source = recovery::Correlation::Source;
  const py::object noise = given.attr("noise");
  const py::object correlation = given.attr("correlation");
  recovery::Method method{
      .order = given.attr("order").cast<int>(),
      .degree = given.attr("degree").cast<int>(),
      .noise = noise.is_none() ? std::vector(components, recovery::unknown) : copy_of<double>(noise),
      .vector_size = given.attr("vector_size").cast<int>(),
      .is_tangential = given.attr("is_tangential").cast<bool>(),
      .estimate = given.attr("estimate").cast<bool>(),
      .is_measured = given.attr("is_measured").cast<bool>(),
      .lattice = given.attr("lattice").cast<std::vector<Index>>()};
  if (correlation.is_none() || py::isinstance<py::str>(correlation)) {
    method.correlation.source = correlation.is_none() ? Source::unasked : Source::estimated;
  } else {
    method.correlation.distance = correlation.cast<Point>();
  }
  return method;
}

py::tuple differentiate(const Differentiator& differentiator, const py::array& values, const Matrix& sides,
                        const py::handle& given) {
  const recovery::PlaceValues view = as_place_values(values);
  const recovery::Method method = as_method(given, view.components);
  return to_tuple(without_gil([&] { return differentiator.differentiate(view, method, sides); }));
}

std::vector<double> misfits(const Differentiator& differentiator, const py::array& values) {
  const recovery::PlaceValues view = as_place_values(values);
  return without_gil([&] { return differentiator.misfits(view); });
}

int filled_dimensions(const Differentiator& differentiator) {
  return without_gil([&] { return differentiator.cloud(differentiator.location(), 0).dim(); });
}

void grid_gradient(const std::vector<Array<double>>& weights, const Array<double>& values,
                   Array<double> gradients) {
  std::vector<recovery::Stencils> axes;
  axes.reserve(weights.size());
  for (const Array<double>& own : weights)
    axes.push_back({.size = own.shape(1), .reach = own.shape(0) / 2, .weights = as_span(own)});
  const std::span out(gradients.mutable_data(), gradients.size());
  const GilReleased released;
  recovery::grid_gradient(axes, as_span(values), out);
}

Array<Index> find_kinks(const Array<double>& x, const Array<double>& y) {
  if (x.size() != y.size()) throw py::value_error("The columns differ in length.");
  return to_numpy(without_gil([&] { return recovery::series::find_kinks(as_span(x), as_span(y)); }));
}

std::vector<Index> find_branches(const Array<double>& x, const Matrix& y) {
  if (x.size() != y.rows()) throw py::value_error("The columns differ in length.");
  return without_gil([&] { return recovery::series::find_branches(as_span(x), y); });
}

bool is_noisy_variable(const Array<double>& x, const Matrix& y) {
  if (x.size() != y.rows()) throw py::value_error("The columns differ in length.");
  return without_gil([&] { return recovery::series::is_noisy_variable(as_span(x), y); });
}

}  // namespace

void bind_recovery(py::module_& module) {
  module.def("grid_gradient", &grid_gradient, py::arg(), py::arg(), py::arg().noconvert());
  module.def("find_kinks", &find_kinks);
  module.def("find_branches", &find_branches);
  module.def("is_noisy_variable", &is_noisy_variable);
  py::class_<Differentiator>(module, "Differentiator")
      .def_static("of_cells", &of_cells)
      .def_static("of_grid", &of_grid)
      .def_static("of_mesh", &of_mesh)
      .def("compare_periodic_sides", &compare_periodic_sides)
      .def("positions", &Differentiator::positions, py::call_guard<GilReleased>())
      .def("misfits", &misfits)
      .def("filled_dimensions", &filled_dimensions)
      .def("differentiate", &differentiate);
}

}  // namespace dgcalculus::bindings
