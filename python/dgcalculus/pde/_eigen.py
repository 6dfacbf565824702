"""Eigenvalues and modes."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg
from scipy.sparse import linalg

from .._base._arguments import Array, integer
from .._base._communicator import SERIAL
from .._base._progress import Progress
from .._calculus import Field, Space
from ._direct import superlu
from ._glossary import explained
from ._inverses import SolverError, is_symmetric, power_of_two, scaled
from ._linear import Solver
from ._problems import Problem
from ._solve import assemble
from ._system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DENSE_SIZE = 150
#: Krylov methods find the last copies of a multiple eigenvalue late, so they are asked for a few more.
_EXTRA_PAIRS = 4
_ROUGH = 1e-3


class Modes(list[Field]):
    """The modes of `eigenpairs`: a list of fields of norm 1."""

    def __init__(self, fields: list[Field], values: Array) -> None:
        super().__init__(fields)
        self._values = values

    def plot(self, **options: Any) -> "Figure":
        """Draw each mode under its eigenvalue.

        Parameters
        ----------
        **options
            They go to `Field.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            It has a panel for each mode.

        Examples
        --------
        >>> values, modes = pde.eigenpairs(pde.Elliptic(), dg.Space(dg.Mesh.box(0, 1, 4), 2), 2)
        >>> figure = modes.plot()
        """
        from .._output._plotting import new_figure

        columns = math.ceil(math.sqrt(len(self)))
        rows = math.ceil(len(self) / columns)
        figure = new_figure(3 * columns, 2.8 * rows)
        values = np.where(np.abs(self._values) < 1e-9 * np.abs(self._values).max(), 0, self._values)
        for i, (mode, value) in enumerate(zip(self, values, strict=False)):
            own: dict[str, Any] = {}
            if mode.space.mesh.dim > 1:
                limit = np.nanmax(np.abs(mode.at_vertices())) or 1
                own = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "colorbar": False}
            mode.plot(figure.add_subplot(rows, columns, i + 1), **{**own, **options}).set_title(
                f"λ = {value:.7g}"
            )
        return figure


@explained
def eigenpairs(
    problem: Problem,
    space: Space,
    count: int,
    *,
    method: str = "continuous",
    penalty: float | None = None,
    accuracy: str | int | None = None,
    solver: str = "auto",
) -> tuple[Array, Modes]:
    """The lowest eigenvalues of a problem's operator, and their modes.

    The source is ignored, and all conditions have zero data. With advection or complex coefficients the
    eigenvalues are those nearest to a shift below the spectrum, and may be complex.

    Parameters
    ----------
    count : int
        How many are wanted.

    Returns
    -------
    values : ndarray, shape (count,)
        In the order of their real parts.
    modes : Modes
        A list of fields of norm 1.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> values, modes = pde.eigenpairs(problem, dg.Space(dg.Mesh.box(0, np.pi, 8), 4), 3)
    >>> values.round(4)
    array([1., 4., 9.])
    """
    linear = Solver(solver, many_loads=True)
    linear.require(SERIAL)
    with Progress("Assembling") as progress:
        system = assemble(problem, space, method=method, penalty=penalty, accuracy=accuracy)
        size = len(system.load)
        count = integer(count, "count", 1, size, f"with {size} free unknowns ")
        progress(f"Finding {count} eigenvalues of {size} unknowns")
        values, vectors = _lowest(system, count, linear)
    order = np.argsort(values.real, kind="stable")[:count]
    values, vectors = values[order], vectors[:, order]
    vectors = vectors / vectors[np.abs(vectors).argmax(axis=0), np.arange(count)]
    if not values.imag.any() and system.matrix.dtype.kind != "c":
        values, vectors = values.real, vectors.real
    fields = [system._field(x, np.zeros(len(system._given))) for x in vectors.T]
    return values, Modes([field / field.norm() for field in fields], values)


def _lowest(system: System, count: int, solver: Solver) -> tuple[Array, Array]:
    """At least `count` pairs. Tolerances are absolute, so the problem is first freed of its units."""
    scales = power_of_two(system.mass.diagonal() ** -0.5)
    matrix, mass = (scaled(part, scales, scales) for part in (system.matrix, system.mass))
    symmetric = is_symmetric(matrix)
    if len(scales) <= max(_DENSE_SIZE, 3 * (count + _EXTRA_PAIRS)):
        unit = power_of_two(abs(matrix).max())
        dense: Any = scipy.linalg.eigh if symmetric else scipy.linalg.eig
        values, vectors = dense(matrix.toarray() / unit, mass.toarray())
        return unit * values, scales[:, None] * vectors
    shift = _shift_below(system)
    unit, inverse = power_of_two(abs(shift)), system._shifted_inverse(shift, solver)
    matrix, mass, random = matrix / unit, mass.astype(matrix.dtype), np.random.default_rng(0)

    def search(count: int, known: Array, tolerance: float = 1e-11) -> tuple[Array, Array]:
        """The pairs nearest to the shift, among vectors orthogonal to the known ones."""
        dual = mass @ known

        def apply(load: Array) -> Array:
            x = inverse(unit * (load - dual @ (known.T @ load)) / scales) / scales
            return np.asarray(x - known @ (dual.T @ x))

        operator: Any = linalg.LinearOperator(matrix.shape, matvec=apply, dtype=matrix.dtype)
        start = random.standard_normal(len(scales)).astype(matrix.dtype)
        method: Any = linalg.eigsh if symmetric else linalg.eigs
        options = {"sigma": shift / unit, "OPinv": operator, "v0": start, "tol": tolerance}
        try:
            values, vectors = method(matrix, count, mass, **options)
        except linalg.ArpackError as error:
            raise SolverError(f"The eigenvalues did not converge. {error}") from error
        return values, vectors

    values, vectors = search(count + _EXTRA_PAIRS, np.empty((len(scales), 0)))
    while symmetric:  # A copy that was missed all the same shows in a rough search of what is left.
        last = np.sort(values)[count - 1]
        if search(1, vectors, _ROUGH)[0][0] >= last - 1e-9 * (last - shift / unit):
            break
        more, modes = search(1, vectors)
        values, vectors = np.r_[values, more], np.c_[vectors, modes]
    return unit * values, scales[:, None] * vectors


def _shift_below(system: System) -> float:
    """A number below the real parts of all eigenvalues, on the scale of the lowest."""
    mesh, matrix = system._space.mesh, system.matrix
    highest = np.abs(matrix.diagonal()).sum() / system.mass.diagonal().sum()
    typical = np.median(np.abs(matrix.diagonal()) / system.mass.diagonal())
    shift: float = -0.1 * float(min(highest, typical)) * matrix.shape[0] ** (-system._order / mesh.cell_dim)
    # By Sylvester's law, there are as many negative pivots as eigenvalues below the shift.
    while not system._is_semidefinite:
        shifted = (matrix + matrix.T).real / 2 - shift * system.mass
        if (superlu(shifted, 0.0).U.diagonal() > 0).all():
            return 1.1 * shift
        shift *= 4
    return shift
