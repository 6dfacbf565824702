#include "bindings.hpp"
#include "recovery/differentiator.hpp"
#include "recovery/sampling/geometry.hpp"

namespace dgcalculus::bindings {
namespace {

using recovery::Geometry;

/// Its members, with flat arrays.
py::tuple to_members(recovery::Sampling found) {
  return py::make_tuple(to_rows(std::move(found.sites)), to_numpy(std::move(found.shares)),
                        to_numpy(std::move(found.cells)), to_numpy(std::move(found.faces)),
                        to_numpy(std::move(found.weights)), to_numpy(std::move(found.positions)),
                        to_numpy(std::move(found.normals)));
}

/// `cells` must have no regions.
std::unique_ptr<Geometry> geometry_of(const recovery::Differentiator& cells, const Array<Id>& regions) {
  const GilReleased released;
  return std::make_unique<Geometry>(cells.discretisation(), cells.unit(), as_span(regions));
}

std::unique_ptr<recovery::Differentiator> on_sites(const Geometry& geometry) {
  return std::make_unique<recovery::Differentiator>(geometry.separated(), recovery::Location::points);
}

/// For each list of vertices, the faces that have them.
py::tuple find_faces(const Geometry& geometry, const py::handle& rows, bool is_oriented) {
  const Lists rings = as_lists(rows);
  return to_rows(without_gil([&] {
    Lists found;
    for (Index k = 0; k < rings.size(); ++k) {
      std::ranges::copy(geometry.face_mesh().find(rings[k], is_oriented), std::back_inserter(found.items));
      found.end_list();
    }
    return found;
  }));
}

Array<Id> outer_faces(const Geometry& geometry) {
  return to_numpy(without_gil([&] {
    std::vector<Id> found;
    for (Id face = 0; face < geometry.face_mesh().n_faces(); ++face) {
      if (geometry.face_mesh().face(face).twin == no_id) found.push_back(face);
    }
    return found;
  }));
}

py::tuple rings_of(const Geometry& geometry, const Array<Id>& faces) {
  return to_rows(without_gil([&] {
    Lists found;
    for (const Id face : as_span(faces)) {
      std::ranges::copy(geometry.ring(face), std::back_inserter(found.items));
      found.end_list();
    }
    return found;
  }));
}

template <recovery::Sampling (Geometry::*Rule)(std::span<const Id>) const>
py::tuple sample_faces(const Geometry& geometry, const Array<Id>& faces) {
  return to_members(without_gil([&] { return (geometry.*Rule)(as_span(faces)); }));
}

}  // namespace

void bind_sampling(const py::module_& module) {
  py::class_<Geometry>(module, "Geometry")
      .def(py::init(&geometry_of))
      .def_property_readonly("dim", &Geometry::dim)
      .def_property_readonly("size", &Geometry::size)
      .def("originals", [](const Geometry& geometry) { return to_numpy(geometry.originals()); })
      .def("on_sites", &on_sites, py::call_guard<GilReleased>())
      .def("cells_at_sites",
           [](const Geometry& geometry) {
             return to_rows(without_gil([&] { return geometry.cells_at_sites(); }));
           })
      .def("find_faces", &find_faces)
      .def("outer_faces", &outer_faces)
      .def("rings", &rings_of)
      .def("in_cells",
           [](const Geometry& geometry, Index first, Index last) {
             return to_members(without_gil([&] { return geometry.in_cells(first, last); }));
           })
      .def("at_centroids",
           [](const Geometry& geometry) {
             return to_members(without_gil([&] { return geometry.at_centroids(); }));
           })
      .def("on_faces", &sample_faces<&Geometry::on_faces>)
      .def("at_face_centres", &sample_faces<&Geometry::at_face_centres>)
      .def("at_face_nodes", &sample_faces<&Geometry::at_face_nodes>)
      .def("along", [](const Geometry& geometry, const Point& start, const Point& end, Index count) {
        return to_members(without_gil([&] { return geometry.along(start, end, count); }));
      });
}

}  // namespace dgcalculus::bindings
