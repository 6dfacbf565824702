"""The values of fields on both sides of all facets, and the tangent of what is made from them."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import Callback, ComponentRows, as_real, join_rows, sweep, takes
from .._base._functions import parameter_names, takes_a_normal
from .._mesh import domain_of
from ._differences import derivatives_of
from ._facets import View, facets_of
from ._flux import pieces_of, sample_piece
from ._links import links_of
from ._space import Space
from ._storage import Storage
from ._tangents import Map, chain, common_trace

#: Of the inside and the outside value of each field in turn, the normal, the position inside and outside, and
#: the rows of `Traces.weights`.
OnFacets: TypeAlias = Callable[[Sequence[Array], Array, Array, Array, Array], ComponentRows]


class Traces:
    def __init__(
        self,
        fields: Sequence[Storage],
        n: int,
        boundary: Any = None,
        *,
        where: Array | None = None,
        prefers_state: bool = False,
    ) -> None:
        """The `fields` are in one space, and `boundary` is for the first. Only the facets `where` count.

        In 3D a `boundary` of three arguments is data or a state: by their names, or `prefers_state`.
        """
        self._fields, self._n, self.space = fields, n, fields[0]._space
        mesh, u = self.space.mesh, fields[0]
        self.facets = facets_of(mesh, n)
        self.trace = common_trace(field._tangent for field in fields)
        #: Rows of numbers at the points of all facets, which are the same from both sides.
        self.weights: Array = np.empty((0, self.facets.size))
        self._sides = [self._both_sides(field) for field in fields]
        self._is_chosen = None
        if where is not None:
            self._is_chosen = np.zeros(self.facets.size, dtype=bool)
            self._is_chosen[self.facets.columns_of(where)] = True
        self._is_copied = np.ones(mesh.n_facets, dtype=bool)
        self._states: list[tuple[Callback, Array]] = []
        for name, value, named in pieces_of(mesh, boundary):
            facets = named if where is None else np.intersect1d(named, where)
            if not facets.size:
                continue
            self._is_copied[facets] = False
            if is_state(value, mesh.dim, prefers_state):
                state = Callback(value, name, ("inside", "n", "x"), [u._shape, ()])
                self._states.append((state, facets))
                self._set_outside(facets, self._outer_state(state, facets))
            else:
                self._set_outside(facets, sample_piece(mesh, (name, value, facets), "u", u._shape, n))

    @property
    def parts(self) -> int:
        return 2 if any(second.dtype.kind == "c" for _, second in self._sides) else 1

    def _both_sides(self, field: Storage) -> list[Array]:
        rows = field._traced_rows()
        both = np.empty((2 * len(rows), self.facets.size))
        _core.traces(self.space._core, rows, self._n, both)
        first, second = both[: len(rows)], both[len(rows) :]
        across = links_of(self.space.mesh).across(first[:, self.facets.shared], self._n)
        self.facets.join(first, second, across)
        return [join_rows(first, field._parts), join_rows(second, field._parts)]

    def _set_outside(self, facets: Array, values: Array) -> None:
        if values.dtype.kind == "c":
            self._sides[0] = [side.astype(complex, copy=False) for side in self._sides[0]]
        self._sides[0][1][:, self.facets.columns_of(facets)] = values

    def _on_boundary(self, facets: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Batches of the columns, the first field's inside values, the normals and the positions."""
        dim, step = self.space.mesh.dim, self.facets.step
        for start in range(0, len(facets), step):
            columns = self.facets.columns_of(facets[start : start + step])
            geometry = self.facets.geometry(facets[start : start + step])
            yield columns, self._sides[0][0][:, columns], geometry[dim : 2 * dim], geometry[:dim]

    def _outer_state(self, state: Callback, facets: Array) -> Array:
        def job() -> Array:
            batches = self._on_boundary(facets)
            return np.concatenate([np.array(state(self._shaped(a), n, x)) for _, a, n, x in batches], axis=1)

        return sweep(job, [state])

    def _shaped(self, rows: Array, field: int = 0) -> Array:
        return rows.reshape(*self._fields[field]._shape, -1)

    def _views(self, is_conservative: bool) -> Iterator[View]:
        for side in (None,) if is_conservative else (0, 1):
            for view in self.facets.views(side):
                if self._is_chosen is None:
                    yield view
                elif (chosen := np.flatnonzero(self._is_chosen[view.columns])).size:
                    yield view.at(chosen)

    def _arguments(self, view: View) -> tuple[list[Array], tuple[Array, ...]]:
        """Those of an `OnFacets`: the values, and all that follows them."""
        values = [
            self._shaped(sides[side][:, view.columns], field)
            for field, sides in enumerate(self._sides)
            for side in (view.side, 1 - view.side)
        ]
        return values, (view.normals, view.x, view.x_across, self.weights[:, view.columns])

    def try_out(self, function: OnFacets) -> None:
        """Where there is no facet, the function shows the shape of its values on made-up ones."""
        probe = domain_of(self.space.mesh).probe
        values = [np.ones((*field._shape, probe.shape[1])) for field in self._fields for _ in range(2)]
        with np.errstate(all="ignore"):
            function(values, probe, probe, probe, np.ones((len(self.weights), probe.shape[1])))

    def evaluate(self, function: OnFacets, parts: int, *, is_conservative: bool) -> Array:
        """Its values times the Jacobian determinant, as the core takes them. No facet gives no rows."""
        sides, allocate = 1 if is_conservative else 2, np.empty if self._is_chosen is None else np.zeros
        values = np.empty((sides, 0, self.facets.size))
        for view in self._views(is_conservative):
            traces, others = self._arguments(view)
            rows = as_real(function(traces, *others), parts)
            if not values.size:
                values = allocate((sides, len(rows), self.facets.size))
            if isinstance(view.columns, slice):
                np.multiply(rows, view.determinant, out=values[view.side, :, view.columns])
            else:
                values[view.side][:, view.columns] = rows * view.determinant
        turned = self.facets.turned  # There the core takes this rank's cell for the first side.
        values[0][:, turned] = -values[0][:, turned] if is_conservative else values[1][:, turned]
        return values.reshape(sides * values.shape[1], self.facets.size)

    def maps(self, function: OnFacets, name: str, count: int, *, is_conservative: bool) -> Array:
        """Those of the `count` components that the integrals of the function over the facets give."""
        inputs: list[Map] = []
        places: dict[int, slice] = {}  # of each field that varies, among the inputs
        for index, field in enumerate(self._fields):
            if field._tangent is not None:
                places[index] = slice(len(inputs), len(inputs) + math.prod(field._shape))
                inputs += field._tangent.maps.flat
        k, n_values = len(inputs), 2 * len(self._fields)

        def joined(varied: Array, *fixed: Array) -> ComponentRows:
            values = list(fixed[:n_values])
            for (field, place), side in itertools.product(places.items(), (0, 1)):
                values[2 * field + side] = self._shaped(varied[side * k :][place], field)
            return function(values, *fixed[n_values:])

        # By the result, its own or the other trace, that trace's component, the side and the point.
        derivatives = np.zeros((count, 2, k, 2, self.facets.size))
        for view in self._views(is_conservative):
            values, others = self._arguments(view)
            rows = [values[2 * field + side] for side in (0, 1) for field in places]
            varied = np.concatenate([row.reshape(-1, row.shape[-1]) for row in rows])
            found = derivatives_of(joined, name, varied, (*values, *others), view.x)
            derivatives[:, :, :, view.side][..., view.columns] = (
                found.reshape(count, 2, k, -1) * view.determinant
            )
        if is_conservative:
            derivatives[:, :, :, 1] = -derivatives[:, ::-1, :, 0]
        for index, place in places.items():
            self._add_boundary_derivatives(index, derivatives[:, 0, place, 0], derivatives[:, 1, place, 0])
        turned = self.facets.turned  # There the core takes this rank's cell for the first side.
        derivatives[..., 0, turned] = derivatives[..., 1, turned]
        pairs = {(i, j): derivatives[i, :, j] for i, j in np.ndindex(count, k) if derivatives[i, :, j].any()}
        return facet_maps(self.space, self._n, pairs, inputs, count)

    def _add_boundary_derivatives(self, field: int, own: Array, other: Array) -> None:
        """Where the outside value comes from the inside one, by the chain rule."""
        boundary = self.facets.boundary
        columns = self.facets.columns_of(boundary if field else boundary[self._is_copied[boundary]])
        own[..., columns] += other[..., columns]
        for state, facets in () if field else self._states:

            def function(varied: Array, n: Array, x: Array, state: Callback = state) -> ComponentRows:
                return np.broadcast_to(state(self._shaped(varied), n, x), varied.shape)

            for columns, inside, *geometry in self._on_boundary(facets):
                inner = derivatives_of(function, state.name, inside, geometry, geometry[1])
                own[..., columns] += np.einsum("ijp,jkp->ikp", other[..., columns], inner)


def facet_maps(
    space: Space, n: int, derivatives: Mapping[tuple[int, int], Array], inputs: Sequence[Map], count: int
) -> Array:
    """Those of `count` lifts of values on the facets.

    By result and input, `derivatives` has those of the values times the Jacobian determinant, by the own
    trace and by the other: shape (2, sides, points).
    """
    links, facets = links_of(space.mesh), facets_of(space.mesh, n)
    matrices = {
        pair: _core.linearise_facets(space._core, own, other, n) for pair, (own, other) in derivatives.items()
    }
    maps = chain(matrices, inputs, count)
    if (blocks := links.facet_blocks(space, n, facets.shared, facets.size)) is None:
        return maps
    across = {pair: other[0, facets.shared] for pair, (_, other) in derivatives.items()}
    matrices = {pair: blocks(factors) for pair, factors in across.items() if factors.any()}
    return np.asarray(maps + chain(matrices, [one.of_ghosts(links) for one in inputs], count))


def is_state(value: Any, dim: int, prefers_state: bool) -> bool:
    """Whether a `boundary` takes the inside value, the normal and the position, and not the coordinates."""
    if not callable(value) or isinstance(value, Storage | np.ufunc):
        return False
    if takes(value, 3) != takes(value, dim):
        return takes(value, 3)
    return takes_a_normal(value) or (prefers_state and parameter_names(value)[:1] not in ([], ["x"]))
