"""The system of a beam, from Hermite elements."""

from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._sparse import to_csr
from .._calculus import OwnRows, Space, core_of, derivative_matrix
from .._mesh import domain_of, lowest_connected
from ._coefficients import Coefficient
from ._direct import superlu
from ._inverses import Inverse, Matrix, power_of_two, scaled
from ._layout import Layout
from ._linear import Solver
from ._places import find_places
from ._problems import Beam, Clamped, Free
from ._system import System
from ._terms import EquationTerms


def curvature_matrix(space: Space) -> Matrix:
    """The second derivative within each cell. This gamma gives the neighbour's trace the weight zero."""
    if space.mesh.dim != 1:
        raise ValueError(f"The mesh is {space.mesh.dim}D, but a beam needs a 1D mesh.")
    slope = derivative_matrix(space, gamma=-0.5)
    return sparse.csr_array(slope @ slope)


class BeamSystem(System):
    _order = 4

    def __init__(self, problem: Beam, space: Space, accuracy: str | int | None) -> None:
        mesh, curvature = space.mesh, curvature_matrix(space)
        if space.degree < 3:
            raise ValueError(
                f"space has degree {space.degree}, but the Hermite cubics of a beam need degree 3."
            )
        terms = EquationTerms(space, False, accuracy)
        self._n_vertices = terms.unknowns.n_coarse
        size = 2 * self._n_vertices + (space.degree - 3) * mesh.n_cells
        self._functions = to_csr(_core.hermite_functions(core_of(space)), size)
        self._functions.sum_duplicates()
        stiffness = terms.cells(reaction=Coefficient(problem.stiffness, "stiffness", mesh, "weight").core())
        self._stiffness = np.median(abs(stiffness.diagonal()) / space.mass_matrix().diagonal())
        self._curvature = curvature @ self._functions
        self._work = self._curvature.T.tocsr() @ stiffness
        self._load_alone = self._functions.T @ terms.load(Coefficient(problem.load, "load", mesh))

        fixed = []
        for place in find_places(problem.supports, "supports", mesh):
            points = np.concatenate([domain_of(mesh).facet_points(place.facets)[:, 0], place.points])
            numbers, positions = (
                2 * place.vertices(points, terms.unknowns.vertex_numbers()),
                mesh.points[points].T,
            )
            if isinstance(place.condition, Free):
                forces = place.values("force", positions)
                self._load_alone = self._load_alone.astype(np.result_type(self._load_alone, forces))
                np.add.at(self._load_alone, numbers, forces)
                continue
            fixed.append((numbers, place.values("value", positions)))
            if isinstance(place.condition, Clamped):
                fixed.append((numbers + 1, place.values("slope", positions)))
        super().__init__(space, self._work @ self._curvature, self._load_alone, fixed)

    def _whole_mass(self) -> Matrix:
        return sparse.csr_array(self._functions.T @ self._space.mass_matrix() @ self._functions)

    def _expand(self, values: Array) -> Array:
        return np.asarray(self._functions @ values)

    def _solve(self, solver: Solver) -> Array:
        self._check_supports()
        if solver.kind not in ("auto", "direct"):
            return solver.inverse(OwnRows.whole(self.matrix), Layout(1))(self.load)
        return self._mixed_inverse(0)(
            np.concatenate([self._curvature @ self._given, self._load_alone[self._free]])
        )

    def _shifted_inverse(self, shift: float, solver: Solver) -> Inverse:
        inverse = self._mixed_inverse(shift)
        return lambda load: inverse(np.concatenate([np.zeros(self._space.size), load]))

    def _mixed_inverse(self, shift: float) -> Inverse:
        """Solves with the curvature as further unknowns, which come first in the right-hand side.

        `matrix` has a condition number of n^4 on n cells. This form keeps to its square root.
        """
        size, free = self._space.size, self._free
        blocks: Any = [
            [sparse.eye_array(size), -self._curvature[:, free]],
            [self._work[free], -shift * self.mass if shift else None],
        ]
        matrix = sparse.csr_array(sparse.block_array(blocks))
        # Units must not decide the pivots, so the rows are those of a beam of length and stiffness 1.
        length = np.ptp(self._space.mesh.points)
        forces = np.full(self._work.shape[0], self._stiffness / length**3)
        forces[1 : 2 * self._n_vertices : 2] *= length
        rows = 1 / power_of_two(np.r_[np.full(size, length**-2), forces[free]])
        factors = superlu(scaled(matrix, rows, np.ones(len(rows))))

        def solve(load: Array) -> Array:
            if np.iscomplexobj(load):
                return solve(load.real) + 1j * solve(load.imag)
            x = np.zeros(len(load))
            for _ in range(3):
                x += factors.solve(rows * (load - matrix @ x))
            return np.asarray(x[size:])

        return solve

    def _check_supports(self) -> None:
        """Each connected piece needs two of its values and slopes fixed, or one value if it is a ring."""
        pattern = abs(self._functions)
        count = pattern.shape[1]
        pieces = lowest_connected(count, np.column_stack((pattern.T @ pattern).nonzero()))
        held = pieces[: 2 * self._n_vertices][~self._free[: 2 * self._n_vertices]]
        needed = 1 if self._space.mesh.periodic[0] else 2
        if (np.bincount(held, minlength=count)[pieces[: 2 * self._n_vertices : 2]] < needed).any():
            raise ValueError("The beam can move as a rigid body. Its supports need a clamp, or two pins.")
