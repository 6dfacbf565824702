"""Errors and orders on a sequence of meshes."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base._arguments import Array, instance, integer, show
from .._base._callbacks import join_rows
from .._base._functions import Function
from .._base._progress import Progress
from .._calculus import Field, Space, core_of, gradient, parts_of, points_for, project, rows_of
from .._mesh import Mesh, domain_of
from .._records import MESH_TYPES
from ._coefficients import ZERO, Coefficient
from ._glossary import explained
from ._problems import Problem
from ._solve import solve_and_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NORMS = ("L2", "H1", "max", "vertices")


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """What `convergence` returns. It prints as a table.

    Attributes
    ----------
    h : ndarray
        For each mesh, the side of a cube with the cells' mean measure.
    unknowns : ndarray
        Their number on each mesh.
    errors : dict of ndarray
        By the norms ``"L2"``, ``"H1"`` (the L2 norm of the gradient, cell by cell), ``"max"`` and
        ``"vertices"`` (the largest error at the vertices).
    """

    h: Array
    unknowns: Array
    errors: dict[str, Array]

    @property
    def orders(self) -> dict[str, Array]:
        """The power of `h` from each mesh to the next, by norm."""
        with np.errstate(all="ignore"):
            return {
                norm: np.diff(np.log(error)) / np.diff(np.log(self.h)) for norm, error in self.errors.items()
            }

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the errors against `h`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default there is a new figure.
        **options
            They go to ``loglog``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
        >>> ax = pde.convergence(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1), 3).plot()
        """
        from .._output._plotting import axes

        ax = axes(ax)
        for norm, orders in self.orders.items():
            label = f"{norm}, last order {orders[-1]:.2f}" if len(orders) else norm
            ax.loglog(self.h, self.errors[norm], **{"marker": "o", "label": label, **options})
        ax.set(xlabel="h", ylabel="error")
        ax.set_xscale("log", base=2)
        ax.legend()
        return ax

    def __repr__(self) -> str:
        lines = [f"{'h':>9} {'unknowns':>9}" + "".join(f" {norm:>10} order" for norm in self.errors)]
        for i, (h, unknowns) in enumerate(zip(self.h, self.unknowns, strict=True)):
            cells = (
                f" {self.errors[norm][i]:10.3e} " + (f"{orders[i - 1]:5.2f}" if i else " " * 5)
                for norm, orders in self.orders.items()
            )
            lines.append(f"{h:9.3g} {unknowns:9d}{''.join(cells)}".rstrip())
        return "\n".join(lines)


@explained
def convergence(
    problem: Problem,
    space: Space,
    levels: int | Sequence[Mesh],
    *,
    exact: Any = None,
    exact_gradient: Any = None,
    **options: Any,
) -> Convergence:
    """Solve on finer and finer meshes, and measure the errors.

    Parameters
    ----------
    levels : int or sequence of Mesh
        So many meshes, that of `space` and its uniform refinements, or a list of meshes.
    exact : callable or str, optional
        The solution. Without it the errors are against the last solution, which then has no row.
    exact_gradient : callable or str, optional
        By default it is computed from `exact`.

    Returns
    -------
    Convergence
        The errors and their orders. It prints as a table.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> table = pde.convergence(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1), 3, exact="x * (1 - x)")
    >>> table.orders["L2"].round(6)
    array([2., 2.])
    """
    if exact is None and exact_gradient is not None:
        raise ValueError("exact_gradient is given without exact. Give both, or neither.")
    domain_of(instance(space, "space", Space).mesh).require_whole("dgcalculus.pde")
    meshes = _meshes(space.mesh, levels, 2 if exact is None else 1)
    runs = []
    with Progress("Solving on each mesh", len(meshes)) as progress:
        for mesh in meshes:
            runs.append(solve_and_count(problem, Space(mesh, space.degree), options))
            progress.done += 1
    if exact is None:
        finest = runs.pop()[0]
        errors = [
            (*_errors(project(u, finest.space) - finest, 0, 0), _largest_error(u, finest, 1)) for u, _ in runs
        ]
    else:
        errors = [(*_errors(u, exact, exact_gradient), _largest_error(u, exact, 1)) for u, _ in runs]
    sizes = [
        (project(1, Space(m, 0)).integral() / m.n_cells) ** (1 / m.cell_dim) for m in meshes[: len(runs)]
    ]
    return Convergence(
        np.array(sizes), np.array([n for _, n in runs]), dict(zip(_NORMS, np.transpose(errors), strict=True))
    )


def _meshes(first: Mesh, levels: Any, least: int) -> list[Mesh]:
    if not isinstance(levels, numbers.Number):
        if not isinstance(levels, list | tuple) or len(levels) < least:
            raise TypeError(
                f"levels is {show(levels)}, but it must be a count, or a list of {least} or more meshes."
            )
        return [instance(mesh, f"levels[{i}]", Mesh) for i, mesh in enumerate(levels)]
    most = 1 + int(math.log2(_core.MAX_CELLS / first.n_cells) / first.cell_dim)
    meshes = [first]
    for _ in range(integer(levels, "levels", least, most, "on this mesh ") - 1):
        meshes.append(meshes[-1].refine())
    return meshes


def _errors(u: Field, exact: Any, exact_gradient: Any) -> tuple[float, float, float]:
    space, mesh = u.space, u.space.mesh
    distance = u.error(exact)
    if exact_gradient is None:
        exact_gradient = gradient(exact, Space(mesh, min(space.degree + 2, domain_of(mesh).max_degree)))
    one, n = Coefficient(1, "1", mesh).core(), points_for(space, 2 * space.degree + 6)
    given = Coefficient(exact_gradient, "exact_gradient", mesh, "gradient")
    squares = sum(
        _core.cell_energies(core_of(space), part(u.coefficients), one, ZERO, given.core(part), n).sum()
        for part in (np.real, np.imag)
        if part is np.real or given.is_complex or parts_of(u) == 2
    )
    return distance, math.sqrt(squares), _largest_error(u, exact, 2 * max(space.degree, 1))


def _largest_error(u: Field, truth: Any, steps: int) -> float:
    """On a lattice in each cell, drawn in by a hair so that no point falls outside."""
    dim, largest = u.space.mesh.dim, 0.0
    exact = Function(truth, "exact", domain_of(u.space.mesh).probe)
    grid = np.indices((steps + 1,) * u.space.mesh.cell_dim).reshape(u.space.mesh.cell_dim, -1).T
    for group, (name, cells) in enumerate(domain_of(u.space.mesh).groups):
        xi = grid[MESH_TYPES[name].is_cube | (grid.sum(axis=1) <= steps)] / steps
        xi = np.pad(xi + 1e-10 * (xi.mean(axis=0) - xi), ((0, 0), (0, 3 - grid.shape[1])))
        for piece in np.array_split(xi, min(len(xi), len(xi) * len(cells) // 2_000_000 + 1)):
            samples = _core.sample_cells(core_of(u.space), rows_of(u), group, piece)
            largest = max(largest, np.abs(join_rows(samples[dim:], parts_of(u)) - exact(samples[:dim])).max())
    return largest
