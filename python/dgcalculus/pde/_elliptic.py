"""The system of an elliptic problem."""

from functools import cached_property

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._communicator import SERIAL
from .._base._sparse import from_csr
from .._calculus import Ghosts, OwnRows, Space, constant, links_of
from .._mesh import Mesh, domain_of
from ._coefficients import Coefficient, both_parts
from ._floating import solve_floating
from ._inverses import Inverse, Matrix
from ._jumps import discontinuous_system
from ._layout import CellLayout, ContinuousLayout, Layout, obstacle_of
from ._levels import Levels
from ._linear import Solver
from ._places import ConditionSites, find_places
from ._problems import Dirichlet, Elliptic, Robin
from ._system import System
from ._terms import EquationTerms


def check_conforming(mesh: Mesh) -> None:
    if obstacle := obstacle_of(mesh):
        raise ValueError(
            f"The mesh has {obstacle}, but continuous elements need a conforming mesh "
            'of lines, triangles, quadrilaterals, tetrahedra or hexahedra. Use method="dwdg" or "ldg".'
        )


class EllipticSystem(System):
    def __init__(
        self, problem: Elliptic, space: Space, method: str, penalty: float, accuracy: str | int | None
    ) -> None:
        mesh = space.mesh
        if method == "continuous" and space.degree == 0:
            raise ValueError("space has degree 0, but continuous elements need at least degree 1.")
        if method == "continuous":
            check_conforming(mesh)
        terms = self._terms = EquationTerms(space, method == "continuous", accuracy)
        diffusion = Coefficient(problem.diffusion, "diffusion", mesh, "tensor")
        advection = Coefficient(problem.advection, "advection", mesh, "vector")
        reaction = Coefficient(problem.reaction, "reaction", mesh)
        self._source = Coefficient(problem.source, "source", mesh)
        places = find_places(problem.conditions, "conditions", mesh)
        essential = [place for place in places if isinstance(place.condition, Dirichlet)]
        self._natural = [place for place in places if not isinstance(place.condition, Dirichlet)]
        communicator = domain_of(mesh).communicator
        self._has_advection = bool(communicator.agree("solve", not advection.is_zero))
        self._is_semidefinite = not reaction.may_be_negative and not any(
            isinstance(p.condition, Robin) and p.on_facets("alpha").may_be_negative for p in self._natural
        )

        in_cells = diffusion if terms.continuous else Coefficient(0, "0", mesh)
        matrix = both_parts(
            lambda part: terms.cells(*(c.core(part) for c in (in_cells, advection, reaction))),
            in_cells,
            reaction,
        )
        robin, load = self._data(terms.n)
        matrix = sum((part for part in robin if part.nnz), matrix)
        self._ghosts: Ghosts | None = None
        if terms.continuous:
            fixed = [self._fixed(place) for place in essential]
        else:
            (matrix, self._ghosts), more = discontinuous_system(
                terms, matrix, method, penalty, diffusion, advection, essential
            )
            load, fixed = load + more, []
            if communicator.agree("solve", matrix.dtype.kind == "c"):
                matrix = matrix.astype(complex, copy=False)
            if communicator.agree("solve", load.dtype.kind == "c"):
                load = load.astype(complex, copy=False)
        super().__init__(space, matrix, load, fixed)

    def _data(self, n: int) -> tuple[list[Matrix], Array]:
        """The matrices of the natural conditions, and the load from those and the source."""
        parts = [self._robin(place, n) for place in self._natural]
        return [matrix for matrix, _ in parts], sum(
            (load for _, load in parts), self._terms.load(self._source, n)
        )

    def _robin(self, place: ConditionSites, n: int) -> tuple[Matrix, Array]:
        if isinstance(place.condition, Robin):
            alpha, value = place.on_facets("alpha"), place.on_facets("value")
        else:
            alpha, value = Coefficient(0, "0", place.mesh), place.on_facets("flux")
        unknowns = self._terms.unknowns
        return self._terms.facets(
            lambda part: _core.robin_terms(unknowns, place.facets, alpha.core(part), value.core(part), n),
            alpha,
            value,
        )

    def _fixed(self, place: ConditionSites) -> tuple[Array, Array]:
        unknowns = self._terms.unknowns
        numbers, positions = unknowns.on_facets(place.facets)
        if len(place.points):
            numbers = np.concatenate([numbers, place.vertices(place.points, unknowns.vertex_numbers())])
            positions = np.concatenate([positions, place.mesh.points[place.points].T], axis=1)
        return numbers, place.values("value", positions)

    def _whole_mass(self) -> Matrix:
        return self._terms.mass()

    def _expand(self, values: Array) -> Array:
        return self._terms.unknowns.expand(values)

    @cached_property
    def _layout(self) -> Layout:
        if self._terms.continuous:
            return ContinuousLayout(self._space, self._terms.unknowns, self._free)
        return CellLayout([(self._space, ())])

    def _shifted_inverse(self, shift: float, solver: Solver) -> Inverse:
        return solver.inverse(OwnRows.whole(self.matrix - shift * self.mass), self._layout)

    def _levels(self) -> Levels:
        """On a whole mesh the matrix tells the connected parts, for a coefficient may vanish between them."""
        mesh, matrix = self._space.mesh, self.matrix
        communicator = domain_of(mesh).communicator
        if isinstance(self._layout, CellLayout) and communicator is not SERIAL:
            parts, count = links_of(mesh).connected_parts(mesh)
            parts = parts[self._layout.cells]
        else:
            parts = _core.connected_parts(from_csr(abs(matrix) if matrix.dtype.kind == "c" else matrix))
            count = int(parts.max()) + 1
        ones = np.ones(len(self.load)) if self._terms.continuous else constant(1, self._space).coefficients
        return Levels((parts, count), [slice(None)], ones, communicator)

    def _solve(self, solver: Solver) -> Array:
        terms, free = self._terms, self._free

        def quadrature_error() -> Array:
            finer = min(terms.n + 3, _core.max_points(self._space.mesh.cell_dim))
            return np.asarray(self._data(finer)[1] - self._data(terms.n)[1])[free]

        return solve_floating(
            OwnRows(self.matrix, self._ghosts or Ghosts(len(self.load))),
            self.load,
            self._levels(),
            lambda rows: solver.inverse(rows, self._layout),
            lambda: terms.load(terms.one)[free],
            quadrature_error,
            self._has_advection,
        )
