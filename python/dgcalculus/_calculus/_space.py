"""Spaces of piecewise polynomials."""

from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base._arguments import Array, choice, instance, integer, warn
from .._base._communicator import Communicator, collective
from .._base._sparse import to_csr
from .._mesh import Mesh, domain_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ACCURACY_LEVELS = {"low": 2, "medium": 3, "high": 5, "vhigh": 7}


class Space:
    """The functions that are a polynomial on each cell of a mesh, with no continuity.

    Parameters
    ----------
    mesh : Mesh
        The cells.
    degree : int
        The total degree on a simplex, and that in each reference direction on a quadrilateral or a
        hexahedron. On any other cell it is the total degree in the coordinates of space.

    Examples
    --------
    >>> dg.Space(dg.Mesh.interval([0, 1, 3]), 2)
    <Space of degree 2 on 2 cells in 1D: 6 coefficients>
    """

    __module__ = "dgcalculus"  # Pickles name it, so it must not depend on the layout.

    @collective
    def __init__(self, mesh: Mesh, degree: int) -> None:
        instance(mesh, "mesh", Mesh)
        place = "on polygons " if "polygon" in domain_of(mesh).cells else f"in {mesh.cell_dim}D "
        self._build(mesh, integer(degree, "degree", 0, domain_of(mesh).max_degree, place))
        domain_of(mesh).communicator.agree("Space", degree=self._degree)

    def _build(self, mesh: Mesh, degree: int) -> None:
        self._mesh, self._degree = mesh, degree
        self._core = _core.Space(domain_of(mesh).core, degree)
        self._size = self._core.size

    @property
    def _communicator(self) -> Communicator:
        return domain_of(self._mesh).communicator

    @property
    def mesh(self) -> Mesh:
        """The mesh that the space is on."""
        return self._mesh

    @property
    def degree(self) -> int:
        """The degree of the polynomials."""
        return self._degree

    @property
    def size(self) -> int:
        """The number of coefficients of a scalar field."""
        return self._size

    @property
    def points(self) -> Array:
        """Shape (size, dim): points inside the cells, cell after cell, at which values determine a field."""
        return _core.node_positions(self._core).T

    def mass_matrix(self) -> "csr_array":
        """The matrix M for which ``a @ M @ b`` is the integral of the product of two fields.

        Returns
        -------
        scipy.sparse.csr_array, shape (size, size)
            It has a block for each cell.

        Examples
        --------
        >>> dg.Space(dg.Mesh.interval([0, 1, 3]), 0).mass_matrix().diagonal()
        array([1., 2.])
        """
        return to_csr(_core.mass_matrix(self._core), self.size)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Space) and other._mesh is self._mesh and other._degree == self._degree

    def __hash__(self) -> int:
        return hash((self._mesh, self._degree))

    def __reduce__(self) -> tuple[type["Space"], tuple[Mesh, int]]:
        return type(self), (self._mesh, self._degree)

    def __repr__(self) -> str:
        place = f"{self._mesh.n_cells} cells in {self._mesh.dim}D"
        return f"<Space of degree {self._degree} on {place}: {self.size} coefficients>"


def unchecked_space(mesh: Mesh, degree: int) -> Space:
    """One rank may make it alone."""
    space = Space.__new__(Space)
    space._build(mesh, degree)
    return space


def core_of(space: Space) -> _core.Space:
    return space._core


def modes_of(space: Space) -> Array:
    """How many basis functions each cell has."""
    return np.diff(space._core.offsets())


def points_for(space: Space, integrand_degree: int) -> int:
    """Gauss points a direction that integrate a polynomial of this degree exactly over every cell."""
    return min(
        (integrand_degree + domain_of(space.mesh).determinant_degree) // 2 + 1,
        _core.max_points(space.mesh.cell_dim),
    )


def quadrature(space: Space, accuracy: str | int | None, *, used: bool = True) -> int:
    """Gauss points a direction for an `accuracy` argument. Warns if they are `used` and too few."""
    if accuracy is None:
        return space.degree + (3 if domain_of(space.mesh).is_curved else 2)
    if isinstance(accuracy, str):
        n = ACCURACY_LEVELS[choice(accuracy, "accuracy, if not a number of points,", ACCURACY_LEVELS)]
    else:
        n = integer(accuracy, "accuracy", 1, _core.max_points(space.mesh.cell_dim))
    if used and n <= space.degree:
        enough = next((k for k, count in ACCURACY_LEVELS.items() if count > space.degree), space.degree + 1)
        warn(
            f"accuracy={accuracy!r} has {n} points a direction, too few for degree {space.degree}. "
            f"accuracy={enough!r} is enough."
        )
    return n
