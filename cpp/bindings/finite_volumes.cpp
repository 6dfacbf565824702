#include "bindings.hpp"
#include "derivatives.hpp"
#include "mesh/topology/face_lists.hpp"
#include "recovery/finite_volumes/gradient.hpp"
#include "recovery/sampling/geometry.hpp"
#include "recovery/sampling/trace.hpp"

namespace dgcalculus::bindings {
namespace {

/// The originals of the points that baffles add, the faces' points after that, and the members of
/// `mesh::CellList`.
py::tuple cells_of_faces(const Array<double>& points, const py::handle& faces, const py::handle& owners,
                         const py::handle& neighbours) {
  mesh::FaceList list{.points = {},
                      .faces = as_lists(faces),
                      .owners = copy_of<Id>(owners),
                      .neighbours = copy_of<Id>(neighbours)};
  for (Index k = 0; k + 2 < points.size(); k += 3) list.points.emplace_back(points.data() + k);
  list.check();
  std::vector<Id> originals = without_gil([&] { return mesh::separate_baffles(list); });
  mesh::CellList found = without_gil([&] { return mesh::find_cells(list); });
  return py::make_tuple(to_numpy(std::move(originals)), to_numpy(std::move(list.faces.items)),
                        to_numpy(std::move(found.types)), to_rows(std::move(found.cells)),
                        to_rows(std::move(found.faces)), to_rows(std::move(found.cell_faces)));
}

/// Each is its kind, its faces, whether they are oriented, its values and its partners.
using GivenCondition = std::tuple<int, py::object, bool, Matrix, py::object>;

/// For a mesh whose lengths are divided by `unit`.
std::vector<recovery::BoundaryCondition> as_conditions(const std::vector<GivenCondition>& given,
                                                       double unit) {
  std::vector<recovery::BoundaryCondition> conditions;
  conditions.reserve(given.size());
  for (const auto& [kind, faces, is_oriented, rows, partners] : given) {
    conditions.push_back({.kind = static_cast<recovery::ConditionKind>(kind),
                          .faces = as_lists(faces),
                          .is_oriented = is_oriented,
                          .values = rows,
                          .partners = as_lists(partners)});
    if (conditions.back().kind == recovery::ConditionKind::normal_derivative)
      conditions.back().values *= unit;
  }
  return conditions;
}

/// The members of `recovery::Trace`.
py::tuple trace_volumes(const recovery::Geometry& geometry, const Matrix& values, int value_kind,
                        const std::vector<GivenCondition>& given, const Array<Id>& regions,
                        const Array<Id>& faces, const Matrix& gradients) {
  const std::vector<recovery::BoundaryCondition> conditions = as_conditions(given, geometry.unit());
  recovery::Trace found = without_gil([&] {
    const recovery::Links links(geometry.face_mesh(), values, static_cast<recovery::ValueKind>(value_kind),
                                conditions, as_span(regions));
    return recovery::trace_on(geometry, links, conditions, as_span(faces), gradients * geometry.unit());
  });
  found.gradients /= geometry.unit();
  return py::make_tuple(std::move(found.values), std::move(found.gradients),
                        to_numpy(std::move(found.is_known)));
}

/// The members of `recovery::Derivatives`, as flat arrays. `cells` must have no regions.
py::tuple differentiate_volumes(const recovery::Differentiator& cells, const Matrix& values, int value_kind,
                                const std::vector<GivenCondition>& given, const Array<Id>& regions, int order,
                                int degree, int vector_size, bool estimate) {
  const std::vector<recovery::BoundaryCondition> conditions = as_conditions(given, cells.unit());
  const recovery::Method method{
      .order = order, .degree = degree, .noise = {}, .vector_size = vector_size, .estimate = estimate};
  recovery::Derivatives found = without_gil([&] {
    const recovery::FaceMesh mesh(cells.discretisation());
    const recovery::Links links(mesh, values, static_cast<recovery::ValueKind>(value_kind), conditions,
                                as_span(regions));
    recovery::Derivatives scaled = recovery::differentiate_volumes(links, values.cols(), method);
    for (int k = 0; k < order; ++k) {
      for (double& value : scaled.values) value /= cells.unit();
      for (double& error : scaled.errors) error /= cells.unit();
    }
    return scaled;
  });
  return to_tuple(std::move(found));
}

}  // namespace

void bind_finite_volumes(py::module_& module) {
  module.def("cells_of_faces", &cells_of_faces);
  module.def("trace_volumes", &trace_volumes);
  module.def("differentiate_volumes", &differentiate_volumes);
}

}  // namespace dgcalculus::bindings
