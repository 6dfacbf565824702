"""Where conditions and supports hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, as_indices, finite_numbers, is_number, show
from .._base._functions import Function
from .._base._names import Names, as_name, index_set
from .._mesh import Mesh, domain_of, matching_facets
from ._coefficients import Coefficient
from ._problems import Dirichlet, Support


@dataclass
class ConditionSites:
    """The facets and the further points of one condition."""

    mesh: Mesh
    name: str
    condition: Any
    facets: Array
    points: Array

    def on_facets(self, member: str) -> Coefficient:
        probe = _core.boundary_points(domain_of(self.mesh).core, self.facets[:11], 1)
        return Coefficient(getattr(self.condition, member), f"{self.name}.{member}", self.mesh, probe=probe)

    def values(self, member: str, positions: Array) -> Array:
        """A member of the condition at positions (dim, n). A list has a number for each of `points`."""
        value, name = getattr(self.condition, member), f"{self.name}.{member}"
        listed = isinstance(value, list | tuple | np.ndarray) and not is_number(value)
        if listed and self.condition.where is None and len(self.points):
            if np.shape(value) != self.points.shape:
                raise ValueError(
                    f"{name} has shape {np.shape(value)}, but there are {len(self.points)} vertices."
                )
            return finite_numbers(value, name)
        function = Function(value, name, positions, at_once=True)
        if function.size > 1:
            raise ValueError(f"{name} has shape {function.shape}, but it must be a scalar.")
        return np.asarray(function(positions)[0])

    def vertices(self, points: Array, numbers: Array) -> Array:
        """The core's `numbers` for points, which must be vertices."""
        found = numbers[domain_of(self.mesh).renumber(points)]
        if (found < 0).any():
            raise ValueError(
                f"{self.name} has the point {points[found.argmin()]}, which is no vertex of a cell."
            )
        return np.asarray(found)


def find_places(conditions: Sequence[Any], argument: str, mesh: Mesh) -> list[ConditionSites]:
    """The conditions that hold somewhere. Of two on one facet, the later one does."""
    places = [_named_place(condition, f"{argument}[{i}]", mesh) for i, condition in enumerate(conditions)]
    rest = [p for p in places if p.condition.where is None and getattr(p.condition, "vertices", None) is None]
    if len(rest) > 1:
        raise ValueError(
            f"{rest[0].name} and {rest[1].name} both take the rest of the boundary. Give one a `where`."
        )
    taken = np.zeros(mesh.n_facets, dtype=bool)
    for place in reversed(places):
        place.facets = place.facets[~taken[place.facets]]
        taken[place.facets] = True
    if mesh.cell_dim == 1:  # There a vertex is a facet.
        for place in places:
            found = domain_of(mesh).core.find_facets(domain_of(mesh).renumber(place.points).astype(np.int32))
            taken[found[found >= 0]] = True
    for place in rest:
        place.facets = domain_of(mesh).boundary_facets[~taken[domain_of(mesh).boundary_facets]]
    return [place for place in places if len(place.facets) or len(place.points)]


def _named_place(condition: Any, name: str, mesh: Mesh) -> ConditionSites:
    facets, points = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
    takes_points = isinstance(condition, Dirichlet | Support)
    if takes_points and condition.vertices is not None:
        chosen = index_set(condition.vertices, f"{name}.vertices", mesh.n_points, "point")
        if isinstance(condition.vertices, set | frozenset) or np.asarray(condition.vertices).dtype == bool:
            points.append(chosen)
        else:  # Values may come in the same order.
            points.append(as_indices(condition.vertices, name).ravel())
    where = condition.where
    items = where if isinstance(where, list | tuple | set) else [where]
    if where is None:
        items = []
    for item in items:
        if callable(item):
            facets.append(_matching_facets(item, f"{name}.where", mesh, isinstance(condition, Support)))
        elif not isinstance(as_name(item), str):
            raise TypeError(f"{name}.where is {show(where)}, but it must be a name, names or a predicate.")
        elif item in Names(domain_of(mesh).named_facets):
            facets.append(domain_of(mesh).named_facets[as_name(item)])
        elif takes_points and item in mesh.point_sets:
            points.append(mesh.point_sets[item])
        else:
            raise domain_of(mesh).unknown_name(
                f"{name}.where",
                item,
                [*domain_of(mesh).named_facets, *(mesh.point_sets if takes_points else ())],
            )
    place = ConditionSites(mesh, name, condition, np.unique(np.concatenate(facets)), np.concatenate(points))
    if not takes_points:
        check_on_boundary(place, "a Neumann or Robin condition")
    return place


def check_on_boundary(place: ConditionSites, user: str) -> None:
    if not np.isin(place.facets, domain_of(place.mesh).boundary_facets).all():
        raise ValueError(f"{place.name}.where has facets inside the mesh, but {user} needs the boundary.")


def _matching_facets(predicate: Any, name: str, mesh: Mesh, inside_too: bool) -> Array:
    facets = np.arange(mesh.n_facets, dtype=np.int32) if inside_too else domain_of(mesh).boundary_facets
    chosen = matching_facets(domain_of(mesh), predicate, name, facets)
    if domain_of(mesh).communicator.agree(name, chosen.size > 0):
        return chosen
    raise ValueError(
        f"{name} is true on no {'vertex' if inside_too else 'boundary facet'}. Compare coordinates with "
        "np.isclose, and give single points as `vertices`."
    )
